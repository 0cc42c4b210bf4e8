"""Putting items' own variables in the order in which their diagrams decide them, and choosing their levels."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic import diagrams as d
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, rows_from_entries
from lotcp.solving.structure.decomposition.levels import Reach, choose_grids
from lotcp.solving.structure.decomposition.products import Graph, Multiplier, Word

MOST_ITEM_STATES = 400_000
MOST_STATES = 30_000_000
"""Levels by periods, over all items, on the grids that keep every range."""


class VariableTable(NamedTuple):
    lows: Floats
    highs: Floats
    is_flag: Bools
    prices: Floats
    item: Ints
    period: Ints


class Roles(NamedTuple):
    """By variable; see `Diagrams`."""

    weights: Floats
    is_lot: Floats
    period: Ints
    limits: Floats
    """At production variables: on the stock plus other inflows."""
    safety: Floats
    """What a period's stock and this amount must add up to."""


class Layering(NamedTuple):
    diagrams: d.Diagrams
    is_exact: Bools
    is_too_wide: Bools
    is_open_ended: Bools
    """By item, as are the two before."""
    is_ignored: Bools
    """By variable: whether its item's bound ignores a range of it that is likely to matter."""


def build_diagrams(
    flat: FlatModel, rows: Rows, columns: VariableTable, roles: Roles, is_wanted: Bools, words: dict[int, list[Word]]
) -> Layering:
    items, count = flat.items, len(is_wanted)
    is_member = (roles.weights != 0) | (roles.safety > 0)
    is_member[rows.variables] = is_member[flat.setups] = True
    is_open = columns.lows < columns.highs
    for word in (word for own in words.values() for word in own):
        is_member[word.variables] |= is_open[word.variables]
    members = np.flatnonzero(is_member & is_wanted[columns.item] & (columns.item >= 0))
    inflows = members[(roles.weights[members] != 0) & (roles.is_lot[members] == 0)]
    inflows = inflows[np.argsort(columns.item[inflows], kind="stable")]
    by_item = np.split(inflows, np.searchsorted(columns.item[inflows], np.arange(1, count)))
    parts, tops = members[roles.is_lot[members] != 0], np.zeros(count)
    steps = np.zeros(len(is_member))
    steps[parts] = roles.weights[parts] * (flat.integer[parts] & (roles.is_lot[parts] > 0))
    lattice, stock = _lattices(flat, columns.item[parts], steps[parts]), _stock_levels(flat, columns, roles)
    reaches = {
        item: _reach(flat, columns, roles, item, by_item[item], lattice.item(item), stock)
        for item in np.flatnonzero(is_wanted).tolist()
    }
    # A top is a difference of large totals, and its round-off must not rule out a lot, or making nothing.
    tops[list(reaches)] = [reach.top[-1] + reach.eps for reach in reaches.values()]
    lot = items.first[columns.item[parts]] + roles.period[parts]
    highs, least_if_any = columns.highs.copy(), np.zeros(len(is_member))
    highs[parts] = np.minimum(
        highs[parts], np.minimum(np.minimum(highs[lot], tops[columns.item[parts]]), 1e300) / roles.weights[parts]
    )
    least_if_any[parts] = np.where(parts == lot, items.min_lot[lot], 0.0)
    setups = lot + 3 * items.periods[columns.item[parts]]
    # A setup that is always open need not be remembered through its period, which would double the width.
    parts, setups = parts[columns.lows[setups] == 0], setups[columns.lows[setups] == 0]
    ones = np.ones(len(parts))
    entries = np.tile(np.arange(len(parts)), 2), np.append(parts, setups), np.append(ones, -highs[parts])
    rows = join_rows([rows, rows_from_entries(*entries, -np.inf * ones, 0 * ones)])

    layers, first_layer, slot = _layers(rows, columns, roles.period, members, count)
    amount = layers[:-1, d.AMOUNT]
    by_variable = roles.weights, roles.is_lot, columns.lows, highs, least_if_any, steps, roles.safety
    amounts = np.column_stack([column[amount] for column in by_variable])
    amounts[amount == d.NONE] = 0.0
    own = _entries_by_layer(
        rows, slot, len(amount), np.where(columns.is_flag, 0.0, columns.lows), np.where(columns.is_flag, 1.0, highs)
    )
    most_arcs = 6 * len(amount) + 4 * d.MOST_NODES * int(np.diff(first_layer).max(initial=0))
    arcs, ranges = np.zeros((most_arcs, 3), np.int64), np.zeros((most_arcs, 2))
    scratch = np.full(len(rows.low), -1), np.zeros((2, d.MOST_NODES + 1, d.MOST_OPEN_ROWS))
    (is_exact, is_too_wide), is_ignored = np.zeros((2, count), bool), np.zeros(len(is_member), bool)
    spacings, most_states = np.zeros(count), _most_states(list(reaches.values()))
    windows, levels, size = np.zeros((3, len(flat.lows), 3), np.int64), [np.empty(0)], 0
    multiplier = Multiplier(columns.lows, is_open, slot // 2)
    for item, reach in reaches.items():
        begin, end, x = first_layer[item], first_layer[item + 1], items.first[item]
        if layers[begin, d.FIRST_ARC] + 4 * d.MOST_NODES * (end - begin) >= len(arcs):
            arcs, ranges = np.vstack([arcs, arcs]), np.vstack([ranges, ranges])
        is_too_wide[item] = not d.compile_diagram(own, layers, amounts, begin, end, arcs, ranges, *scratch)
        if is_too_wide[item] or tops[item] == math.inf:
            continue
        firsts = layers[begin : end + 1, d.FIRST_ARC]
        if item in words:
            first, last = firsts[[0, -1]].tolist()
            graph = Graph(arcs[first:last], firsts - first, layers[begin:end, d.NODES], np.arange(last - first))
            graph = multiplier.product(graph, words[item], begin)
            while (last := first + len(graph.arcs)) >= len(arcs):
                arcs, ranges = np.vstack([arcs, arcs]), np.vstack([ranges, ranges])
            arcs[first:last], ranges[first:last] = graph.arcs, ranges[first + graph.origins]
            firsts[:], layers[begin:end, d.NODES] = first + graph.firsts, graph.nodes
        layer = np.repeat(np.arange(begin, end), np.diff(firsts))
        own_ranges, is_count = ranges[firsts[0] : firsts[-1]], amounts[layer, d.STEP] > 0
        if is_count.any():
            own_ranges[is_count] = np.floor(own_ranges[is_count] * [-1, 1] + INTEGRALITY) * [-1, 1]
        breadth = max(1, layers[begin:end, d.NODES].max() // d.MOST_NODES)
        grids = choose_grids(reach, layers[layer], amounts[layer], own_ranges, most_states // breadth)
        is_exact[item], spacings[item], is_ignored[amount[layer[grids.is_ignored]]] = (
            grids.is_exact,
            grids.spacing,
            True,
        )
        for kind, grid in grids.levels.items():
            window = windows[kind, x : x + len(reach.top)]
            window[:, 0] = size + np.searchsorted(grid, reach.bottom - reach.eps)
            window[:, 1], window[:, 2] = size + np.searchsorted(grid, reach.top + reach.eps, "right"), size
            levels.append(grid)
            size += len(grid)
    frames = np.zeros((int(np.diff(first_layer).max(initial=0)) + 1, 3), np.int64)
    used = layers[-1, d.FIRST_ARC]
    tables = first_layer, layers, amounts, arcs[:used].copy(), ranges[:used].copy()
    diagrams = d.Diagrams(*tables, np.concatenate(levels), windows, spacings, frames)
    return Layering(diagrams, is_exact, is_too_wide, tops == math.inf, is_ignored)


def _most_states(reaches: list[Reach]) -> int:
    """For one item. What the small ones leave of their shares goes to the large ones."""
    spans = [(reach.top - reach.bottom).sum() / (reach.step or 1.0) for reach in reaches]
    sizes = np.sort(np.minimum(spans, MOST_ITEM_STATES))
    shares = (MOST_STATES - np.cumsum(sizes) + sizes) / np.arange(len(sizes), 0, -1)
    return int(shares[sizes > shares][:1].min(initial=MOST_ITEM_STATES))


def _lattices(flat: FlatModel, item: Ints, steps: Floats) -> Floats:
    """By item: what its lots are multiples of, by its own rule or because all their parts are whole."""
    count, is_whole = len(flat.items.first), (steps > 0) & (steps % 1 == 0) & (steps < 2**53)
    divisors = np.zeros(count, np.int64)
    np.gcd.at(divisors, item[is_whole], steps[is_whole].astype(np.int64))
    return np.where(flat.items.step > 0, flat.items.step, divisors * (np.bincount(item, ~is_whole, count) == 0))


def _stock_levels(flat: FlatModel, columns: VariableTable, roles: Roles) -> Floats:
    """By production variable: the stock below which a shortfall is paid for, and the least that its bound allows."""
    stock, shortfalls = np.zeros((2, len(flat.lows))), np.flatnonzero(roles.safety)
    lots = flat.items.first[columns.item[shortfalls]] + roles.period[shortfalls]
    stock[:, lots] = roles.safety[shortfalls] - [columns.lows[shortfalls], columns.highs[shortfalls]]
    return stock


def _reach(
    flat: FlatModel, columns: VariableTable, roles: Roles, item: int, inflows: Ints, step: float, stock: Floats
) -> Reach:
    items, eps = flat.items, flat.items.tolerance.item(item)
    x, periods = items.first[item], items.periods[item]
    low, high = (bounds[x : x + 4 * periods].reshape(4, periods) for bounds in (columns.lows, columns.highs))
    empty = np.cumsum(items.demand[x : x + periods]) - items.initial[item]
    safe, least_stock = empty + stock[0, x : x + periods], np.maximum(low[1], stock[1, x : x + periods])
    bottom, top = empty + np.where(least_stock > eps, least_stock, -high[2]), empty + high[1]
    if step:
        bottom, top = np.ceil((bottom - eps) / step) * step, np.floor((top + eps) / step) * step
    top = np.minimum.accumulate(np.minimum(top, np.cumsum(high[0]))[::-1])[::-1]
    if len(inflows):
        ends = np.sort(roles.weights[inflows] * [columns.lows[inflows], columns.highs[inflows]], axis=0)
        least, most = (np.cumsum(np.bincount(roles.period[inflows], side, periods)) for side in ends)
        floor, ceiling = roles.limits[:, x : x + periods] + empty - least
        bottom, top = (
            np.maximum(bottom, floor),
            np.minimum.accumulate(np.minimum(top + most - least, ceiling)[::-1])[::-1],
        )
    bottom, kinks = np.maximum.accumulate(np.maximum(bottom, 0.0)), np.array([empty, safe])
    return Reach(bottom, top, kinks[(bottom < kinks) & (kinks < top)], step, eps)


def _layers(rows: Rows, columns: VariableTable, period: Ints, members: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """The layers; each item's first; and by variable, twice its layer, plus one for an amount."""
    # An amount follows the last Boolean of its rows, so that these close early and the diagram stays narrow.
    size, row, is_flag = len(period), row_of_entries(rows), columns.is_flag
    time_and_place = np.where(is_flag, period * size + np.arange(size), period * size - 1)
    by_row = np.full(len(rows.low), -1)
    np.maximum.at(by_row, row, time_and_place[rows.variables])
    key = time_and_place.copy()
    np.maximum.at(key, rows.variables, np.where(is_flag[rows.variables], -1, by_row[row]))
    members = members[np.lexsort((~is_flag[members], key[members], period[members], columns.item[members]))]
    flag, item, time = is_flag[members], columns.item[members], period[members]
    shares_layer = ~flag & np.roll(flag, 1) & (item == np.roll(item, 1)) & (time == np.roll(time, 1))
    shares_layer[:1] = False
    layer = np.cumsum(~shares_layer) - 1
    layers, slot = np.full((layer.max(initial=-1) + 2, 6), d.NONE), np.zeros(size, np.int64)
    layers[layer[flag], d.FLAG], layers[layer[~flag], d.AMOUNT], layers[layer, d.PERIOD] = (
        members[flag],
        members[~flag],
        time,
    )
    layers[:, d.FIRST_ARC], slot[members] = 0, 2 * layer + ~flag
    return layers, np.searchsorted(item[~shares_layer], np.arange(count + 1)), slot


def _entries_by_layer(rows: Rows, slot: Ints, layers: int, lows: Floats, highs: Floats) -> d.OwnRows:
    row = row_of_entries(rows)
    order = np.lexsort((slot[rows.variables], row))
    variables, weights = rows.variables[order], rows.coefficients[order]
    ends, rest = np.sort([weights * lows[variables], weights * highs[variables]], axis=0).T, np.zeros((len(row), 2))
    to_go = rows.starts[1:][row] - 1 - np.arange(len(row))
    # Added up row by row, as a running total over all rows would lose the small ones' digits.
    by_distance = np.split(np.argsort(to_go, kind="stable"), np.cumsum(np.bincount(to_go))[:-1])
    for entries in by_distance[1:]:
        rest[entries] = rest[entries + 1] + ends[entries + 1]
    order = np.argsort(slot[variables], kind="stable")
    starts = np.searchsorted(slot[variables[order]], np.arange(2 * layers + 1))
    return d.OwnRows(
        starts,
        row[order],
        weights[order],
        rest[order],
        (to_go[order] == 0).astype(np.int64),
        np.column_stack([rows.low, rows.high]),
    )
