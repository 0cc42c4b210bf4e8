"""Annealing for plans, and branch and price for the proof."""
