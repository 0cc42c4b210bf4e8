"""Models whose demands are other items' production: a bound along supply paths, and search across the levels."""
