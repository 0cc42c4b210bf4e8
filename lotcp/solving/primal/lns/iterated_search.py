"""Iterated neighbourhood search, for when the best plan is a local optimum.

A kick forbids one of the best plan's setups and repairs the plan around it, at whatever cost. Neighbourhood search
then descends from there, against that plan's cost and not the best one's, until it too is stuck.
"""

import math
from functools import cached_property

import numpy as np

from lotcp.solving.incumbent import Incumbent
from lotcp.solving.primal.lns.neighbourhood_search import NEIGHBOURHOOD_NODES, assignments, search_neighbourhood
from lotcp.solving.primal.lns.neighbourhoods import Neighbourhoods
from lotcp.solving.search.branch_and_bound import BranchAndBound
from lotcp.solving.search.portfolio import Heuristic, Portfolio
from lotcp.solving.task import Task

FAILURES_BEFORE_KICK = 6
SHARE = 0.75
"""Of the turns, once the other heuristics are no longer fruitful."""


class _Position(Incumbent):
    """The plan at hand, which need not beat the run's."""

    @property
    def cutoff(self) -> float:
        return self.cost - 1e-7 * (1 + abs(self.cost)) if self.cost < math.inf else math.inf


class IteratedSearch(Heuristic):
    name = "iterated search"

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        task, self._failures = self.task, 0
        self._position = _Position(task.flat, task.run, task.incumbent.offer)
        self._descents, self._kicks = Neighbourhoods(task.flat, self.rng), Neighbourhoods(task.flat, self.rng)

    def is_able(self) -> bool:
        return not self.portfolio.is_fruitful

    def insists(self) -> bool:
        """Its gains come only after many steps, so it cannot earn its turns."""
        return self.rng.random() < SHARE

    def step(self) -> float:
        position, before = self._position.values, self._own_tree.work
        if position is None or self._failures >= FAILURES_BEFORE_KICK:
            self._kick()
        else:
            search_neighbourhood(self._own_tree, self._descents, self.name)
            self._failures = self._failures + 1 if self._position.values is position else 0
        return self._own_tree.work - before + 300

    @cached_property
    def _own_tree(self) -> BranchAndBound:
        tree = BranchAndBound(Task(self.task.flat, self.task.capped, self._position), self.portfolio.recipe.relaxation)
        tree.solve_root()
        return tree

    def _kick(self) -> None:
        best, flat = self.task.incumbent.values, self.task.flat
        assert best is not None
        self._position.values, self._position.cost, self._failures = None, math.inf, 0
        held, values = assignments(self._own_tree, self._kicks, best)
        released = np.setdiff1d(self._kicks.booleans, held)
        movable = released[best[released] > flat.lows[released]]
        if len(movable):
            forbidden = self.rng.choice(movable)
            held, values = np.append(held, forbidden), np.append(values, best[forbidden] - 1)
        self._kicks.adapt(self._own_tree.search_under(held, values, NEIGHBOURHOOD_NODES, self.name))
