"""Free variables that only name something: `made == item.production`, or `load == production.sum(axis=0)`.

They are replaced by what they name, so that dominance and pricing see through them. They keep their places, fixed at 0
and in no row, and the incumbent works out their values.
"""

import dataclasses

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.flat import FlatModel, round_inwards
from lotcp.modelling.posting import absorb_bounds
from lotcp.propagators.items import spans
from lotcp.propagators.rows import ALWAYS, Rows, activity_range, row_of_entries, row_sums, rows_from_entries, take_rows

MOST_ROUNDS = 4
MOST_USES = 5
"""A name for a sum is replaced if it is in at most this many rows."""


def without_names(flat: FlatModel) -> tuple[FlatModel, list[tuple[Ints, Rows]]]:
    """Also the definitions, in the order in which to work them out: each variable is its row's sum plus `low`."""
    definitions: list[tuple[Ints, Rows]] = []
    for _ in range(0 if flat.rules else MOST_ROUNDS):
        if not len(entries := _defining_entries(flat)):
            break
        flat, definition = _substituted(flat, entries)
        definitions.insert(0, definition)
    return flat, definitions


def _defining_entries(flat: FlatModel) -> Ints:
    """At most one in a row, and none whose variable is in another's row."""
    rows, size = flat.rows, len(flat.lows)
    is_equation = (rows.low == rows.high) & (rows.condition == ALWAYS) & (np.diff(rows.starts) > 1)
    if not is_equation.any():
        return np.empty(0, np.int64)
    row, variables, weights = row_of_entries(rows), rows.variables, rows.coefficients
    is_pair, is_whole = (np.diff(rows.starts) == 2)[row], flat.integer[variables]
    fits = is_equation[row] & _may_go(flat)[variables]
    is_unit = (row_sums(rows, (~is_whole | (np.abs(weights) != 1)).astype(float)) == 0) & (
        np.floor(rows.low) == rows.low
    )
    fits &= ~is_whole | (is_pair & is_unit[row])
    is_rare = np.bincount(variables, minlength=size) <= MOST_USES
    is_rare &= np.bincount(variables, is_equation[row], size) == 1
    entries = np.flatnonzero(fits & (is_pair | is_rare[variables]))[::-1]
    entries = entries[is_pair[entries] | _has_implied_bounds(flat, entries)]
    entries = entries[np.unique(row[entries], return_index=True)[1]]
    # Where several definitions mention a variable that is to go, only its own stays.
    entries = entries[np.unique(variables[entries], return_index=True)[1]]
    goes = np.zeros(size)
    goes[variables[entries]] = 1.0
    return np.sort(entries[row_sums(rows, goes[variables])[row[entries]] == 1])


def _may_go(flat: FlatModel) -> Bools:
    may_go = (flat.owner < 0) & (flat.lows < flat.highs)
    named = [flat.rows.condition, flat.branch_first, *(propagator.scope for propagator in flat.propagators)]
    for line in flat.lines:
        named += [part[part >= 0] for part in (line.state, line.entry, line.change, line.lots.counts, line.lots.setups)]
    if bill := flat.bill:
        named += [bill.draws.variables, bill.beyond_echelon.variables, bill.late]
        # Netting must be able to tell an item's lost sales from its lots.
        named += [] if flat.homes is None else [np.flatnonzero(flat.homes.item >= 0)]
    may_go[np.concatenate(named)] = False
    return may_go


def _has_implied_bounds(flat: FlatModel, entries: Ints) -> Bools:
    rows, lows, highs = flat.rows, flat.lows, flat.highs
    row, weight, variables = row_of_entries(rows)[entries], rows.coefficients[entries], rows.variables[entries]
    ends = np.sort([rows.coefficients * lows[rows.variables], rows.coefficients * highs[rows.variables]], axis=0)
    rest = []
    for end, infinity in zip(ends, (-np.inf, np.inf), strict=True):
        is_open, finite = np.isinf(end).astype(float), np.where(np.isinf(end), 0.0, end)
        others = row_sums(rows, finite)[row] - finite[entries]
        rest.append(np.where(row_sums(rows, is_open)[row] > is_open[entries], infinity, others))
    least, most = np.sort((rows.low[row] - np.array(rest)) / weight, axis=0)
    return np.asarray((least >= lows[variables]) & (most <= highs[variables]))


def _substituted(flat: FlatModel, entries: Ints) -> tuple[FlatModel, tuple[Ints, Rows]]:
    rows, row = flat.rows, row_of_entries(flat.rows)
    names, defining, weight = rows.variables[entries], row[entries], rows.coefficients[entries]
    position, of_row = np.full(len(flat.lows), -1), np.full(len(rows.low), -1)
    position[names] = of_row[defining] = np.arange(len(names))
    terms = np.flatnonzero((of_row[row] >= 0) & (position[rows.variables] < 0))
    own, constant = of_row[row[terms]], rows.low[defining] / weight
    sums = rows_from_entries(own, rows.variables[terms], -rows.coefficients[terms] / weight[own], constant, constant)

    # The defining row goes on to state the name's bounds.
    lengths, (low, high) = np.diff(sums.starts), np.array([rows.low, rows.high])
    coefficients = np.where(of_row[row] >= 0, position[rows.variables] >= 0, rows.coefficients)
    low[defining], high[defining] = flat.lows[names], flat.highs[names]
    uses = np.flatnonzero(position[rows.variables] >= 0)
    used = position[rows.variables[uses]]
    added, shift = spans(sums.starts[used], lengths[used]), np.zeros(len(low))
    np.add.at(shift, row[uses], coefficients[uses] * constant[used])
    stays = position[rows.variables] < 0
    new = rows_from_entries(
        np.append(row[stays], np.repeat(row[uses], lengths[used])),
        np.append(rows.variables[stays], sums.variables[added]),
        np.append(coefficients[stays], np.repeat(coefficients[uses], lengths[used]) * sums.coefficients[added]),
        low - shift,
        high - shift,
        *rows[5:],
    )
    least, most = activity_range(new, flat.lows, flat.highs)
    new = take_rows(new, (of_row < 0) | (least < new.low) | (most > new.high))
    lows, highs, objective, integer = flat.lows.copy(), flat.highs.copy(), flat.objective.copy(), flat.integer
    prices: Floats = objective[names]
    np.add.at(objective, sums.variables, np.repeat(prices, lengths) * sums.coefficients)
    lows[names] = highs[names] = objective[names] = 0.0
    new = absorb_bounds(new, flat.items, lows, highs, integer)
    round_inwards(lows, highs, integer)
    offset = flat.offset + float(prices @ constant)
    return dataclasses.replace(flat, lows=lows, highs=highs, rows=new, objective=objective, offset=offset), (
        names,
        sums,
    )
