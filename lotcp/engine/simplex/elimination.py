"""Fresh factors of a basis.

Singletons are pivoted first, which in a model of stock balances leaves a small nucleus. That is factorised column by
column, as in Gilbert and Peierls, "Sparse partial pivoting in time proportional to arithmetic operations".
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel, kernel
from lotcp.engine.simplex.factors import (
    ADDED_ENTRIES,
    BLOCK,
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
    Vector,
    add_to,
    clear,
)

THRESHOLD, LEAST_PIVOT = 0.05, 1e-9
"""A pivot is at least this share of its column's largest entry, and at least this."""


@kernel
def factorise(columns: Matrix, rows: Matrix, basis: Ints, factors: Factors) -> int:
    """Puts `basis` in the order of its pivots. Returns the number of entries, or -1 if there is no room for them.

    The last columns of the matrix are minus the identity. They replace any basic columns that prove dependent.
    """
    size, room, pivot_of = len(basis), len(factors.values) // 16, factors.order[OF_ROW]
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
        _eliminate(columns, column, found, pivots[: 0 if is_singleton else done], factors, vector)
        row = _pivot_row(vector, pivot_of, in_row, row)
        unpivoted[column], end = 0, found.starts[done]
        for entry in range(vector.places[-1] if row >= 0 else 0):
            at = vector.places[entry]
            if at != row and abs(vector.values[at]) > DROPPED:
                found.indices[end], found.values[end], end = at, vector.values[at], end + 1
        if row >= 0:
            pivot_of[row], factors.order[ROW, done], basis[done], pivots[done] = done, row, column, vector.values[row]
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
            pivot_of[row], factors.order[ROW, done], pivots[done] = done, row, -1.0
            basis[done], found.starts[done + 1], done = (
                len(columns.starts) - 1 - size + row,
                found.starts[done],
                done + 1,
            )
    _store(found, pivots, factors)
    return found.starts[size]


@inner_kernel
def _eliminate(columns: Matrix, column: int, found: Matrix, pivots: Floats, factors: Factors, vector: Vector) -> None:
    """The column, less the multiples of earlier ones that clear these pivots' rows. A singleton needs none."""
    pivot_of, marks = factors.order[OF_ROW], factors.marks[0]
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        add_to(vector, columns.indices[entry], columns.values[entry])
        k = pivot_of[columns.indices[entry]]
        if k >= 0 and k < len(pivots):
            marks[k // BLOCK] = 1
    for block in range((len(pivots) + BLOCK - 1) // BLOCK):
        for k in range(BLOCK * block, min(BLOCK * block + BLOCK, len(pivots)) if marks[block] else 0):
            multiple = vector.values[factors.order[ROW, k]]
            for entry in range(found.starts[k], found.starts[k + 1] if multiple else 0):
                later = pivot_of[found.indices[entry]]
                if later < 0 or later > k:
                    add_to(vector, found.indices[entry], -multiple / pivots[k] * found.values[entry])
                if later > k:
                    marks[later // BLOCK] = 1
        marks[block] = 0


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
