"""A dual simplex method for heuristics: a change of bounds costs what it touches, and can be taken back."""
