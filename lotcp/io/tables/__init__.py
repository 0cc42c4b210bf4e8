"""Finding the tables of a file, and the role of each column."""
