"""Models in which many items depend on a few common setups: joint orders, or the orders of a warehouse."""
