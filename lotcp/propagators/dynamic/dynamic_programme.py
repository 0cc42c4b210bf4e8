"""The exact cost of an item, and forward-backward filtering, by a dynamic programme over its stock levels.

Covers minimum lots, lot multiples and backlog, in time linear in the number of states. When every level fits in
memory it makes production, stock and setups bound consistent against the upper bound on the total cost. Otherwise
it still gives the exact bound and filters the setups, or falls back on a relaxation; see `grid`. The filtering
follows German et al., "A global constraint for the capacitated single-item lot-sizing problem".
"""

import math
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Domains
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.dynamic.grid_paths import backward, fixed_cost, forward, level_cost, period_states, trace
from lotcp.propagators.dynamic.state_grid import BASE_PRODUCTION, BASE_STOCK, LEAST_LOT, MOST_LOT, StateGrid, StateGrids
from lotcp.propagators.item.cost_sums import cost_noise, cost_tolerance, raise_cost
from lotcp.propagators.item.filters import ItemPropagator
from lotcp.propagators.items import BLOCKS, TOTAL, Items, has_changed
from lotcp.propagators.narrowing import at_least, at_most

EXACT_STATES = 12_000_000
"""The most states to spend on an exact answer: two tables of them take 200 MB."""

FILTERING_STATES = 500_000
"""The most states to spend on filtering quantities, or on a relaxation, at each node."""

MOST_LOT_PAIRS = 250_000
"""Lot sizes are filtered from pairs of states, in the periods that have at most this many left."""


@dataclass
class Paths:
    """An item's forward table. `cost` is that of the best path, and infinite if there is none."""

    grid: StateGrid
    arguments: tuple[StateGrid, Floats, Floats, Floats, float]
    reach: Floats
    window: Ints
    constant: float
    cost: float

    def write_plan(self, plan: Floats) -> None:
        trace(*self.arguments, self.reach, plan)


def shortest_paths(items: Items, item: int, lows: Floats, highs: Floats, grid: StateGrid) -> Paths:
    x, periods = items.first[item], items.periods[item]
    arguments = (grid, items.rates[x:], lows[x:], highs[x:], float(items.tolerance[item]))
    reach, window = np.empty(grid.offsets[-1]), np.empty(len(grid.levels), np.int64)
    constant = fixed_cost(items.rates[x:], items.demand[x:], items.initial[item], periods)
    return Paths(grid, arguments, reach, window, constant, constant + forward(*arguments, reach, window))


class DynamicProgramme(ItemPropagator):
    priority = 3

    def __init__(self, items: Items) -> None:
        super().__init__(items)
        self.plans = np.zeros(len(items.rates))
        """Each item's best production and setups at its last run; only a guide where that was a relaxation."""
        self.reduced_costs = np.zeros(len(items.rates))
        """At each setup variable: how much more the item costs with the other value."""

    def _filter(self, domains: Domains, since: int) -> bool:
        changed = (
            i for i in range(len(self.items.first)) if has_changed(self.items, i, domains.trail.changed_at, since)
        )
        return all(self._filter_item(domains, item) for item in changed)

    def _filter_item(self, domains: Domains, item: int) -> bool:
        grids = StateGrids(self.items, item, domains.lows, domains.highs)
        if grids.is_empty:
            return False
        if grid := grids.complete(FILTERING_STATES):
            return self._filter_with(domains, item, grid, covers_all_plans=True)
        if grid := grids.exact(EXACT_STATES // len(self.items.first)):
            return self._filter_with(domains, item, grid, covers_all_plans=False)
        relaxations = (
            (grids.uncapacitated(FILTERING_STATES), False),
            (grids.cells(FILTERING_STATES), not grids.is_open_ended),
        )
        return all(self._filter_with(domains, item, grid, covers) for grid, covers in relaxations if grid)

    def _filter_with(self, domains: Domains, item: int, grid: StateGrid, covers_all_plans: bool) -> bool:
        lo, hi, integer = domains.lows, domains.highs, domains.integer
        x, periods = self.items.first[item], self.items.periods[item]
        total = x + BLOCKS * periods + TOTAL
        paths = shortest_paths(self.items, item, lo, hi, grid)
        size, noise = abs(paths.cost) + abs(paths.constant), cost_noise(self.items, item)
        if not raise_cost(lo, hi, integer, total, paths.cost, size, noise):
            return False
        paths.write_plan(self.plans[x:])
        rest, by_setup = np.empty_like(paths.reach), np.empty((2, periods))
        backward(*paths.arguments, paths.reach, rest, paths.window, by_setup)
        budget = min(max(hi[total], paths.cost) - paths.constant + cost_tolerance(size) + noise, np.finfo(float).max)
        setups = slice(x + 3 * periods, x + 4 * periods)
        self.reduced_costs[setups] = by_setup.max(axis=0) + paths.constant - paths.cost
        lo[setups][by_setup[0] > budget] = 1.0
        hi[setups][by_setup[1] > budget] = 0.0
        if (lo[setups] > hi[setups]).any():
            return False
        return not covers_all_plans or _filter_quantities(*paths.arguments, integer[x:], paths.reach, rest, budget)


@bare_kernel
def _filter_quantities(
    grid: StateGrid,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    integer: Bools,
    reach: Floats,
    rest: Floats,
    budget: float,
) -> bool:
    levels, T = grid.levels, len(grid.first)
    source_first = source_last = 0
    for t in range(T):
        begin, end, shift = period_states(grid, t)
        first, last = end, begin - 1
        for k in range(begin, end):
            if reach[shift + k] + rest[shift + k] - level_cost(grid, prices, T, t, levels[k]) <= budget:
                first, last = min(first, k), k
        if first > last:
            return False
        least = grid.limits[BASE_STOCK, t] + levels[first]
        most = grid.limits[BASE_STOCK, t] + levels[last] + grid.width
        alive = at_least(lo, hi, integer, T + t, least, eps) and at_most(lo, hi, integer, T + t, max(most, 0.0), eps)
        alive = alive and at_least(lo, hi, integer, 2 * T + t, -most, eps)
        alive = alive and at_most(lo, hi, integer, 2 * T + t, max(-least, 0.0), eps)

        if grid.width == 0 and (last - first + 1) * (source_last - source_first + 1) <= MOST_LOT_PAIRS:
            source_shift, setup = period_states(grid, t - 1)[2], prices[3 * T + t]
            least, most = math.inf, -math.inf
            for j in range(source_first, source_last + 1):
                before = reach[source_shift + j] if t else 0.0
                for k in range(max(j, first), last + 1):
                    lot = levels[k] - levels[j]
                    is_legal = k == j or grid.limits[LEAST_LOT, t] - eps <= lot <= grid.limits[MOST_LOT, t] + eps
                    if is_legal and before + (setup if k > j or lo[3 * T + t] > 0 else 0.0) + rest[shift + k] <= budget:
                        least, most = min(least, lot), max(most, lot)
            base = grid.limits[BASE_PRODUCTION, t]
            alive = alive and at_least(lo, hi, integer, t, base + least, eps)
            alive = alive and at_most(lo, hi, integer, t, base + most, eps)
        if not alive:
            return False
        source_first, source_last = first, last
    return True
