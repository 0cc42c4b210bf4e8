"""Methods that prove bounds on models of some structure."""
