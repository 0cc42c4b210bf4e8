"""The method for a model with several levels, and the heuristic that carries on its annealing in a portfolio.

Kernels are imported only when a model needs them.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from lotcp.solving.multi_level.extraction import has_levels, supply_network
from lotcp.solving.search.portfolio import TURN, Heuristic
from lotcp.solving.task import Task

if TYPE_CHECKING:
    from lotcp.solving.multi_level.plans.planner import Planner

LEAST_CELLS = 50
"""With no more items times periods than this, the general search is done before these kernels have been loaded."""

LATE_ROUND = 7
"""The round of annealing at which the heuristic begins."""


def suits_levels(task: Task) -> bool:
    flat = task.flat
    is_wanted = not {"coupling", "dynamic_programme"} & task.run.options.without and not flat.rules
    return is_wanted and len(flat.setups) > LEAST_CELLS and has_levels(flat)


def solve_multi_level(task: Task) -> None:
    """Does nothing unless the model has a bill of materials. Ends once neither plans nor the bound gain much."""
    if suits_levels(task):
        from lotcp.solving.multi_level.turns import LevelTurns

        LevelTurns(task).run()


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
        from lotcp.solving.multi_level.plans.planner import Planner

        return Planner(self.task, supply_network(self.task), self.rng, LATE_ROUND)
