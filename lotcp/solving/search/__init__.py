"""Complete methods, which prove bounds."""
