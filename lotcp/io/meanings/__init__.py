"""What the facts mean for a plan: one small step to a module."""
