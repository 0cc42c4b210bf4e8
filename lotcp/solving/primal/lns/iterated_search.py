"""Iterated neighbourhood search, for when the best plan is a local optimum.

A kick forbids one of the best plan's setups and repairs the plan around it, at whatever cost. Neighbourhood search
then descends from there, against that plan's cost and not the best one's, until it too is stuck.
"""

import math

from lotcp.engine.scheduler import Steps
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.lns.neighbourhood_search import Neighbourhoods
from lotcp.solving.search.branch_and_bound import BranchAndBound
from lotcp.solving.task import Task

NAME = "iterated search"
FAILURES_BEFORE_KICK = 6


class _Position(Incumbent):
    """The plan at hand, which need not beat the run's."""

    @property
    def cutoff(self) -> float:
        return self.cost - 1e-7 * (1 + abs(self.cost)) if self.cost < math.inf else math.inf


def search_with_kicks(portfolio: Portfolio) -> Steps:
    task, failures = portfolio.task, 0
    position = _Position(task.flat, task.run, task.incumbent.offer)
    descents, kicks = (Neighbourhoods(task.flat, portfolio.rng) for _ in range(2))
    tree = BranchAndBound(Task(task.flat, task.capped, position), portfolio.tree.new_relaxation)
    tree.solve_root()
    while len(descents.booleans):
        values, before = position.values, tree.work
        if values is None or failures >= FAILURES_BEFORE_KICK:
            position.values, position.cost, failures = None, math.inf, 0
            kicks.search(tree, NAME, around=task.incumbent.values)
        else:
            descents.search(tree, NAME)
            failures = failures + 1 if position.values is values else 0
        yield tree.work - before + 300
