"""One arc of a diagram: from a table of costs by level to the next, by a move within a range at a price a unit.

The best predecessor is a sliding-window minimum, so the time is linear in the levels. Prices may be negative.
"""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel

MOST_RESIDUES = 1000


class Span(NamedTuple):
    """A node's cost at level k is at `shift + k` in a table, for k from `begin` up to `end`."""

    shift: int
    begin: int
    end: int


class Move(NamedTuple):
    cost: float
    """Infinite if the bounds forbid it."""
    slope: float
    least: float
    most: float
    spacing: float
    residues: int
    """If above 1, all levels are multiples of `spacing`, and the move is a multiple of this many of those."""


def window_size(levels: int) -> int:
    return 2 * (levels + MOST_RESIDUES) + 1


@inner_kernel
def extend(
    levels: Floats,
    table: Floats,
    source: Span,
    target: Span,
    way: int,
    move: Move,
    window: Ints,
    opposite: Floats,
    joins: bool,
) -> float:
    """Improve one node's table through an arc, up the levels if `way` is 1 and down if -1.

    If `joins`, returns the cheapest whole path through the arc, given the table of the `opposite` sweep.
    """
    (old, source_begin, source_end), (new, begin, end) = source, target
    cost, least, most, through = move.cost, move.least, move.most, math.inf
    if most <= 0:
        for k in range(max(begin, source_begin), min(end, source_end)):
            value = table[old + k] + cost
            table[new + k] = min(table[new + k], value)
            if joins:
                through = min(through, value + opposite[new + k])
        return through
    if move.residues > 1:
        return _extend_in_steps(levels, table, source, target, way, move, window, opposite, joins)
    j, stop = (source_begin, source_end) if way > 0 else (source_end - 1, source_begin - 1)
    k, rate, best, head, tail = begin if way > 0 else end - 1, way * move.slope, math.inf, 0, 0
    is_limited = (
        end > begin
        and source_end > source_begin
        and most < levels[max(end, source_end) - 1] - levels[min(begin, source_begin)]
    )
    for _ in range(end - begin):
        level = levels[k]
        while (stop - j) * way > 0 and (level - levels[j]) * way >= least and (k - j) * way >= 0:
            key = table[old + j] - rate * levels[j]
            if not is_limited:
                best = min(best, key)
            elif key < math.inf:
                while tail > head and table[old + window[tail - 1]] - rate * levels[window[tail - 1]] >= key:
                    tail -= 1
                window[tail] = j
                tail += 1
            j += way
        if is_limited:
            while head < tail and (level - levels[window[head]]) * way > most:
                head += 1
            best = table[old + window[head]] - rate * levels[window[head]] if head < tail else math.inf
        value = best + cost + rate * level
        table[new + k] = min(table[new + k], value)
        if joins:
            through = min(through, value + opposite[new + k])
        k += way
    return through


@inner_kernel
def residue(level: float, move: Move) -> int:
    return int(level / move.spacing + 0.5) % move.residues


@inner_kernel
def _extend_in_steps(
    levels: Floats,
    table: Floats,
    source: Span,
    target: Span,
    way: int,
    move: Move,
    window: Ints,
    opposite: Floats,
    joins: bool,
) -> float:
    """Each residue has a window of its own. `window` holds their heads, their tails, and two links for each level."""
    (old, source_begin, source_end), (new, begin, end), count = source, target, move.residues
    j, stop = (source_begin, source_end) if way > 0 else (source_end - 1, source_begin - 1)
    k, rate, through = begin if way > 0 else end - 1, way * move.slope, math.inf
    earlier = 2 * count - source_begin
    later = earlier + source_end - source_begin
    for r in range(2 * count):
        window[r] = -1
    for _ in range(end - begin):
        level = levels[k]
        while (stop - j) * way > 0 and (level - levels[j]) * way >= move.least and (k - j) * way >= 0:
            key = table[old + j] - rate * levels[j]
            if key < math.inf:
                r = residue(levels[j], move)
                tail = window[count + r] if window[r] >= 0 else -1
                while tail >= 0 and table[old + tail] - rate * levels[tail] >= key:
                    tail = -1 if tail == window[r] else window[earlier + tail]
                window[r if tail < 0 else later + tail] = window[count + r] = j
                window[earlier + j], window[later + j] = tail, -1
            j += way
        r = residue(level, move)
        while window[r] >= 0 and (level - levels[window[r]]) * way > move.most:
            window[r] = window[later + window[r]]
        if window[r] >= 0:
            value = table[old + window[r]] + move.cost + rate * (level - levels[window[r]])
            table[new + k] = min(table[new + k], value)
            if joins:
                through = min(through, value + opposite[new + k])
        k += way
    return through
