"""Shortest paths through an item's decision diagram and its levels at once, in time linear in arcs times levels.

Each node has a table of costs by level, which its arcs extend by their `moves`.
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
    IS_LOT,
    NODES,
    NONE,
    PERIOD,
    RELAXED,
    SOURCE,
    STEP,
    TARGET,
    VALUE,
    WEIGHT,
    Diagrams,
)
from lotcp.propagators.dynamic.layer_terms import MADE, base_amount, closing_cost, write_layer
from lotcp.propagators.dynamic.moves import Move, Span, extend, residue
from lotcp.propagators.items import Items

# Columns of `frames`, whose row 0 is the start: node n's cost at level k is at SHIFT + n * (END - BEGIN) + k.
SHIFT, BEGIN, END = range(3)


def table_size(items: Items, d: Diagrams) -> int:
    item, period = np.repeat(np.arange(len(items.first)), np.diff(d.first_layer)), d.layers[:-1, PERIOD]
    x = items.first[item] + period
    widths = d.windows[:, x, 1] - np.where(period > 0, d.windows[:, x - 1, 0], d.windows[:, x, 2])
    return (
        1
        + 2 * len(d.frames)
        + int(np.bincount(item, d.layers[:-1, NODES] * widths.max(axis=0, initial=0)).max(initial=0))
    )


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
        for arc in range(d.layers[layer, FIRST_ARC], d.layers[layer + 1, FIRST_ARC]):
            move = _move(d, item, layer, arc, grid, prices, lo, hi, eps, terms)
            if move.cost < math.inf:
                source, target = _spans(d, at, arc)
                extend(d.levels, table, source, target, 1, move, window, table, False)
                work += 8 + (end - begin) * (1 + 2 * (move.residues > 1))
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
    for node in range(d.layers[layer, NODES]):
        shift = d.frames[at, SHIFT] + node * (end - begin)
        for k in range(begin, end):
            table[shift + k] += closing_cost(terms, t, d.levels[k]) if k >= lowest else math.inf


@inner_kernel
def _spans(d: Diagrams, at: int, arc: int) -> tuple[Span, Span]:
    """Of the arc's two nodes. Levels that the later one lacks lead nowhere."""
    frames = d.frames
    begin, end = frames[at + 1, BEGIN], frames[at + 1, END]
    source = frames[at, SHIFT] + d.arcs[arc, SOURCE] * (frames[at, END] - frames[at, BEGIN])
    target = frames[at + 1, SHIFT] + d.arcs[arc, TARGET] * (end - begin)
    return Span(source, begin, min(frames[at, END], end)), Span(target, begin, end)


@inner_kernel
def _move(
    d: Diagrams,
    item: int,
    layer: int,
    arc: int,
    grid: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    eps: float,
    terms: Floats,
) -> Move:
    flag, amount, value, cost = d.layers[layer, FLAG], d.layers[layer, AMOUNT], d.arcs[arc, VALUE], 0.0
    if flag != NONE:
        cost = prices[flag] * value if lo[flag] <= value <= hi[flag] else math.inf
    weight, least, most = d.amounts[layer, WEIGHT], d.ranges[arc, 0], d.ranges[arc, 1]
    if amount != NONE and weight == 0:
        cost += prices[amount] * (least if prices[amount] >= 0 else most)
    if weight == 0 or least > most:
        return Move(cost if least <= most else math.inf, 0.0, -eps, 0.0, 0.0, 1)
    base, slope = base_amount(d, layer), prices[amount] / weight
    if d.amounts[layer, IS_LOT]:
        # The item's own production variable has all its price in `terms`.
        slope = terms[MADE, d.layers[layer, PERIOD]] + (slope if d.amounts[layer, IS_LOT] > 0 else 0.0)
    ends, cost, spacing = (
        (weight * (least - base), weight * (most - base)),
        cost + prices[amount] * base,
        d.spacings[item],
    )
    if grid == RELAXED:
        return Move(cost, slope, -eps, math.inf if max(ends) > 0 else 0.0, 0.0, 1)
    residues = int(d.amounts[layer, STEP] / spacing + 0.5) if spacing else 1
    return Move(cost, slope, min(ends) - eps, max(ends) + eps * (max(ends) > 0), spacing, residues)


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
    closing = k
    for layer in range(last - 1, first - 1, -1):
        t, at, best, chosen, origin = d.layers[layer, PERIOD], layer - first, math.inf, 0, k
        if layer + 1 < last and d.layers[layer + 1, PERIOD] > t:
            closing = k
        for arc in range(d.layers[layer, FIRST_ARC], d.layers[layer + 1, FIRST_ARC]):
            if d.arcs[arc, TARGET] == node:
                move, source = _move(d, item, layer, arc, grid, prices, lo, hi, eps, terms), _spans(d, at, arc)[0]
                for j in range(min(k, source.end - 1), source.begin - 1, -1):
                    rise = levels[k] - levels[j]
                    if rise > move.most:
                        break
                    value = table[source.shift + j] + move.cost + move.slope * rise
                    # Of paths that differ by rounding alone, the one that moves least is likeliest to keep its range.
                    is_better = rise >= move.least and value + 1e-14 * abs(value) < best
                    if is_better and (move.residues <= 1 or residue(levels[j], move) == residue(levels[k], move)):
                        best, chosen, origin = value, arc, j
        fits &= write_layer(d, layer, chosen, x, levels[k] - levels[origin], levels[closing], prices, eps, terms, plan)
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
        if layer + 1 == last or d.layers[layer + 1, PERIOD] > t:
            _close_period(d, layer, at + 1, d.windows[grid, x + t, 0], terms, rest)
        if position != NONE:
            by_flag[0, position] = by_flag[1, position] = math.inf
        for arc in range(d.layers[layer, FIRST_ARC], d.layers[layer + 1, FIRST_ARC]):
            move = _move(d, item, layer, arc, grid, prices, lo, hi, eps, terms)
            if move.cost < math.inf:
                source, target = _spans(d, at, arc)
                through = extend(d.levels, rest, target, source, -1, move, window, reach, True)
                if position != NONE:
                    by_flag[d.arcs[arc, VALUE], position] = min(by_flag[d.arcs[arc, VALUE], position], through)
