"""Moves on the decisions, each priced by the LP. The threshold is drawn first, and given to it as a cutoff.

See Meyr, "Simultaneous lotsizing and scheduling by combining local search with dual reoptimization". A move changes one
decision, perhaps with some that the LP's rows relate to it, and perhaps makes the opposite changes in a nearby period.
It then mends the logic that this has broken, and lets others settle the way that they lean.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.engine.simplex import dual
from lotcp.engine.simplex.dual import OBJECTIVE, SOLVED, WIDTH, WORK, Lp
from lotcp.solving.primal.local_search.decisions.layout import (
    ACTIVITY,
    COST,
    HEAT,
    HIGH,
    LEAN,
    LEAST,
    LOW,
    MOST,
    NONE,
    VALUE,
    Decisions,
)

DRAWN, CONNECTED = -1, -2
PARTNERS = (0, 1, 3, DRAWN, CONNECTED)
KINDS = 4 * len(PARTNERS)
"""A kind of move has so many partners, or all that it draws on, or all either way. Its lowest bit says whether
it also shifts in time, and the next whether it begins with a step up."""
MOST_CONNECTED, LONGEST_BALANCE = 16, 30
TRIED, GAINED, SPENT, UPHILL, DOWNHILL, LOG_FALLS, TALLIES = range(7)
"""The fields of a tally."""
LONGEST, MOST_PIVOTS, FARTHEST_SHIFT = 400, 300, 3
SLACK = 1e-7


class Move(NamedTuple):
    changed: Ints
    """The decisions; the last entry is their number."""
    steps: Floats
    """By decision: its change, which is 0 unless it is listed."""
    stream: Stream


def new_move(count: int, stream: Stream) -> Move:
    return Move(np.zeros(LONGEST + 1, np.int64), np.zeros(count), stream)


@inner_kernel
def _can_step(d: Decisions, move: Move, k: int, step: float) -> bool:
    if k == NONE or move.steps[k] or move.changed[-1] == LONGEST:
        return False
    return d.table[k, LEAST] <= d.table[k, VALUE] + step <= d.table[k, MOST]


@inner_kernel
def _add(d: Decisions, k: int, step: float) -> None:
    d.table[k, VALUE] += step
    for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1]):
        d.sides[d.rows_of.indices[entry], ACTIVITY] += step * d.rows_of.values[entry]


@inner_kernel
def _breach(d: Decisions, row: int, change: float) -> float:
    """How far a row of logic would be above its sides after this change, or below them."""
    activity = d.sides[row, ACTIVITY] + change
    breach = activity - min(max(activity, d.sides[row, LOW]), d.sides[row, HIGH])
    return breach if d.target[row] == NONE and abs(breach) > SLACK else 0.0


@inner_kernel
def _harm(d: Decisions, k: int, step: float) -> float:
    """How much more the logic would be broken, in steps of the decision."""
    harm = 0.0
    for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1]):
        row, weight = d.rows_of.indices[entry], d.rows_of.values[entry]
        harm += abs(_breach(d, row, step * weight)) - abs(_breach(d, row, 0.0))
    return harm


@inner_kernel
def _step(d: Decisions, move: Move, k: int, step: float) -> float:
    """Returns the harm."""
    harm, move.changed[move.changed[-1]], move.steps[k] = _harm(d, k, step), k, step
    move.changed[-1] += 1
    _add(d, k, step)
    return harm


@inner_kernel
def _mend(d: Decisions, move: Move) -> float:
    """Each broken row of the changes is mended by whichever of its decisions does the least harm."""
    harm, turn = 0.0, 0
    while turn < move.changed[-1]:
        k, turn = move.changed[turn], turn + 1
        for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1]):
            row = d.rows_of.indices[entry]
            while _breach(d, row, 0.0):
                breach, best, best_step, least = _breach(d, row, 0.0), NONE, 0.0, math.inf
                for member in range(d.members.starts[row], d.members.starts[row + 1]):
                    other, step = d.members.indices[member], -np.sign(breach * d.members.values[member])
                    score = _harm(d, other, step) + uniform(move.stream) if _can_step(d, move, other, step) else least
                    if score < least:
                        best, best_step, least = other, step, score
                if best == NONE:
                    break
                harm += _step(d, move, best, best_step)
    return harm


@inner_kernel
def _settle(d: Decisions, move: Move) -> None:
    """Those in the logic of the changes go the way that they lean, if they now can. So do the changes themselves."""
    turn = 0
    while turn < move.changed[-1]:
        k, turn = move.changed[turn], turn + 1
        for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1]):
            row = d.rows_of.indices[entry]
            first, length = d.members.starts[row], d.members.starts[row + 1] - d.members.starts[row]
            offset = below(move.stream, length) if length > 2 else 0
            for member in range(length if d.target[row] == NONE else 0):
                other = d.members.indices[first + (member + offset) % length]
                lean = d.table[other, LEAN]
                if lean and _can_step(d, move, other, lean) and _harm(d, other, lean) == 0:
                    _step(d, move, other, lean)
    for turn in range(move.changed[-1] - 1, -1, -1):
        k = move.changed[turn]
        if move.steps[k] == -d.table[k, LEAN] and _harm(d, k, -move.steps[k]) == 0:
            _add(d, k, -move.steps[k])
            move.steps[k] = 0.0


@inner_kernel
def _partner(d: Decisions, lp: Lp, move: Move, k: int) -> tuple[int, float]:
    """A walk from a column that k controls, along the LP's rows, to one that could make up for its change."""
    count, step = d.controlled.starts[k + 1] - d.controlled.starts[k], np.sign(move.steps[k])
    column = d.controlled.indices[d.controlled.starts[k] + below(move.stream, count)] if count else NONE
    for _ in range(4 if count else 0):
        length = lp.columns.starts[column + 1] - lp.columns.starts[column]
        if not length:
            break
        entry = lp.columns.starts[column] + below(move.stream, length)
        row, push, start = lp.columns.indices[entry], step * np.sign(lp.columns.values[entry]), column
        for _ in range(6):
            entry = lp.rows.starts[row] + below(move.stream, lp.rows.starts[row + 1] - lp.rows.starts[row])
            other, way = lp.rows.indices[entry], -push * np.sign(lp.rows.values[entry])
            if _can_step(d, move, d.controller[other], way):
                return d.controller[other], way
            if (
                d.controller[other] == NONE
                and other != start
                and lp.columns.starts[other + 1] > lp.columns.starts[other] + 1
            ):
                column, step = other, way
    return NONE, 0.0


@inner_kernel
def _take_along(d: Decisions, lp: Lp, move: Move, both_ways: bool) -> float:
    """Whatever controls a column on the other side of a balance makes the same change. Returns the harm."""
    harm, turn, columns, rows = 0.0, 0, lp.columns, lp.rows
    while turn < move.changed[-1] < MOST_CONNECTED:
        k, turn = move.changed[turn], turn + 1
        for column in d.controlled.indices[d.controlled.starts[k] : d.controlled.starts[k + 1]]:
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                first, end = rows.starts[columns.indices[entry]], rows.starts[columns.indices[entry] + 1]
                for at in range(first, end if end - first <= LONGEST_BALANCE else first):
                    other = d.controller[rows.indices[at]]
                    is_along = rows.values[at] * columns.values[entry] < 0 and (both_ways or rows.values[at] > 0)
                    if is_along and _can_step(d, move, other, move.steps[k]):
                        harm += _step(d, move, other, move.steps[k])
    return harm


@inner_kernel
def _propose(d: Decisions, lp: Lp, move: Move, k: int, kind: int) -> float:
    """Returns the harm to the logic."""
    step = 1.0 if _can_step(d, move, k, 1.0) and (kind & 2 or not _can_step(d, move, k, -1.0)) else -1.0
    harm, last = _step(d, move, k, step), k
    for _ in range(PARTNERS[kind // 4]):
        other, way = _partner(d, lp, move, last if uniform(move.stream) < 0.5 else k)
        if other != NONE:
            harm, last = harm + _step(d, move, other, way), other
    if PARTNERS[kind // 4] < 0:
        harm += _take_along(d, lp, move, PARTNERS[kind // 4] == CONNECTED)
    chosen = move.changed[-1]
    if kind % 2:
        side, distance, other = below(move.stream, 2), 1, k
        while distance < FARTHEST_SHIFT and d.neighbours[other, side] != NONE:
            other = d.neighbours[other, side]
            if _can_step(d, move, other, -step) and uniform(move.stream) < 0.85:
                break
            distance += 1
        # Whatever must close with a decision moves with it.
        if step < 0 and d.table[k, LEAN]:
            harm += _mend(d, move)
        for turn in range(move.changed[-1]):
            other = move.changed[turn]
            way = -move.steps[other]
            for _ in range(distance if turn < chosen or not d.table[other, LEAN] else 0):
                other = d.neighbours[other, side] if other != NONE else NONE
            if _can_step(d, move, other, way):
                harm += _step(d, move, other, way)
    harm += _mend(d, move)
    if harm <= SLACK:
        _settle(d, move)
    return harm


@inner_kernel
def _bound(d: Decisions, lp: Lp, column: int) -> int:
    """Send a column its bounds. Returns 1 if they cross, in which case the upper holds."""
    low, high, at = d.own_bounds[column, LOW], d.own_bounds[column, HIGH], WIDTH * column
    for entry in range(d.bounded_by.starts[column], d.bounded_by.starts[column + 1]):
        row = d.bounded_by.indices[entry]
        low = max(low, d.sides[row, LOW] - d.sides[row, ACTIVITY])
        high = min(high, d.sides[row, HIGH] - d.sides[row, ACTIVITY])
    crosses, low = low > high + SLACK, low if low < high - 1e-11 else high
    if abs(low - lp.state[at + dual.LOW]) + abs(high - lp.state[at + dual.HIGH]) > 1e-11:
        dual.set_bounds(lp, column, low, high)
    return int(crosses)


@bare_kernel
def bound_all(d: Decisions, lp: Lp, move: Move) -> None:
    """After any change to the values or the sides. The LP must then be refactorised.

    Broken logic is mended around each decision in turn, so those that come first keep their values.
    """
    for row in range(len(d.sides)):
        d.sides[row, ACTIVITY] = 0.0
        for entry in range(d.members.starts[row], d.members.starts[row + 1]):
            d.sides[row, ACTIVITY] += d.members.values[entry] * d.table[d.members.indices[entry], VALUE]
    for k in range(len(d.table)):
        move.changed[0], move.changed[-1], move.steps[k] = k, 1, math.inf
        _mend(d, move)
        _end(d, lp, move, k >= 0)
    for k in range(len(d.table)):
        if _can_step(d, move, k, d.table[k, LEAN]) and _harm(d, k, d.table[k, LEAN]) <= 0:
            _add(d, k, d.table[k, LEAN])
    for column in range(len(d.own_bounds)):
        _bound(d, lp, column)
        dual.keep(lp)


@inner_kernel
def _price(d: Decisions, lp: Lp, move: Move, allowed: float) -> float:
    """The change in cost, or infinity if that is more than allowed."""
    change, before, crossings = 0.0, lp.state[OBJECTIVE], 0
    for turn in range(move.changed[-1]):
        k = move.changed[turn]
        change += move.steps[k] * d.table[k, COST]
        for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1] if move.steps[k] else 0):
            column = d.target[d.rows_of.indices[entry]]
            if column != NONE:
                crossings += _bound(d, lp, column)
            lp.counts[WORK] += 25
    if crossings or dual.reoptimise(lp, before + allowed - change, MOST_PIVOTS) != SOLVED:
        return math.inf
    return change + lp.state[OBJECTIVE] - before


@inner_kernel
def _end(d: Decisions, lp: Lp, move: Move, is_kept: bool) -> None:
    for turn in range(move.changed[-1]):
        k = move.changed[turn]
        if not is_kept:
            _add(d, k, -move.steps[k])
        move.steps[k] = 0.0
    lp.counts[WORK] += 100 + 30 * move.changed[-1]
    move.changed[-1] = 0
    if is_kept:
        dual.keep(lp)
    else:
        dual.take_back(lp)


@bare_kernel
def try_moves(
    d: Decisions, lp: Lp, move: Move, focus: Ints, odds: Floats, temperature: float, until: int, tally: Floats
) -> None:
    """Until the LP has done this much work, or its factors are worn.

    Each move begins at a decision in `focus`. `odds` are running totals by kind of move, and `tally` is by kind too.
    """
    while lp.counts[WORK] < until and not dual.is_worn(lp):
        k, luck, kind, work = focus[below(move.stream, len(focus))], uniform(move.stream), 0, lp.counts[WORK]
        while luck > odds[kind] and kind < KINDS - 1:
            kind += 1
        for _ in range(20):
            if not _can_step(d, move, k, 1.0 if kind & 2 else -1.0):
                k = focus[below(move.stream, len(focus))]
        harm, change = _propose(d, lp, move, k, kind), math.inf
        allowed = -temperature * d.table[k, HEAT] * math.log(1 - uniform(move.stream))
        if harm <= SLACK:
            change = _price(d, lp, move, allowed if harm >= -SLACK else math.inf)
        _end(d, lp, move, change < math.inf)
        tally[kind, TRIED] += 1
        tally[kind, SPENT] += lp.counts[WORK] - work
        if change < math.inf:
            tally[kind, GAINED] += min(max(-change, 0.0), 5 * temperature)
            tally[kind, UPHILL] += change > 0.1 * temperature
            if -change > 1e-6 * abs(lp.state[OBJECTIVE]):
                tally[kind, DOWNHILL] += 1
                tally[kind, LOG_FALLS] += math.log(-change)


@bare_kernel
def round_columns(lp: Lp, columns: Ints, units: Floats, is_tried: Bools) -> None:
    """Hold these columns at whole values in turn, each at the cheaper of two.

    One that is whole already is left free. It stops early when the factors are worn.
    """
    for turn in range(len(columns)):
        column, unit, at = columns[turn], units[turn], WIDTH * columns[turn]
        value, cutoff, best = lp.state[at + dual.VALUE] * unit, math.inf, math.nan
        if dual.is_worn(lp):
            return
        if abs(value - np.round(value)) > SLACK:
            for whole in (np.round(value), np.round(value) + np.sign(value - np.round(value))):
                dual.set_bounds(lp, column, whole / unit, whole / unit)
                if dual.reoptimise(lp, cutoff, MOST_PIVOTS) == SOLVED:
                    cutoff, best = lp.state[OBJECTIVE], whole
                dual.take_back(lp)
            if cutoff < math.inf:
                dual.set_bounds(lp, column, best / unit, best / unit)
                dual.reoptimise(lp, math.inf, MOST_PIVOTS)
                dual.keep(lp)
            is_tried[turn] = True
