"""From the facts that a spreadsheet states to an instance."""
