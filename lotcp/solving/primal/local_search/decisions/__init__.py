"""Annealing on the integer decisions, under any rows, while a warm LP sets the quantities."""
