"""What the periods of a diagram cost at given prices, and what a layer's arc means for the plan."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import inner_kernel
from lotcp.propagators.dynamic.diagrams import (
    AMOUNT,
    FIRST_ARC,
    FLAG,
    HIGH,
    IS_LOT,
    LOW,
    NONE,
    PERIOD,
    SAFETY,
    STEP,
    VALUE,
    WEIGHT,
    Diagrams,
)
from lotcp.propagators.items import Items

# Rows of `terms`, by period: the price of a unit made, of one held, of one late and of one short of the safety stock;
# the level of zero stock; and that safety stock.
MADE, HELD, LATE, SHORT, EMPTY, SAFE = range(6)


@inner_kernel
def set_terms(items: Items, d: Diagrams, item: int, prices: Floats, terms: Floats) -> None:
    """With other inflows the level is not the item's own stock, whose price is then linear and moves onto its lots."""
    x, T = items.first[item], items.periods[item]
    unmet, carrying, has_inflows = -items.initial[item], 0.0, False
    for t in range(T):
        unmet += items.demand[x + t]
        terms[MADE, t], terms[EMPTY, t] = prices[x + t], unmet
        terms[HELD, t], terms[LATE, t] = prices[x + T + t], prices[x + 2 * T + t]
        terms[SHORT, t] = terms[SAFE, t] = 0.0
    for layer in range(d.first_layer[item], d.first_layer[item + 1]):
        has_inflows |= d.amounts[layer, WEIGHT] != 0 and d.amounts[layer, IS_LOT] == 0
        if d.amounts[layer, SAFETY]:
            t = d.layers[layer, PERIOD]
            terms[SHORT, t] = max(prices[d.layers[layer, AMOUNT]], 0.0)
            terms[SAFE, t] = d.amounts[layer, SAFETY] - d.ranges[d.layers[layer, FIRST_ARC], 0]
    for t in range(T - 1 if has_inflows else -1, -1, -1):
        carrying += terms[HELD, t]
        terms[MADE, t] += carrying
        terms[HELD, t] = terms[LATE, t] = 0.0


@inner_kernel
def closing_cost(terms: Floats, t: int, level: float) -> float:
    stock = level - terms[EMPTY, t]
    return stock * (terms[HELD, t] if stock > 0 else -terms[LATE, t]) + terms[SHORT, t] * _lacking(terms, t, level)


@inner_kernel
def _lacking(terms: Floats, t: int, level: float) -> float:
    return max(terms[SAFE, t] - max(level - terms[EMPTY, t], 0.0), 0.0)


@inner_kernel
def base_amount(d: Diagrams, layer: int) -> float:
    """The amount that moves nothing."""
    return 0.0 if d.amounts[layer, IS_LOT] else d.amounts[layer, LOW if d.amounts[layer, WEIGHT] > 0 else HIGH]


@inner_kernel
def write_layer(
    d: Diagrams,
    layer: int,
    arc: int,
    x: int,
    rise: float,
    closing: float,
    prices: Floats,
    eps: float,
    terms: Floats,
    plan: Floats,
) -> bool:
    """Its Boolean and amount, given the level's rise and its period's close. Returns whether they fit the arc."""
    flag, amount, t = d.layers[layer, FLAG], d.layers[layer, AMOUNT], d.layers[layer, PERIOD]
    if flag != NONE:
        plan[flag] = d.arcs[arc, VALUE]
    if amount == NONE:
        return True
    weight, least, most = d.amounts[layer, WEIGHT], d.ranges[arc, 0], d.ranges[arc, 1]
    size = base_amount(d, layer) + rise / weight if weight else least if prices[amount] >= 0 else most
    if d.amounts[layer, SAFETY] and prices[amount] >= 0:
        size += _lacking(terms, t, closing)
    plan[amount] = size
    if d.amounts[layer, IS_LOT] > 0:
        plan[x + t] += rise
    is_in_step = not d.amounts[layer, STEP] or abs(size - np.rint(size)) * weight <= eps
    return is_in_step and least - eps <= size <= most + eps
