"""Neighbourhood search for models with many items: solve a few of them, and hold the rest to their plans.

At the optimal prices nearly every item has one best plan, and no more items than there are linking rows are torn
between several. Those, and the items that can change their plan at the least reduced cost, make up the subset.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.propagators.items import PRODUCTION, block, derive_all
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.restriction import Restriction

NAME = "item subsets"
SUBSET_ITEMS = 40
SUBSET_WORK = 400_000.0


def search_subsets(portfolio: Portfolio) -> Steps:
    """The first plan is built on the relaxation's, and is usually the best."""
    task, relaxed, failures = portfolio.task, portfolio.tree.root_values.copy(), 0
    derive_all(task.flat.items, relaxed)
    best = None
    while True:
        values = relaxed if best is None else best
        subset = _choose(portfolio, values, relaxed, failures)
        is_kept = np.isin(np.arange(len(task.flat.items.first) + 1), subset)
        is_kept[-1] = True
        part = Restriction(task, subset, task.flat.free[is_kept[task.flat.locality.item[task.flat.free]]], values)
        # Checking a plan of the whole model takes time too, so a larger model gets longer searches.
        overhead = len(values) / 4
        work = portfolio.nested(part.task, "subset").run(SUBSET_WORK + 2 * overhead)
        part.merge(NAME)
        best, failures = task.incumbent.values, failures + (task.incumbent.values is None)
        yield overhead + work
        yield END_OF_ROUND


def _choose(portfolio: Portfolio, values: Floats, relaxed: Floats, failures: int) -> Ints:
    flat, rng, is_first = portfolio.task.flat, portfolio.rng, values is relaxed
    lots, count = block(flat.items, PRODUCTION), len(flat.items.first)
    flags = portfolio.tree.completion.booleans
    flags = flags[flat.locality.item[flags] >= 0]
    item, period = (labels[flags] for labels in flat.locality)
    reduced_costs = np.where(flat.lows[flags] < flat.highs[flags], portfolio.tree.root_reduced_costs[flags], np.inf)
    unsettled = relaxed[flags] % 1 > INTEGRALITY
    unsettled[: len(lots)] |= np.abs(values[lots] - relaxed[lots]) > INTEGRALITY
    unsettled[: len(lots)] |= flat.integer[lots] & (relaxed[lots] % 1 > INTEGRALITY)
    in_view = np.ones(len(flags), bool)
    if not is_first and unsettled.any():
        centre = period[rng.choice(np.flatnonzero(unsettled))]
        in_view = np.abs(period - centre) <= rng.uniform(2, 8)
    ease = np.full(count, np.inf)
    np.minimum.at(ease, item[in_view], reduced_costs[in_view])
    typical = np.partition(ease, min(count - 1, SUBSET_ITEMS))[min(count - 1, SUBSET_ITEMS)]
    key = (ease + min(typical, 1e30) / 2 + 1e-9) * rng.lognormal(0, 0.3 if is_first else 1.0, count)
    is_torn = np.bincount(item[in_view & unsettled], minlength=count) > 0
    key[is_torn] = 0.0 if is_first else 0.15 * key[is_torn]
    size = SUBSET_ITEMS
    if is_first:
        size = int(max(size, is_torn.sum() + SUBSET_ITEMS // 2) * 1.5**failures)
    return np.sort(np.argsort(key, kind="stable")[:size])
