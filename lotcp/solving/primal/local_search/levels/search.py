"""The steps of the two methods for a bill of materials, which guide each other: annealing, and the supply-path bound.

Kernels are imported only when a model needs them.
"""

import contextlib
import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lotcp.engine.domains import Conflict
from lotcp.engine.run import relative_gap
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.modelling.flat import with_bounds
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.bounds.tree import SetupTree
from lotcp.solving.bounds.volume import Ascent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.structure.supply_network import SupplyNetwork, has_levels, planning_network, supply_network
from lotcp.solving.task import Task

if TYPE_CHECKING:
    from lotcp.solving.primal.local_search.levels.planner import Planner

ANNEALING, SUPPLY_PATHS = "annealing across levels", "supply paths"
STEP_WORK = 50_000.0
AMPLE = 100.0
"""A provisional limit on lots, as a multiple of all demand."""

NARROW_GAP, UNPRICED_FACTOR = 0.004, 5.0
"""Branching is tried only on a gap below this. Where no row binds it closes gaps that are so many times wider."""


def plan_without_limits(task: Task) -> None:
    """A first plan where nothing bounds some lots. Netting needs a big M to see their setups, and any will do."""
    capped, run = task.capped, task.run
    if run.options.engine not in ("auto", "cp") or not run.options.allows(ANNEALING) or not has_levels(capped):
        return
    from lotcp.solving.primal.local_search.levels.planner import Planner

    lots, highs = block(capped.items, PRODUCTION), capped.highs.copy()
    highs[lots] = np.minimum(highs[lots], np.ceil(AMPLE * (1 + np.abs(capped.items.demand[lots]).sum())))
    with contextlib.suppress(Conflict):
        capped, tight = presolve(with_bounds(capped, capped.lows, highs), run.should_stop)
        limited = Task(tight, capped, task.incumbent)
        network = planning_network(limited, supply_network(limited))
        planner = Planner(limited, network, np.random.default_rng(run.options.seed))
        while task.incumbent.values is None and planner.rounds < 2 and not (run.should_stop() or run.has_used(0.1)):
            planner.advance(STEP_WORK)


def anneal_levels(portfolio: Portfolio) -> Steps:
    return portfolio.shared(_Levels).anneal()


def bound_levels(portfolio: Portfolio) -> Steps:
    return portfolio.shared(_Levels).bound()


def may_raise_bound(portfolio: Portfolio) -> bool:
    return portfolio.shared(_Levels).may_raise_bound()


class _Levels:
    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._task = portfolio, portfolio.task
        self._widest_gap = math.inf

    def anneal(self) -> Steps:
        """Each run of annealing is a round."""
        planner = self._planner
        self._portfolio.sketch = planner.sketch
        while True:
            work, rounds = planner.work, planner.rounds
            planner.advance(STEP_WORK)
            yield planner.work - work
            if planner.rounds > rounds:
                yield END_OF_ROUND

    def bound(self) -> Steps:
        """The first round is the root's ascent."""
        from lotcp.solving.bounds.supply_paths.commodities import commodities_of
        from lotcp.solving.bounds.supply_paths.lateness import with_lateness
        from lotcp.solving.bounds.supply_paths.oracle import PathShares

        if (commodities := commodities_of(network := with_lateness(self._network))) is None:
            return
        run, oracle = self._task.run, PathShares(network, commodities, self._planner.try_setups)
        root = Ascent(oracle)
        while not root.has_converged:
            yield root.step()
            self._planner.guide = oracle.openness()
            # Whether there is any plan is left to methods that know the tolerances.
            if root.bound < math.inf:
                run.prove(root.bound, SUPPLY_PATHS)
        self._widest_gap = NARROW_GAP * (1.0 if root.multipliers.any() else UNPRICED_FACTOR)
        yield END_OF_ROUND
        tree = SetupTree(root, oracle, run, SUPPLY_PATHS)
        for work in tree.steps():
            yield work
            if work == END_OF_ROUND and tree.closed_bound <= tree.open_bound:
                return

    def may_raise_bound(self) -> bool:
        return relative_gap(self._task.run.cost, self._task.run.bound) <= self._widest_gap

    @cached_property
    def _network(self) -> SupplyNetwork:
        return supply_network(self._task)

    @cached_property
    def _planner(self) -> "Planner":
        from lotcp.solving.primal.local_search.levels.planner import Planner

        network = planning_network(self._task, self._network)
        return Planner(self._task, network, self._portfolio.rng, first_round=self._portfolio.core)
