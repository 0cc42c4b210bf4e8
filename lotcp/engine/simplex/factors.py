"""The sparse LU factors of a basis, and solves with them that visit only what is not zero.

Singletons are pivoted first, which in a model of stock balances leaves a small nucleus. That is factorised column by
column, as in Gilbert and Peierls, "Sparse partial pivoting in time proportional to arithmetic operations".
"""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel, kernel

DROPPED = 1e-12
THRESHOLD, LEAST_PIVOT = 0.05, 1e-9
"""A pivot is at least this share of its column's largest entry, and at least this."""
FORWARD, TRANSPOSED = 0, 2
"""The first of the two triangles that a solve passes through."""
_BIT = np.zeros(37, np.int64)
_BIT[2 ** np.arange(32) % 37] = np.arange(32)


class Matrix(NamedTuple):
    """By columns, or by rows."""

    starts: Ints
    indices: Ints
    values: Floats


class Vector(NamedTuple):
    values: Floats
    places: Ints
    """Of the values that may not be zero. The last entry is their number."""


class Factors(NamedTuple):
    """L and U by columns, then U and L by rows. Every second one is stored back to front, so all solve forwards."""

    starts: Ints
    indices: Ints
    values: Floats
    inverse_diagonal: Floats
    order: Ints
    """By row its pivot's number, and by that number the row. A basic column's position is its pivot's number."""
    work: Floats
    marks: Ints
    """For each of the two triangles of a solve: the vector, and a bit for each entry of it that is not zero."""


def new_factors(rows: int, room: int) -> Factors:
    triangles = np.zeros((4, rows + 1), np.int64), np.zeros(2 * room, np.int64), np.zeros(2 * room), np.ones((4, rows))
    return Factors(
        *triangles, np.zeros((2, rows), np.int64), np.zeros((2, rows)), np.zeros((2, rows // 32 + 1), np.int64)
    )


def new_vector(size: int) -> Vector:
    return Vector(np.zeros(size), np.zeros(size + 1, np.int64))


@inner_kernel
def add_to(vector: Vector, at: int, value: float) -> None:
    if vector.values[at] == 0:
        vector.places[vector.places[-1]] = at
        vector.places[-1] += 1
    # A value that has cancelled stays listed, and so must not look new.
    vector.values[at] = (vector.values[at] + value) or 1e-300


@inner_kernel
def clear(vector: Vector) -> None:
    for entry in range(vector.places[-1]):
        vector.values[vector.places[entry]] = 0.0
    vector.places[-1] = 0


@inner_kernel
def solve(factors: Factors, first: int, vector: Vector) -> int:
    """In place: from rows to positions, or if `TRANSPOSED` from positions to rows. Returns the entries visited."""
    work, marks, last, visits = factors.work, factors.marks, factors.work.shape[1] - 1, 0
    for entry in range(vector.places[-1]):
        at = vector.places[entry]
        k = factors.order[0, at] if first == FORWARD else at
        work[0, k], vector.values[at] = vector.values[at], 0.0
        marks[0, k >> 5] |= 1 << (k & 31)
    count = 0
    for side in range(2):
        for word in range(marks.shape[1]):
            while marks[side, word]:
                bits = marks[side, word]
                marks[side, word] = bits & (bits - 1)
                k = 32 * word + _BIT[(bits & -bits) % 37]
                value, work[side, k] = work[side, k] * factors.inverse_diagonal[first + side, k], 0.0
                if abs(value) < DROPPED:
                    continue
                for entry in range(factors.starts[first + side, k], factors.starts[first + side, k + 1]):
                    at = factors.indices[entry]
                    work[side, at] -= factors.values[entry] * value
                    marks[side, at >> 5] |= 1 << (at & 31)
                    visits += 1
                at, visits = last - k, visits + 2
                if side == 0:
                    work[1, at] = value
                    marks[1, at >> 5] |= 1 << (at & 31)
                else:
                    at = at if first == FORWARD else factors.order[1, at]
                    vector.values[at], vector.places[count], count = value, at, count + 1
    vector.places[-1] = count
    return visits + marks.shape[1] // 4


@kernel
def factorise(columns: Matrix, rows: Matrix, basis: Ints, factors: Factors) -> int:
    """Puts `basis` in the order of its pivots. Returns the number of entries, or -1 if there is no room for them.

    The last columns of the matrix are minus the identity. They replace any basic columns that prove dependent.
    """
    size, room, pivot_of = len(basis), len(factors.values) // 2, factors.order[0]
    given, unpivoted = basis.copy(), np.zeros(len(columns.starts), np.int64)
    in_row, waiting, count = np.zeros(size, np.int64), np.empty(4 * size, np.int64), 0
    for column in given:
        unpivoted[column] = columns.starts[column + 1] - columns.starts[column]
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            in_row[columns.indices[entry]] += 1
    for position in range(size):
        pivot_of[position] = -1
        if in_row[position] == 1:
            waiting[count], count = -1 - position, count + 1
        if unpivoted[given[position]] == 1:
            waiting[count], count = given[position], count + 1
    # The pivots' columns, one after another, as far as they have been eliminated.
    found = Matrix(np.zeros(size + 1, np.int64), np.empty(room, np.int64), np.empty(room))
    pivots, vector, done = np.empty(size), Vector(np.zeros(size), np.zeros(size + 1, np.int64)), 0
    turn = 0
    while count or turn < 2 * size:
        row, is_singleton = -1, count > 0
        if is_singleton:
            count, column = count - 1, waiting[count - 1]
            if column < 0:
                row = -1 - column
                for entry in range(rows.starts[row], rows.starts[row + 1] if pivot_of[row] < 0 else 0):
                    column = rows.indices[entry] if unpivoted[rows.indices[entry]] > 0 else column
            if column < 0 or unpivoted[column] == 0:
                continue
        else:
            # The nucleus, with its short columns first.
            column, turn = given[turn % size], turn + 1
            if unpivoted[column] == 0 or (turn <= size and unpivoted[column] > 2):
                continue
        if found.starts[done] + size > room:
            return -1
        _eliminate(columns, column, found, pivots, factors, not is_singleton, vector)
        row = _pivot_row(vector, pivot_of, in_row, row)
        unpivoted[column], end = 0, found.starts[done]
        for entry in range(vector.places[-1] if row >= 0 else 0):
            at = vector.places[entry]
            if at != row and abs(vector.values[at]) > DROPPED:
                found.indices[end], found.values[end], end = at, vector.values[at], end + 1
        if row >= 0:
            pivot_of[row], factors.order[1, done], basis[done], pivots[done] = done, row, column, vector.values[row]
            found.starts[done + 1], done = end, done + 1
        clear(vector)
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            in_row[columns.indices[entry]] -= 1
            if is_singleton and in_row[columns.indices[entry]] == 1:
                waiting[count], count = -1 - columns.indices[entry], count + 1
        for entry in range(rows.starts[row], rows.starts[row + 1] if is_singleton and row >= 0 else 0):
            if unpivoted[rows.indices[entry]] > 0:
                unpivoted[rows.indices[entry]] -= 1
                if unpivoted[rows.indices[entry]] == 1:
                    waiting[count], count = rows.indices[entry], count + 1
    for row in range(size):
        if pivot_of[row] < 0:
            pivot_of[row], factors.order[1, done], pivots[done] = done, row, -1.0
            basis[done], found.starts[done + 1], done = (
                len(columns.starts) - 1 - size + row,
                found.starts[done],
                done + 1,
            )
    _store(found, pivots, factors)
    return found.starts[size]


@inner_kernel
def _eliminate(
    columns: Matrix, column: int, found: Matrix, pivots: Floats, factors: Factors, in_nucleus: bool, vector: Vector
) -> None:
    """The column, less the multiples of earlier ones that clear their pivots' rows. A singleton needs none."""
    pivot_of, marks = factors.order[0], factors.marks[0]
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        add_to(vector, columns.indices[entry], columns.values[entry])
        k = pivot_of[columns.indices[entry]]
        if in_nucleus and k >= 0:
            marks[k >> 5] |= 1 << (k & 31)
    for word in range(len(marks) if in_nucleus else 0):
        while marks[word]:
            bits = marks[word]
            marks[word] = bits & (bits - 1)
            k = 32 * word + _BIT[(bits & -bits) % 37]
            multiple = vector.values[factors.order[1, k]] / pivots[k]
            for entry in range(found.starts[k], found.starts[k + 1]):
                later = pivot_of[found.indices[entry]]
                if later < 0 or later > k:
                    add_to(vector, found.indices[entry], -multiple * found.values[entry])
                if later > k:
                    marks[later >> 5] |= 1 << (later & 31)


@inner_kernel
def _pivot_row(vector: Vector, pivot_of: Ints, in_row: Ints, wanted: int) -> int:
    """The shortest row whose entry is large enough, or -1."""
    least, row = LEAST_PIVOT, -1
    if wanted >= 0 and abs(vector.values[wanted]) >= least:
        return wanted
    for entry in range(vector.places[-1] if wanted < 0 else 0):
        if pivot_of[vector.places[entry]] < 0:
            least = max(least, THRESHOLD * abs(vector.values[vector.places[entry]]))
    for entry in range(vector.places[-1] if wanted < 0 else 0):
        at = vector.places[entry]
        if pivot_of[at] < 0 and abs(vector.values[at]) >= least and (row < 0 or in_row[at] < in_row[row]):
            row = at
    return row


@inner_kernel
def _store(found: Matrix, pivots: Floats, factors: Factors) -> None:
    """Sort the entries into the four triangles: one pass counts them, and the next fills each from its end."""
    starts, last = factors.starts, len(pivots) - 1
    for triangle in range(4):
        for k in range(last + 2):
            starts[triangle, k] = 0
    for is_filling in range(2):
        for k in range(last + 1):
            factors.inverse_diagonal[1, last - k] = factors.inverse_diagonal[2, k] = 1 / pivots[k]
            for entry in range(found.starts[k], found.starts[k + 1]):
                i, value = factors.order[0, found.indices[entry]], found.values[entry]
                places = ((0, k, i), (3, last - i, last - k)) if i > k else ((1, last - k, last - i), (2, i, k))
                for triangle, line, index in places:
                    starts[triangle, line] += 1 - 2 * is_filling
                    if is_filling:
                        factors.indices[starts[triangle, line]] = index
                        factors.values[starts[triangle, line]] = value / pivots[k] if i > k else value
        total = 0
        for triangle in range(0 if is_filling else 4):
            for k in range(last + 2):
                total = starts[triangle, k] = total + starts[triangle, k]
