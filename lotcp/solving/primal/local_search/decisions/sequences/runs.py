"""Each line as a list of runs, and edits to a draft of that list.

A run is a state and the period that changes to it. The first is the state that the line starts in. States are numbered
through all lines.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel
from lotcp.engine.random_stream import Stream, below, uniform

NONE = cast(int, np.int64(-1))
"""As a plain int it would have each kernel that it is passed to compiled a second time."""
FIRST_STATE, STATES, FIRST_FREE, IS_DRAFTED = range(4)
"""By line. Its first run may not be edited if the initial state is given."""
SPARE_RUNS = 100
"""Room for what one move may add."""
BITS = 20


class Runs(NamedTuple):
    lines: Ints
    line_of: Ints
    """By state."""
    distance: Floats
    """By state left, and by state entered within its line: what guides the order. Infinite if it is forbidden."""
    kept: Ints
    drafts: Ints
    """These two are by line. A run is packed as period and state. The last entry is their number."""
    periods: int


@inner_kernel
def packed(state: int, period: int) -> int:
    return period << BITS | state


@inner_kernel
def state_of(run: int) -> int:
    return run & (2**BITS - 1)


@inner_kernel
def period_of(run: int) -> int:
    return run >> BITS


@inner_kernel
def copy(source: Ints, target: Ints) -> None:
    for k in range(source[-1]):
        target[k] = source[k]
    target[-1] = source[-1]


@inner_kernel
def drafted(r: Runs, line: int) -> int:
    """The line, once it has a draft."""
    if not r.lines[line, IS_DRAFTED]:
        r.lines[line, IS_DRAFTED] = 1
        copy(r.kept[line], r.drafts[line])
    return line


@inner_kernel
def first_from(runs: Ints, period: int) -> int:
    """The place of the first run that is entered in this period or later."""
    low, high = 0, runs[-1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if period_of(runs[middle]) < period else (low, middle)
    return low


@inner_kernel
def find(runs: Ints, state: int, period: int) -> int:
    for k in range(first_from(runs, period + 1) - 1, first_from(runs, period) - 1, -1):
        if state_of(runs[k]) == state:
            return k
    return NONE


@inner_kernel
def put(runs: Ints, at: int, run: int) -> None:
    for k in range(runs[-1], at, -1):
        runs[k] = runs[k - 1]
    runs[at] = run
    runs[-1] += 1


@inner_kernel
def drop(r: Runs, line: int, at: int) -> None:
    runs = r.drafts[drafted(r, line)]
    if at >= r.lines[line, FIRST_FREE] and runs[-1] > 1:
        runs[-1] -= 1
        for k in range(at, runs[-1]):
            runs[k] = runs[k + 1]
        runs[0] = state_of(runs[0])


@inner_kernel
def between(r: Runs, runs: Ints, left: int, entered: int) -> float:
    """The distance from one place of a list to another. Beyond its ends it is 0."""
    if left < 0 or entered >= runs[-1]:
        return 0.0
    state = state_of(runs[entered])
    return r.distance[state_of(runs[left]), state - r.lines[r.line_of[state], FIRST_STATE]]


@inner_kernel
def place(r: Runs, state: int, period: int, may_carry: bool, stream: Stream) -> None:
    """Mostly where it adds the least distance, and else first or last in the period."""
    line = r.line_of[state]
    runs, luck = r.drafts[drafted(r, line)], uniform(stream)
    drop(r, line, find(runs, state, period))
    low, high = max(first_from(runs, period), r.lines[line, FIRST_FREE], min(period, 1)), first_from(runs, period + 1)
    best, least, count = low if luck < 0.5 or not may_carry else high, math.inf, high - low + may_carry
    own, offset = state - r.lines[line, FIRST_STATE], below(stream, count)
    for turn in range(count if 0.1 < luck < 0.85 else 0):
        at = low + (turn + offset) % count
        added = r.distance[state_of(runs[at - 1]), own] if at else 0.0
        if at < runs[-1]:
            added += r.distance[state, state_of(runs[at]) - state + own] - min(between(r, runs, at - 1, at), 1e30)
        if added < least:
            best, least = at, added
    put(runs, best, packed(state, period))


@inner_kernel
def hand_over(r: Runs, line: int, period: int, stream: Stream) -> None:
    """Where an edit has changed the state that this period ends in, the next mostly keeps the states that it had."""
    runs, kept = r.drafts[drafted(r, line)], r.kept[line]
    before, now = state_of(kept[first_from(kept, period + 1) - 1]), state_of(runs[first_from(runs, period + 1) - 1])
    if before != now and period + 1 < r.periods:
        again = find(runs, now, period + 1)
        if again != NONE and again + 1 < first_from(runs, period + 2) and uniform(stream) < 0.9:
            drop(r, line, again)
        if find(runs, before, period + 1) == NONE and uniform(stream) < 0.5:
            place(r, before, period + 1, False, stream)


@inner_kernel
def exchange(runs: Ints, first: int, middle: int, end: int, periods: int) -> None:
    """Two neighbouring stretches change places. Each run lasts as many periods as before."""
    begins, turns = period_of(runs[first]), period_of(runs[middle])
    ends = period_of(runs[end]) if end < runs[-1] else periods
    for k in range(first, end):
        period = period_of(runs[k]) + (ends - turns if k < middle else begins - turns)
        runs[k] = packed(state_of(runs[k]), min(period, periods - 1))
    for low, high in ((first, middle), (middle, end), (first, end)):
        for k in range((high - low) // 2):
            runs[low + k], runs[high - 1 - k] = runs[high - 1 - k], runs[low + k]


@inner_kernel
def join(runs: Ints) -> None:
    """A run in the state of the one before is part of that one."""
    count, runs[0] = 1, state_of(runs[0])
    for k in range(1, runs[-1]):
        if state_of(runs[k]) != state_of(runs[count - 1]):
            runs[count], count = runs[k], count + 1
    runs[-1] = count
