"""Neighbourhood search for models with many items: solve a few of them, and hold the rest to their plans.

At the optimal prices nearly every item has one best plan, and no more items than there are linking rows are torn
between several. Those, and the items that can change their plan at the least regret, make up the subset.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.propagators.items import PRODUCTION, block, derive_all
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.search.portfolio import Heuristic, Portfolio

SUBSET_ITEMS = 40
SUBSET_WORK = 400_000.0


class SubsetSearch(Heuristic):
    name = "item subsets"

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._relaxed, self._failures, self._steps = self.tree.root_values.copy(), 0, 0
        derive_all(self.task.flat.items, self._relaxed)

    def insists(self) -> bool:
        """Its first plan is built on the relaxation's, and is usually the best."""
        return not self._steps

    def step(self) -> float:
        task = self.task
        task.run.count("nodes")
        best, self._steps = task.incumbent.values if self._steps else None, self._steps + 1
        values = self._relaxed if best is None else best
        subset = self._choose(values, is_first=best is None)
        is_kept = np.isin(np.arange(len(task.flat.items.first) + 1), subset)
        is_kept[-1] = True
        part = Restriction(task, subset, task.flat.free[is_kept[task.flat.locality.item[task.flat.free]]], values)
        # Checking a plan of the whole model takes time too, so a larger model gets longer searches.
        overhead = len(values) / 4
        inner = self.portfolio.nested(part.task, "subset")
        inner.run(work=SUBSET_WORK + 2 * overhead)
        part.merge(self.name)
        self._failures += task.incumbent.values is None
        return overhead + inner.work

    def _choose(self, values: Floats, is_first: bool) -> Ints:
        flat, rng = self.task.flat, self.rng
        lots, count, relaxed = block(flat.items, PRODUCTION), len(flat.items.first), self._relaxed
        flags = self.tree.completion.booleans
        flags = flags[flat.locality.item[flags] >= 0]
        item, period = (labels[flags] for labels in flat.locality)
        regrets = np.where(flat.lows[flags] < flat.highs[flags], self.tree.root_regrets[flags], np.inf)
        unsettled = relaxed[flags] % 1 > INTEGRALITY
        unsettled[: len(lots)] |= np.abs(values[lots] - relaxed[lots]) > INTEGRALITY
        unsettled[: len(lots)] |= flat.integer[lots] & (relaxed[lots] % 1 > INTEGRALITY)
        in_view = np.ones(len(flags), bool)
        if not is_first and unsettled.any():
            centre = period[rng.choice(np.flatnonzero(unsettled))]
            in_view = np.abs(period - centre) <= rng.uniform(2, 8)
        ease = np.full(count, np.inf)
        np.minimum.at(ease, item[in_view], regrets[in_view])
        typical = np.partition(ease, min(count - 1, SUBSET_ITEMS))[min(count - 1, SUBSET_ITEMS)]
        key = (ease + min(typical, 1e30) / 2 + 1e-9) * rng.lognormal(0, 0.3 if is_first else 1.0, count)
        is_torn = np.bincount(item[in_view & unsettled], minlength=count) > 0
        key[is_torn] = 0.0 if is_first else 0.15 * key[is_torn]
        size = SUBSET_ITEMS
        if is_first:
            size = int(max(size, is_torn.sum() + SUBSET_ITEMS // 2) * 1.5**self._failures)
        return np.sort(np.argsort(key, kind="stable")[:size])
