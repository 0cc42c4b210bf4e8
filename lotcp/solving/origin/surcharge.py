"""What a model charges beyond its origin. A bound on that, added to the origin's bound, is one on the model."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.task import Task

if TYPE_CHECKING:
    from lotcp.solving.backends.highs_lp import LinearProgram


class Surcharge:
    """Where the origin's prices hold multipliers of added rows, the sum is at least the Lagrangian bound."""

    def __init__(self, task: Task) -> None:
        self._flat, self._run = task.flat, task.run

    def least(self, prices: Floats) -> float:
        """Beyond these prices of the first variables. It may be negative, or minus infinity."""
        flat = self._flat
        rest = flat.prices - np.pad(prices, (0, len(flat.prices) - len(prices)))
        rest[np.abs(rest) <= ROUNDOFF * np.abs(flat.prices)] = 0.0
        if not rest.any():
            return flat.offset
        least = flat.offset + float(rest @ np.where(rest > 0, flat.lows, np.where(rest < 0, flat.highs, 0.0)))
        if not self._run.options.allows("linear relaxation"):
            return least
        self._lp.set_costs(np.arange(len(rest)), rest)
        return max(least, self._lp.bound()[0]) if self._lp.solve(self._run) == "optimal" else least

    @cached_property
    def _lp(self) -> "LinearProgram":
        """It holds a best solution of the model, which is all that the bound needs."""
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        return LinearProgram(formulate(self._flat).program)
