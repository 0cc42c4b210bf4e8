"""Branch and bound on the LP with cuts, for the bound's sake: it always splits the node that holds the bound down.

Branches are tried before one is chosen, until pseudocosts can stand in for that; see Achterberg, Koch and Martin,
"Branching rules revisited". Kernels are imported only when it begins.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.bounds.cuts.search import CuttingPlanes
from lotcp.solving.task import Task

if TYPE_CHECKING:
    from lotcp.solving.bounds.cuts.node_lp import Basis, Branch

NAME = "strong branching"
PROBES, FIRST_PROBES, PROBE_PIVOTS, MOST_PIVOTS = 8, 80, 8, 500
"""So many new integers get a few pivots at each node, and many more near the root."""
PROBE_WEIGHT, UNDERSTATEMENT = 0.1, 2.0
"""What a probe counts for beside a branch that was solved, and how much more that usually gains."""
SOLVED_SPLITS, RELIABLE = 3, 2
"""So many of the best are solved, but none after one that has been solved this often."""
LEAST_FRACTION = 1e-5
MOST_STORED = 20_000_000
"""Open nodes beyond this many basic columns start from whatever basis is at hand."""


class Node(NamedTuple):
    bound: float
    ticket: int
    branches: "tuple[Branch, ...]"
    basis: "Basis | None"


class Trial(NamedTuple):
    branch: "Branch"
    gain: float
    state: Floats


class CutTree:
    def __init__(self, task: Task, planes: CuttingPlanes, rng: np.random.Generator) -> None:
        from lotcp.solving.bounds.cuts.node_lp import NodeLp

        self._task, self._planes = task, planes
        self._program = program = self._planes.program.with_rows(self._planes.binding)
        decisions = task.flat.decisions
        self._integers = decisions[(program.integer & (program.low < program.high))[decisions]]
        self._lp = NodeLp(program, self._integers, rng)
        self._gains, self._counts = np.zeros((2, len(program.cost))), np.zeros(len(program.cost))
        """By side and column: the sum of the rises over the root of the distance, and by column their number."""
        self._prior = np.sqrt(np.bincount(program.columns, minlength=len(program.cost)))

    def steps(self, prove: Callable[[float, str], object]) -> Steps:
        """Each node is a round. It ends at a node that it cannot split, as the bound then rises no more."""
        task, lp, tickets = self._task, self._lp, itertools.count(1)
        queue = [Node(self._planes.bound, 0, (), None)]
        for visited in itertools.count(1):
            if queue[0].bound >= task.incumbent.proof_cutoff:
                return
            node, bounds = heapq.heappop(queue), np.array([self._program.low, self._program.high])
            for column, low, high in node.branches:
                bounds[:, column] = low, high
            yield from lp.solve(bounds, node.basis)
            values = np.clip(lp.values, *bounds)
            doubtful = self._integers[np.abs(values - np.round(values))[self._integers] > LEAST_FRACTION]
            if not len(doubtful):
                task.incumbent.offer(task.unordered.candidate(self._planes.with_followers(values)), NAME)
                return
            probes = PROBES + FIRST_PROBES // visited
            for branch, _, state in (yield from self._best_split(doubtful, values, bounds, node.bound, probes)):
                bound, basis = max(lp.bound(branch, state), node.bound), lp.basis(state)
                is_stored = len(queue) * len(basis.columns) < MOST_STORED and bound < task.incumbent.cost
                child = Node(bound, next(tickets), (*node.branches, branch), basis if is_stored else None)
                heapq.heappush(queue, child)
            prove(queue[0].bound, NAME)
            yield lp.spent()
            yield END_OF_ROUND

    def _best_split(
        self, doubtful: Ints, values: Floats, bounds: Floats, bound: float, probes: int
    ) -> Generator[float, None, list[Trial]]:
        gap = self._task.incumbent.cost - bound
        most = min(gap, abs(bound) or math.inf)

        def tried(column: int, pivots: int, weight: float = 1.0, factor: float = 1.0) -> list[Trial]:
            below, fraction = divmod(values.item(column), 1)
            branches = (column, bounds.item(0, column), below), (column, below + 1, bounds.item(1, column))
            trials = [Trial(branch, *self._lp.trial(branch, gap, pivots)) for branch in branches]
            gains = np.minimum([factor * each.gain for each in trials], most)
            self._gains[:, column] += weight * gains / np.sqrt([fraction, 1 - fraction])
            self._counts[column] += weight
            return trials

        ranked, splits = self._ranked(doubtful, values)[: 2 * probes], []
        for column in ranked[self._counts[ranked] == 0][:probes].tolist():
            tried(column, PROBE_PIVOTS, PROBE_WEIGHT, UNDERSTATEMENT)
            yield self._lp.spent()
        for column in self._ranked(doubtful, values)[:SOLVED_SPLITS].tolist():
            splits.append(tried(column, MOST_PIVOTS))
            yield self._lp.spent()
            if self._counts[column] > RELIABLE:
                break
        return max(splits, key=lambda trials: _score(np.array([each.gain for each in trials]) + 1e-6 * most))

    def _ranked(self, doubtful: Ints, values: Floats) -> Ints:
        """By the rises that their two branches are expected to give."""
        fraction, counts = values[doubtful] % 1, self._counts[doubtful]
        usual = (self._gains.sum(axis=1) + 1e-9) / (self._counts @ self._prior + 1e-9)
        rates = np.where(counts, self._gains[:, doubtful] / counts.clip(1e-9), np.outer(usual, self._prior[doubtful]))
        scores = _score(rates * np.sqrt([fraction, 1 - fraction]) + usual.min() / 10)
        return doubtful[np.argsort(-scores, kind="stable")]


def _score(gains: Floats) -> Floats:
    """The weaker branch counts for more, as it holds the bound down."""
    return np.asarray(gains.min(axis=0) ** 3 * gains.max(axis=0))
