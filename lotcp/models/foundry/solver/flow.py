"""The cheapest use of one alloy's daily metal when castings are continuous: a minimum-cost flow.

`total` is items by days: the metal poured up to each day. It is kept optimal for `capacity` by shortest paths,
so a change of one day's capacity costs a few paths of O(items x days) each. Nodes are each item's days, then
a last row for the furnace's days. A path carries a surplus of metal (sign 1) or a lack of it (sign -1).
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, kernel
from lotcp.models.foundry.solver.curves import PRICE, stock_cost, stock_slope, to_next_bend

END, ONWARD, BACK, FURNACE = -1, -2, -3, -4


@bare_kernel
def poured(total: Floats, i: int, t: int) -> float:
    return total[i, t] - total[i, t - 1] if t else total[i, 0]


@bare_kernel
def metal_used(total: Floats, t: int) -> float:
    used = 0.0
    for i in range(len(total)):
        used += poured(total, i, t)
    return used


@bare_kernel
def flow_cost(curves: Floats, total: Floats) -> float:
    cost = 0.0
    for i in range(total.shape[0]):
        for t in range(total.shape[1]):
            cost += stock_cost(curves, i, t, total[i, t]) + curves[i, t, PRICE] * poured(total, i, t)
    return cost


@bare_kernel
def label(curves: Floats, total: Floats, capacity: Floats, sign: float, tiny: float, cost: Floats, via: Ints) -> None:
    """For each node, the cost of disposing of a unit there, and the first step of the way. By Bellman and Ford."""
    m, days = total.shape
    for t in range(days):
        used = metal_used(total, t)
        cost[m, t] = 0.0 if (used if sign > 0 else capacity[t] - used) > tiny else np.inf
        via[m, t] = END
        for i in range(m):
            cost[i, t] = np.inf
    # Stop once every item has been swept since a day's label last fell.
    i = quiet = 0
    while quiet < m:
        quiet += 1
        ahead = 0.0
        for t in range(days - 1, -1, -1):
            ahead += sign * stock_slope(curves, i, t, total[i, t] + sign * tiny)
            if ahead < cost[i, t]:
                cost[i, t], via[i, t] = ahead, ONWARD
            leave = cost[m, t] - sign * curves[i, t, PRICE]
            if leave < cost[i, t] and (sign < 0 or poured(total, i, t) > tiny):
                cost[i, t], via[i, t] = leave, FURNACE
            ahead = cost[i, t]
        for t in range(days):
            if t:
                behind = cost[i, t - 1] - sign * stock_slope(curves, i, t - 1, total[i, t - 1] - sign * tiny)
                if behind < cost[i, t]:
                    cost[i, t], via[i, t] = behind, BACK
            enter = cost[i, t] + sign * curves[i, t, PRICE]
            if enter < cost[m, t] and (sign > 0 or poured(total, i, t) > tiny):
                cost[m, t], via[m, t] = enter, i
                quiet = 1
        i = i + 1 if i + 1 < m else 0


@kernel
def set_capacity(curves: Floats, total: Floats, capacity: Floats, day: int, metal: float, tiny: float) -> int:
    """Change one day's capacity and make `total` optimal again. Returns the work done."""
    m, days = total.shape
    sign = 1.0 if metal > capacity[day] else -1.0
    capacity[day] = metal
    cost, via = np.empty((m + 1, days)), np.empty((m + 1, days), np.int64)
    work = 1
    while True:
        amount = sign * (metal - metal_used(total, day))
        if amount <= tiny:
            return work
        label(curves, total, capacity, sign, tiny, cost, via)
        work += (m + 1) * days
        if via[m, day] == END or (sign > 0 and cost[m, day] >= 0):
            return work
        for moving in range(2):  # The first walk measures the path; the second sends the metal.
            i, t = m, day
            while t < days:
                step = via[i, t]
                if BACK <= step <= ONWARD:
                    at, way = (t, sign) if step == ONWARD else (t - 1, -sign)
                    if moving:
                        total[i, at] += way * amount
                    else:
                        amount = min(amount, to_next_bend(curves, i, at, total[i, at], way, tiny))
                    t += 1 if step == ONWARD else -1
                elif step == END:
                    if not moving:
                        used = metal_used(total, t)
                        amount = min(amount, used if sign > 0 else capacity[t] - used)
                    break
                else:
                    if not moving and (step == FURNACE) == (sign > 0):
                        amount = min(amount, poured(total, i if step == FURNACE else step, t))
                    i = m if step == FURNACE else step


def cheapest_flow(curves: Floats, capacity: Floats, tiny: float) -> tuple[Floats, Floats]:
    """The optimal totals, and the worth of one more unit of metal at each node."""
    m, days = curves.shape[:2]
    total, reached = np.zeros((m, days)), np.zeros(days)
    for day in np.flatnonzero(capacity)[::-1].tolist():
        set_capacity(curves, total, reached, day, capacity[day], tiny)
    cost, via = np.empty((m + 1, days)), np.empty((m + 1, days), np.int64)
    label(curves, total, reached, 1.0, tiny, cost, via)
    return total, -cost
