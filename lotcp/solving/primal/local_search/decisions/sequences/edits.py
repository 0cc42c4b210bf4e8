"""Runs are added, removed, shifted, exchanged or sent to another line, in the drafts of their lists."""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.engine.simplex.factors import Matrix, Vector
from lotcp.engine.simplex.tableau import REDUCED, WIDTH, Lp
from lotcp.solving.primal.local_search.decisions.layout import Decisions
from lotcp.solving.primal.local_search.decisions.sequences.runs import (
    FIRST_FREE,
    FIRST_STATE,
    NONE,
    STATES,
    Runs,
    between,
    drafted,
    drop,
    exchange,
    find,
    first_from,
    hand_over,
    packed,
    period_of,
    place,
    put,
    state_of,
)

REMOVE, ADD, SHIFT, SEND, MERGE, SPLIT, REPLACE, SWAP, TRADE, CARRY, SLIDE, REORDER, EDITS = range(13)
OPENS_ALL, MAKES_ROOM, TAKES_LEVELS = 1, 2, 4
KINDS = 8 * EDITS
"""A kind of move is an edit, and these three bits."""
DECISION, FIXED_AT, CELL = range(3)
MOST_LINKS = 6


class Lines(NamedTuple):
    runs: Runs
    state: Ints
    entry: Ints
    change: Ints
    """These three hold variables, as in `Line`."""
    variables: Ints
    """By variable: its DECISION, or else the value that it is FIXED_AT, and the CELL that it makes ready, if any."""
    setups: Matrix
    """By cell, which is a state and a period: the decisions that wait for it."""
    rivals: Matrix
    """By state: those of other lines that make the same items."""
    links: Matrix
    """By state: those that supply it (1), or draw on it (-1)."""
    typical: Floats
    """By column of the LP."""
    item: Ints
    """By decision."""
    changes: Vector
    """By variable."""


@inner_kernel
def promised_gain(d: Decisions, lp: Lp, lines: Lines, setup: int) -> float:
    """What the LP's prices promise for a typical lot."""
    gain = 0.0
    for column in d.controlled.indices[d.controlled.starts[setup] : d.controlled.starts[setup + 1]]:
        gain -= lp.state[WIDTH * column + REDUCED] * lines.typical[column]
    return gain


@inner_kernel
def _wanted(d: Decisions, lp: Lp, lines: Lines, line: int, period: int, stream: Stream) -> int:
    """The most promising of a few states."""
    r, best, most = lines.runs, NONE, -math.inf
    for _ in range(1 + below(stream, 4)):
        state, gain = r.lines[line, FIRST_STATE] + below(stream, r.lines[line, STATES]), 0.0
        cell = state * r.periods + period
        for setup in lines.setups.indices[lines.setups.starts[cell] : lines.setups.starts[cell + 1]]:
            gain += max(promised_gain(d, lp, lines, setup), 0.0)
        if gain > most:
            best, most = state, gain
    return best


@inner_kernel
def _near(r: Runs, period: int, side: int, stream: Stream) -> int:
    distance = 1
    while uniform(stream) < 0.4:
        distance += 1 + distance // 3
    return min(max(period + side * distance, 0), r.periods - 1)


@inner_kernel
def _rival(lines: Lines, state: int, line: int, stream: Stream) -> int:
    """On that line, if one is given."""
    first, count = lines.rivals.starts[state], lines.rivals.starts[state + 1] - lines.rivals.starts[state]
    offset = below(stream, count)
    for turn in range(count):
        rival = lines.rivals.indices[first + (turn + offset) % count]
        if line == NONE or lines.runs.line_of[rival] == line:
            return rival
    return NONE


@inner_kernel
def _relocate(lines: Lines, state: int, before: int, new_state: int, after: int, kind: int, stream: Stream) -> None:
    """From one period to another, either of which may be NONE. The runs that supply it or draw on it may follow."""
    r, first = lines.runs, lines.links.starts[state]
    count = min(lines.links.starts[state + 1] - first, MOST_LINKS) if kind & TAKES_LEVELS and state == new_state else 0
    for link in range(-1, count):
        old, new, left, entered = state, new_state, before, after
        if link >= 0:
            old = new = lines.links.indices[first + link]
            runs, way = r.drafts[drafted(r, r.line_of[old])], int(lines.links.values[first + link])
            lag = way * (find(runs, old, before) == NONE if before != NONE else below(stream, 3) == 0)
            left, entered = before - lag * (before != NONE), after - lag * (after != NONE)
            is_absent = find(runs, old, left) == NONE if before != NONE else way < 0 and uniform(stream) < 0.5
            if is_absent or entered >= r.periods:
                continue
        if left >= 0:
            drop(r, r.line_of[old], find(r.drafts[drafted(r, r.line_of[old])], old, left))
        if entered >= 0:
            place(r, new, entered, True, stream)
            hand_over(r, r.line_of[new], entered, stream)
        if left >= 0 and (left != entered or old != new):
            hand_over(r, r.line_of[old], left, stream)


@inner_kernel
def _reorder(r: Runs, line: int, at: int, stream: Stream) -> None:
    """The best of some exchanges of stretches that begin here. It may cut the first run in two."""
    runs = r.drafts[drafted(r, line)]
    period = period_of(runs[at])
    length = (period_of(runs[at + 1]) if at + 1 < runs[-1] else r.periods) - period
    if length > 1 and uniform(stream) < 0.5:
        put(runs, at + 1, runs[at] + packed(0, 1 + below(stream, length - 1)))
        at += 1
    end = first_from(runs, period + 1)
    reach = end - at if end - at > 2 and uniform(stream) < 0.8 else min(runs[-1] - at, 2 + below(stream, 8))
    best, least = (NONE, NONE), math.inf
    for _ in range(1 + below(stream, 2 * reach) if reach > 1 and at >= r.lines[line, FIRST_FREE] else 0):
        end = at + 2 + below(stream, reach - 1)
        middle = at + 1 + below(stream, end - at - 1)
        added = between(r, runs, at - 1, middle) + between(r, runs, end - 1, at) + between(r, runs, middle - 1, end)
        added -= min(between(r, runs, middle - 1, middle) + between(r, runs, end - 1, end), 1e30)
        if added < least:
            best, least = (middle, end), added
    if least < math.inf:
        exchange(runs, at, best[0], best[1], r.periods)
        hand_over(r, line, period, stream)


@inner_kernel
def _slide(r: Runs, line: int, at: int, side: int, stream: Stream) -> None:
    """In the same order, some runs begin a period earlier or later."""
    runs = r.drafts[drafted(r, line)]
    period = period_of(runs[at])
    at = first_from(runs, period) if side < 0 else first_from(runs, period + 1) - 1
    for _ in range(1 if uniform(stream) < 0.6 else 2 + below(stream, 6)):
        if 0 < at < runs[-1] and 0 <= period_of(runs[at]) + side < r.periods:
            period = period_of(runs[at]) + side
            if at + side == runs[-1] or side * (period_of(runs[at + side]) - period) >= 0:
                runs[at] = packed(state_of(runs[at]), period)
        at -= side


@inner_kernel
def _swap(lines: Lines, run: int, new: int, target: int, kind: int, stream: Stream) -> None:
    """The run becomes one in a new state about the target period. One that it finds there comes the other way."""
    r, state, period = lines.runs, state_of(run), period_of(run)
    line, other_line = drafted(r, r.line_of[state]), drafted(r, r.line_of[new])
    at, there = find(r.drafts[line], state, period), run_in(r.drafts[other_line], target, stream)
    other, target = state_of(r.drafts[other_line, there]), period_of(r.drafts[other_line, there])
    back = other if line == other_line else _rival(lines, other, line, stream)
    is_free = at >= r.lines[line, FIRST_FREE] and there >= r.lines[other_line, FIRST_FREE]
    if is_free and back != NONE and uniform(stream) < 0.5:
        r.drafts[line, at], r.drafts[other_line, there] = packed(back, period), packed(new, target)
    else:
        _relocate(lines, state, period, new, target, kind, stream)
        _relocate(lines, other, target, other if back == NONE else back, NONE if back == NONE else period, kind, stream)


@inner_kernel
def make_edit(d: Decisions, lp: Lp, lines: Lines, line: int, at: int, kind: int, stream: Stream) -> tuple[int, int]:
    """Returns the line and the period that it has added to."""
    r, edit, side = lines.runs, kind // 8, 2 * below(stream, 2) - 1
    runs = r.drafts[drafted(r, line)]
    state, period = state_of(runs[at]), period_of(runs[at])
    new, target = state, _near(r, period, side, stream)
    if edit in (SEND, TRADE):
        new, target = _rival(lines, state, NONE, stream), target if uniform(stream) < 0.4 else period
        if new == NONE:
            return line, period
    elif edit in (ADD, REPLACE):
        target = below(stream, r.periods) if edit == ADD else period
        new = _wanted(d, lp, lines, line, target, stream)
    elif edit in (REMOVE, REORDER):
        target = period
    elif edit in (CARRY, SLIDE):
        target = min(max(period + (side if edit == SLIDE else -1), 0), r.periods - 1)

    if edit == REORDER:
        _reorder(r, line, at, stream)
    elif edit == SLIDE:
        _slide(r, line, at, side, stream)
    elif edit == CARRY:
        drop(r, line, find(runs, state, period - 1))
        put(runs, first_from(runs, target + 1), packed(state, target))
        hand_over(r, line, target, stream)
    elif edit in (SWAP, TRADE):
        _swap(lines, runs[at], new, target, kind, stream)
    elif edit == REPLACE and at >= r.lines[line, FIRST_FREE] and uniform(stream) < 0.5:
        runs[at] = packed(new, period)
    elif edit == MERGE:
        later = at + 1
        while later < runs[-1] and state_of(runs[later]) != state:
            later += 1
        if later < runs[-1]:
            last = period_of(runs[later])
            target = period + 1 + below(stream, max(last - period - 1, 0))
            _relocate(lines, state, last, state, NONE, kind, stream)
            _relocate(lines, state, period, state, min(target, last), kind, stream)
    else:
        left, entered = NONE if edit == ADD else period, NONE if edit == REMOVE else target
        _relocate(lines, new if edit == ADD else state, left, new, entered, kind, stream)
        if edit == SPLIT:
            _relocate(lines, state, NONE, state, _near(r, period, -side, stream), kind, stream)
    return r.line_of[new], target


@inner_kernel
def run_in(runs: Ints, period: int, stream: Stream) -> int:
    """One that is entered in this period, or else the one that lasts through it."""
    low, high = first_from(runs, period), first_from(runs, period + 1)
    return low + below(stream, high - low) if high > low else low - 1
