"""Runs of annealing on lots, as a heuristic. Kernels are imported only when it begins."""

import itertools
from collections.abc import Iterator

import numpy as np

from lotcp.engine.run import relative_gap
from lotcp.solving.search.portfolio import TURN, Portfolio, ResumableHeuristic

WAIT = 10 * TURN
"""The other heuristics get this much first, so that the gap is that of a fair plan."""
LEAST_GAP = 0.05
"""A run begins only while the gap is wider than this, which shows that lots are large beside what they share."""
TRIAL_ROUNDS, ROUNDS = 200, 2000
"""Of the first run, and of later ones. The second has priority too if the first comes near the best plan."""
NEAR = 0.2
"""As a share of the gap."""
LAST_START = 0.4
"""Later runs begin only within this share of the time limit, as one that is cut short gives nothing."""
NODES = 10


class LotAnnealing(ResumableHeuristic):
    name = "lot annealing"
    weight = 2.0
    """It gains only at the end of a run."""

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._is_suited, self._is_running, self._has_priority = True, False, True
        self.has_gained = False

    def is_able(self) -> bool:
        incumbent = self.task.incumbent
        is_wide = incumbent.values is not None and relative_gap(incumbent.cost, self.portfolio.bound) > LEAST_GAP
        is_late = not self._has_priority and self.task.run.has_used(LAST_START)
        is_time = self.portfolio.heuristic_work > WAIT and not is_late
        return self._is_suited and (self._is_running or (is_wide and is_time))

    def insists(self) -> bool:
        return self._has_priority

    def _search(self) -> Iterator[float]:
        from lotcp.solving.primal.local_search.lots.annealing import Annealing
        from lotcp.solving.primal.local_search.lots.layout import layout_of

        flat, incumbent, layout = self.task.flat, self.task.incumbent, layout_of(self.task)
        self._is_suited = layout is not None
        for turn in itertools.count():
            if layout is None or incumbent.values is None:
                yield TURN
                continue
            annealing, self._is_running = Annealing(layout, layout.amounts_of(incumbent.values), self.rng), True
            yield from annealing.cool(ROUNDS if turn else TRIAL_ROUNDS)
            values, known = annealing.best_values(len(flat.lows)), incumbent.cost
            cost = incumbent.offer(values, self.name)
            setups = self.tree.completion.booleans
            chosen = np.clip(np.round(values[setups]), flat.lows[setups], flat.highs[setups])
            work = self.tree.completion.finish(setups, chosen, NODES, self.name)
            self._is_running, self.has_gained = False, self.has_gained or incumbent.cost < known
            self._has_priority = not turn and (self.has_gained or cost < known + NEAR * (known - self.portfolio.bound))
            yield TURN + work
