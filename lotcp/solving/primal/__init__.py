"""Methods that only look for plans."""
