"""A relaxation of one alloy's problem that a dynamic programme solves for any horizon.

A block runs from one day on which the alloy is melted to the next such day. If an item's total may fall from block
to block, then a block's cost depends only on the metal poured so far. That metal is counted in cells, rounded up,
and a cell is charged the least cost within it, so the DP's values are lower bounds.
"""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import kernel
from lotcp.models.foundry.solver.curves import PRICE, stock_cost, stock_slope, to_next_bend

COLD, MAY_CARRY, MUST_CARRY = range(3)
"""How an alloy enters a day: it needs a setup; it may stay on from last night; it has stayed all day and stays on."""


@kernel
def block_costs(curves: Floats, most: Floats, cell: float, cells: int, tiny: float) -> Floats:
    """`[first + 1, end, w]` is for the days from `first` to before `end`; `[0, end]` for those before any melt."""
    m, days = curves.shape[:2]
    table = np.empty((days + 1, days + 1, cells))
    total, slope, length = np.empty(m), np.empty(m), np.empty(m)
    for first in range(-1, days):
        cost_of_none = 0.0
        for end in range(first + 1, days + 1):
            for i in range(m if end else 0):
                cost_of_none += stock_cost(curves, i, end - 1, 0.0)
                total[i], length[i] = 0.0, 0.0
            row, cost, metal, w = table[first + 1, end], cost_of_none, 0.0, 1
            row[0] = lowest = cost
            # Pour the item with the cheapest slope up to its next bend, again and again.
            while first >= 0 and w < cells:
                cheapest = -1
                for i in range(m):
                    if length[i] == 0 and total[i] < most[i] - tiny:
                        slope[i] = curves[i, first, PRICE] - (curves[i, end, PRICE] if end < days else 0.0)
                        length[i] = most[i] - total[i]
                        for t in range(first, end):
                            slope[i] += stock_slope(curves, i, t, total[i] + tiny)
                            length[i] = min(length[i], to_next_bend(curves, i, t, total[i], 1.0, tiny))
                    if length[i] > 0 and (cheapest < 0 or slope[i] < slope[cheapest]):
                        cheapest = i
                if cheapest < 0:
                    break
                while w < cells and w * cell <= metal + length[cheapest]:
                    at_edge = cost + slope[cheapest] * (w * cell - metal)
                    row[w], lowest, w = min(lowest, at_edge), at_edge, w + 1
                cost, metal = cost + slope[cheapest] * length[cheapest], metal + length[cheapest]
                lowest = min(lowest, cost)
                total[cheapest], length[cheapest] = total[cheapest] + length[cheapest], 0.0
            for rest in range(w, cells):
                row[rest] = lowest
    return table


@kernel
def costs_to_go(
    blocks: Floats, load_price: Floats, night_price: Floats, setup: float, per_day: int, per_load: int
) -> tuple[Floats, Floats]:
    """Two tables of days x modes x cells, for a day on which the alloy is melted.

    `before` is the cost of that day and all later ones, given the metal poured earlier. `after` leaves out the day's
    loads and setup, and is given the most metal that can have been poured by the day's close.
    """
    days, cells = len(load_price), blocks.shape[2]
    before, after = np.zeros((days + 1, 3, cells)), np.empty((days, 3, cells))
    for t in range(days - 1, -1, -1):
        for w in range(cells):
            later = np.inf
            for end in range(t + 2, days + 1):
                later = min(later, blocks[t + 1, end, w] + before[end, COLD, w])
            for mode in range(3):
                cost = blocks[t + 1, t + 1, w] + before[t + 1, mode, w]
                cost = cost if mode == MUST_CARRY else min(cost, later)
                after[t, mode, w] = min(cost, after[t, mode, w - 1]) if w else cost
        for w in range(cells):
            cold = carried = np.inf
            if t + 1 < days:
                carried = per_day * load_price[t] + after[t, MUST_CARRY, min(w + per_day * per_load, cells - 1)]
            for n in range(1, per_day + 1):
                reach = min(w + n * per_load, cells - 1)
                cold = min(cold, n * load_price[t] + after[t, MAY_CARRY, reach])
                carried = min(carried, n * load_price[t] + after[t, COLD, reach])
                if reach == cells - 1:
                    break
            cold, carried = cold + setup, carried + night_price[t]
            before[t, COLD, w], before[t, MAY_CARRY, w], before[t, MUST_CARRY, w] = cold, min(cold, carried), carried
    return before, after
