"""Simulated annealing on the lots themselves, for items whose lots are so large that prices cannot place them."""
