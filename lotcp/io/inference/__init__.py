"""Guessing how a file is laid out. All that comes of it is the draft of a mapping."""
