"""Plans from the first-order master, by settling the setups of whole items."""
