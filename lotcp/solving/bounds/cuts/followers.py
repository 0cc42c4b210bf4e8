"""Booleans that cost nothing and only follow another, as an item's setup does its family's, become that other."""

import dataclasses

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.propagators.rows import row_of_entries, row_sums, rows_from_entries
from lotcp.solving.backends.program import Program


def without_followers(program: Program) -> tuple[Program, Ints]:
    """The same optimum, with or without integers; and by column the one that stands for it. Rows keep their places.

    A Boolean that nothing holds down is fixed at 1. Every new row follows from the old ones.
    """
    rows, row, size = program.rows, row_of_entries(program.rows), len(program.cost)
    columns, weights = rows.variables, rows.coefficients
    is_boolean = program.integer & (program.low == 0) & (program.high == 1)
    is_free, side = is_boolean & (program.cost == 0), np.where(weights > 0, rows.high[row], rows.low[row])
    locks = np.bincount(columns, np.isfinite(side), size)
    is_pair = (np.diff(rows.starts) == 2) & (row_sums(rows, weights) == 0)
    is_pair &= row_sums(rows, 1.0 * is_boolean[columns]) == 2
    at = np.flatnonzero(is_pair[row] & (side == 0) & (is_free & (locks == 1))[columns])
    followers, leaders = columns[at], columns[2 * rows.starts[row[at]] + 1 - at]
    is_last = ~np.isin(leaders, followers)
    leader, low, high = np.arange(size), np.where(is_free & (locks == 0), 1.0, program.low), program.high.copy()
    leader[followers[is_last]], high[followers[is_last]] = leaders[is_last], 0.0
    if is_last.any():
        rows = rows_from_entries(row, leader[columns], weights, rows.low, rows.high)
    return dataclasses.replace(program.with_only(rows), low=low, high=high), leader
