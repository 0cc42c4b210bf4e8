"""The multi-commodity bound along supply paths, and the branch and bound under it."""
