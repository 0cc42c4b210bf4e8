"""Plans under a user's propagator, from rows that are learnt by asking it."""
