"""Next week's run: a solve of new data that keeps and starts from an earlier plan."""
