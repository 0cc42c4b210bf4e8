"""How finely the solver counts time. Whatever is beyond these sizes is rounded or thinned, on the safe side."""

from typing import NamedTuple

from lotcp.engine.options import Options


class Resolution(NamedTuple):
    ticks: int = 2**50
    """Below this, floats add ticks without error, and their quotient by a day rounds up to the right day."""
    slots: int = 2_000
    """Longer horizons are priced in slots of several days."""
    entries: int = 1_500_000
    """Larger MIPs take too long to build, and no solver gets anywhere with them."""
    cpsat_day: int = 2**24
    """In ticks."""


FINE, COARSE = Resolution(), Resolution(200, 3, 90, 4)


def resolution_of(options: Options) -> Resolution:
    return FINE if options.allows("fine grids") else COARSE
