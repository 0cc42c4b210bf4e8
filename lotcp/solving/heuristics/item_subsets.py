"""Neighbourhood search for models with many items: solve a few of them, and hold the rest to their plans.

At the optimal prices nearly every item has one best plan, and no more items than there are linking rows are torn
between several. Those, and the items that can change their plan at the least regret, make up the subset.
"""

import dataclasses

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block, derive_all, relocate, select, sizes, spans
from lotcp.propagators.rows import ALWAYS, row_of_entries, row_sums, rows_from_entries
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.search.portfolio import Heuristic, Portfolio
from lotcp.solving.task import Task

SUBSET_ITEMS = 40
SUBSET_WORK = 400_000.0


class SubsetSearch(Heuristic):
    name = "item subsets"
    refilters = False

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._relaxed, self._failures = self.tree.root_values.copy(), 0
        derive_all(self.task.flat.items, self._relaxed)

    def step(self) -> float:
        task = self.task
        best = task.incumbent.values
        values = self._relaxed if best is None else best
        subset = self._choose(values, is_first=best is None)
        kept = np.sort(
            np.concatenate([spans(task.flat.items.first[subset], sizes(task.flat.items)[subset]), task.flat.free])
        )
        kept = np.append(kept, task.flat.objective_variable)
        flat = _restricted(task.flat, subset, kept, values)
        capped = dataclasses.replace(flat, lows=task.capped.lows[kept], highs=task.capped.highs[kept])
        incumbent = Incumbent(flat, task.run, lambda *_: None)
        if best is not None:
            incumbent.offer(best[kept], self.name)
        # Checking a plan of the whole model takes time too, so a larger model gets longer searches.
        overhead = len(values) / 4
        inner = self.portfolio.nested(Task(flat, capped, incumbent), "subset")
        inner.run(work=SUBSET_WORK + 2 * overhead)
        if incumbent.values is not None and incumbent.cost < task.incumbent.cutoff:
            merged = values.copy()
            merged[kept] = incumbent.values
            task.incumbent.offer(merged, self.name)
        self._failures += task.incumbent.values is None
        return overhead + inner.work

    def _choose(self, values: Floats, is_first: bool) -> Ints:
        flat, rng = self.task.flat, self.rng
        setups, lots, count = flat.setups, block(flat.items, PRODUCTION), len(flat.items.first)
        item = flat.owner[setups]
        period = flat.setup_periods
        regrets = np.where(flat.lows[setups] < flat.highs[setups], self.tree.root_regrets[setups], np.inf)
        unsettled = (np.abs(values[lots] - self._relaxed[lots]) > INTEGRALITY) | (
            self._relaxed[setups] % 1 > INTEGRALITY
        )
        unsettled |= self._relaxed[lots] % 1 > INTEGRALITY * flat.integer[lots] + ~flat.integer[lots]
        in_view = np.ones(len(setups), bool)
        if not is_first and unsettled.any():
            centre = period[rng.choice(np.flatnonzero(unsettled))]
            in_view = np.abs(period - centre) <= rng.uniform(2, 8)
        ease = np.full(count, np.inf)
        np.minimum.at(ease, item[in_view], regrets[in_view])
        typical = np.partition(ease, min(count - 1, SUBSET_ITEMS))[min(count - 1, SUBSET_ITEMS)]
        key = (ease + min(typical, 1e30) / 2 + 1e-9) * rng.lognormal(0, 0.3 if is_first else 1.0, count)
        is_torn = np.bincount(item[in_view & unsettled], minlength=count) > 0
        key[is_torn] *= 0.0 if is_first else 0.15
        size = SUBSET_ITEMS
        if is_first:
            size = int(max(size, is_torn.sum() + SUBSET_ITEMS // 2) * 1.5**self._failures)
        return np.sort(np.argsort(key, kind="stable")[:size])


def _restricted(flat: FlatModel, subset: Ints, kept: Ints, values: Floats) -> FlatModel:
    """The model over the `kept` variables, with the others fixed. Users' propagators judge only the merged plan."""
    position = np.full(len(values), -1)
    position[kept] = np.arange(len(kept))
    rows, items = flat.rows, flat.items
    stays = position[rows.variables] >= 0
    fixed = row_sums(rows, np.where(stays, 0.0, rows.coefficients * values[rows.variables]))
    has_fixed_flag = (rows.condition != ALWAYS) & (position[rows.condition] < 0)
    is_off = has_fixed_flag & (np.round(values[rows.condition]) != rows.trigger)
    is_off |= (row_sums(rows, stays.astype(float)) == 0) & ((rows.condition == ALWAYS) | has_fixed_flag)
    new_rows = rows_from_entries(
        row_of_entries(rows)[stays],
        position[rows.variables[stays]],
        rows.coefficients[stays],
        np.where(is_off, -np.inf, rows.low - fixed),
        np.where(is_off, np.inf, rows.high - fixed),
        np.where(rows.condition == ALWAYS, ALWAYS, position[rows.condition]),
        rows.trigger,
    )
    new_items = relocate(select(items, subset), position[items.first[subset]], lambda by_variable: by_variable[kept])
    offset = flat.offset + float(np.where(position < 0, flat.objective * values, 0.0).sum())
    lows, highs = flat.lows[kept], flat.highs[kept]
    first = position[flat.branch_first]
    objective = flat.objective[kept]
    return FlatModel(
        lows, highs, flat.integer[kept], new_items, new_rows, objective, offset, branch_first=first[first >= 0]
    )
