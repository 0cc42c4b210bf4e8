"""From the tables that planners keep to the facts that they state."""
