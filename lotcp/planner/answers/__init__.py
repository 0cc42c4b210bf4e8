"""The questions that follow a plan: what holds it back, why demand is late, and whom to call."""
