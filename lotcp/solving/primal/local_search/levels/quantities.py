"""The best quantities for given setups, by LP. That splits lots, which netting does only by chance."""

import contextlib
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.search.completion import Completion
from lotcp.solving.task import Task

NODES = 10
ROUNDED_SHARE = 0.3
"""Each step of a dive rounds up this share of the integers that are not whole."""


class Quantities:
    def __init__(self, task: Task, source: str) -> None:
        self._task, self._completion = task, Completion(task.flat, task.incumbent, source)

    def solve(self, values: Floats) -> float:
        """Offer the best plan with the setups and free integers of these values. Returns the work."""
        decisions = self._task.flat.decisions
        return self._completion.finish(decisions, np.round(values[decisions]), NODES)

    def dive(self, values: Floats) -> float:
        """As `solve`, but only the setups are kept, and the free integers are found by rounding up."""
        flat, relaxation = self._task.flat, self._relaxation
        domains, before = flat.domains(), relaxation.work
        with contextlib.suppress(Conflict):
            domains.tighten(flat.setups, values[flat.setups], values[flat.setups])
            while not self._task.run.should_stop():
                relaxation.propagate(domains)
                if not relaxation.is_solved:
                    break
                relaxed = relaxation.values[flat.decisions]
                fractional = np.flatnonzero(np.abs(relaxed - np.round(relaxed)) > INTEGRALITY)
                if not len(fractional):
                    return relaxation.work - before + self.solve(relaxation.values)
                chosen = fractional[np.argsort(-(relaxed[fractional] % 1))[: 1 + int(ROUNDED_SHARE * len(fractional))]]
                domains.tighten(flat.decisions[chosen], low=np.ceil(relaxed[chosen]))
        return relaxation.work - before

    @cached_property
    def _relaxation(self) -> LinearRelaxation:
        return LinearRelaxation(self._task.flat, self._task.run)
