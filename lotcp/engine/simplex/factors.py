"""The LU factors of a basis, their updates, and solves with them that visit only what is not zero.

An update borders both factors with a new pivot and retires the old one, so it is taken back by dropping the border.
It is that of Forrest and Tomlin, "Updated triangular factors of the basis to maintain sparsity in the product form
simplex method".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel

DROPPED = 1e-12
FORWARD, TRANSPOSED = 0, 2
"""The first of the two triangles that a solve passes through."""
START, END, LIMIT = range(3)
OF_ROW, ROW, OF_POSITION, POSITION, RETIRED = range(5)
"""A pivot's number by row, and the way back; the same for the basis's positions; and the one that it has replaced."""
HALFWAY, SIZE, UPDATES, FREE, OWN_ENTRIES, ADDED_ENTRIES = 0, 3, 4, 5, 6, 7
"""In `counts`. That of the halfway vector is at `HALFWAY` plus `FORWARD` or `TRANSPOSED`."""
BLOCK = 16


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

    lines: NDArray[np.uint32]
    """By triangle and pivot: where its entries start and end, and how far they may grow."""
    indices: NDArray[np.uint32]
    values: Floats
    inverse_diagonal: Floats
    """By triangle and pivot, and 0 for a retired one, whose value is kept under `RETIRED`."""
    order: Ints
    work: Floats
    marks: NDArray[np.uint8]
    """For each of the two triangles of a solve: the vector, and which blocks of it may not be zero."""
    halfway_places: NDArray[np.uint32]
    halfway: Floats
    """By `FORWARD` and `TRANSPOSED`: what the first triangle made of the last vector."""
    counts: Ints


def new_factors(rows: int, most_updates: int, room: int) -> Factors:
    pivots = -(rows + most_updates) // BLOCK * -BLOCK
    room += 20 * pivots
    factors = Factors(
        lines=np.zeros((4, pivots, 3), np.uint32),
        indices=np.zeros(room, np.uint32),
        values=np.zeros(room),
        inverse_diagonal=np.ones((5, pivots)),
        order=np.full((5, pivots), -1),
        work=np.zeros((2, pivots)),
        marks=np.zeros((2, pivots // BLOCK), np.uint8),
        halfway_places=np.zeros((3, pivots), np.uint32),
        halfway=np.zeros((3, pivots)),
        counts=np.zeros(8, np.int64),
    )
    factors.counts[SIZE] = rows
    return factors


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
    work, marks, order, last = factors.work, factors.marks, factors.order, factors.work.shape[1] - 1
    for entry in range(vector.places[-1]):
        at = vector.places[entry]
        work[0, order[first, at]], marks[0, order[first, at] // BLOCK], vector.values[at] = vector.values[at], 1, 0.0
    blocks, visits = (factors.counts[SIZE] + factors.counts[UPDATES] - 1) // BLOCK + 1, 0
    for side in range(2):
        values, marked, lines, count = work[side], marks[side], factors.lines[first + side], 0
        for block in range(len(marked) - blocks if side else 0, len(marked) if side else blocks):
            for k in range(BLOCK * block, BLOCK * block + BLOCK if marked[block] else 0):
                if not values[k]:
                    continue
                value, values[k] = values[k] * factors.inverse_diagonal[first + side, k], 0.0
                # Also after an overflow, a retired pivot must give nothing, or its position would be listed twice.
                if not abs(value) >= DROPPED:
                    continue
                for entry in range(lines[k, START], lines[k, END]):
                    at = factors.indices[entry]
                    values[at] -= factors.values[entry] * value
                    marked[at // BLOCK] = 1
                visits += 4 + lines[k, END] - lines[k, START]
                if side == 0:
                    work[1, last - k], marks[1, (last - k) // BLOCK] = value, 1
                    factors.halfway_places[first, count], factors.halfway[first, count], count = k, value, count + 1
                elif order[POSITION - first, last - k] >= 0:
                    place = order[POSITION - first, last - k]
                    vector.values[place], vector.places[count], count = value, place, count + 1
            marked[block] = 0
        if side == 0:
            factors.counts[HALFWAY + first] = count
    vector.places[-1] = count
    return visits // 2 + blocks // 4


@inner_kernel
def spare_updates(factors: Factors) -> int:
    return factors.work.shape[1] - int(factors.counts[SIZE] + factors.counts[UPDATES])


@inner_kernel
def spare_room(factors: Factors) -> int:
    """Beyond what an update could need. One may move every line."""
    return len(factors.values) - 3 * int(factors.counts[FREE]) - 16 * factors.work.shape[1]


@inner_kernel
def update(factors: Factors, position: int, pivot: float) -> int:
    """The last solves were of the entering column, and transposed of this position. Returns the entries added."""
    order, inverse, counts, last = factors.order, factors.inverse_diagonal, factors.counts, factors.work.shape[1] - 1
    new, old, before = counts[SIZE] + counts[UPDATES], order[OF_POSITION, position], counts[ADDED_ENTRIES]
    order[OF_POSITION, position], order[POSITION, new], order[RETIRED, new] = new, position, old
    inverse[RETIRED, new], inverse[2, old], inverse[1, last - old] = inverse[2, old], 0.0, 0.0
    inverse[2, new] = inverse[1, last - new] = 1 / pivot
    for first in (FORWARD, TRANSPOSED):
        for entry in range(counts[HALFWAY + first]):
            k, value = factors.halfway_places[first, entry], factors.halfway[first, entry] * (1 - first)
            if first == TRANSPOSED or inverse[2, k]:
                _append(factors, first + 1, last - new, last - k, value)
                _append(factors, 2 - first, k, new, value)
                counts[ADDED_ENTRIES] += 1
    counts[UPDATES] += 1
    return counts[ADDED_ENTRIES] - before


@inner_kernel
def drop_update(factors: Factors) -> None:
    order, inverse, lines, last = factors.order, factors.inverse_diagonal, factors.lines, factors.work.shape[1] - 1
    factors.counts[UPDATES] -= 1
    new = factors.counts[SIZE] + factors.counts[UPDATES]
    order[OF_POSITION, order[POSITION, new]] = old = order[RETIRED, new]
    inverse[2, old] = inverse[1, last - old] = inverse[RETIRED, new]
    for first in (FORWARD, TRANSPOSED):
        for entry in range(lines[first + 1, last - new, START], lines[first + 1, last - new, END]):
            lines[2 - first, last - factors.indices[entry], END] -= 1
            factors.counts[ADDED_ENTRIES] -= 1
        lines[first + 1, last - new, END] = lines[first + 1, last - new, START]


@inner_kernel
def _append(factors: Factors, triangle: int, k: int, index: int, value: float) -> None:
    line, indices, values = factors.lines[triangle, k], factors.indices, factors.values
    if line[END] == line[LIMIT]:
        free, start, length = factors.counts[FREE], line[START], int(line[END] - line[START])
        for entry in range(length):
            indices[free + entry], values[free + entry] = indices[start + entry], values[start + entry]
        line[START], line[END], line[LIMIT] = free, free + length, free + 2 * length + 4
        factors.counts[FREE] = line[LIMIT]
    indices[line[END]], values[line[END]] = index, value
    line[END] += 1
