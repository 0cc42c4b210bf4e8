"""Solve a model from the bound and the plans of the instance that it was made from."""
