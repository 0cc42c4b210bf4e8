"""Implications on one sum, under a row that lets only a few of their Booleans be false.

If at most r may be false, one of the r + 1 most demanding holds, so the least of those always does. That is the
quantile bound of Luedtke, Ahmed and Nemhauser, "An integer programming approach for linear programs with
probabilistic constraints". It gives those r a smaller big M, and makes the others needless.
"""

import dataclasses

import numpy as np

from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.flat import FlatModel, round_inwards
from lotcp.modelling.posting import absorb_bounds
from lotcp.propagators.rows import ALWAYS, Rows, join_rows, row_of_entries, row_sums, take_rows


def with_quantiles(flat: FlatModel) -> FlatModel:
    rows = flat.rows
    if not (rows.condition != ALWAYS).any():
        return flat
    counter, may_fail = _counting_rows(flat)
    implied = np.flatnonzero((rows.condition != ALWAYS) & (np.diff(rows.starts) > 0))
    literals = 2 * rows.condition[implied] + rows.trigger[implied].astype(np.int64)
    implied, literals = implied[counter[literals] >= 0], literals[counter[literals] >= 0]
    sums: dict[bytes, int] = {}
    body = np.array([sums.setdefault(_terms(rows, row), len(sums)) for row in implied.tolist()], np.int64)
    group, found = body * len(may_fail) + counter[literals], []
    is_kept = np.ones(len(rows.low), bool)
    for sign, sides, other_sides in ((1.0, rows.low, rows.high), (-1.0, rows.high, rows.low)):
        order = np.lexsort((-sign * sides[implied], group))
        # A Boolean counts once, with the most that it asks.
        order = order[np.sort(np.unique(np.column_stack([group, literals])[order], axis=0, return_index=True)[1])]
        rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
        spare = rank - may_fail[counter[literals[order]]]
        chosen, needless = implied[order[spare == 0]], implied[order[(spare >= 0) & (spare <= rank)]]
        is_kept[needless[np.isinf(other_sides[needless])]] = False
        chosen = np.sort(chosen[np.isfinite(sides[chosen])])
        new, far = take_rows(rows, np.isin(np.arange(len(sides)), chosen)), np.full(len(chosen), sign * np.inf)
        found.append(new._replace(condition=np.full(len(chosen), ALWAYS), **{"high" if sign > 0 else "low": far}))
    if not len((new := join_rows(found)).low):
        return flat
    lows, highs = flat.lows.copy(), flat.highs.copy()
    new = absorb_bounds(new, flat.items, lows, highs, flat.integer)
    round_inwards(lows, highs, flat.integer)
    return dataclasses.replace(flat, lows=lows, highs=highs, rows=join_rows([take_rows(rows, is_kept), new]))


def _terms(rows: Rows, row: int) -> bytes:
    entries = slice(rows.starts[row], rows.starts[row + 1])
    return rows.variables[entries].tobytes() + rows.coefficients[entries].tobytes()


def _counting_rows(flat: FlatModel) -> tuple[np.ndarray, np.ndarray]:
    """By twice a Boolean plus a value: a row's side that wants it so, or -1. By side: how many it lets be otherwise."""
    rows, row = flat.rows, row_of_entries(flat.rows)
    is_boolean = flat.integer & (flat.lows >= 0) & (flat.highs <= 1)
    counts = (rows.condition == ALWAYS) & (
        row_sums(rows, 1.0 * ~(is_boolean[rows.variables] & (np.abs(rows.coefficients) == 1))) == 0
    )
    counter, may_fail = np.full(2 * len(is_boolean), -1), []
    for which, (sign, side) in enumerate(((1.0, rows.low), (-1.0, -rows.high))):
        helps, at = sign * rows.coefficients > 0, (counts & np.isfinite(side))[row]
        may_fail.append(np.floor(row_sums(rows, helps.astype(float)) - side + FEASIBILITY))
        counter[(2 * rows.variables + helps)[at]] = row[at] + which * len(side)
    return counter, np.concatenate(may_fail)
