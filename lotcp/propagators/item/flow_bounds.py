"""Bound consistency on the balance equations of LOTSIZING, and the rules of a single period.

Enforces stock[t-1] + production[t] - stock[t] = demand[t], where stock is inventory less backlog. The equations
form a chain, so one pass each way reaches bound consistency in O(T). With minimum lots, multiples, or whole lots
for fractional demand, the bounds are valid but may not be tight. From German et al., "Une contrainte globale pour le
lot sizing", section 4, whose rules for the stock have their upper and lower bounds swapped.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.items import Items
from lotcp.propagators.narrowing import at_least, at_most


@bare_kernel
def flow_bounds(items: Items, item: int, lo: Floats, hi: Floats, integer: Bools) -> bool:
    x, T, eps = items.first[item], items.periods[item], items.tolerance[item]
    i, b = x + T, x + 2 * T
    least = most = items.initial[item]
    for t in range(T):
        d = items.demand[x + t]
        if not _limit_stock(lo, hi, integer, i + t, b + t, least + lo[x + t] - d, most + hi[x + t] - d, eps):
            return False
        least, most = lo[i + t] - hi[b + t], hi[i + t] - lo[b + t]
    for t in range(T - 1, -1, -1):
        need_least = lo[i + t] - hi[b + t] + items.demand[x + t]
        need_most = hi[i + t] - lo[b + t] + items.demand[x + t]
        least = most = items.initial[item]
        if t:
            p, q = i + t - 1, b + t - 1
            if not _limit_stock(lo, hi, integer, p, q, need_least - hi[x + t], need_most - lo[x + t], eps):
                return False
            least, most = lo[p] - hi[q], hi[p] - lo[q]
        if not at_least(lo, hi, integer, x + t, need_least - most, eps):
            return False
        if not at_most(lo, hi, integer, x + t, need_most - least, eps):
            return False
    return True


@bare_kernel
def _limit_stock(lo: Floats, hi: Floats, integer: Bools, i: int, b: int, least: float, most: float, eps: float) -> bool:
    """Inventory is the stock's positive part and backlog its negative part."""
    if not (at_least(lo, hi, integer, i, least, eps) and at_most(lo, hi, integer, i, most if most > 0 else 0.0, eps)):
        return False
    if hi[b] == 0:
        return most >= -eps
    return at_least(lo, hi, integer, b, -most, eps) and at_most(lo, hi, integer, b, -least if least < 0 else 0.0, eps)


@bare_kernel
def period_rules(items: Items, item: int, lo: Floats, hi: Floats, integer: Bools) -> bool:
    """A lot needs a setup and has a legal size; a period does not close with both inventory and backlog."""
    x, T, eps, step = items.first[item], items.periods[item], items.tolerance[item], items.step[item]
    for v in range(x, x + T):
        i, b, y = v + T, v + 2 * T, v + 3 * T
        least, most = lo[v], hi[v]
        if step > 0 and not (step == 1 and integer[v]):
            least, most = np.ceil((least - eps) / step) * step, np.floor((most + eps) / step) * step
        if hi[y] == 0 or most < items.min_lot[v] - eps:
            most = 0.0
        if least > eps:
            if hi[y] == 0:
                return False
            lo[y] = 1.0
            least = least if least > items.min_lot[v] else items.min_lot[v]
        if not (at_least(lo, hi, integer, v, least, eps) and at_most(lo, hi, integer, v, most, eps)):
            return False
        if lo[i] > eps and not at_most(lo, hi, integer, b, 0.0, eps):
            return False
        if lo[b] > eps and not at_most(lo, hi, integer, i, 0.0, eps):
            return False
    return True


@bare_kernel
def is_balanced(items: Items, item: int, lo: Floats, hi: Floats) -> bool:
    """Whether each balance equation can hold on its own. Stands in for `flow_bounds` when that is switched off."""
    x, T, eps = items.first[item], items.periods[item], items.tolerance[item]
    least = most = items.initial[item]
    for v in range(x, x + T):
        arrives_least, arrives_most = least + lo[v] - items.demand[v], most + hi[v] - items.demand[v]
        least, most = lo[v + T] - hi[v + 2 * T], hi[v + T] - lo[v + 2 * T]
        if arrives_least > most + eps or arrives_most < least - eps:
            return False
    return True
