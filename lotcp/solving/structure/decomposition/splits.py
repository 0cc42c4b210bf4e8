"""Lots that a row splits into parts, one for each machine, supplier or price tier."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, block
from lotcp.propagators.rows import ALWAYS, Rows, row_of_entries, row_sums


class Splits(NamedTuple):
    is_split: Bools
    """By row."""
    parts: Ints
    lots: Ints
    """By part: the production variable that it adds to."""
    weights: Floats


def find_splits(flat: FlatModel, rows: Rows, may_be_part: Bools) -> Splits:
    """Rows that say: a lot is a positive sum of free variables, which are part of no other lot."""
    row, variables, is_lot = row_of_entries(rows), rows.variables, np.zeros(len(may_be_part), bool)
    is_lot[block(flat.items, PRODUCTION)] = True
    on_lot, lot, weight = is_lot[variables], np.zeros(len(rows.low), np.int64), np.ones(len(rows.low))
    lot[row[on_lot]], weight[row[on_lot]] = variables[on_lot], -rows.coefficients[on_lot]
    weights = rows.coefficients / weight[row]
    on_part = may_be_part[variables] & (weights > 0)
    is_split = (rows.low == 0) & (rows.high == 0) & (rows.condition == ALWAYS) & (np.diff(rows.starts) > 1)
    is_split &= (row_sums(rows, on_lot.astype(float)) == 1) & (row_sums(rows, (~on_part).astype(float)) == 1)
    is_split &= row_sums(rows, (np.bincount(variables, is_split[row], len(is_lot)) > 1)[variables].astype(float)) == 0
    chosen = is_split[row] & on_part
    return Splits(is_split, variables[chosen], lot[row[chosen]], weights[chosen])


def shrinking_splits(flat: FlatModel) -> Splits:
    """Those whose lot can shrink with any one of its parts, as long as that has room."""
    may_be_part = (flat.owner < 0) & (flat.lows >= 0) & ~flat.is_watched & (not flat.watches_amounts)
    splits = find_splits(flat, flat.plain_rows, may_be_part)
    step = flat.items.step[flat.owner[splits.lots]]
    is_off_step = flat.integer[splits.parts] & (step > 0) & ((splits.weights != 1) | (step != 1))
    may_be_part[splits.parts[is_off_step]] = False
    return find_splits(flat, flat.plain_rows, may_be_part) if is_off_step.any() else splits


def may_skip_periods(flat: FlatModel, splits: Splits) -> Bools:
    """By item: whether all that belongs to one of its periods can be set to zero, at no cost and breaking no row."""
    rows, (item, period) = flat.plain_rows, flat.locality
    row, variables, count = row_of_entries(rows), rows.variables, len(flat.items.first)
    is_cleared = (item >= 0) & ~flat.is_cost
    is_cleared[block(flat.items, INVENTORY)] = is_cleared[block(flat.items, BACKLOG)] = False
    # An amount of the item's own that is no part of a lot, such as a shortfall, can stay as it is.
    if flat.homes is not None:
        is_other = (flat.homes.item >= 0) & ~flat.integer
        is_other[splits.parts] = False
        is_cleared &= ~is_other
    first = np.zeros(len(rows.low), np.int64)
    first[row] = variables
    is_apart = (
        ~is_cleared[variables] | (item[variables] != item[first[row]]) | (period[variables] != period[first[row]])
    )
    holds_at_zero = (row_sums(rows, is_apart.astype(float)) == 0) & (rows.low <= 0) & (rows.high >= 0)
    helps = np.isfinite(np.where(rows.coefficients > 0, rows.low[row], rows.high[row]))
    is_needed = (flat.prices < 0) | (flat.lows != 0) | (period < 0) | flat.is_watched
    is_needed[variables[helps & ~holds_at_zero[row]]] = True
    is_with_flag = (item[rows.condition] == item[first]) & (period[rows.condition] == period[first])
    is_woken = (rows.condition != ALWAYS) & (rows.trigger == 0) & ~(holds_at_zero & is_with_flag)
    is_needed[rows.condition[is_woken]] = True
    is_needed[
        splits.parts[(item[splits.parts] != item[splits.lots]) | (period[splits.parts] != period[splits.lots])]
    ] = True
    return np.bincount(item[is_cleared & is_needed], minlength=count) == 0
