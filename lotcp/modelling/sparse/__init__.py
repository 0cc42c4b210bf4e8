"""Linear expressions for many items at once, without the padding that an `Expression` gives its shorter entries."""
