"""Narrow production and stock by the reduced costs of the cheapest flow, against an upper bound on the cost.

O(T) once the flow is known. From German et al., "Une contrainte globale pour le lot sizing", section 5.5, which
prints a stock arc's reduced cost with the potentials swapped. The bound is recomputed from the potentials by
Lagrangian duality, so an error in them can weaken the filter but cannot make it wrong.
"""

import math

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.item.cost_sums import cost_tolerance, margin
from lotcp.propagators.item.flow_cost import stock_cost
from lotcp.propagators.item.lower_bound_removal import (
    BASE_PRODUCTION,
    BASE_STOCK,
    CAPACITY,
    DEMAND,
    HOLD,
    LATE,
    MADE,
    POTENTIALS,
    PRICE,
    ROOM,
    SLOPES,
    ZERO,
)
from lotcp.propagators.items import Items
from lotcp.propagators.narrowing import at_least, at_most


@bare_kernel
def reduced_costs(
    items: Items, item: int, lo: Floats, hi: Floats, integer: Bools, shifted: Floats, budget: float
) -> bool:
    """`shifted` holds the flow with setups spread; `budget` is the most that the shifted item may cost."""
    x, T, eps = items.first[item], items.periods[item], items.tolerance[item]
    pi = shifted[POTENTIALS]
    _residual_distances(shifted, T, eps)

    bound, size = 0.0, abs(budget)
    for t in range(T):
        reduced = shifted[PRICE, t] - pi[t]
        production = reduced * shifted[CAPACITY, t] if reduced < 0 else 0.0
        stock = _stock_term(shifted, t, _best_level(shifted, t))
        bound += pi[t] * shifted[DEMAND, t] - abs(pi[t]) * eps + production + stock
        size += abs(pi[t] * shifted[DEMAND, t]) + abs(production) + abs(stock)
    slack = budget - bound + cost_tolerance(size)
    if not slack < math.inf:
        return True
    if slack < 0:
        return False

    for t in range(T):
        reduced, base, alive = shifted[PRICE, t] - pi[t], shifted[BASE_PRODUCTION, t], True
        spare = margin(integer, x + t, eps)
        if reduced > 0:
            alive = at_most(lo, hi, integer, x + t, base + slack / reduced + spare, eps)
        elif reduced < 0:
            alive = at_least(lo, hi, integer, x + t, base + shifted[CAPACITY, t] + slack / reduced - spare, eps)
        best, spare = _best_level(shifted, t), margin(integer, x + T + t, eps)
        stock = shifted[BASE_STOCK, t] + best
        rising = pi[t] - pi[t + 1] + (shifted[HOLD, t] if best >= shifted[ZERO, t] else -shifted[LATE, t])
        falling = pi[t] - pi[t + 1] + (shifted[HOLD, t] if best > shifted[ZERO, t] else -shifted[LATE, t])
        if rising > 0:
            alive = alive and at_most(lo, hi, integer, x + T + t, max(stock + slack / rising + spare, 0.0), eps)
        if falling < 0:
            alive = alive and at_least(lo, hi, integer, x + T + t, stock + slack / falling - spare, eps)
            alive = alive and at_most(lo, hi, integer, x + 2 * T + t, max(spare - stock - slack / falling, 0.0), eps)
        if not alive:
            return False
    return True


@bare_kernel
def _residual_distances(shifted: Floats, T: int, eps: float) -> None:
    """The cost of sending one more unit to each period. Closing stock returns to the source, which is node T."""
    pi, levels = shifted[POTENTIALS], shifted[SLOPES]
    # A period that no residual path reaches gets an arc from the source, dearer than any path.
    unreachable = level = 0.0
    for t in range(T):
        unreachable += shifted[HOLD, t] + shifted[LATE, t] + shifted[PRICE, t]
    for t in range(T):
        level += shifted[MADE, t] - shifted[DEMAND, t]
        levels[t] = level
        pi[t] = shifted[PRICE, t] if shifted[MADE, t] < shifted[CAPACITY, t] - eps else unreachable
        if t and levels[t - 1] < shifted[ROOM, t - 1] - eps:
            is_held = levels[t - 1] >= shifted[ZERO, t - 1] - eps
            pi[t] = min(pi[t], pi[t - 1] + (shifted[HOLD, t - 1] if is_held else -shifted[LATE, t - 1]))
    pi[T] = 0.0
    for t in range(T - 1, -1, -1):
        if levels[t] > eps:
            is_held = levels[t] > shifted[ZERO, t] + eps
            pi[t] = min(pi[t], pi[t + 1] - (shifted[HOLD, t] if is_held else -shifted[LATE, t]))


@bare_kernel
def _best_level(shifted: Floats, t: int) -> float:
    """The stock level at which period t's term of the Lagrangian is least."""
    difference = shifted[POTENTIALS, t] - shifted[POTENTIALS, t + 1]
    if shifted[HOLD, t] + difference < 0:
        return shifted[ROOM, t]
    return min(max(shifted[ZERO, t], 0.0), shifted[ROOM, t]) if difference < shifted[LATE, t] else 0.0


@bare_kernel
def _stock_term(shifted: Floats, t: int, level: float) -> float:
    if level == math.inf:
        return -math.inf
    return stock_cost(shifted, t, level) + (shifted[POTENTIALS, t] - shifted[POTENTIALS, t + 1]) * level
