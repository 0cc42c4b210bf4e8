"""Moves that replan one whole item under an augmented Lagrangian."""
