"""Races between solvers on the same instances, with every plan checked: `lotcp.compare`."""
