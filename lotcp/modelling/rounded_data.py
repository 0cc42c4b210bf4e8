"""Data as a spreadsheet rounds it must not cost a setup or the plan: 480 units at 0.01666667 hours fit into 8 hours.

Filters and back ends compare exactly, so the data is eased before they see it, by less than the check of a plan
allows. Easing a limit lets plans creep beyond it for a marginal gain, so it is done only where a need misses the
limit narrowly, or where the numbers look rounded. Data with at most three decimals is never touched.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import NEGLIGIBLE, PLAN_CHECK, ROUNDOFF
from lotcp.modelling.lot_sizing import FIELDS, ItemData
from lotcp.propagators.items import PRODUCTION, SETUP, Items, block, owners, spans
from lotcp.propagators.rows import Rows, row_of_entries, row_sums

MOST_EASING = 0.98 * PLAN_CHECK

_HOLDING, _LATE, _DEMAND, _LEAST, _MOST, _FLOOR, _CEILING, _MIN_LOT = 1, 2, *range(4, len(FIELDS))


def is_untidy(values: Floats, decimals: int = 3) -> Bools:
    """Which numbers have more decimals than this, the noise of a few sums aside."""
    scaled = np.where(np.isfinite(values), values, 0.0) * 10.0**decimals
    return np.abs(scaled - np.round(scaled)) > ROUNDOFF * (np.abs(scaled) + 100 * 10.0**decimals)


def rounding_error(values: Floats) -> Floats:
    """Half a unit in the last place of each number that looks rounded: 4 to 10 decimals, and three digits or more.

    One such as 0.8125 comes from halving, often of lotcp's own, and is exact.
    """
    errors, open_ = np.zeros(np.shape(values)), is_untidy(values) & is_untidy(64 * values, decimals=0)
    for decimals in range(4, 11) if open_.any() else ():
        ends_here = open_ & ~is_untidy(values, decimals)
        errors[ends_here & (np.abs(values) * 10.0**decimals >= 100)] = 0.5 * 10.0**-decimals
        open_ &= ~ends_here
    return errors


def ease_items(posted: Sequence[ItemData], tolerance: float) -> tuple[list[ItemData], float]:
    """The items with their near misses closed, and the most holding cost that this adds to a plan."""
    eased, cost_error = list(posted), 0.0
    if not posted:
        return eased, cost_error
    untidy = is_untidy(np.hstack([item.table[_DEMAND:] for item in posted])).any(axis=0)
    untidy = np.logical_or.reduceat(untidy, np.cumsum([0] + [item.periods for item in posted[:-1]]))
    untidy |= is_untidy(np.array([[item.initial_inventory, item.step] for item in posted])).any(axis=1)
    for position in np.flatnonzero(untidy).tolist():
        item = posted[position]
        table, errors = item.table.copy(), rounding_error(item.table[_DEMAND:])
        opening, step = rounding_error(np.array([item.initial_inventory, item.step]))
        volume = item.initial_inventory + table[_DEMAND].sum()
        error = errors[0].sum() + errors[1:].max(axis=1).sum() + opening + step * volume / (item.step or 1.0)
        allowance = min(max(error, 0.98 * tolerance), MOST_EASING) * item.least_yield
        noise = NEGLIGIBLE + ROUNDOFF * volume
        cost_error += _forgive_shortfalls(table, item, allowance, noise)
        if _misses_a_limit(table, item, allowance, noise):
            table[_MOST, table[_MOST] > 0] += allowance
            table[_CEILING] += allowance
            table[[_LEAST, _MIN_LOT]] = np.maximum(table[[_LEAST, _MIN_LOT]] - allowance, 0.0)
        eased[position] = dataclasses.replace(item, table=table)
    return eased, cost_error


def _forgive_shortfalls(table: Floats, item: ItemData, allowance: float, noise: float) -> float:
    """A sliver of need beyond the opening stock, or beyond whole lots, waits for the next period."""
    due = table[_DEMAND].cumsum()
    need = due + table[_FLOOR] - item.initial_inventory
    sliver = np.where(need > 0, need % item.step if item.step else need, 0.0)
    sliver[(sliver <= noise) | (sliver > allowance)] = 0.0
    if not sliver.any():
        return 0.0
    on_floor = np.minimum(sliver, table[_FLOOR])
    table[_FLOOR] -= on_floor
    # Where demand may be late, the sliver is charged for as it is.
    later = np.where(np.isfinite(table[_LATE]), 0.0, sliver - on_floor)
    eased = np.maximum(np.minimum.accumulate((due - later)[::-1])[::-1], 0.0)
    table[_DEMAND] = np.diff(eased, prepend=0.0)
    return float((table[_HOLDING] + np.nan_to_num(table[_LATE], posinf=0.0)) @ (due - eased))


def _misses_a_limit(table: Floats, item: ItemData, allowance: float, noise: float) -> bool:
    """Whether two levels of cumulative production lie nearly, but not quite, a whole number of limiting lots apart."""
    sizes = np.unique(table[[_LEAST, _MOST, _MIN_LOT]])
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    if not len(sizes) and np.isinf(table[_CEILING]).all():
        return False
    if len(sizes) > 1 and rounding_error(sizes).any():
        return True
    unmet = table[_DEMAND].cumsum() - item.initial_inventory
    levels = np.concatenate([[0.0], sizes, unmet + table[_FLOOR], unmet + table[_CEILING], table[_LEAST].cumsum()])
    levels = levels[np.isfinite(levels)]
    span = np.ptp(levels) + 1
    moduli = np.append(sizes, item.step or 2 * span)[:, None]
    residues = np.sort(levels % moduli, axis=1)
    gaps = np.diff(residues, append=residues[:, :1] + moduli)
    # Each of several lots may have been rounded the same way.
    return bool(((gaps > noise) & (gaps <= allowance + rounding_error(moduli) * span / moduli)).any())


def ease_rows(rows: Rows, items: Items, integer: Bools, is_boolean: Bools, tolerance: float) -> Rows:
    """Move the sides of rows outwards by what rounding could have done to the numbers that meet in them."""
    owner, row, lots = owners(items), row_of_entries(rows), block(items, PRODUCTION)
    steps, flow_errors = np.zeros((2, len(integer)))
    steps[spans(items.first, SETUP * items.periods)] = np.repeat(items.step, SETUP * items.periods)
    by_item = np.bincount(owner[lots], rounding_error(items.demand[lots]), len(items.first))
    flow_errors[lots] = np.where(steps[lots] > 0, 0.0, (by_item + rounding_error(items.initial))[owner[lots]])
    sides, weights = np.array([rows.low, rows.high]), np.abs(rows.coefficients)
    untidy = is_untidy(weights) | is_untidy(steps[rows.variables]) | (flow_errors[rows.variables] > 0)
    untidy = (row_sums(rows, untidy.astype(float)) > 0) | is_untidy(sides).any(axis=0)
    if not untidy.any():
        return rows
    size, share = np.where(np.isfinite(sides), np.abs(sides), 0.0).max(axis=0), np.zeros(len(untidy))
    np.maximum.at(size, row, weights)
    shares = rounding_error(weights) / weights + (rounding_error(steps) / np.where(steps, steps, 1.0))[rows.variables]
    np.maximum.at(share, row, shares)
    error = share * size + rounding_error(sides).max(axis=0) + row_sums(rows, weights * flow_errors[rows.variables])
    # Where everything moves in steps nothing can creep, so the row gets all that the check allows.
    in_steps = row_sums(rows, (~integer & (steps == 0))[rows.variables].astype(float)) == 0
    easing = np.where(in_steps, np.clip(error, 0.98 * tolerance, MOST_EASING), np.minimum(error, 0.98 * tolerance))
    easing[~untidy | ((rows.low == rows.high) & ~in_steps)] = 0.0
    # A big M grows instead, so that what its Boolean forbids stays at exactly 0.
    way = np.isinf(rows.low) * (rows.high == 0) * -1.0 + np.isinf(rows.high) * (rows.low == 0)
    gives_room = way[row] * rows.coefficients > 0
    is_big_m = gives_room & is_boolean[rows.variables] & (row_sums(rows, gives_room.astype(float)) == 1)[row]
    coefficients = rows.coefficients + is_big_m * (way * easing)[row]
    easing[row[is_big_m]] = 0.0
    return rows._replace(coefficients=coefficients, low=rows.low - easing, high=rows.high + easing)
