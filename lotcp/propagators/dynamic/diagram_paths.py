"""Shortest paths through an item's decision diagram and its levels at once, in time linear in arcs times levels.

Each node has a table of costs by level. An arc moves the level within a range at a constant price a unit, so the
best predecessor is a sliding-window minimum. Prices may be negative.
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel
from lotcp.propagators.dynamic.diagrams import (
    AMOUNT,
    FIRST_ARC,
    FLAG,
    FLAG_POSITION,
    HIGH,
    IS_LOT,
    LOW,
    NODES,
    NONE,
    PERIOD,
    RELAXED,
    SOURCE,
    TARGET,
    VALUE,
    WEIGHT,
    Diagrams,
)
from lotcp.propagators.items import Items

# Columns of `frames`, whose row 0 is the start: node n's cost at level k is at SHIFT + n * (END - BEGIN) + k.
SHIFT, BEGIN, END = range(3)
# Rows of `terms`, by period: the price of a unit made, of one held and of one late, and the level of zero stock.
MADE, HELD, LATE, EMPTY = range(4)


def table_size(items: Items, d: Diagrams) -> int:
    item, period = np.repeat(np.arange(len(items.first)), np.diff(d.first_layer)), d.layers[:-1, PERIOD]
    x = items.first[item] + period
    widths = d.windows[:, x, 1] - np.where(period > 0, d.windows[:, x - 1, 0], d.windows[:, x, 2])
    return 1 + int(np.bincount(item, d.layers[:-1, NODES] * widths.max(axis=0, initial=0)).max(initial=0))


@inner_kernel
def set_terms(items: Items, d: Diagrams, item: int, prices: Floats, terms: Floats) -> None:
    """With other inflows the level is not the item's own stock, whose price is then linear and moves onto its lots."""
    x, T = items.first[item], items.periods[item]
    unmet, carrying, has_inflows = -items.initial[item], 0.0, False
    for layer in range(d.first_layer[item], d.first_layer[item + 1]):
        has_inflows |= d.amounts[layer, WEIGHT] != 0 and d.amounts[layer, IS_LOT] == 0
    for t in range(T):
        unmet += items.demand[x + t]
        terms[MADE, t], terms[EMPTY, t] = prices[x + t], unmet
        terms[HELD, t], terms[LATE, t] = prices[x + T + t], prices[x + 2 * T + t]
    for t in range(T - 1 if has_inflows else -1, -1, -1):
        carrying += terms[HELD, t]
        terms[MADE, t] += carrying
        terms[HELD, t] = terms[LATE, t] = 0.0


@inner_kernel
def sweep_forward(
    d: Diagrams,
    item: int,
    x: int,
    grid: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    terms: Floats,
    table: Floats,
    window: Ints,
) -> tuple[float, int]:
    """Fill `table` with the least cost of reaching each node and level. Returns the least of all, and the work."""
    first, last, frames = d.first_layer[item], d.first_layer[item + 1], d.frames
    origin = d.windows[grid, x, 2]
    frames[0, SHIFT], frames[0, BEGIN], frames[0, END], table[0] = -origin, origin, origin + 1, 0.0
    size, work = 1, 0
    for layer in range(first, last):
        t, at = d.layers[layer, PERIOD], layer - first
        begin, end = d.windows[grid, x + t - 1, 0] if t else origin, d.windows[grid, x + t, 1]
        end = max(begin, end)
        frames[at + 1, SHIFT], frames[at + 1, BEGIN], frames[at + 1, END] = size - begin, begin, end
        for state in range(size, size + d.layers[layer, NODES] * (end - begin)):
            table[state] = math.inf
        source_end = frames[at, END]
        for arc in range(d.layers[layer, FIRST_ARC], d.layers[layer + 1, FIRST_ARC]):
            cost, slope, least, most = _arc_terms(d, layer, arc, grid, prices, lo, hi, terms)
            if cost < math.inf:
                source = frames[at, SHIFT] + d.arcs[arc, SOURCE] * (source_end - frames[at, BEGIN])
                target = size - begin + d.arcs[arc, TARGET] * (end - begin)
                _extend(
                    d.levels,
                    table,
                    source,
                    begin,
                    min(source_end, end),
                    target,
                    begin,
                    end,
                    1,
                    cost,
                    slope,
                    least - eps,
                    most + eps * (most > 0),
                    window,
                    table,
                    False,
                )
                work += 8 + end - begin
        size += d.layers[layer, NODES] * (end - begin)
        if layer + 1 == last or d.layers[layer + 1, PERIOD] > t:
            _close_period(d, layer, at + 1, d.windows[grid, x + t, 0], terms, table)
    best = math.inf
    for state in range(frames[last - first, SHIFT] + frames[last - first, BEGIN], size):
        best = min(best, table[state])
    return best, work


@inner_kernel
def _close_period(d: Diagrams, layer: int, at: int, lowest: int, terms: Floats, table: Floats) -> None:
    t, begin, end = d.layers[layer, PERIOD], d.frames[at, BEGIN], d.frames[at, END]
    empty, held, late = terms[EMPTY, t], terms[HELD, t], -terms[LATE, t]
    for node in range(d.layers[layer, NODES]):
        shift = d.frames[at, SHIFT] + node * (end - begin)
        for k in range(begin, end):
            stock = d.levels[k] - empty
            table[shift + k] += stock * (held if stock > 0 else late) if k >= lowest else math.inf


@inner_kernel
def _arc_terms(
    d: Diagrams, layer: int, arc: int, grid: int, prices: Floats, lo: Floats, hi: Floats, terms: Floats
) -> tuple[float, float, float, float]:
    """Its fixed cost, infinite if the bounds forbid it; its cost for each unit moved; and the range of the move."""
    flag, amount, value, cost = d.layers[layer, FLAG], d.layers[layer, AMOUNT], d.arcs[arc, VALUE], 0.0
    if flag != NONE:
        cost = prices[flag] * value if lo[flag] <= value <= hi[flag] else math.inf
    if amount == NONE:
        return cost, 0.0, 0.0, 0.0
    weight, least, most = d.amounts[layer, WEIGHT], d.ranges[arc, 0], d.ranges[arc, 1]
    if weight == 0:
        return cost + prices[amount] * (least if prices[amount] >= 0 else most), 0.0, 0.0, 0.0
    base, slope = _base(d, layer), prices[amount] / weight
    if d.amounts[layer, IS_LOT]:
        # The item's own production variable has all its price in `terms`.
        slope = terms[MADE, d.layers[layer, PERIOD]] + (slope if d.amounts[layer, IS_LOT] > 0 else 0.0)
    ends = weight * (least - base), weight * (most - base)
    if grid == RELAXED:
        return cost + prices[amount] * base, slope, 0.0, math.inf if max(ends) > 0 else 0.0
    return cost + prices[amount] * base, slope, min(ends), max(ends)


@inner_kernel
def _base(d: Diagrams, layer: int) -> float:
    """The amount that moves nothing."""
    return 0.0 if d.amounts[layer, IS_LOT] else d.amounts[layer, LOW if d.amounts[layer, WEIGHT] > 0 else HIGH]


@inner_kernel
def _extend(
    levels: Floats,
    table: Floats,
    source: int,
    source_begin: int,
    source_end: int,
    target: int,
    begin: int,
    end: int,
    way: int,
    cost: float,
    slope: float,
    least: float,
    most: float,
    window: Ints,
    opposite: Floats,
    joins: bool,
) -> float:
    """Improve one node's table through an arc, up the levels if `way` is 1 and down if -1.

    If `joins`, returns the cheapest whole path through the arc, given the table of the `opposite` sweep.
    """
    through = math.inf
    if most <= 0:
        for k in range(max(begin, source_begin), min(end, source_end)):
            value = table[source + k] + cost
            table[target + k] = min(table[target + k], value)
            if joins:
                through = min(through, value + opposite[target + k])
        return through
    j, stop = (source_begin, source_end) if way > 0 else (source_end - 1, source_begin - 1)
    k, rate, best, head, tail = begin if way > 0 else end - 1, way * slope, math.inf, 0, 0
    is_limited = (
        end > begin
        and source_end > source_begin
        and most < levels[max(end, source_end) - 1] - levels[min(begin, source_begin)]
    )
    for _ in range(end - begin):
        level = levels[k]
        while (stop - j) * way > 0 and (level - levels[j]) * way >= least and (k - j) * way >= 0:
            key = table[source + j] - rate * levels[j]
            if not is_limited:
                best = min(best, key)
            elif key < math.inf:
                while tail > head and table[source + window[tail - 1]] - rate * levels[window[tail - 1]] >= key:
                    tail -= 1
                window[tail] = j
                tail += 1
            j += way
        if is_limited:
            while head < tail and (level - levels[window[head]]) * way > most:
                head += 1
            best = table[source + window[head]] - rate * levels[window[head]] if head < tail else math.inf
        value = best + cost + rate * level
        table[target + k] = min(table[target + k], value)
        if joins:
            through = min(through, value + opposite[target + k])
        k += way
    return through


@inner_kernel
def trace_path(
    d: Diagrams,
    item: int,
    x: int,
    grid: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    terms: Floats,
    table: Floats,
    plan: Floats,
) -> bool:
    """Write a best path's Booleans, amounts and production into `plan`. Returns whether it keeps every range."""
    first, last, frames, levels = d.first_layer[item], d.first_layer[item + 1], d.frames, d.levels
    k, node, fits = frames[last - first, BEGIN], 0, True
    for level in range(k, frames[last - first, END]):
        if table[frames[last - first, SHIFT] + level] < table[frames[last - first, SHIFT] + k]:
            k = level
    for t in range(d.layers[last - 1, PERIOD] + 1):
        plan[x + t] = 0.0
    for layer in range(last - 1, first - 1, -1):
        at, best, chosen, origin = layer - first, math.inf, 0, k
        for arc in range(d.layers[layer, FIRST_ARC], d.layers[layer + 1, FIRST_ARC]):
            if d.arcs[arc, TARGET] == node:
                cost, slope, least, most = _arc_terms(d, layer, arc, grid, prices, lo, hi, terms)
                source = frames[at, SHIFT] + d.arcs[arc, SOURCE] * (frames[at, END] - frames[at, BEGIN])
                for j in range(min(k, frames[at, END] - 1), frames[at + 1, BEGIN] - 1, -1):
                    move = levels[k] - levels[j]
                    if move > most + eps * (most > 0):
                        break
                    value = table[source + j] + cost + slope * move
                    # Of paths that differ by rounding alone, the one that moves least is likeliest to keep its range.
                    if move >= least - eps and value + 1e-14 * abs(value) < best:
                        best, chosen, origin = value, arc, j
        flag, amount, weight = d.layers[layer, FLAG], d.layers[layer, AMOUNT], d.amounts[layer, WEIGHT]
        move, least, most = levels[k] - levels[origin], d.ranges[chosen, 0], d.ranges[chosen, 1]
        if flag != NONE:
            plan[flag] = d.arcs[chosen, VALUE]
        if amount != NONE:
            size = _base(d, layer) + move / weight if weight else least if prices[amount] >= 0 else most
            fits = fits and least - eps <= size <= most + eps
            plan[amount] = size
            if d.amounts[layer, IS_LOT] > 0:
                plan[x + d.layers[layer, PERIOD]] += move
        k, node = origin, d.arcs[chosen, SOURCE]
    return fits


@inner_kernel
def sweep_backward(
    d: Diagrams,
    item: int,
    x: int,
    grid: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    terms: Floats,
    tables: Floats,
    window: Ints,
    by_flag: Floats,
) -> None:
    """After `sweep_forward` on `tables[0]`: `by_flag[v, position]` becomes the least cost with that Boolean at v."""
    first, last, frames, reach, rest = d.first_layer[item], d.first_layer[item + 1], d.frames, tables[0], tables[1]
    closing = frames[last - first, SHIFT] + frames[last - first, BEGIN]
    for state in range(frames[last - first, SHIFT] + frames[last - first, END]):
        rest[state] = math.inf if state < closing else 0.0
    for layer in range(last - 1, first - 1, -1):
        t, at, position = d.layers[layer, PERIOD], layer - first, d.layers[layer, FLAG_POSITION]
        begin, end, source_end = frames[at + 1, BEGIN], frames[at + 1, END], frames[at, END]
        if layer + 1 == last or d.layers[layer + 1, PERIOD] > t:
            _close_period(d, layer, at + 1, d.windows[grid, x + t, 0], terms, rest)
        if position != NONE:
            by_flag[0, position] = by_flag[1, position] = math.inf
        for arc in range(d.layers[layer, FIRST_ARC], d.layers[layer + 1, FIRST_ARC]):
            cost, slope, least, most = _arc_terms(d, layer, arc, grid, prices, lo, hi, terms)
            if cost < math.inf:
                source = frames[at, SHIFT] + d.arcs[arc, SOURCE] * (source_end - frames[at, BEGIN])
                target = frames[at + 1, SHIFT] + d.arcs[arc, TARGET] * (end - begin)
                through = _extend(
                    d.levels,
                    rest,
                    target,
                    begin,
                    end,
                    source,
                    begin,
                    min(source_end, end),
                    -1,
                    cost,
                    slope,
                    least - eps,
                    most + eps * (most > 0),
                    window,
                    reach,
                    True,
                )
                if position != NONE:
                    by_flag[d.arcs[arc, VALUE], position] = min(by_flag[d.arcs[arc, VALUE], position], through)
