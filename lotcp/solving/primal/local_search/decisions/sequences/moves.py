"""Runs are added, removed, shifted, exchanged or sent to another line. Their lots' setups go with them."""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.engine.simplex import dual
from lotcp.engine.simplex.dual import REDUCED, WIDTH, WORK, Lp
from lotcp.engine.simplex.factors import Matrix, Vector, add_to, clear
from lotcp.solving.primal.local_search.decisions.layout import COST, Decisions
from lotcp.solving.primal.local_search.decisions.moves import take_along
from lotcp.solving.primal.local_search.decisions.sequences.runs import (
    FIRST_FREE,
    FIRST_STATE,
    IS_DRAFTED,
    NONE,
    STATES,
    Runs,
    between,
    copy,
    drafted,
    drop,
    exchange,
    find,
    first_from,
    hand_over,
    join,
    packed,
    period_of,
    place,
    put,
    state_of,
)
from lotcp.solving.primal.local_search.decisions.steps import (
    SLACK,
    Move,
    breach_of,
    can_step,
    conclude,
    drawn_kind,
    mend,
    settle,
    take_step,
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
def _gain(d: Decisions, lp: Lp, lines: Lines, setup: int) -> float:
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
            gain += max(_gain(d, lp, lines, setup), 0.0)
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
    at, there = find(r.drafts[line], state, period), _run_in(r.drafts[other_line], target, stream)
    other, target = state_of(r.drafts[other_line, there]), period_of(r.drafts[other_line, there])
    back = other if line == other_line else _rival(lines, other, line, stream)
    is_free = at >= r.lines[line, FIRST_FREE] and there >= r.lines[other_line, FIRST_FREE]
    if is_free and back != NONE and uniform(stream) < 0.5:
        r.drafts[line, at], r.drafts[other_line, there] = packed(back, period), packed(new, target)
    else:
        _relocate(lines, state, period, new, target, kind, stream)
        _relocate(lines, other, target, other if back == NONE else back, NONE if back == NONE else period, kind, stream)


@inner_kernel
def _edit(d: Decisions, lp: Lp, lines: Lines, line: int, at: int, kind: int, stream: Stream) -> tuple[int, int]:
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
def _run_in(runs: Ints, period: int, stream: Stream) -> int:
    """One that is entered in this period, or else the one that lasts through it."""
    low, high = first_from(runs, period), first_from(runs, period + 1)
    return low + below(stream, high - low) if high > low else low - 1


@inner_kernel
def _count(lines: Lines, runs: Ints, first: int, end: int, sign: float) -> bool:
    """Add the variables of these runs to the changes. False if one of them is forbidden."""
    r = lines.runs
    for k in range(max(first, 0), min(end, runs[-1])):
        state, period = state_of(runs[k]), period_of(runs[k]) if k else -1
        if k:
            change = lines.change[state_of(runs[k - 1]), state - r.lines[r.line_of[state], FIRST_STATE], period]
            if change < 0:
                return False
            add_to(lines.changes, change, sign)
            add_to(lines.changes, lines.entry[state, period], sign)
        for start in range(period + 1, (period_of(runs[k + 1]) if k + 1 < runs[-1] else r.periods) + 1):
            add_to(lines.changes, lines.state[state, start], sign)
    return True


@inner_kernel
def _follow_drafts(d: Decisions, lp: Lp, move: Move, lines: Lines) -> float:
    """Step the lines' own variables. Returns the harm."""
    r, changes, harm = lines.runs, lines.changes, 0.0
    for line in range(len(r.lines)):
        if r.lines[line, IS_DRAFTED]:
            old, new, first, same = r.kept[line], r.drafts[line], 0, 0
            join(new)
            while first < min(old[-1], new[-1]) and old[first] == new[first]:
                first += 1
            while first + same < min(old[-1], new[-1]) and old[old[-1] - 1 - same] == new[new[-1] - 1 - same]:
                same += 1
            lp.counts[WORK] += 60 + new[-1] // 2
            _count(lines, old, first - 1, old[-1] - same + 1, -1.0)
            if not _count(lines, new, first - 1, new[-1] - same + 1, 1.0):
                return math.inf
    for variable in changes.places[: changes.places[-1]]:
        step, k = changes.values[variable], lines.variables[variable, DECISION]
        if abs(step) > 0.5:
            if can_step(d, move, k, step):
                harm += take_step(d, move, k, step)
            elif k != NONE or abs(step) > 1 or (step > 0) != (lines.variables[variable, FIXED_AT] > 0):
                return math.inf
    return harm if move.changed[-1] else math.inf


@inner_kernel
def _may_open(d: Decisions, move: Move, setup: int) -> bool:
    """Not if it waits for another line too."""
    for entry in range(d.rows_of.starts[setup], d.rows_of.starts[setup + 1]):
        row = d.rows_of.indices[entry]
        if d.members.starts[row + 1] == d.members.starts[row] + 1 and breach_of(d, row, d.rows_of.values[entry]):
            return False
    return can_step(d, move, setup, 1.0)


@inner_kernel
def _open_setups(d: Decisions, lp: Lp, move: Move, lines: Lines, opens_all: bool) -> float:
    """In the cells that have become ready: all, or those that promise a gain or whose item has lost one."""
    changes, periods, harm, changed = lines.changes, lines.runs.periods, 0.0, move.changed[-1]
    for variable in changes.places[: changes.places[-1]]:
        cell = lines.variables[variable, CELL]
        if cell == NONE or changes.values[variable] < 0.5:
            continue
        state, period = divmod(cell, periods)
        if changes.values[lines.state[state, period]] + changes.values[lines.entry[state, period]] < 0.5:
            continue
        for setup in lines.setups.indices[lines.setups.starts[cell] : lines.setups.starts[cell + 1]]:
            is_wanted = opens_all or _gain(d, lp, lines, setup) * 2 * uniform(move.stream) >= d.table[setup, COST]
            for k in move.changed[: 0 if is_wanted or variable != lines.entry[state, period] else changed]:
                is_wanted |= move.steps[k] < 0 and lines.item[k] == lines.item[setup]
            if is_wanted and _may_open(d, move, setup):
                harm += take_step(d, move, setup, 1.0)
    return harm


@bare_kernel
def try_sequence_moves(
    d: Decisions, lp: Lp, move: Move, lines: Lines, odds: Floats, temperature: float, until: int, tally: Floats
) -> None:
    """As `try_moves`."""
    r, stream = lines.runs, move.stream
    while lp.counts[WORK] < until and not dual.is_worn(lp):
        kind, began, line = drawn_kind(odds, stream), lp.counts[WORK], r.line_of[below(stream, len(r.line_of))]
        edit, at = kind, below(stream, r.kept[line, -1])
        for _ in range(2 if kind & MAKES_ROOM else 1):
            line, period = _edit(d, lp, lines, line, at, edit, stream)
            edit, at = 8 * below(stream, REORDER) + kind % 8, _run_in(r.drafts[drafted(r, line)], period, stream)
        harm = _follow_drafts(d, lp, move, lines)
        if harm < math.inf:
            harm += mend(d, move)
            harm += _open_setups(d, lp, move, lines, kind & OPENS_ALL > 0)
            harm += take_along(d, lp, move, False) if kind & TAKES_LEVELS else 0.0
            harm += mend(d, move)
        if harm <= SLACK:
            settle(d, move)
        clear(lines.changes)
        is_kept = conclude(d, lp, move, harm, temperature, began, tally[kind])
        for line in range(len(r.lines)):
            if r.lines[line, IS_DRAFTED] and is_kept:
                copy(r.drafts[line], r.kept[line])
            r.lines[line, IS_DRAFTED] = 0
