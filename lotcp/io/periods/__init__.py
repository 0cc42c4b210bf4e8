"""Period labels, and the horizon that they make."""
