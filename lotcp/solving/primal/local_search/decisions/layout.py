"""A mixed-integer programme as decisions that set the bounds of an elastic LP.

With the integers given, a row that has one real variable is a bound on it, and any other row of reals has its sides
shifted. A row of integers alone is logic, which the moves must keep. Counts, such as trucks, are both: a column of
the LP, and a decision that can hold that column.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.simplex.factors import Matrix
from lotcp.engine.simplex.scaling import scales
from lotcp.engine.simplex.tableau import Lp, new_lp
from lotcp.engine.sparse import compress
from lotcp.solving.backends.program import Program

VALUE, LEAST, MOST, COST, LEAN, HEAT, FORCES = range(7)
"""By decision. It leans the way in which only its logic can stand against it, if there is one.
It forces if it gives some column a least value."""
LOW, HIGH, ACTIVITY = range(3)
NONE, PEER = -1, 2


class Decisions(NamedTuple):
    table: Floats
    neighbours: Ints
    """By decision: the same one a period earlier and a period later, or NONE; and the next PEER, round its period."""
    rows_of: Matrix
    members: Matrix
    """By row: its decisions, but for those that only moves on sequences may change."""
    sides: Floats
    """By row: LOW, HIGH and ACTIVITY. What is left between the sides is the range of its target."""
    target: Ints
    """By row: the LP's column that it bounds, or NONE for logic."""
    bounded_by: Matrix
    own_bounds: Floats
    """These two are by column of the LP."""
    controlled: Matrix
    """By decision: the columns that it switches on."""
    controller: Ints


class Layout(NamedTuple):
    decisions: Decisions
    lp: Lp
    integers: Ints
    """By decision: its column in the programme."""
    reals: Ints
    units: Floats
    """By leading column of the LP: its column in the programme, and what one of it is there."""
    slack_rows: Ints
    row_sizes: Floats
    """The next columns each let a row be broken. By such a column: the programme's row, and a typical term of it."""
    holding_rows: Ints
    """By count, which are the last decisions: the row by which it holds its column."""
    is_free_to_move: Bools
    """By decision: false for one that only follows others."""


def matrix_of(lines: Ints, indices: Ints, values: Floats, count: int) -> Matrix:
    return Matrix(*compress(lines, indices, values, count))


def lay_out(
    program: Program, may_break: Bools, typical: Floats, item: Ints, period: Ints, is_sequenced: Bools
) -> Layout:
    """`may_break` is by side and row of the programme, and the rest by its columns, all of whose bounds are finite."""
    is_open, row = program.low < program.high, np.repeat(np.arange(len(program.row_low)), np.diff(program.starts))
    fixed = np.bincount(
        row, program.coefficients * np.where(is_open, 0.0, program.low)[program.columns], len(program.row_low)
    )
    stays = is_open[program.columns]
    program = dataclasses.replace(
        program,
        starts=np.append(0, stays.cumsum())[program.starts],
        columns=program.columns[stays],
        coefficients=program.coefficients[stays],
        row_low=program.row_low - fixed,
        row_high=program.row_high - fixed,
    )
    is_count = program.integer & (program.high - program.low > 1)
    is_binary = is_open & program.integer & ~is_count
    reals, counts = np.flatnonzero(is_open & ~is_binary), np.flatnonzero(is_open & is_count)
    integers = np.append(np.flatnonzero(is_binary), counts)
    column, decision = np.full((2, len(is_open)), NONE)
    column[reals], decision[is_binary] = np.arange(len(reals)), np.arange(is_binary.sum())
    size, row = len(program.row_low), np.repeat(np.arange(len(program.row_low)), np.diff(program.starts))
    on_real = column[program.columns] >= 0
    real_counts = np.bincount(row[on_real], minlength=size)
    lp_rows, in_lp = np.flatnonzero(real_counts > 1), on_real & (real_counts > 1)[row]
    at_row, at_column = (np.cumsum(real_counts > 1) - 1)[row[in_lp]], column[program.columns[in_lp]]
    row_scale, units = scales(at_row, at_column, np.abs(program.coefficients[in_lp]), len(lp_rows), len(reals))
    weights = program.coefficients[in_lp] * row_scale[at_row] * units[at_column]
    ends = np.array([program.low[reals], program.high[reals]]) / units
    sizes = (
        np.bincount(at_row, np.abs(weights) * (typical[reals] / units)[at_column], len(lp_rows)) / real_counts[lp_rows]
    )

    # Each row is divided by the weight of its target, which for a row of the LP is that row's own column.
    target, divisor, is_alone = np.full(size, NONE), np.ones(size), on_real & (real_counts == 1)[row]
    target[row[is_alone]] = column[program.columns[is_alone]]
    divisor[row[is_alone]], divisor[lp_rows] = (
        program.coefficients[is_alone] * units[target[row[is_alone]]],
        1 / row_scale,
    )
    sides = np.sort(np.array([program.row_low, program.row_high]) / divisor, axis=0)
    side, slack_rows = np.nonzero((np.isfinite(sides) & may_break)[:, lp_rows])
    first_logical = len(reals) + len(slack_rows)
    target[lp_rows] = first_logical + np.arange(len(lp_rows))
    member_row, member, member_weight = (
        row[~on_real],
        decision[program.columns[~on_real]],
        (program.coefficients / divisor[row])[~on_real],
    )
    reach = np.bincount(at_row, np.abs(weights) * np.abs(ends).max(axis=0)[at_column], len(lp_rows))
    reach = (
        reach
        + (
            np.bincount(member_row, np.abs(member_weight), size)
            + np.abs(np.nan_to_num(sides, posinf=0, neginf=0)).max(axis=0)
        )[lp_rows]
    )
    own_bounds = np.hstack([ends, [0 * reach[slack_rows], 2 * reach[slack_rows]], [-4 * reach, 4 * reach]]).T.copy()
    entries: tuple[Ints, Ints, Floats] = (
        np.concatenate([at_row, slack_rows, np.arange(len(lp_rows))]),
        np.concatenate([at_column, len(reals) + np.arange(len(slack_rows) + len(lp_rows))]),
        np.concatenate([weights, 1.0 - 2 * side, -np.ones(len(lp_rows))]),
    )
    cost = np.append(program.cost[reals] * units, np.zeros(len(own_bounds) - len(reals)))
    lp = new_lp(matrix_of(entries[1], entries[0], entries[2], len(cost)), matrix_of(*entries, len(lp_rows)), cost)

    holding_rows, held = size + np.arange(len(counts)), column[counts]
    member_row, member = (
        np.append(member_row, holding_rows),
        np.append(member, np.arange(len(integers) - len(counts), len(integers))),
    )
    member_weight, target = np.append(member_weight, -1 / units[held]), np.append(target, held)
    sides = np.vstack([np.hstack([sides, np.zeros((2, len(counts)))]), np.zeros(len(target))]).T.copy()
    table = np.zeros((len(integers), 7))
    table[:, LEAST], table[:, MOST], table[:, COST] = (
        program.low[integers],
        program.high[integers],
        (program.cost * is_binary)[integers],
    )
    table[:, LEAN] = _leans(table[:, COST], member, member_weight, sides[member_row], target[member_row] >= 0)
    table[is_sequenced[integers], LEAN], is_loose = 0.0, ~is_sequenced[integers][member]
    is_floor = (member_weight < 0) & np.isfinite(sides[member_row, LOW]) & (target[member_row] >= 0)
    table[member[is_floor & (target[member_row] < len(reals))], FORCES] = 1.0
    fees = np.abs(program.cost[integers])
    usual = np.median(fees[fees > 0]) if fees.any() else 1.0
    # One temperature for all would freeze the dear decisions long before the cheap ones.
    table[:, HEAT] = np.sqrt(np.clip(np.where(fees > 0, fees / usual, 1.0), 0.1, 10))
    leader, controller = _control(table[:, LEAN], member_row, member, member_weight, sides, target, len(cost))
    controller[first_logical:] = NONE
    controller[np.isin(controller, np.flatnonzero(is_sequenced[integers]))] = NONE
    bounding, led = np.flatnonzero(target >= 0), np.flatnonzero(controller >= 0)
    when = np.where(is_sequenced, -1, period)[integers]
    is_free = (leader == np.arange(len(leader))) & ~is_sequenced[integers]
    decisions = Decisions(
        table,
        np.column_stack([_neighbours(item[integers], when), _peers(np.where(is_free, when, -1))]),
        matrix_of(member, member_row, member_weight, len(integers)),
        matrix_of(member_row[is_loose], member[is_loose], member_weight[is_loose], len(target)),
        sides,
        target,
        matrix_of(target[bounding], bounding, np.ones(len(bounding)), len(cost)),
        own_bounds,
        matrix_of(controller[led], led, np.ones(len(led)), len(integers)),
        controller,
    )
    return Layout(
        decisions,
        lp,
        integers,
        reals,
        units,
        lp_rows[slack_rows],
        sizes[slack_rows],
        holding_rows,
        is_free,
    )


def _leans(costs: Floats, members: Ints, weights: Floats, sides: Floats, bounds_lp: Bools) -> Floats:
    """All but `costs` are by entry."""
    may_lean = []
    for way in (1.0, -1.0):
        tightens = bounds_lp & np.isfinite(np.where(way * weights > 0, sides[:, HIGH], sides[:, LOW]))
        may_lean.append((way * costs <= 0) & (np.bincount(members, tightens, len(costs)) == 0))
    return 1.0 * may_lean[0] - may_lean[1]


def _control(
    lean: Floats, rows: Ints, members: Ints, weights: Floats, sides: Floats, target: Ints, columns: int
) -> tuple[Ints, Ints]:
    """By decision: itself, or the one that it merely follows, or NONE. By column: the decision that switches it on."""
    lengths, count = np.bincount(rows, minlength=len(target))[rows], len(lean)
    is_barred = (target[rows] < 0) & np.isfinite(
        np.where(lean[members] * weights > 0, sides[rows, HIGH], sides[rows, LOW])
    )
    other = (np.bincount(rows, members, len(target))[rows] - members).astype(np.int64)
    is_pair = (
        (lengths == 2) & (sides[rows, LOW] < sides[rows, HIGH]) & (np.bincount(rows, weights, len(target))[rows] == 0)
    )
    bars = np.bincount(members, is_barred, count)
    follows = (lean != 0) & ((bars == 0) | ((lean > 0) & (bars == np.bincount(members, is_barred & is_pair, count))))
    leader = np.where(follows, NONE, np.arange(count))
    at = is_barred & follows[members]
    leader[members[at]] = other[at]
    leader = np.append(leader, NONE)[leader]
    leader[follows & np.append(follows, False)[leader]] = NONE
    at = (target[rows] >= 0) & (lengths == 1) & (weights < 0) & np.isfinite(sides[rows, HIGH])
    controller = np.full(columns, NONE)
    controller[target[rows[at]]] = leader[members[at]]
    return leader, controller


def _neighbours(item: Ints, period: Ints) -> Ints:
    """An item's decisions in one period are matched with those in the next in their order."""
    width = int(period.max(initial=0)) + 3
    cell = (item + 1) * width + period + 1
    order = np.argsort(cell, kind="stable")
    rank = np.empty(len(cell), np.int64)
    rank[order] = np.arange(len(cell)) - np.searchsorted(cell[order], cell[order])
    neighbours = np.full((len(cell), 2), NONE)
    for side, step in enumerate((-1, 1)):
        first, end = (np.searchsorted(cell[order], cell + step, side=way) for way in ("left", "right"))
        found = (first + rank < end) & (period >= 0) & (period + step >= 0)
        neighbours[found, side] = order[(first + rank)[found]]
    return neighbours


def _peers(period: Ints) -> Ints:
    """One without a period is its own."""
    order = np.argsort(period, kind="stable")
    first, end = (np.searchsorted(period[order], period[order], side=way) for way in ("left", "right"))
    peers, following = np.empty_like(order), np.arange(1, len(order) + 1)
    peers[order] = np.where(period[order] < 0, order, order[np.where(following < end, following, first)])
    return peers
