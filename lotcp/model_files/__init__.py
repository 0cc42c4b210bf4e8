"""A model as an LP or MPS file."""
