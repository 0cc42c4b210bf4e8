"""From edited drafts to a move: the lines' variables follow, and so do the setups of their lots."""

import math

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.random_stream import below, uniform
from lotcp.engine.simplex import tableau
from lotcp.engine.simplex.factors import add_to, clear
from lotcp.engine.simplex.tableau import WORK, Lp
from lotcp.solving.primal.local_search.decisions.layout import COST, Decisions
from lotcp.solving.primal.local_search.decisions.moves import take_along
from lotcp.solving.primal.local_search.decisions.sequences.edits import (
    CELL,
    DECISION,
    FIXED_AT,
    MAKES_ROOM,
    OPENS_ALL,
    REORDER,
    TAKES_LEVELS,
    Lines,
    make_edit,
    promised_gain,
    run_in,
)
from lotcp.solving.primal.local_search.decisions.sequences.runs import (
    FIRST_STATE,
    IS_DRAFTED,
    NONE,
    copy,
    drafted,
    join,
    period_of,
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
            is_wanted = (
                opens_all or promised_gain(d, lp, lines, setup) * 2 * uniform(move.stream) >= d.table[setup, COST]
            )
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
    while lp.counts[WORK] < until and not tableau.is_worn(lp):
        kind, began, line = drawn_kind(odds, stream), lp.counts[WORK], r.line_of[below(stream, len(r.line_of))]
        edit, at = kind, below(stream, r.kept[line, -1])
        for _ in range(2 if kind & MAKES_ROOM else 1):
            line, period = make_edit(d, lp, lines, line, at, edit, stream)
            edit, at = 8 * below(stream, REORDER) + kind % 8, run_in(r.drafts[drafted(r, line)], period, stream)
        harm = _follow_drafts(d, lp, move, lines)
        if harm < math.inf:
            harm += mend(d, move, 0.0)
            harm += _open_setups(d, lp, move, lines, kind & OPENS_ALL > 0)
            harm += take_along(d, lp, move) if kind & TAKES_LEVELS else 0.0
            harm += mend(d, move, 0.0)
        if harm <= SLACK:
            settle(d, move)
        clear(lines.changes)
        is_kept = conclude(d, lp, move, harm, temperature, began, tally[kind])
        for line in range(len(r.lines)):
            if r.lines[line, IS_DRAFTED] and is_kept:
                copy(r.drafts[line], r.kept[line])
            r.lines[line, IS_DRAFTED] = 0
