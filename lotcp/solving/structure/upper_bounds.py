"""Variable upper bounds: rows by which a variable is 0 unless another, its setup, is positive."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.rows import ALWAYS, Rows, row_of_entries, row_sums


class UpperBounds(NamedTuple):
    """Each says that `weight` times the variable is at most `room` times the setup, if the row's side is 0."""

    variable: Ints
    setup: Ints
    weight: Floats
    room: Floats
    row: Ints
    setup_entry: Ints
    is_whole_row: Bools
    """Whether the row says that and nothing else."""

    def where(self, chosen: Bools | Ints) -> "UpperBounds":
        return UpperBounds._make(field[chosen] for field in self)


def upper_bounds(rows: Rows, lows: Floats, is_setup: Bools, integer: Bools | None = None) -> UpperBounds:
    """In the order of the rows. With `integer`, also the integers for which a side has less room than one unit."""
    row, variables, found = row_of_entries(rows), rows.variables, []
    for sign, side, other_side in ((1.0, rows.high, rows.low), (-1.0, -rows.low, rows.high)):
        weights = sign * rows.coefficients
        gives_room = (weights < 0) | (lows[variables] < 0)
        entry, at = np.full(len(side), -1), np.flatnonzero((weights < 0) & is_setup[variables])
        entry[row[at]] = at
        fits = (entry >= 0) & (row_sums(rows, gives_room.astype(float)) == 1) & (rows.condition == ALWAYS)
        at = np.flatnonzero(fits[row] & ~gives_room & (weights > 0))
        is_too_heavy = False if integer is None else integer[variables[at]] & (weights[at] > side[row[at]] + 1e-5)
        at = at[(side[row[at]] == 0) | is_too_heavy]
        is_pair, own = (np.diff(rows.starts) == 2) & (side == 0) & np.isinf(other_side), entry[row[at]]
        found.append((variables[at], variables[own], weights[at], -weights[own], row[at], own, is_pair[row[at]]))
    bounds = UpperBounds._make(map(np.concatenate, zip(*found, strict=True)))
    return bounds.where(np.argsort(bounds.row, kind="stable"))
