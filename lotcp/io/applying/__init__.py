"""Following a mapping from the cells to the facts. Nothing here guesses: what is in doubt stops the run."""
