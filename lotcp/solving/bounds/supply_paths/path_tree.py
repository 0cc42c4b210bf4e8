"""Best-first branch and bound on setups, under the bound along supply paths."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools
from lotcp.engine.run import Run
from lotcp.propagators.items import SETUP
from lotcp.solving.bounds.supply_paths.path_bound import DualPoint, PathAscent

SOURCE = "supply paths"

STEPS = 25
"""Of the ascent, between two looks at its progress."""
NODE_PATIENCE = 0.08
"""A node is split once that many steps close less than this share of its gap."""

MOST_STORED_SHARES = 50_000_000
"""Open nodes beyond this many numbers start from the root's prices instead of their parent's."""


class _Subtree(NamedTuple):
    must_open: Bools
    may_open: Bools
    start: DualPoint


class PathTree:
    """Its leaves are only bounded, so it proves a plan only where the relaxation is exact once setups are fixed."""

    def __init__(self, ascent: PathAscent, run: Run, try_setups: Callable[[Bools], None]) -> None:
        self.ascent, self._run, self._try_setups = ascent, run, try_setups
        self._queue: list[tuple[float, int, _Subtree]] = []
        self._ticket = itertools.count()
        self._root: DualPoint | None = None
        self._closed = math.inf
        """The least bound of the nodes that are no longer searched."""

    @property
    def is_exhausted(self) -> bool:
        return self._root is not None and (not self._queue or self._closed <= self._queue[0][0])

    def climb_root(self) -> None:
        with self._run.charging(SOURCE):
            self._run.count("nodes")
            self._climb(STEPS)
            # Whether there is any plan is left to methods that know the tolerances.
            if self.ascent.bound < math.inf:
                self._run.prove(self.ascent.bound, SOURCE)

    def visit(self) -> None:
        """The next node; the first time, the root as it has been left. There must be a plan."""
        ascent, run = self.ascent, self._run
        with run.charging(SOURCE):
            run.count("nodes")
            if self._root is None:
                self._root, bound = ascent.point(), ascent.bound
            else:
                bound, _, node = heapq.heappop(self._queue)
                if bound < run.cutoff:
                    ascent.restrict(*node)
                    self._climb_node()
                    bound = max(bound, ascent.bound)
        if bound < run.cutoff:
            self._try_setups(ascent.setups > 0.5)
        if bound >= run.cutoff or not self._branch(bound):
            self._closed = min(self._closed, bound)
        run.prove(min(self._closed, self._queue[0][0] if self._queue else math.inf, run.cost), SOURCE)

    def _climb(self, steps: int) -> None:
        for _ in range(steps):
            if self.ascent.bound < self._run.cutoff and not self._run.should_stop():
                self.ascent.step()

    def _climb_node(self) -> None:
        ascent, run = self.ascent, self._run
        self._climb(2 * STEPS)
        while ascent.bound < run.cutoff and not run.should_stop():
            before = ascent.bound
            self._climb(STEPS)
            if not ascent.bound - before > NODE_PATIENCE * (run.cutoff - before):
                return

    def _branch(self, bound: float) -> bool:
        ascent, network = self.ascent, self.ascent.network
        must_open, may_open, share = ascent.must_open, ascent.may_open, ascent.setups
        doubt = (np.abs(network.blocks(network.prices)[SETUP]) + 1e-9) * (1e-3 + share * (1 - share))
        doubt[must_open | ~may_open] = -1.0
        if doubt.max() < 0:
            return False
        chosen = np.arange(doubt.size).reshape(doubt.shape) == doubt.argmax()
        assert self._root is not None
        start = ascent.point() if len(self._queue) * self._root.shares.size < MOST_STORED_SHARES else self._root
        for node in (_Subtree(must_open | chosen, may_open, start), _Subtree(must_open, may_open & ~chosen, start)):
            heapq.heappush(self._queue, (bound, next(self._ticket), node))
        return True
