"""Moves on the order of a line's runs. They set its variables, which no other move touches."""
