"""Linear constraints as a sparse matrix."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.sparse import compress
from lotcp.propagators.items import spans

ALWAYS = -1


class Rows(NamedTuple):
    """low <= sum of coefficient x variable <= high, wherever the Boolean `condition` equals `trigger`."""

    starts: Ints
    variables: Ints
    coefficients: Floats
    low: Floats
    high: Floats
    condition: Ints
    trigger: Floats


def rows_from_entries(
    rows: Ints,
    variables: Ints,
    coefficients: Floats,
    low: Floats,
    high: Floats,
    condition: Ints | None = None,
    trigger: Floats | None = None,
) -> Rows:
    condition = np.full(len(low), ALWAYS) if condition is None else condition
    trigger = np.ones(len(low)) if trigger is None else trigger
    return Rows(*compress(rows, variables, coefficients, len(low)), low, high, condition, trigger)


def row_of_entries(rows: Rows) -> Ints:
    return np.repeat(np.arange(len(rows.low)), np.diff(rows.starts))


def row_sums(rows: Rows, terms: Floats) -> Floats:
    """Add up one number for each entry, row by row."""
    return np.bincount(row_of_entries(rows), terms, len(rows.low)).astype(float)


def activity_range(rows: Rows, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    ends = rows.coefficients * lows[rows.variables], rows.coefficients * highs[rows.variables]
    return row_sums(rows, np.minimum(*ends)), row_sums(rows, np.maximum(*ends))


def take_rows(rows: Rows, chosen: Bools) -> Rows:
    lengths = np.diff(rows.starts)[chosen]
    entries = spans(rows.starts[:-1][chosen], lengths)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return Rows(starts, rows.variables[entries], rows.coefficients[entries], *(part[chosen] for part in rows[3:]))  # type: ignore[arg-type]


def substitute(rows: Rows, is_fixed: Bools, values: Floats) -> Rows:
    """The rows with these variables' terms moved into their sides."""
    stays = ~is_fixed[rows.variables]
    if stays.all():
        return rows
    fixed = row_sums(rows, rows.coefficients * np.where(stays, 0.0, values[rows.variables]))
    starts = np.append(0, np.cumsum(stays))[rows.starts]
    return Rows(starts, rows.variables[stays], rows.coefficients[stays], rows.low - fixed, rows.high - fixed, *rows[5:])


def join_rows(parts: Sequence[Rows]) -> Rows:
    starts = np.concatenate([[0], np.cumsum(np.concatenate([np.diff(part.starts) for part in parts]))])
    return Rows(starts, *(np.concatenate(fields) for fields in list(zip(*parts, strict=True))[1:]))
