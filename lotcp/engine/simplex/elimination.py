"""Fresh factors of a basis.

Singletons are pivoted first, which in a model of stock balances leaves a small nucleus. Its pivots are those that can
cause the least fill, as in Markowitz, "The elimination form of the inverse and its application to linear programming".
"""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel, kernel
from lotcp.engine.simplex.factors import (
    ADDED_ENTRIES,
    DROPPED,
    END,
    FREE,
    LIMIT,
    OF_POSITION,
    OF_ROW,
    OWN_ENTRIES,
    POSITION,
    ROW,
    START,
    UPDATES,
    Factors,
    Matrix,
)

THRESHOLD, LEAST_PIVOT = 0.05, 1e-9
"""A pivot is at least this share of its column's largest entry, and at least this."""
IN_ROW, IN_COLUMN, NEXT_IN_ROW, NEXT_IN_COLUMN = range(4)
NONE = -1


class _Progress(NamedTuple):
    found: Matrix
    """The pivots' columns, one after another, as far as they have been eliminated."""
    pivots: Floats
    basis: Ints
    order: Ints
    in_row: Ints
    in_column: Ints
    """These two count the entries whose row and column both have yet to be pivoted."""
    done: Ints


class _Nucleus(NamedTuple):
    """Each entry is in a list of its row and in one of its column."""

    links: Ints
    values: Floats
    first_in_row: Ints
    first_in_column: Ints
    latest: Ints
    """By row: the entry that was last seen there. The last is the number of entries."""


@kernel
def factorise(columns: Matrix, rows: Matrix, basis: Ints, factors: Factors) -> int:
    """Puts `basis` in the order of its pivots. Returns the number of entries, or -1 if there is no room for them.

    The last columns of the matrix are minus the identity. They replace any basic columns that prove dependent.
    """
    size, count, room, given = len(basis), len(columns.starts) - 1, len(factors.values) // 16, basis.copy()
    found = Matrix(np.zeros(size + 1, np.int64), np.empty(room, np.int64), np.empty(room))
    in_row, in_column, done = np.zeros(size, np.int64), np.zeros(count, np.int64), np.zeros(1, np.int64)
    progress, entries = _Progress(found, np.empty(size), basis, factors.order, in_row, in_column, done), 0
    for position in range(size):
        column, factors.order[OF_ROW, position] = given[position], NONE
        in_column[column] = columns.starts[column + 1] - columns.starts[column]
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            in_row[columns.indices[entry]], entries = in_row[columns.indices[entry]] + 1, entries + 1
    if entries > room:
        return -1
    _pivot_singletons(columns, rows, given, progress, np.empty(4 * size, np.int64))
    room -= found.starts[done[0]]
    firsts = np.full(size, NONE), np.full(count, NONE)
    nucleus = _Nucleus(np.empty((room, 4), np.int64), np.empty(room), *firsts, np.zeros(size + 1, np.int64))
    if not _pivot_nucleus(columns, given, progress, nucleus):
        return -1
    for row in range(size):
        if factors.order[OF_ROW, row] == NONE:
            _record(progress, row, count - size + row, -1.0, found.starts[done[0]])
    _store(found, progress.pivots, factors)
    return found.starts[size]


@inner_kernel
def _record(progress: _Progress, row: int, column: int, pivot: float, end: int) -> None:
    k = progress.done[0]
    progress.order[OF_ROW, row], progress.order[ROW, k], progress.basis[k], progress.pivots[k] = k, row, column, pivot
    progress.found.starts[k + 1], progress.done[0] = end, k + 1


@inner_kernel
def _pivot_singletons(columns: Matrix, rows: Matrix, given: Ints, progress: _Progress, waiting: Ints) -> None:
    """In `waiting`, a row is negative."""
    found, in_row, in_column, pivot_of = progress.found, progress.in_row, progress.in_column, progress.order[OF_ROW]
    count = 0
    for position in range(len(given)):
        if in_row[position] == 1:
            waiting[count], count = -1 - position, count + 1
        if in_column[given[position]] == 1:
            waiting[count], count = given[position], count + 1
    while count:
        count, column, row, pivot = count - 1, waiting[count - 1], NONE, 0.0
        if column < 0:
            row = -1 - column
            for entry in range(rows.starts[row], rows.starts[row + 1] if pivot_of[row] == NONE else 0):
                column = rows.indices[entry] if in_column[rows.indices[entry]] > 0 else column
        if column < 0 or in_column[column] == 0:
            continue
        in_column[column], end = 0, found.starts[progress.done[0]]
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            at = columns.indices[entry]
            if at == row or (row == NONE and pivot_of[at] == NONE):
                row, pivot = at, columns.values[entry]
            else:
                found.indices[end], found.values[end], end = at, columns.values[entry], end + 1
            in_row[at] -= 1
            if in_row[at] == 1:
                waiting[count], count = -1 - at, count + 1
        if abs(pivot) >= LEAST_PIVOT:
            _record(progress, row, column, pivot, end)
            for other in rows.indices[rows.starts[row] : rows.starts[row + 1]]:
                if in_column[other] == 2:
                    waiting[count], count = other, count + 1
                in_column[other] = max(in_column[other] - 1, 0)


@inner_kernel
def _pivot_nucleus(columns: Matrix, left: Ints, progress: _Progress, nucleus: _Nucleus) -> bool:
    """Each sweep takes the pivots whose fill is near the least that the one before saw. False if room runs out."""
    in_column, count, allowed = progress.in_column, len(left), 0
    for column in left:
        for entry in range(columns.starts[column], columns.starts[column + 1] if in_column[column] else 0):
            _link(nucleus, columns.indices[entry], column, columns.values[entry])
    while count:
        kept, least = 0, len(left) ** 2
        for column in left[:count]:
            entry = _best_entry(progress, nucleus, column) if in_column[column] else NONE
            if entry == NONE:
                in_column[column] = 0
                continue
            fill = (in_column[column] - 1) * (progress.in_row[nucleus.links[entry, IN_ROW]] - 1)
            if fill > allowed:
                left[kept], kept, least = column, kept + 1, min(least, fill)
            elif nucleus.latest[-1] + fill > len(nucleus.values):
                return False
            else:
                _eliminate(progress, nucleus, entry)
        count, allowed = kept, max(least + least // 2, allowed + 1)
    return True


@inner_kernel
def _link(nucleus: _Nucleus, row: int, column: int, value: float) -> None:
    entry, links = nucleus.latest[-1], nucleus.links
    links[entry, IN_ROW], links[entry, IN_COLUMN], nucleus.values[entry] = row, column, value
    links[entry, NEXT_IN_ROW], links[entry, NEXT_IN_COLUMN] = nucleus.first_in_row[row], nucleus.first_in_column[column]
    nucleus.first_in_row[row], nucleus.first_in_column[column], nucleus.latest[-1] = entry, entry, entry + 1


@inner_kernel
def _best_entry(progress: _Progress, nucleus: _Nucleus, column: int) -> int:
    """That of the shortest row, among those that are large enough."""
    links, least, best = nucleus.links, LEAST_PIVOT, NONE
    for is_choosing in range(2):
        entry = nucleus.first_in_column[column]
        while entry != NONE:
            row, size = links[entry, IN_ROW], abs(nucleus.values[entry])
            if progress.order[OF_ROW, row] == NONE and size >= least:
                least = max(least, THRESHOLD * size)
                if is_choosing and (best == NONE or progress.in_row[row] < progress.in_row[links[best, IN_ROW]]):
                    best = entry
            entry = links[entry, NEXT_IN_COLUMN]
    return best


@inner_kernel
def _eliminate(progress: _Progress, nucleus: _Nucleus, chosen: int) -> None:
    links, values, latest, found = nucleus.links, nucleus.values, nucleus.latest, progress.found
    row, column, first = links[chosen, IN_ROW], links[chosen, IN_COLUMN], found.starts[progress.done[0]]
    entry, end, progress.in_column[column] = nucleus.first_in_column[column], first, 0
    while entry != NONE:
        progress.in_row[links[entry, IN_ROW]] -= 1
        if entry != chosen and abs(values[entry]) > DROPPED:
            found.indices[end], found.values[end], end = links[entry, IN_ROW], values[entry], end + 1
        entry = links[entry, NEXT_IN_COLUMN]
    _record(progress, row, column, values[chosen], end)
    in_row = nucleus.first_in_row[row]
    while in_row != NONE:
        other, multiple, in_row = links[in_row, IN_COLUMN], values[in_row] / values[chosen], links[in_row, NEXT_IN_ROW]
        if progress.in_column[other] and abs(multiple) > DROPPED**2:
            entry = nucleus.first_in_column[other]
            while entry != NONE:
                latest[links[entry, IN_ROW]], entry = entry, links[entry, NEXT_IN_COLUMN]
            for place in range(first, end):
                at, change = found.indices[place], -multiple * found.values[place]
                if progress.order[OF_ROW, at] != NONE:
                    continue
                if links[latest[at], IN_COLUMN] == other and links[latest[at], IN_ROW] == at:
                    values[latest[at]] += change
                else:
                    _link(nucleus, at, other, change)
                    progress.in_row[at], progress.in_column[other] = (
                        progress.in_row[at] + 1,
                        progress.in_column[other] + 1,
                    )
        progress.in_column[other] = max(progress.in_column[other] - 1, 0)


@inner_kernel
def _store(found: Matrix, pivots: Floats, factors: Factors) -> None:
    """Sort the entries into the four triangles: one pass counts them, and the next fills each from its end."""
    lines, order, last, total = factors.lines, factors.order, factors.work.shape[1] - 1, 0
    for triangle in range(4):
        for k in range(last + 1):
            lines[triangle, k, START] = 0
    for is_filling in range(2):
        for k in range(len(pivots)):
            factors.inverse_diagonal[1, last - k] = factors.inverse_diagonal[2, k] = 1 / pivots[k]
            order[OF_POSITION, k] = order[POSITION, k] = k
            for entry in range(found.starts[k], found.starts[k + 1]):
                i, value = order[OF_ROW, found.indices[entry]], found.values[entry]
                places = ((0, k, i), (3, last - i, last - k)) if i > k else ((1, last - k, last - i), (2, i, k))
                for triangle, line, index in places:
                    lines[triangle, line, START] += np.int64(1 - 2 * is_filling)
                    if is_filling:
                        factors.indices[lines[triangle, line, START]] = index
                        factors.values[lines[triangle, line, START]] = value / pivots[k] if i > k else value
        for triangle in range(0 if is_filling else 4):
            for k in range(last + 1):
                total += lines[triangle, k, START]
                lines[triangle, k, START] = lines[triangle, k, END] = lines[triangle, k, LIMIT] = total
    counts = factors.counts
    counts[FREE], counts[OWN_ENTRIES], counts[ADDED_ENTRIES], counts[UPDATES] = total, total // 2 + len(pivots), 0, 0
