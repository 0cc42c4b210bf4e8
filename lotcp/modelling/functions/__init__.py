"""Functions of expressions: NumPy's linear ones, and those that need variables of their own."""
