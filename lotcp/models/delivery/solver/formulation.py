"""A part of an instance as an integer programme."""

from collections.abc import Callable
from dataclasses import dataclass

from lotcp.engine.arrays import Floats, Ints
from lotcp.solving.backends.program import Program

FINEST_DAY = 10_000
"""With more ticks in a day than this, a MIP solver's tolerances hide a single tick."""


@dataclass(frozen=True)
class PartProgram:
    """No column is negative. `priorities` reads a solution as the rank of each order on each machine, or on all."""

    name: str
    program: Program
    priorities: Callable[[Floats], list[Floats] | list[Ints]]
    proves: bool = True
    """Whether a bound on the MIP is a bound on the part."""
