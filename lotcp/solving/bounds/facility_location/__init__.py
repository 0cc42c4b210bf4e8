"""A bound for items that supply each other, or the same customers."""
