"""A quicker way through a diagram that is one node wide, on the relaxed grid.

Its layers are then mere alternatives, each with a fixed cost and a price a unit. Without limits a best path uses at
most one of them a period, and only one on their lower envelope (Zangwill's concave costs), so most are never swept.
"""

import math

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import inner_kernel
from lotcp.propagators.dynamic.diagrams import (
    AMOUNT,
    FIRST_ARC,
    FLAG,
    IS_LOT,
    NODES,
    NONE,
    PERIOD,
    RELAXED,
    VALUE,
    WEIGHT,
    Diagrams,
)
from lotcp.propagators.dynamic.layer_terms import MADE, closing_cost, write_layer

# Columns of `frames` here, by layer: its cheapest arc, its cheapest that can move, and the shift of its period's table.
IDLE, MOVING, SHIFT = range(3)


@inner_kernel
def is_narrow(d: Diagrams, item: int) -> bool:
    """Whether it is one node wide, and every move is part of a lot."""
    for layer in range(d.first_layer[item], d.first_layer[item + 1]):
        if d.layers[layer, NODES] != 1 or (d.amounts[layer, WEIGHT] != 0 and d.amounts[layer, IS_LOT] == 0):
            return False
    return True


@inner_kernel
def best_alternatives(
    d: Diagrams,
    item: int,
    x: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    terms: Floats,
    tables: Floats,
    plan: Floats,
) -> tuple[bool, bool]:
    """Write a best path into `plan`. Returns whether there is one, and whether it keeps every range."""
    first, last, levels, frames = d.first_layer[item], d.first_layer[item + 1], d.levels, d.frames
    # `notes` has two for each layer, and then for each state the level and the layer that it was reached by.
    table, notes, count = tables[0], tables[1], last - first
    if not _weigh_layers(d, first, last, prices, lo, hi, terms, notes):
        return False, False
    begin = d.windows[RELAXED, x, 2]
    old, old_end, size, start, table[0] = -begin, begin + 1, 1, 0, 0.0
    while start < count:
        t, stop = d.layers[first + start, PERIOD], start + 1
        while stop < count and d.layers[first + stop, PERIOD] == t:
            stop += 1
        lowest, end = d.windows[RELAXED, x + t, 0], d.windows[RELAXED, x + t, 1]
        if max(begin, lowest) >= end:
            return False, False
        new, frames[stop - 1, SHIFT] = size - begin, size - begin
        for k in range(begin, end):
            table[new + k], notes[2 * count + new + k] = table[old + k] if k < old_end else math.inf, -1.0
        lot, least = _widest_gap(notes, start, stop, levels[end - 1] - levels[begin])
        for at in range(start, stop):
            charge, slope, best, origin = notes[2 * at], notes[2 * at + 1], math.inf, 0
            for k in range(begin, end if charge + slope * lot <= least < math.inf else begin):
                value = best + charge + slope * levels[k]
                if value < table[new + k]:
                    table[new + k], notes[2 * count + new + k] = value, origin * count + at
                if k < old_end and table[old + k] - slope * levels[k] <= best:
                    best, origin = table[old + k] - slope * levels[k], k
        size, begin = size + end - begin, max(begin, lowest)
        for k in range(begin, end):
            table[new + k] += closing_cost(terms, t, levels[k])
        old, old_end, start = new, end, stop

    k, fits, origin, mover = begin, True, 0, -1
    for level in range(begin, old_end):
        k = level if table[old + level] < table[old + k] else k
    if table[old + k] == math.inf:
        return False, False
    for at in range(count - 1, -1, -1):
        t = d.layers[first + at, PERIOD]
        if at + 1 == count or d.layers[first + at + 1, PERIOD] > t:
            k = k if at + 1 == count else origin
            step, plan[x + t] = int(notes[2 * count + frames[at, SHIFT] + k]), 0.0
            origin, mover = (k, -1) if step < 0 else divmod(step, count)
        arc, rise = (frames[at, MOVING], levels[k] - levels[origin]) if at == mover else (frames[at, IDLE], 0.0)
        flag, amount = d.layers[first + at, FLAG], d.layers[first + at, AMOUNT]
        # A route that is not taken is by far the commonest layer, and a call would cost more than all else.
        if at != mover and flag != NONE and d.amounts[first + at, WEIGHT] and d.ranges[arc, 0] == 0:
            plan[flag], plan[amount] = d.arcs[arc, VALUE], 0.0
        else:
            fits &= write_layer(d, first + at, arc, x, rise, levels[k], prices, eps, terms, plan)
    return True, fits


@inner_kernel
def _weigh_layers(
    d: Diagrams, first: int, last: int, prices: Floats, lo: Floats, hi: Floats, terms: Floats, notes: Floats
) -> bool:
    """Note what it costs to move at all, and for each unit. False if the bounds leave some layer no arc."""
    layers, amounts, arcs, ranges, frames = d.layers, d.amounts, d.arcs, d.ranges, d.frames
    for layer in range(first, last):
        flag, amount, weight, at = layers[layer, FLAG], layers[layer, AMOUNT], amounts[layer, WEIGHT], layer - first
        idle = moving = math.inf
        for arc in range(layers[layer, FIRST_ARC], layers[layer + 1, FIRST_ARC]):
            value, least, most = arcs[arc, VALUE], ranges[arc, 0], ranges[arc, 1]
            if least <= most and (flag == NONE or lo[flag] <= value <= hi[flag]):
                cost = 0.0 if flag == NONE else prices[flag] * value
                if amount != NONE and weight == 0:
                    cost += prices[amount] * (least if prices[amount] >= 0 else most)
                if cost < idle:
                    idle, frames[at, IDLE] = cost, arc
                if cost < moving and weight * most > 0:
                    moving, frames[at, MOVING] = cost, arc
        if idle == math.inf:
            return False
        own = prices[amount] / weight if amounts[layer, IS_LOT] > 0 else 0.0
        notes[2 * at], notes[2 * at + 1] = moving - idle, terms[MADE, layers[layer, PERIOD]] + own
    return True


@inner_kernel
def _widest_gap(notes: Floats, start: int, stop: int, most: float) -> tuple[float, float]:
    """The lot that costs the same by the best layers for the least and the most, and that cost. No dearer is used."""
    small = large = start
    for at in range(start, stop):
        small = at if notes[2 * at] < notes[2 * small] else small
        if notes[2 * at] + notes[2 * at + 1] * most < notes[2 * large] + notes[2 * large + 1] * most:
            large = at
    saving = notes[2 * small + 1] - notes[2 * large + 1]
    lot = min((notes[2 * large] - notes[2 * small]) / saving, most) if saving > 0 else most
    return lot, max(notes[2 * small] + notes[2 * small + 1] * lot, notes[2 * large] + notes[2 * large + 1] * lot)
