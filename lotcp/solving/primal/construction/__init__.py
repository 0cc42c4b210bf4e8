"""Plans from nothing, or from a relaxation."""
