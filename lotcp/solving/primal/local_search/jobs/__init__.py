"""Annealing on the order of the demands, for lines whose runs last whole periods."""
