"""Best-first branch and bound on setups, under the volume algorithm's bound."""

import heapq
import itertools
import math
from abc import abstractmethod
from collections.abc import Generator

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.run import Run, cutoff_below
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.solving.bounds.volume import Ascent, Oracle, Point

STEPS, LEAST_PROGRESS = 20, 0.05
"""A node is split once so many steps of the ascent close less than this share of its gap."""

OVERSHOOT = 3e-5
"""The ascent aims this far above the best cost, so as to reach it rather than creep up on it."""

MOST_STORED_SHARES = 50_000_000
"""Open nodes beyond this many numbers start from the root's duals instead of their parent's."""


class SetupOracle(Oracle):
    must_open: Bools
    may_open: Bools
    """By setup. The bound is for the plans that keep to these."""
    importance: Floats
    """By setup: the factor on its branching score."""
    share_count: int
    least_steps = 0
    """Of a node's ascent."""
    best_cost = math.inf
    """Of the plans of the relaxation, which may break other rules of the model."""

    @abstractmethod
    def openness(self) -> Floats:
        """By setup: its value in the relaxation, as far as the averages can tell."""

    @abstractmethod
    def try_rounding(self, openness: Floats, multipliers: Floats, is_last: bool) -> None:
        """Look for a plan, during a node's ascent or at its end."""


class SetupTree:
    """Its leaves are only bounded, so it proves a plan only where the relaxation is exact once setups are fixed."""

    def __init__(self, root: Ascent, oracle: SetupOracle, run: Run, source: str) -> None:
        self._root, self._oracle, self._run, self._source = root, oracle, run, source
        self._queue: list[tuple[float, int, Bools, Bools, Point]] = []
        self._root_point: Point | None = None
        self._ticket = itertools.count()
        self.closed_bound = math.inf
        """The least bound of the nodes that are no longer searched."""

    @property
    def open_bound(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def steps(self) -> Steps:
        """Each node is a round."""
        yield from self._visit(self._root, -math.inf)
        while self._queue:
            bound, _, self._oracle.must_open, self._oracle.may_open, start = heapq.heappop(self._queue)
            if bound < self._cutoff:
                yield from self._visit(Ascent(self._oracle, start), bound)
            else:
                self.closed_bound = min(self.closed_bound, bound)
        self._prove(math.inf)

    @property
    def _cutoff(self) -> float:
        return min(self._run.cutoff, cutoff_below(self._oracle.best_cost, min(self._run.options.gap, OPTIMALITY_GAP)))

    def _visit(self, ascent: Ascent, inherited: float) -> Steps:
        oracle, openness = self._oracle, (yield from self._climb(ascent, inherited))
        bound, undecided = max(inherited, ascent.bound), oracle.may_open & ~oracle.must_open
        if bound < self._cutoff and undecided.any():
            self._branch(bound, np.where(undecided, (1e-4 + openness * (1 - openness)) * oracle.importance, -1), ascent)
        else:
            self.closed_bound = min(self.closed_bound, bound)
        self._run.count("nodes")
        self._prove(math.inf)
        yield END_OF_ROUND

    def _climb(self, ascent: Ascent, inherited: float) -> Generator[float, None, Floats]:
        oracle, run, steps, is_last = self._oracle, self._run, 0, False
        while not is_last:
            before, work, target = ascent.bound, oracle.work, min(oracle.best_cost, run.cost)
            target = target if target < math.inf else before + 0.1 * abs(before)
            ascent.aim_at(target + OVERSHOOT * abs(target))
            try:
                for _ in range(STEPS):
                    if max(inherited, ascent.bound) < self._cutoff and not run.should_stop():
                        ascent.step()
            finally:
                self._prove(max(inherited, ascent.bound))
            steps, openness = steps + STEPS, oracle.openness()
            is_last = steps >= oracle.least_steps and ascent.bound - before <= LEAST_PROGRESS * (target - before)
            if max(inherited, ascent.bound) < self._cutoff:
                oracle.try_rounding(openness, ascent.multipliers, is_last)
            is_last |= max(inherited, ascent.bound) >= self._cutoff
            yield oracle.work - work
        return openness

    def _branch(self, bound: float, score: Floats, ascent: Ascent) -> None:
        must_open, may_open = self._oracle.must_open, self._oracle.may_open
        chosen = np.arange(score.size).reshape(score.shape) == score.argmax()
        has_room = len(self._queue) * self._oracle.share_count < MOST_STORED_SHARES
        start = ascent.point() if has_room or not self._root_point else self._root_point
        self._root_point = self._root_point or start
        for must, may in ((must_open | chosen, may_open), (must_open, may_open & ~chosen)):
            heapq.heappush(self._queue, (bound, next(self._ticket), must, may, start))

    def _prove(self, in_hand: float) -> None:
        self._run.prove(min(in_hand, self.closed_bound, self.open_bound, self._run.cost), self._source)
