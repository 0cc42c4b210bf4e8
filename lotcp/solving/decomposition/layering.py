"""Putting items' own variables in the order in which their diagrams decide them, and choosing their levels."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic import diagrams as d
from lotcp.propagators.dynamic.state_grid import common_divisor
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, rows_from_entries

MOST_ITEM_STATES = 100_000
MOST_STATES = 15_000_000
"""Levels by periods, over all items, on the grids that keep every range."""

LOOSE_LIMIT = 4.0
"""Without such a grid, a limit may be ignored if it is this many times the mean need of a period."""


class Columns(NamedTuple):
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


def build_diagrams(
    flat: FlatModel, rows: Rows, columns: Columns, roles: Roles, is_wanted: Bools
) -> tuple[d.Diagrams, Bools, Bools, Bools]:
    """Also, by item: whether it is exact, whether it grew too wide, and whether it would have to ignore too much."""
    items, count = flat.items, len(is_wanted)
    is_member = roles.weights != 0
    is_member[rows.variables] = is_member[flat.setups] = True
    members = np.flatnonzero(is_member & is_wanted[columns.item] & (columns.item >= 0))
    inflows = members[(roles.weights[members] != 0) & (roles.is_lot[members] == 0)]
    inflows = inflows[np.argsort(columns.item[inflows], kind="stable")]
    by_item = np.split(inflows, np.searchsorted(columns.item[inflows], np.arange(1, count)))
    spans = {item: _span(flat, columns, roles, item, by_item[item]) for item in np.flatnonzero(is_wanted).tolist()}
    tops = np.zeros(count)
    tops[list(spans)] = [span[1, -1] for span in spans.values()]
    parts = members[roles.is_lot[members] != 0]
    lot = items.first[columns.item[parts]] + roles.period[parts]
    highs, least_if_any = columns.highs.copy(), np.zeros(len(is_member))
    highs[parts] = np.minimum(
        highs[parts], np.minimum(np.minimum(highs[lot], tops[columns.item[parts]]), 1e300) / roles.weights[parts]
    )
    least_if_any[parts] = np.where(parts == lot, items.min_lot[lot], 0.0)
    setups, ones = lot + 3 * items.periods[columns.item[parts]], np.ones(len(parts))
    entries = np.tile(np.arange(len(parts)), 2), np.append(parts, setups), np.append(ones, -highs[parts])
    rows = join_rows([rows, rows_from_entries(*entries, -np.inf * ones, 0 * ones)])

    layers, first_layer, slot = _layers(rows, columns, roles.period, members, count)
    amount = layers[:-1, d.AMOUNT]
    amounts = np.column_stack([roles.weights, roles.is_lot, columns.lows, highs, least_if_any])[amount]
    amounts[amount == d.NONE] = 0.0
    own = _entries_by_layer(
        rows, slot, len(amount), np.where(columns.is_flag, 0.0, columns.lows), np.where(columns.is_flag, 1.0, highs)
    )
    most_arcs = 6 * len(amount) + 4 * d.MOST_NODES * int(np.diff(first_layer).max(initial=0))
    arcs, ranges = np.zeros((most_arcs, 3), np.int64), np.zeros((most_arcs, 2))
    scratch = np.full(len(rows.low), -1), np.zeros((2, d.MOST_NODES + 1, d.MOST_OPEN_ROWS))
    is_exact, is_too_wide, is_weak = np.zeros((3, count), bool)
    windows, levels, size = np.zeros((3, len(flat.lows), 3), np.int64), [np.empty(0)], 0
    for item, span in spans.items():
        begin, end, x = first_layer[item], first_layer[item + 1], items.first[item]
        if layers[begin, d.FIRST_ARC] + 4 * d.MOST_NODES * (end - begin) >= len(arcs):
            arcs, ranges = np.vstack([arcs, arcs]), np.vstack([ranges, ranges])
        is_too_wide[item] = not d.compile_diagram(own, layers, amounts, begin, end, arcs, ranges, *scratch)
        if is_too_wide[item] or tops[item] == math.inf:
            is_weak[item] = tops[item] == math.inf
            continue
        firsts = layers[begin : end + 1, d.FIRST_ARC]
        layer = np.repeat(np.arange(begin, end), np.diff(firsts))
        moves = layers[layer, d.PERIOD], amounts[layer], ranges[firsts[0] : firsts[-1]]
        grids, is_exact[item], is_weak[item] = _grids(
            flat, item, span, *moves, min(MOST_ITEM_STATES, MOST_STATES // len(spans))
        )
        for kind, grid in enumerate(grids):
            ends = (
                np.searchsorted(grid, span[0] - items.tolerance[item]),
                np.searchsorted(grid, span[1] + items.tolerance[item], "right"),
            )
            windows[kind, x : x + span.shape[1]] = size + np.column_stack([*ends, 0 * ends[0]])
            levels.append(grid)
            size += len(grid)
    frames = np.zeros((int(np.diff(first_layer).max(initial=0)) + 1, 3), np.int64)
    used = layers[-1, d.FIRST_ARC]
    diagrams = d.Diagrams(
        first_layer, layers, amounts, arcs[:used].copy(), ranges[:used].copy(), np.concatenate(levels), windows, frames
    )
    return diagrams, is_exact, is_too_wide, is_weak


def _span(flat: FlatModel, columns: Columns, roles: Roles, item: int, inflows: Ints) -> Floats:
    """By period: the least and the most level at its close, and the level of zero stock."""
    items, step, eps = flat.items, flat.items.step[item], flat.items.tolerance[item]
    x, periods = items.first[item], items.periods[item]
    low, high = (bounds[x : x + 4 * periods].reshape(4, periods) for bounds in (columns.lows, columns.highs))
    empty = np.cumsum(items.demand[x : x + periods]) - items.initial[item]
    bottom, top = empty + np.where(low[1] > eps, low[1], -high[2]), empty + high[1]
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
    return np.array([np.maximum.accumulate(np.maximum(bottom, 0.0)), top, empty])


def _layers(rows: Rows, columns: Columns, period: Ints, members: Ints, count: int) -> tuple[Ints, Ints, Ints]:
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


def _grids(
    flat: FlatModel, item: int, span: Floats, period: Ints, amounts: Floats, ranges: Floats, most_states: int
) -> tuple[list[Floats], bool, bool]:
    """The relaxed grid, and finer ones if they are needed and small; whether they are exact; whether they are weak."""
    (bottom, top, empty), step, eps = span, flat.items.step[item], flat.items.tolerance[item]
    weight, is_inflow = amounts[:, d.WEIGHT], (amounts[:, d.WEIGHT] != 0) & (amounts[:, d.IS_LOT] == 0)
    base = np.where(is_inflow, np.where(weight > 0, amounts[:, d.LOW], amounts[:, d.HIGH]), 0.0)
    least, most = np.sort(weight[:, None] * (ranges - base[:, None]), axis=1).T
    is_whole_lot = not is_inflow.any() and not (amounts[:, d.IS_LOT] > 0).any()
    zeros = empty[(bottom < empty) & (empty < top) & ~is_inflow.any()]
    if step and not is_inflow.any():
        zeros = np.append(np.floor((zeros + eps) / step), np.ceil((zeros - eps) / step)) * step
    if step and is_whole_lot:
        least, most = np.ceil((least - eps) / step) * step, np.floor((most + eps) / step) * step
    breakpoints = np.unique(np.maximum(np.concatenate([[0.0], bottom, top, zeros]), 0.0))
    reach, need = top - np.append(0.0, bottom[:-1]), np.diff(bottom, prepend=0.0)
    is_capped = (most > eps) & (most < reach[period] - eps)
    sizes = np.append(most[is_capped], least[least > eps])
    if not len(sizes):
        return [breakpoints], not step or not is_inflow.any(), False
    spacing = common_divisor(np.append(breakpoints, sizes), eps)
    if spacing and reach.sum() / spacing <= most_states and top[-1] / spacing <= most_states:
        even = np.arange(round(top[-1] / spacing) + 1) * spacing
        grids = [breakpoints, even, *_coarse_grid(breakpoints, np.unique(sizes), spacing, len(even))]
        return grids, not step or is_whole_lot or spacing % step == 0, False
    is_tight = is_capped & (most < np.where(is_inflow, need[period] - eps, LOOSE_LIMIT * need.mean()))
    return [breakpoints], not step, bool(is_tight.any() or (least > eps).any())


def _coarse_grid(breakpoints: Floats, sizes: Floats, spacing: float, exact_levels: int) -> list[Floats]:
    """The levels within a lot or two of a breakpoint, each lot at an end of its range. None unless they are few."""
    pairs = np.add.outer(sizes, sizes).ravel() if len(sizes) <= 3 else sizes
    levels = np.unique(np.round(np.add.outer(breakpoints, np.concatenate([[0.0], sizes, -sizes, pairs])) / spacing))
    levels = levels[(levels >= 0) & (levels < exact_levels)]
    return [levels * spacing] if 3 * len(levels) < exact_levels else []
