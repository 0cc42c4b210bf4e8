"""Linear rows, and the coupling of items through them."""
