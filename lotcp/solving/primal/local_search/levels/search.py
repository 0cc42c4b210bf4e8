"""The method for a model with several levels, and the heuristic that carries on its annealing in a portfolio.

Kernels are imported only when a model needs them.
"""

import contextlib
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lotcp.engine.domains import Conflict
from lotcp.modelling.flat import with_bounds
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.search.portfolio import TURN, Heuristic
from lotcp.solving.structure.supply_network import has_levels, planning_network, supply_network
from lotcp.solving.task import Task

if TYPE_CHECKING:
    from lotcp.solving.primal.local_search.levels.planner import Planner

LEAST_CELLS = 50
"""With no more items times periods than this, the general search is done before these kernels have been loaded."""

AMPLE = 100.0
"""A provisional limit on lots, as a multiple of all demand."""

LATE_ROUND = 7
"""The round of annealing at which the heuristic begins."""


def suits_levels(task: Task) -> bool:
    flat = task.flat
    is_wanted = not {"coupling", "dynamic_programme"} & task.run.options.without and not flat.rules
    return is_wanted and len(flat.setups) > LEAST_CELLS and has_levels(flat)


def solve_multi_level(task: Task) -> None:
    """Does nothing unless the model has a bill of materials. Ends once neither plans nor the bound gain much."""
    if suits_levels(task):
        from lotcp.solving.primal.local_search.levels.turns import LevelTurns

        LevelTurns(task).run()


def plan_without_limits(task: Task) -> None:
    """A first plan where nothing bounds some lots. Netting needs a big M to see their setups, and any will do."""
    capped, run = task.capped, task.run
    if run.options.engine not in ("auto", "cp") or not suits_levels(task):
        return
    from lotcp.solving.primal.local_search.levels.planner import Planner

    lots, highs = block(capped.items, PRODUCTION), capped.highs.copy()
    highs[lots] = np.minimum(highs[lots], np.ceil(AMPLE * (1 + np.abs(capped.items.demand[lots]).sum())))
    with contextlib.suppress(Conflict):
        capped, tight = presolve(with_bounds(capped, capped.lows, highs), run.should_stop)
        limited = Task(tight, capped, task.incumbent)
        network = planning_network(limited, supply_network(limited))
        planner = Planner(limited, network, np.random.default_rng(run.options.seed))
        while task.incumbent.values is None and planner.rounds < 2 and not run.should_stop():
            planner.advance(TURN)


class LevelAnnealing(Heuristic):
    name = "annealing across levels"
    weight = 3.0
    """It gains only at the end of a long run."""

    def step(self) -> float:
        before = self._planner.work
        self._planner.advance(2 * TURN)
        return self._planner.work - before

    @cached_property
    def _planner(self) -> "Planner":
        from lotcp.solving.primal.local_search.levels.planner import Planner

        return Planner(self.task, planning_network(self.task, supply_network(self.task)), self.rng, LATE_ROUND)
