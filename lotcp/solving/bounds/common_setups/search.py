"""Branch and bound on the common setups alone. Once they are fixed, each item's best plan is known."""

import contextlib
import heapq
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.run import cutoff_below
from lotcp.engine.scheduler import Steps
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.solving.bounds.common_setups.descent import descend
from lotcp.solving.bounds.common_setups.joint import JointLevels, joint_levels
from lotcp.solving.bounds.common_setups.levels import SOURCE, Levels, Stopped
from lotcp.solving.bounds.common_setups.volume import Ascent, Split, first_split
from lotcp.solving.bounds.common_setups.warehouse import warehouse_levels
from lotcp.solving.task import Task

STEPS = 20
"""Of the ascent, between two attempts at a plan."""

LEAST_PROGRESS = 0.05
"""A node is split once that many steps close less than this share of its gap."""

OVERSHOOT = 3e-5
"""The ascent aims this far above the best cost, so as to reach it rather than creep up on it."""

WORTHWHILE = 0.1
"""The search ends once it can close no more than this share of the gap, the rest being due to other rules."""

EARLY_PREFERENCE = 100.0
"""The factor on the branching score of `Levels.early`."""

MOST_STORED_SHARES = 50_000_000
"""Open nodes beyond this many numbers start from the root's split instead of their parent's."""


def share_costs(levels: Levels) -> Steps:
    """Leaves the run unsettled if the model has more to it than its two levels."""
    task = levels.task
    with ThreadPoolExecutor(levels.lanes) as pool, contextlib.suppress(Stopped):
        levels.pool = pool if levels.lanes > 1 else None
        yield from _CommonSetupSearch(levels).steps()
        if not task.run.should_stop() and not isinstance(levels, JointLevels):
            descend(levels)


def levels_of(task: Task) -> Levels | None:
    items = task.flat.items
    if len(items.first) < 2 or np.ptp(items.periods):
        return None
    levels = warehouse_levels(task) or joint_levels(task)
    return None if levels is None or levels.constant == -math.inf else levels


@dataclass(frozen=True)
class _Openings:
    must_open: Bools
    may_open: Bools
    start: Split


class _CommonSetupSearch:
    def __init__(self, levels: Levels) -> None:
        self._levels, self._run = levels, levels.task.run
        self._best = math.inf
        """The cost of the best plan of the relaxation, which is no plan of the model if it breaks other rules."""
        self._tried: dict[bytes, float] = {}
        self._queue: list[tuple[float, int, _Openings]] = []
        self._ticket = itertools.count()
        self._closed = math.inf
        """The least bound of the nodes that are no longer searched."""

    def steps(self) -> Steps:
        levels = self._levels
        if levels.price(np.zeros(levels.gates.shape), levels.may_open, levels.multipliers.first) == math.inf:
            self._run.prove(math.inf, SOURCE)
            return
        self._try(levels.may_open, levels.multipliers.first)
        self._root = first_split(levels)
        self._push(-math.inf, _Openings(levels.must_open, levels.may_open, self._root))
        while self._queue and not self._run.should_stop():
            work = levels.work
            bound, _, node = heapq.heappop(self._queue)
            if bound < self._cutoff:
                bound = self._visit(node, bound)
                self._run.count("nodes")
            self._closed = min(self._closed, bound)
            self._prove(math.inf)
            yield levels.work - work
            # A user's branching rule is to decide how the model is searched.
            if levels.task.flat.rules or self._best - self._run.bound < WORTHWHILE * (self._run.cost - self._run.bound):
                return

    @property
    def _target(self) -> float:
        return min(self._best, self._run.cost)

    @property
    def _cutoff(self) -> float:
        return min(self._run.cutoff, cutoff_below(self._best, min(self._run.options.gap, OPTIMALITY_GAP)))

    def _visit(self, node: _Openings, bound: float) -> float:
        """Returns the node's bound, or infinity if its children stand for it."""
        levels = self._levels
        ascent = Ascent(levels, node.must_open, node.may_open, node.start)
        undecided = node.may_open & ~node.must_open
        while max(bound, ascent.bound) < self._cutoff:
            before = ascent.bound
            target = self._target if self._target < math.inf else before + 0.1 * abs(before)
            try:
                ascent.climb(STEPS, target + OVERSHOOT * abs(target), self._cutoff)
            finally:
                self._prove(max(bound, ascent.bound))
            openness = ascent.openness()
            if ascent.bound < self._cutoff and self._try(openness > 0.5, ascent.multipliers) == math.inf:
                generous = openness > 0.25
                generous[levels.early[node.may_open[levels.early]][-1:]] = True
                self._try(generous, ascent.multipliers)
            if ascent.bound - before <= LEAST_PROGRESS * (self._target - before):
                break
        bound = max(bound, ascent.bound)
        if bound >= self._cutoff:
            return bound
        if not undecided.any():
            self._try(node.may_open, ascent.multipliers)
            return bound
        doubt = np.where(undecided, levels.costs * (1e-6 + openness * (1 - openness)), -1.0)
        doubt[levels.early] *= EARLY_PREFERENCE
        chosen = np.arange(len(doubt)) == doubt.argmax()
        start = ascent.split if len(self._queue) * levels.gates.size < MOST_STORED_SHARES else self._root
        self._push(bound, _Openings(node.must_open | chosen, node.may_open, start))
        self._push(bound, _Openings(node.must_open, node.may_open & ~chosen, start))
        return math.inf

    def _push(self, bound: float, node: _Openings) -> None:
        heapq.heappush(self._queue, (bound, next(self._ticket), node))

    def _prove(self, in_hand: float) -> None:
        self._run.prove(min(in_hand, self._closed, self._queue[0][0] if self._queue else math.inf), SOURCE)

    def _try(self, is_open: Bools, multipliers: Floats) -> float:
        if is_open.tobytes() not in self._tried:
            cost = self._tried[is_open.tobytes()] = self._levels.evaluate(is_open, multipliers)
            if cost < self._best:
                self._best = cost
                self._levels.offer(is_open, multipliers)
        return self._tried[is_open.tobytes()]
