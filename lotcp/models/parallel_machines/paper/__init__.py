"""Książek's heuristic."""
