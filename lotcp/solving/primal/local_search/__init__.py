"""Many small moves, each priced quickly."""
