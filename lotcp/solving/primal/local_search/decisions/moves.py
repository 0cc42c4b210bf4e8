"""Moves on single decisions, and on those that the LP's rows relate to them.

A move changes one decision, perhaps with such partners, and perhaps makes the opposite changes in a nearby period.
It then mends the logic that this has broken, and lets others settle the way that they lean.
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.random_stream import below, uniform
from lotcp.engine.simplex import tableau
from lotcp.engine.simplex.tableau import WORK, Lp
from lotcp.solving.primal.local_search.decisions.layout import HEAT, LEAN, NONE, PEER, VALUE, Decisions
from lotcp.solving.primal.local_search.decisions.steps import (
    SLACK,
    Move,
    can_step,
    conclude,
    drawn_kind,
    mend,
    settle,
    take_step,
)

DRAWN, IN_STEP, WHOLE_PERIOD = -1, -2, -3
PARTNERS = (0, 1, 3, DRAWN, IN_STEP, WHOLE_PERIOD)
KINDS = 4 * len(PARTNERS)
"""A kind of move has so many partners, or all that it draws on, that keep step with it, or that share its period.
Its lowest bit says whether it also shifts in time, and the next whether it begins with a step up."""
MOST_DRAWN, LONGEST_BALANCE, FARTHEST_SHIFT = 16, 30, 3
MOST_PEERS, COMPARED_PERIODS = 24, 2
"""A move looks at so many decisions of a period. Two keep step if they agree for so many periods each way."""


@inner_kernel
def _pushed(d: Decisions, move: Move, k: int) -> tuple[int, float]:
    """A column that k controls, or else one that it bounds or a row that it shifts; and which way."""
    count, step = d.controlled.starts[k + 1] - d.controlled.starts[k], np.sign(move.steps[k])
    if count:
        return d.controlled.indices[d.controlled.starts[k] + below(move.stream, count)], step
    for _ in range(3 if d.rows_of.starts[k + 1] > d.rows_of.starts[k] else 0):
        entry = d.rows_of.starts[k] + below(move.stream, d.rows_of.starts[k + 1] - d.rows_of.starts[k])
        if d.target[d.rows_of.indices[entry]] != NONE:
            return d.target[d.rows_of.indices[entry]], -step * np.sign(d.rows_of.values[entry])
    return NONE, 0.0


@inner_kernel
def _pusher(d: Decisions, move: Move, column: int, way: float) -> tuple[int, float]:
    """The other way round. Of a row's decisions, only one that controls no column is taken."""
    first, count = d.bounded_by.starts[column], d.bounded_by.starts[column + 1] - d.bounded_by.starts[column]
    if d.controller[column] == NONE and count:
        row = d.bounded_by.indices[first + below(move.stream, count)]
        for _ in range(2 if d.members.starts[row + 1] > d.members.starts[row] else 0):
            entry = d.members.starts[row] + below(move.stream, d.members.starts[row + 1] - d.members.starts[row])
            k, step = d.members.indices[entry], -way * np.sign(d.members.values[entry])
            if d.controlled.starts[k] == d.controlled.starts[k + 1] and can_step(d, move, k, step):
                return k, step
    return d.controller[column], way


@inner_kernel
def _partner(d: Decisions, lp: Lp, move: Move, k: int) -> tuple[int, float]:
    """A walk from a column that k pushes, along the LP's rows, to one that could make up for its change."""
    column, step = _pushed(d, move, k)
    for _ in range(4 if column != NONE else 0):
        length = lp.columns.starts[column + 1] - lp.columns.starts[column]
        if not length:
            break
        entry = lp.columns.starts[column] + below(move.stream, length)
        row, push, start = lp.columns.indices[entry], step * np.sign(lp.columns.values[entry]), column
        for _ in range(6):
            entry = lp.rows.starts[row] + below(move.stream, lp.rows.starts[row + 1] - lp.rows.starts[row])
            other, way = lp.rows.indices[entry], -push * np.sign(lp.rows.values[entry])
            partner, its_step = _pusher(d, move, other, way)
            if can_step(d, move, partner, its_step):
                return partner, its_step
            if (
                d.controller[other] == NONE
                and other != start
                and lp.columns.starts[other + 1] > lp.columns.starts[other] + 1
            ):
                column, step = other, way
    return NONE, 0.0


@inner_kernel
def take_along(d: Decisions, lp: Lp, move: Move) -> float:
    """Whatever controls the supply to a balance that the changes draw on makes the same change. Returns the harm."""
    harm, turn, columns, rows = 0.0, 0, lp.columns, lp.rows
    while turn < move.changed[-1] < MOST_DRAWN:
        k, turn = move.changed[turn], turn + 1
        for column in d.controlled.indices[d.controlled.starts[k] : d.controlled.starts[k + 1]]:
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                first, end = rows.starts[columns.indices[entry]], rows.starts[columns.indices[entry] + 1]
                for at in range(first, end if end - first <= LONGEST_BALANCE else first):
                    other = d.controller[rows.indices[at]]
                    is_along = rows.values[at] * columns.values[entry] < 0 and rows.values[at] > 0
                    if is_along and can_step(d, move, other, move.steps[k]):
                        harm += take_step(d, move, other, move.steps[k])
    return harm


@inner_kernel
def _keep_step(d: Decisions, move: Move, k: int) -> float:
    """Those that have had the same values as k around its period make the same change. Returns the harm."""
    harm, other = 0.0, d.neighbours[k, PEER]
    for _ in range(MOST_PEERS):
        is_alike = d.table[other, VALUE] == d.table[k, VALUE] - move.steps[k]
        for side in range(2):
            own, its = k, other
            for _ in range(COMPARED_PERIODS):
                if is_alike and d.neighbours[own, side] != NONE and d.neighbours[its, side] != NONE:
                    own, its = d.neighbours[own, side], d.neighbours[its, side]
                    is_alike = d.table[own, VALUE] == d.table[its, VALUE]
        if is_alike and can_step(d, move, other, move.steps[k]):
            harm += take_step(d, move, other, move.steps[k])
        other = d.neighbours[other, PEER]
    return harm


@inner_kernel
def _imitate(d: Decisions, move: Move, k: int, kind: int) -> float:
    """A period changes places with the next, or a few repeat what was done a cycle away. Returns the harm."""
    harm, side, is_swap = 0.0, below(move.stream, 2), kind % 4 == 3
    distance, periods = (1, 1) if is_swap else (2 + below(move.stream, 3), 1 + below(move.stream, 3))
    for _ in range(MOST_PEERS):
        copy, original, k = k, k, d.neighbours[k, PEER]
        for _ in range(distance):
            original = d.neighbours[original, side] if original != NONE else NONE
        for _ in range(periods):
            if original == NONE or copy == NONE:
                break
            step = np.sign(d.table[original, VALUE] - d.table[copy, VALUE])
            if step and can_step(d, move, copy, step):
                harm += take_step(d, move, copy, step)
                harm += take_step(d, move, original, -step) if is_swap and can_step(d, move, original, -step) else 0.0
            copy, original = d.neighbours[copy, 1 - side], d.neighbours[original, 1 - side]
    return harm


@inner_kernel
def _change(d: Decisions, lp: Lp, move: Move, k: int, kind: int) -> float:
    """Returns the harm to the logic."""
    step = 1.0 if can_step(d, move, k, 1.0) and (kind & 2 or not can_step(d, move, k, -1.0)) else -1.0
    harm, last = take_step(d, move, k, step), k
    for _ in range(PARTNERS[kind // 4]):
        other, way = _partner(d, lp, move, last if uniform(move.stream) < 0.5 else k)
        if other != NONE:
            harm, last = harm + take_step(d, move, other, way), other
    if PARTNERS[kind // 4] == DRAWN:
        harm += take_along(d, lp, move)
    if PARTNERS[kind // 4] == IN_STEP:
        harm += _keep_step(d, move, k)
    chosen = move.changed[-1]
    if kind % 2:
        side, distance, other = below(move.stream, 2), 1, k
        while distance < FARTHEST_SHIFT and d.neighbours[other, side] != NONE:
            other = d.neighbours[other, side]
            if can_step(d, move, other, -step) and uniform(move.stream) < 0.85:
                break
            distance += 1
        # Whatever must close with a decision moves with it.
        if step < 0 and d.table[k, LEAN]:
            harm += mend(d, move, 0.0)
        for turn in range(move.changed[-1]):
            other = move.changed[turn]
            way = -move.steps[other]
            for _ in range(distance if turn < chosen or not d.table[other, LEAN] else 0):
                other = d.neighbours[other, side] if other != NONE else NONE
            if can_step(d, move, other, way):
                harm += take_step(d, move, other, way)
    return harm


@inner_kernel
def _propose(d: Decisions, lp: Lp, move: Move, k: int, kind: int) -> float:
    harm = _imitate(d, move, k, kind) if PARTNERS[kind // 4] == WHOLE_PERIOD else _change(d, lp, move, k, kind)
    harm += mend(d, move, 0.0)
    if harm <= SLACK:
        settle(d, move)
    return harm if move.changed[-1] else math.inf


@bare_kernel
def try_moves(
    d: Decisions, lp: Lp, move: Move, focus: Ints, odds: Floats, temperature: float, until: int, tally: Floats
) -> None:
    """Until the LP has done this much work, or its factors are worn.

    Each move begins at a decision in `focus`. `odds` are running totals by kind of move, and `tally` is by kind too.
    """
    while lp.counts[WORK] < until and not tableau.is_worn(lp):
        k, kind, began = focus[below(move.stream, len(focus))], drawn_kind(odds, move.stream), lp.counts[WORK]
        for _ in range(20):
            if not can_step(d, move, k, 1.0 if kind & 2 else -1.0):
                k = focus[below(move.stream, len(focus))]
        conclude(d, lp, move, _propose(d, lp, move, k, kind), temperature * d.table[k, HEAT], began, tally[kind])
