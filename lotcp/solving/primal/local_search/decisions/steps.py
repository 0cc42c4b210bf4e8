"""A move in the making: steps of decisions, the mending of the logic that they break, and the LP's verdict.

The threshold is drawn first, and given to the LP as a cutoff. See Meyr, "Simultaneous lotsizing and scheduling by
combining local search with dual reoptimization".
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.engine.simplex import dual, tableau
from lotcp.engine.simplex.tableau import OBJECTIVE, WIDTH, WORK, Lp
from lotcp.solving.primal.local_search.decisions.layout import (
    ACTIVITY,
    COST,
    FORCES,
    HIGH,
    LEAN,
    LEAST,
    LOW,
    MOST,
    NONE,
    VALUE,
    Decisions,
)

TRIED, PRICED, GAINED, SPENT, UPHILL, DOWNHILL, LOG_FALLS, TALLIES = range(8)
"""The fields of a tally."""
LONGEST, MOST_PIVOTS = 400, 1500
SLACK = 1e-7


class Move(NamedTuple):
    changed: Ints
    """The decisions; the last entry is their number."""
    steps: Floats
    """By decision: its change, which is 0 unless it is listed."""
    stream: Stream
    most_pivots: Ints
    """One entry. A move that needs more is given up."""
    looked_at: Ints
    """One entry: the decisions that mending has looked at."""


def new_move(count: int, stream: Stream) -> Move:
    return Move(np.zeros(LONGEST + 1, np.int64), np.zeros(count), stream, *np.array([[MOST_PIVOTS], [0]]))


@inner_kernel
def can_step(d: Decisions, move: Move, k: int, step: float) -> bool:
    if k == NONE or move.steps[k] or move.changed[-1] == LONGEST:
        return False
    return d.table[k, LEAST] <= d.table[k, VALUE] + step <= d.table[k, MOST]


@inner_kernel
def _add(d: Decisions, k: int, step: float) -> None:
    d.table[k, VALUE] += step
    for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1]):
        d.sides[d.rows_of.indices[entry], ACTIVITY] += step * d.rows_of.values[entry]


@inner_kernel
def breach_of(d: Decisions, row: int, change: float) -> float:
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
        harm += abs(breach_of(d, row, step * weight)) - abs(breach_of(d, row, 0.0))
    return harm


@inner_kernel
def take_step(d: Decisions, move: Move, k: int, step: float) -> float:
    """Returns the harm."""
    harm, move.changed[move.changed[-1]], move.steps[k] = _harm(d, k, step), k, step
    move.changed[-1] += 1
    _add(d, k, step)
    return harm


@inner_kernel
def mend(d: Decisions, move: Move, caution: float) -> float:
    """Each broken row of the changes is mended by whichever of its decisions does the least harm.

    Ties are drawn by lot. With a `caution` of 1, one that forces a quantity is the last choice.
    """
    harm, turn = 0.0, 0
    while turn < move.changed[-1]:
        k, turn = move.changed[turn], turn + 1
        for entry in range(d.rows_of.starts[k], d.rows_of.starts[k + 1]):
            row = d.rows_of.indices[entry]
            while breach_of(d, row, 0.0):
                breach, best, best_step, least = breach_of(d, row, 0.0), NONE, 0.0, math.inf
                for member in range(d.members.starts[row], d.members.starts[row + 1]):
                    other, step = d.members.indices[member], -np.sign(breach * d.members.values[member])
                    if can_step(d, move, other, step):
                        move.looked_at[0] += 1
                        luck = (uniform(move.stream) + caution * step * d.table[other, FORCES]) / (1 + 2 * caution)
                        score = _harm(d, other, step) + luck
                        if score < least:
                            best, best_step, least = other, step, score
                if best == NONE:
                    break
                harm += take_step(d, move, best, best_step)
    return harm


@inner_kernel
def settle(d: Decisions, move: Move) -> None:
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
                if lean and can_step(d, move, other, lean) and _harm(d, other, lean) == 0:
                    take_step(d, move, other, lean)
    for turn in range(move.changed[-1] - 1, -1, -1):
        k = move.changed[turn]
        if move.steps[k] == -d.table[k, LEAN] and _harm(d, k, -move.steps[k]) == 0:
            _add(d, k, -move.steps[k])
            move.steps[k] = 0.0


@inner_kernel
def _bound(d: Decisions, lp: Lp, column: int) -> int:
    """Send a column its bounds. Returns 1 if they cross, in which case the upper holds."""
    low, high, at = d.own_bounds[column, LOW], d.own_bounds[column, HIGH], WIDTH * column
    for entry in range(d.bounded_by.starts[column], d.bounded_by.starts[column + 1]):
        row = d.bounded_by.indices[entry]
        low = max(low, d.sides[row, LOW] - d.sides[row, ACTIVITY])
        high = min(high, d.sides[row, HIGH] - d.sides[row, ACTIVITY])
    crosses, low = low > high + SLACK, low if low < high - 1e-11 else high
    if abs(low - lp.state[at + tableau.LOW]) + abs(high - lp.state[at + tableau.HIGH]) > 1e-11:
        tableau.set_bounds(lp, column, low, high)
    return int(crosses)


@bare_kernel
def bound_all(d: Decisions, lp: Lp, move: Move) -> None:
    """After any change to the values or the sides. The LP must then be refactorised.

    Broken logic is mended around each decision in turn, so those that come first keep their values.
    """
    for row in range(len(d.sides)):
        d.sides[row, ACTIVITY] = 0.0
    for k in range(len(d.table)):
        value, d.table[k, VALUE] = d.table[k, VALUE], 0.0
        _add(d, k, value)
    for k in range(len(d.table)):
        move.changed[0], move.changed[-1], move.steps[k] = k, 1, math.inf
        mend(d, move, 1.0)
        _end(d, lp, move, k >= 0)
    for k in range(len(d.table)):
        if can_step(d, move, k, d.table[k, LEAN]) and _harm(d, k, d.table[k, LEAN]) <= 0:
            _add(d, k, d.table[k, LEAN])
    for column in range(len(d.own_bounds)):
        _bound(d, lp, column)
        tableau.keep(lp)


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
    if crossings or dual.reoptimise(lp, before + allowed - change, move.most_pivots[0]) != dual.SOLVED:
        return math.inf
    return change + lp.state[OBJECTIVE] - before


@inner_kernel
def _end(d: Decisions, lp: Lp, move: Move, is_kept: bool) -> None:
    for turn in range(move.changed[-1]):
        k = move.changed[turn]
        if not is_kept:
            _add(d, k, -move.steps[k])
        move.steps[k] = 0.0
    lp.counts[WORK] += 100 + 30 * move.changed[-1] + 10 * move.looked_at[0]
    move.changed[-1] = move.looked_at[0] = 0
    if is_kept:
        tableau.keep(lp)
    else:
        tableau.take_back(lp)


@inner_kernel
def conclude(d: Decisions, lp: Lp, move: Move, harm: float, temperature: float, began: int, tally: Floats) -> bool:
    """Keep the move or take it back. `began` is the LP's work before it, and `tally` is that of its kind."""
    allowed, change = -temperature * math.log(1 - uniform(move.stream)), math.inf
    if harm <= SLACK:
        tally[PRICED] += 1
        change = _price(d, lp, move, allowed if harm >= -SLACK else math.inf)
    usual = 2 * temperature + 1e-12
    for k in move.changed[: move.changed[-1] if change < 0 else 0]:
        usual += abs(move.steps[k] * d.table[k, COST])
    _end(d, lp, move, change < math.inf)
    tally[TRIED] += 1
    tally[SPENT] += lp.counts[WORK] - began
    if change < math.inf:
        tally[GAINED] += usual * math.log1p(max(-change, 0.0) / usual)
        tally[UPHILL] += change > 0.1 * temperature
        if -change > 1e-6 * abs(lp.state[OBJECTIVE]):
            tally[DOWNHILL] += 1
            tally[LOG_FALLS] += math.log(-change)
    return change < math.inf


@inner_kernel
def drawn_kind(odds: Floats, stream: Stream) -> int:
    """`odds` are running totals."""
    luck, kind = uniform(stream) * odds[-1], 0
    while luck > odds[kind] and kind < len(odds) - 1:
        kind += 1
    return kind


@bare_kernel
def round_columns(lp: Lp, columns: Ints, units: Floats, is_tried: Bools) -> None:
    """Hold these columns at whole values in turn, each at the cheaper of two.

    One that is whole already is left free. It stops early when the factors are worn.
    """
    for turn in range(len(columns)):
        column, unit, at = columns[turn], units[turn], WIDTH * columns[turn]
        value, cutoff, best = lp.state[at + tableau.VALUE] * unit, math.inf, math.nan
        if tableau.is_worn(lp):
            return
        if abs(value - np.round(value)) > SLACK:
            for whole in (np.round(value), np.round(value) + np.sign(value - np.round(value))):
                tableau.set_bounds(lp, column, whole / unit, whole / unit)
                if dual.reoptimise(lp, cutoff, MOST_PIVOTS) == dual.SOLVED:
                    cutoff, best = lp.state[OBJECTIVE], whole
                tableau.take_back(lp)
            if cutoff < math.inf:
                tableau.set_bounds(lp, column, best / unit, best / unit)
                dual.reoptimise(lp, math.inf, MOST_PIVOTS)
                tableau.keep(lp)
            is_tried[turn] = True
