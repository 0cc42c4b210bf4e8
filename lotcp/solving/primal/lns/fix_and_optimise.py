"""Fix and optimise: a few related items, over some periods, are cut out as a small model and solved again.

See Helber and Sahling, "A fix-and-optimize approach for the multi-level capacitated lot sizing problem".
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lotcp.engine.domains import Conflict
from lotcp.engine.run import Run
from lotcp.solving.backends.program import Outcome
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.primal.lns.regions import Regions
from lotcp.solving.search.by_mip import solve_by_mip
from lotcp.solving.search.portfolio import Heuristic, Portfolio
from lotcp.solving.task import Task

NODES = 50
STEP_WORK = 250_000.0
"""Regions grow while they are solved within this much work, and shrink otherwise. It rises while they gain nothing."""

# A region has a good plan already, and is too small to repay restarts or heuristics that solve MIPs.
SETTINGS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


def within_work(
    solve: Callable[..., Outcome], run: Run, columns: int, work: float, nodes: float
) -> tuple[Outcome, float]:
    """Call HiGHS on a small programme, with limits of up to three times this work. Also returns the work spent."""
    # A run with a node limit must repeat exactly, so nothing in it may go by the clock.
    is_timed, began = run.options.node_limit is None, time.perf_counter()
    outcome = solve(node_limit=int(nodes), seconds=3e-6 * work if is_timed else math.inf, **SETTINGS)
    counted = 10 * columns + (20 + columns / 20) * outcome.iterations
    return outcome, 1e6 * (time.perf_counter() - began) if is_timed else counted


class FixAndOptimise(Heuristic):
    def __init__(self, portfolio: Portfolio, by_mip: bool) -> None:
        """By HiGHS, or by a portfolio of our own."""
        super().__init__(portfolio)
        self.name = "fix and optimise with HiGHS" if by_mip else "fix and optimise"
        self._solve = self._by_mip if by_mip else self._by_search
        self._regions = Regions(self.task.flat, self.rng)

    def is_able(self) -> bool:
        return self.task.incumbent.values is not None

    def step(self) -> float:
        best, before = self.task.incumbent.values, self.task.incumbent.cost
        if best is None:
            return STEP_WORK
        region = self._regions.choose(np.minimum(np.abs(best - self.tree.root_values), 1.0))
        work = 3000 + len(best) / 10
        try:
            part = Restriction(self.task, region.items, region.free, best, region.held)
        except Conflict:
            self.task.run.count("nodes")
            return work
        spent, is_solved = self._solve(part.task)
        part.merge(self.name)
        self._regions.adapt(
            spent / self._step_work / (1 if is_solved else 0.4), before - self.task.incumbent.cost, work + spent
        )
        return work + spent

    @property
    def _step_work(self) -> float:
        return STEP_WORK + self.fruitless_work / 5

    def _by_mip(self, part: Task) -> tuple[float, bool]:
        solve = partial(solve_by_mip, part, False, is_whole=False, source=self.name, gap=1e-6)
        outcome, work = within_work(
            solve, part.run, len(part.flat.lows), self._step_work, NODES * self._step_work / STEP_WORK
        )
        return work, outcome.finished

    def _by_search(self, part: Task) -> tuple[float, bool]:
        part.run.count("nodes")
        inner = self.portfolio.nested(part, "subset")
        inner.run(self._step_work)
        return inner.work + inner.tree.root_work + 5 * len(part.flat.lows), inner.is_done
