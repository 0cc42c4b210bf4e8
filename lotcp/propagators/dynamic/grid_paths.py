"""Shortest paths over an item's grid, forwards and backwards, in time linear in its states.

Unit costs are moved onto the stock levels, since production is the change in stock plus demand. A step then costs
its setup alone, and the best predecessor of a level is a sliding-window minimum. `prices`, `lo` and `hi` are the
item's own slices; prices may be negative.
"""

import math

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.dynamic.state_grid import (
    BASE_PRODUCTION,
    BASE_STOCK,
    BOTTOM,
    IDLE_SETUP,
    LEAST_LOT,
    MOST_LOT,
    TOP,
    StateGrid,
)


@bare_kernel
def fixed_cost(prices: Floats, demand: Floats, initial: float, T: int) -> float:
    """What moving the unit costs onto the levels leaves over."""
    cost = -prices[0] * initial
    for t in range(T):
        cost += prices[t] * demand[t]
    return cost


@bare_kernel
def step_costs(grid: StateGrid, prices: Floats, lo: Floats, hi: Floats, T: int, t: int) -> tuple[float, float]:
    """The cost of staying on a level in period t, and of climbing."""
    y = 3 * T + t
    if hi[y] == 0:
        return 0.0, math.inf
    idle_setup = prices[y] + grid.limits[IDLE_SETUP, t]
    return idle_setup if lo[y] > 0 or idle_setup < 0 else 0.0, prices[y]


@bare_kernel
def level_cost(grid: StateGrid, prices: Floats, T: int, t: int, level: float) -> float:
    carry = prices[t] - (prices[t + 1] if t + 1 < T else 0.0)
    held, late = carry + prices[T + t], carry - prices[2 * T + t]
    stock = grid.limits[BASE_STOCK, t] + level
    if grid.width == 0:
        return stock * (held if stock > 0 else late)
    least = max(stock, grid.limits[BASE_STOCK, t] + grid.limits[BOTTOM, t])
    most = min(stock + grid.width, grid.limits[BASE_STOCK, t] + grid.limits[TOP, t])
    cost = min(least * (held if least > 0 else late), most * (held if most > 0 else late))
    return min(cost, 0.0) if least < 0 < most else cost


@bare_kernel
def forward(grid: StateGrid, prices: Floats, lo: Floats, hi: Floats, eps: float, table: Floats, window: Ints) -> float:
    """Fill `table` with the least cost of reaching each state, its own cost included; return the least of the last."""
    levels, T = grid.levels, len(grid.first)
    for t in range(T):
        stay, climb = step_costs(grid, prices, lo, hi, T, t)
        least, most = grid.limits[LEAST_LOT, t] - eps, grid.limits[MOST_LOT, t] + eps
        begin, end, shift = period_states(grid, t)
        source, source_end, source_shift = period_states(grid, t - 1)
        source_begin, head, tail = source, 0, 0
        for k in range(begin, end):
            level = levels[k]
            if t == 0:
                cost = min(stay if k == 0 else math.inf, climb if least <= level <= most else math.inf)
            else:
                while source < source_end and level - levels[source] >= least:
                    while tail > head and table[source_shift + window[tail - 1]] >= table[source_shift + source]:
                        tail -= 1
                    window[tail] = source
                    tail += 1
                    source += 1
                while head < tail and level - levels[window[head]] > most:
                    head += 1
                cost = climb + table[source_shift + window[head]] if head < tail else math.inf
                if source_begin <= k < source_end:
                    cost = min(cost, stay + table[source_shift + k])
            table[shift + k] = cost + level_cost(grid, prices, T, t, level)
    best = math.inf
    for state in range(grid.offsets[T - 1], grid.offsets[T]):
        best = min(best, table[state])
    return best


@bare_kernel
def period_states(grid: StateGrid, t: int) -> tuple[int, int, int]:
    """The range of period t's levels, and what to add to a level's index to get its place in a table."""
    if t < 0:
        return 0, 1, 0
    begin = grid.first[t]
    return begin, begin + grid.offsets[t + 1] - grid.offsets[t], grid.offsets[t] - begin


@bare_kernel
def trace(grid: StateGrid, prices: Floats, lo: Floats, hi: Floats, eps: float, table: Floats, plan: Floats) -> None:
    """Write the production and setups of a best path into `plan`, the item's slice of a solution."""
    levels, T = grid.levels, len(grid.first)
    k, end, shift = period_states(grid, T - 1)
    for candidate in range(k, end):
        if table[shift + candidate] < table[shift + k]:
            k = candidate
    for t in range(T - 1, -1, -1):
        stay, climb = step_costs(grid, prices, lo, hi, T, t)
        begin, end, shift = period_states(grid, t - 1)
        source, best, climbs = k, math.inf, False
        if begin <= k < end:
            best = stay + (table[shift + k] if t else 0.0)
        for j in range(min(k, end - 1), begin - 1, -1):
            lot = levels[k] - levels[j]
            if lot > grid.limits[MOST_LOT, t] + eps:
                break
            cost = climb + (table[shift + j] if t else 0.0)
            if lot >= grid.limits[LEAST_LOT, t] - eps and cost < best:
                source, best, climbs = j, cost, True
        plan[t] = grid.limits[BASE_PRODUCTION, t] + levels[k] - levels[source]
        plan[3 * T + t] = 1.0 if climbs or lo[3 * T + t] > 0 or stay < 0 else 0.0
        k = source


@bare_kernel
def backward(
    grid: StateGrid,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    reach: Floats,
    rest: Floats,
    window: Ints,
    by_setup: Floats,
) -> None:
    """Fill `rest` with the least cost from each state on, its own cost included, given `forward`'s table `reach`.

    `by_setup[v, t]` becomes the least cost of a whole path whose setup in period t has the value v.
    """
    levels, T = grid.levels, len(grid.first)
    begin, end, shift = period_states(grid, T - 1)
    for k in range(begin, end):
        rest[shift + k] = level_cost(grid, prices, T, T - 1, levels[k])
    for t in range(T - 1, -1, -1):
        stay, climb = step_costs(grid, prices, lo, hi, T, t)
        least, most = grid.limits[LEAST_LOT, t] - eps, grid.limits[MOST_LOT, t] + eps
        begin, end, shift = period_states(grid, t - 1)
        target_begin, target_end, target_shift = period_states(grid, t)
        target, head, tail = target_end - 1, 0, 0
        idle = busy = math.inf
        for j in range(end - 1, begin - 1, -1):
            level = levels[j]
            while target >= target_begin and levels[target] - level >= least:
                while tail > head and rest[target_shift + window[tail - 1]] >= rest[target_shift + target]:
                    tail -= 1
                window[tail] = target
                tail += 1
                target -= 1
            while head < tail and levels[window[head]] - level > most:
                head += 1
            above = rest[target_shift + window[head]] if head < tail else math.inf
            same = rest[target_shift + j] if target_begin <= j < target_end else math.inf
            before = reach[shift + j] if t else 0.0
            idle, busy = min(idle, before + same), min(busy, before + min(same + grid.limits[IDLE_SETUP, t], above))
            if t:
                rest[shift + j] = min(stay + same, climb + above) + level_cost(grid, prices, T, t - 1, level)
        by_setup[0, t] = idle if lo[3 * T + t] == 0 else math.inf
        by_setup[1, t] = busy + climb
