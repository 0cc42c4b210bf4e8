"""Finding the rows that concern one item alone, and that its dynamic programme can therefore keep.

Four kinds qualify, whatever they stand for: rows on the item's Booleans and at most one amount; rows that split a lot
into parts; rows that limit the stock plus a running total of other inflows, such as lost sales; and safety stocks.
So does an automaton over its Booleans.
"""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.sparse import compress
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.locality import extremes
from lotcp.propagators.dynamic.diagrams import Diagrams, no_diagrams
from lotcp.propagators.dynamic.regular import automata
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, block
from lotcp.propagators.rows import Rows, row_of_entries, row_sums, take_rows
from lotcp.solving.structure.decomposition.layering import Roles, VariableTable, build_diagrams
from lotcp.solving.structure.decomposition.products import words_by_item
from lotcp.solving.structure.decomposition.splits import find_splits

MOST_RANGE_ROWS = 20_000
"""Up to this many rows that the diagrams' bound ignores are priced as well."""


class _Inflows(NamedTuple):
    is_balance: Bools
    """By row."""
    weights: Floats
    """By variable."""
    limits: Floats
    """By production variable: the least and the most of the stock plus the inflows so far."""


def compile_own_rows(flat: FlatModel, rows: Rows, columns: VariableTable) -> tuple[Diagrams, Bools, Bools]:
    """The diagrams; by item, whether they are exact; and by row, whether they keep it."""
    count, size, variables = len(flat.items.first), len(columns.lows), rows.variables
    row, is_free = row_of_entries(rows), np.append(flat.owner < 0, np.ones(size - len(flat.lows), bool))
    least, most = extremes(row, np.where(columns.period >= 0, columns.item, -1)[variables], len(rows.low))
    item = np.where(least == most, least, -1)
    is_open = columns.lows < columns.highs
    words = words_by_item(automata(flat.propagators), is_open, columns.is_flag, columns.item, columns.period)
    if not (item >= 0).any() and not words:
        return no_diagrams(count), np.zeros(count, bool), item >= 0
    is_amount = is_free & ~columns.is_flag & np.isfinite(columns.lows) & (columns.item >= 0)
    splits = find_splits(flat, rows, is_amount & (columns.lows >= 0))
    may_flow = is_amount & np.isfinite(columns.highs)
    may_flow[splits.parts] = may_flow[_limited_by_lots(flat, rows, splits.parts, columns.period)] = False
    floors, shortfalls, levels = _find_safety_stocks(flat, rows, columns, item, may_flow)
    may_flow[shortfalls] = is_amount[shortfalls] = False
    is_floor, safety = np.zeros(len(item), bool), np.zeros(size)
    is_floor[floors] = True
    inflows = _find_inflows(flat, rows, columns, np.where(is_floor, -1, item), may_flow)
    # With other inflows the level does not tell the stock.
    is_floor[floors] = np.bincount(item[inflows.is_balance], minlength=count)[item[floors]] == 0
    safety[shortfalls] = levels * is_floor[floors]
    weights, is_lot, period = inflows.weights, np.zeros(size), columns.period.copy()
    lots = block(flat.items, PRODUCTION)
    lots = lots[np.bincount(splits.lots, minlength=size)[lots] == 0]
    weights[lots], weights[splits.parts], period[splits.parts] = 1.0, splits.weights, period[splits.lots]
    is_lot[lots], is_lot[splits.parts] = -1.0, 1.0
    is_amount = (is_amount & np.isfinite(columns.highs)) | (weights != 0)

    on_amount, on_flag = is_amount[variables], columns.is_flag[variables]
    is_range = (item >= 0) & (row_sums(rows, (~on_flag).astype(float)) == row_sums(rows, on_amount.astype(float)))
    amount_period = extremes(row, period[variables], len(item), on_amount)[0]
    first, last = extremes(row, period[variables], len(item))
    is_range &= (row_sums(rows, on_amount.astype(float)) <= 1) & (last <= amount_period)

    is_flow = (splits.is_split | inflows.is_balance | is_floor) & (item >= 0)
    is_wanted = np.bincount(item[is_flow | is_range], minlength=count) > 0
    is_wanted[list(words)] = True
    # A lot whose parts belong elsewhere cannot be followed.
    is_wanted[flat.owner[splits.lots[columns.item[splits.parts] != flat.owner[splits.lots]]]] = False
    is_wanted[flat.owner[splits.lots[columns.period[splits.parts] < 0]]] = False
    roles = Roles(weights, is_lot, period, inflows.limits, safety)
    for _ in range(3):
        is_range &= is_wanted[item]
        layering = build_diagrams(flat, take_rows(rows, is_range), columns, roles, is_wanted, words)
        is_too_wide = layering.is_too_wide
        if not (is_too_wide | layering.is_open_ended).any():
            is_ignored = is_range & (row_sums(rows, layering.is_ignored[variables].astype(float)) > 0)
            is_range &= ~is_ignored | (is_ignored.sum() > MOST_RANGE_ROWS)
            return layering.diagrams, layering.is_exact, (is_flow | is_range) & is_wanted[item]
        # Rows that stay open for many periods are the usual cause of width, and are priced instead.
        is_long = is_range & is_too_wide[item] & (last - first > 1)
        is_range &= ~is_long
        is_wanted &= ~layering.is_open_ended & (~is_too_wide | (np.bincount(item[is_long], minlength=count) > 0))
    return no_diagrams(count), np.zeros(count, bool), np.zeros(len(item), bool)


def _limited_by_lots(flat: FlatModel, rows: Rows, parts: Ints, period: Ints) -> Ints:
    """Amounts that an earlier lot limits, as it does waste. A programme on the stock could not keep that limit."""
    is_lot, row = np.zeros(len(period), bool), row_of_entries(rows)
    is_lot[block(flat.items, PRODUCTION)] = is_lot[parts] = True
    on_lot = is_lot[rows.variables]
    is_limit = (row_sums(rows, 1.0 * ~on_lot) == 1) & (np.diff(rows.starts) > 1)
    last = extremes(row, period[rows.variables], len(rows.low), on_lot)[1]
    return rows.variables[is_limit[row] & ~on_lot & (period[rows.variables] > last[row])]


def _find_safety_stocks(
    flat: FlatModel, rows: Rows, columns: VariableTable, item: Ints, may_be_short: Bools
) -> tuple[Ints, Ints, Floats]:
    """Rows that say: a period's stock plus a shortfall is at least some level. Also these shortfalls and levels."""
    is_held, row = np.zeros(len(may_be_short), bool), row_of_entries(rows)
    is_held[block(flat.items, INVENTORY)] = True
    by_stock = row_sums(rows, is_held[rows.variables].astype(float)) > 0
    may_be_short = may_be_short & (np.bincount(rows.variables, by_stock[row], len(is_held)) == 1)
    pairs = np.flatnonzero((np.diff(rows.starts) == 2) & by_stock & (item >= 0))
    entry = rows.starts[pairs] + is_held[rows.variables[rows.starts[pairs]]]
    other = 2 * rows.starts[pairs] + 1 - entry
    short, held, weight = rows.variables[entry], rows.variables[other], rows.coefficients[entry]
    low, high = np.sort([rows.low[pairs] / weight, rows.high[pairs] / weight], axis=0)
    fits = may_be_short[short] & (rows.coefficients[other] == weight) & (columns.period[short] == columns.period[held])
    fits &= (low > 0) & (high == np.inf) & ~flat.integer[np.where(fits, short, 0)]
    fits &= np.bincount(held, fits, len(is_held))[held] == 1
    return pairs[fits], short[fits], low[fits]


def _find_inflows(flat: FlatModel, rows: Rows, columns: VariableTable, item: Ints, may_flow: Bools) -> _Inflows:
    """All of an item's rows on its stock and amounts must tell of the same inflows, each from its period on."""
    size, row, variables, period = len(may_flow), row_of_entries(rows), rows.variables, columns.period
    lots, held, late = (block(flat.items, kind) for kind in (PRODUCTION, INVENTORY, BACKLOG))
    lot_of, is_late = np.full(size, -1), np.zeros(size, bool)
    lot_of[held], is_late[late] = lots, True
    on_held, on_inflow = lot_of[variables] >= 0, may_flow[variables]
    lot, scale = np.zeros(len(item), np.int64), np.ones(len(item))
    lot[row[on_held]], scale[row[on_held]] = lot_of[variables[on_held]], rows.coefficients[on_held]
    is_balance = (item >= 0) & (row_sums(rows, on_held.astype(float)) == 1)
    is_balance &= row_sums(rows, (~on_held & ~on_inflow & ~is_late[variables]).astype(float)) == 0
    is_balance &= row_sums(rows, (is_late[variables] & (period[variables] != period[lot[row]])).astype(float)) == 0
    entries = np.flatnonzero(is_balance[row] & on_inflow)
    inflow, weight, weights = variables[entries], rows.coefficients[entries] / scale[row[entries]], np.zeros(size)
    weights[inflow] = weight
    is_sound = np.bincount(item[row[entries]], minlength=len(flat.items.first)) > 0
    if is_sound.any():
        is_sound[item[row[entries[(weights[inflow] != weight) | (period[inflow] > period[lot[row[entries]]])]]]] = False
        begun, chosen = np.zeros(size), np.unique(inflow)
        np.add.at(begun, flat.items.first[columns.item[chosen]] + period[chosen], 1.0)
        begun = np.cumsum(begun)
        begun = begun[lot] - np.append(0.0, begun)[flat.items.first[item]]
        is_sound[item[is_balance & (row_sums(rows, on_inflow.astype(float)) != begun)]] = False
        is_sound[_with_unequal_backlog(flat, rows, columns, held, late)] = False
    is_balance &= is_sound[item]
    limits, sides = np.array([[-np.inf], [np.inf]]).repeat(size, axis=1), np.array([rows.low, rows.high]) / scale
    np.maximum.at(limits[0], lot[is_balance], sides.min(axis=0)[is_balance])
    np.minimum.at(limits[1], lot[is_balance], sides.max(axis=0)[is_balance])
    return _Inflows(is_balance, np.where(is_sound[columns.item], weights, 0.0), limits)


def _with_unequal_backlog(flat: FlatModel, rows: Rows, columns: VariableTable, held: Ints, late: Ints) -> Ints:
    """The items for which the objective or a row sees backlog as anything but negative stock."""
    pair, is_possible = np.full(len(columns.lows), -1), columns.highs[late] > 0
    pair[held[is_possible]] = pair[late[is_possible]] = held[is_possible]
    paired = pair[rows.variables] >= 0
    uneven = compress(
        row_of_entries(rows)[paired], pair[rows.variables[paired]], rows.coefficients[paired], len(rows.low)
    )[1]
    return flat.owner[np.append(uneven, held[is_possible & (columns.prices[held] != -columns.prices[late])])]
