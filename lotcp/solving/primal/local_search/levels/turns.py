"""Annealing and the bound along supply paths by turns, for as long as either narrows the gap."""

import math
from functools import partial

import numpy as np

from lotcp.solving.bounds.supply_paths.commodities import commodities_of
from lotcp.solving.bounds.supply_paths.lateness import with_lateness
from lotcp.solving.bounds.supply_paths.path_bound import PathAscent
from lotcp.solving.bounds.supply_paths.path_tree import SOURCE, PathTree
from lotcp.solving.primal.local_search.levels.planner import Planner
from lotcp.solving.search.portfolio import TURN
from lotcp.solving.structure.supply_network import planning_network, supply_network
from lotcp.solving.task import Task
from lotcp.solving.workers.threads import alongside

NOTABLE = 0.02
"""A gain counts if it is this share of the gap."""
PATIENCE = 4.0
"""A method is given up once it has done this many times the work that it had done at its last gain."""
LEAST_WORK = 1500.0
"""But not before this much for each item and period."""

WIDE_GAP, WIDE_WORK = 0.1, 15_000.0
"""Nor, under so wide a gap, is annealing before this much: the general search then has little to offer."""

BOUND_SHARE, BRANCHING_SHARE = 1.2, 3.0
"""The work of the root's ascent, and of branching, for each unit spent on plans."""

NARROW_GAP, UNPRICED_FACTOR = 0.004, 5.0
"""Branching is tried only on a gap below this. Where no row binds it closes gaps that are so many times wider."""


class _Stint:
    """What one method has spent, and how long ago it last gained."""

    def __init__(self, least_work: float) -> None:
        self.work, self._gained, self._allowance = 0.0, 0.0, least_work

    @property
    def is_fruitful(self) -> bool:
        return self.work < self._allowance

    def record(self, work: float, gain: float, gap: float) -> None:
        self.work, self._gained = self.work + work, self._gained + gain
        if self._gained > NOTABLE * gap:
            self._gained, self._allowance = 0.0, max(self._allowance, PATIENCE * self.work)


class LevelTurns:
    def __init__(self, task: Task) -> None:
        self._task, self._run, run = task, task.run, task.run
        with run.charging(SOURCE):
            self._network = network = supply_network(task)
            self._planned = planning_network(task, network)
        self._planner = Planner(task, self._planned, np.random.default_rng(run.options.seed))
        self._planning, self._branching = (_Stint(LEAST_WORK * network.cells) for _ in range(2))

    def run(self) -> None:
        run, planner = self._run, self._planner
        while not planner.rounds and not run.should_stop():
            self._plan()
        with alongside(run, [partial(self._plan_apart, thread) for thread in range(1, run.options.threads)]):
            self._take_turns(None if run.should_stop() else self._path_tree())

    def _take_turns(self, tree: PathTree | None) -> None:
        while not self._run.should_stop():
            planned = self._planning.work if self._may_plan else math.inf
            if tree and not tree.ascent.has_converged and tree.ascent.work < BOUND_SHARE * planned:
                tree.climb_root()
                self._planner.guide = tree.ascent.setups.copy()
            elif tree and self._may_branch(tree) and self._branching.work < BRANCHING_SHARE * planned:
                self._branch(tree)
            elif planned < math.inf:
                self._plan()
            else:
                return

    def _plan_apart(self, thread: int) -> None:
        """Further threads anneal with other random numbers, and meet through the best plan."""
        planner = Planner(self._task, self._planned, np.random.default_rng([self._run.options.seed, thread]), thread)
        while not self._run.should_stop():
            planner.guide = self._planner.guide
            planner.advance(2 * TURN)

    def _path_tree(self) -> PathTree | None:
        with self._run.charging(SOURCE):
            commodities = commodities_of(network := with_lateness(self._network))
            return commodities and PathTree(PathAscent(network, commodities), self._run, self._planner.try_setups)

    @property
    def _gap(self) -> float:
        return min(self._run.cost - self._run.bound, 0.05 * abs(self._run.cost))

    @property
    def _may_plan(self) -> bool:
        # The routes that the annealing has left out wait for the general search.
        is_wide = self._planned is self._network and self._run.cost - self._run.bound > WIDE_GAP * abs(self._run.cost)
        return self._planning.is_fruitful or (is_wide and self._planning.work < WIDE_WORK * self._network.cells)

    def _may_branch(self, tree: PathTree) -> bool:
        is_ready = tree.ascent.has_converged and not tree.is_exhausted and self._branching.is_fruitful
        widest = NARROW_GAP * (1.0 if tree.ascent.multipliers.any() else UNPRICED_FACTOR)
        return is_ready and self._gap < widest * abs(self._run.cost)

    def _plan(self) -> None:
        work, cost = self._planner.work, self._run.cost
        self._planner.advance(2 * TURN)
        self._planning.record(self._planner.work - work, cost - self._run.cost if cost < math.inf else 0.0, self._gap)

    def _branch(self, tree: PathTree) -> None:
        work, gap = tree.ascent.work + self._planner.work, self._gap
        tree.visit()
        self._branching.record(tree.ascent.work + self._planner.work - work + 100, gap - self._gap, gap)
