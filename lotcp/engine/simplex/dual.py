"""The dual simplex method on boxed columns, with a journal. Nothing that it finds is trusted as a proof.

The basis is updated in product form, so a trial is taken back by dropping its updates. The objective never falls while
a trial is solved, so a bad one is given up after a few pivots. Steepest edges and the ratio test that flips bounds are
as in Koberstein, "The dual simplex method, techniques for a fast and stable implementation".
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.simplex.factors import (
    FORWARD,
    TRANSPOSED,
    Factors,
    Matrix,
    Vector,
    add_to,
    clear,
    factorise,
    new_factors,
    new_vector,
    solve,
)

VALUE, LOW, HIGH, REDUCED, POSITION, BASIC, OBJECTIVE, EDGE = range(8)
WIDTH = 8
"""The state has this many fields for each column. `BASIC` goes by position, and there is one `OBJECTIVE`.
`EDGE` is the squared length of a basic column's row of the inverse."""
WRITTEN, UPDATES, KEPT_UPDATES, WORK, UPDATE_WORK = range(5)
SOLVED, CUT_OFF, UNFINISHED = range(3)
PRIMAL_TOLERANCE, DUAL_TOLERANCE, LEAST_PIVOT = 1e-8, 1e-9, 1e-7
MOST_UPDATES, SPARE_UPDATES = 1500, 500
MOST_CANDIDATES = 100
"""The leaving column is the worst of this many that are outside their bounds."""


class Updates(NamedTuple):
    """Each update's position, pivot and other entries. The entries at one position are linked, the latest first."""

    starts: Ints
    positions: Ints
    pivots: Floats
    sums: Floats
    links: Ints
    """By entry: its position, its update, and the entry before it at that position."""
    values: Floats
    latest: Ints


class Lp(NamedTuple):
    """Minimise `cost @ x` where `A x = 0`. The last columns are minus the identity, and hold the rows' sides."""

    columns: Matrix
    rows: Matrix
    cost: Floats
    state: Floats
    journal: Floats
    """By entry: a place in the state, and its value before."""
    counts: Ints
    factors: Factors
    updates: Updates
    pending: Vector
    """By row: what changes of the non-basic columns still ask of the basic ones."""
    outside: Vector
    """By position: which basic columns may be outside their bounds."""
    duals: Vector
    direction: Vector
    pivot_row: Vector


def new_lp(columns: Matrix, rows: Matrix, cost: Floats) -> Lp:
    """With the rows' own columns as its basis. Set the bounds in `fields`, and `refactorise`."""
    m, n = len(rows.starts) - 1, len(cost)
    room, most = 30 * m + 200_000, MOST_UPDATES + SPARE_UPDATES
    by_update = np.zeros(most + 1, np.int64), np.zeros(most, np.int64), np.zeros(most), np.zeros(most)
    updates = Updates(*by_update, np.zeros((room, 3), np.int64), np.zeros(room), np.full(m, -1))
    state = np.zeros(WIDTH * n), np.zeros((8 * n + 500_000, 2)), np.zeros(5, np.int64)
    vectors = new_vector(m), new_vector(m), new_vector(m), new_vector(m), new_vector(n)
    lp = Lp(columns, rows, cost, *state, new_factors(m, 3 * min(len(rows.values), 30 * m) + room), updates, *vectors)
    fields(lp)[BASIC, :m] = np.arange(n - m, n)
    fields(lp)[EDGE] = 1.0
    return lp


def fields(lp: Lp) -> Floats:
    """A view of the state, by field and column."""
    return lp.state.reshape(-1, WIDTH).T


def refactorise(lp: Lp) -> None:
    """Also works out all values and reduced costs afresh, so any costs and bounds may have changed."""
    m, n, state = len(lp.rows.starts) - 1, len(lp.cost), fields(lp)
    basis = state[BASIC, :m].astype(np.int64)
    while (entries := factorise(lp.columns, lp.rows, basis, lp.factors)) < 0:
        basis = np.arange(n - m, n)
    state[BASIC, :m], state[POSITION], state[POSITION, basis] = basis, -1, np.arange(m)
    lp.updates.latest[:], lp.counts[[UPDATES, UPDATE_WORK]] = -1, 0
    _restart(lp)
    lp.counts[WORK] += 10 * entries + restart_work(lp)


@bare_kernel
def restart_work(lp: Lp) -> int:
    return 20_000 + 40 * len(lp.updates.latest) + 3 * len(lp.rows.values)


@bare_kernel
def is_worn(lp: Lp) -> bool:
    """Whether the updates have cost as much as fresh factors would, or leave too little room for a trial."""
    count = lp.counts[UPDATES]
    is_full = count >= MOST_UPDATES or 2 * lp.updates.starts[count] > len(lp.updates.values)
    return is_full or (lp.counts[UPDATE_WORK] > restart_work(lp) and count > 10)


@bare_kernel
def _restart(lp: Lp) -> None:
    state, duals, columns = lp.state, lp.duals, lp.columns
    clear(lp.pending)
    clear(lp.outside)
    for position in range(len(duals.values)):
        add_to(duals, position, lp.cost[int(state[WIDTH * position + BASIC])])
        add_to(lp.outside, position, 1.0)
    _solve_transposed(lp, duals)
    state[OBJECTIVE] = 0.0
    for column in range(len(lp.cost)):
        at, reduced = WIDTH * column, lp.cost[column]
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            reduced -= duals.values[columns.indices[entry]] * columns.values[entry]
        state[at + REDUCED] = reduced if state[at + POSITION] < 0 else 0.0
        value, state[at + VALUE], lp.counts[WRITTEN] = _resting_value(lp, column), 0.0, 0
        if state[at + POSITION] < 0:
            _move(lp, column, value)
    clear(duals)
    _pass_on(lp)
    keep(lp)


@inner_kernel
def _write(lp: Lp, at: int, value: float) -> None:
    entry = lp.counts[WRITTEN]
    lp.journal[entry, 0], lp.journal[entry, 1], lp.counts[WRITTEN] = at, lp.state[at], entry + 1
    lp.state[at] = value


@inner_kernel
def keep(lp: Lp) -> None:
    lp.counts[WRITTEN], lp.counts[KEPT_UPDATES] = 0, lp.counts[UPDATES]


@inner_kernel
def take_back(lp: Lp) -> None:
    """Everything since the last `keep`, which must have been at an optimum."""
    updates = lp.updates
    for entry in range(lp.counts[WRITTEN] - 1, -1, -1):
        lp.state[int(lp.journal[entry, 0])] = lp.journal[entry, 1]
    for entry in range(updates.starts[lp.counts[UPDATES]] - 1, updates.starts[lp.counts[KEPT_UPDATES]] - 1, -1):
        updates.latest[updates.links[entry, 0]] = updates.links[entry, 2]
    lp.counts[WORK] += lp.counts[WRITTEN]
    lp.counts[WRITTEN], lp.counts[UPDATES] = 0, lp.counts[KEPT_UPDATES]
    clear(lp.pending)
    clear(lp.outside)


@inner_kernel
def set_bounds(lp: Lp, column: int, low: float, high: float) -> None:
    at = WIDTH * column
    _write(lp, at + LOW, low)
    _write(lp, at + HIGH, high)
    if lp.state[at + POSITION] < 0:
        _move(lp, column, _resting_value(lp, column))
    else:
        add_to(lp.outside, int(lp.state[at + POSITION]), 1.0)


@inner_kernel
def _resting_value(lp: Lp, column: int) -> float:
    """The bound that its reduced cost asks for, or else the nearer one."""
    state, at = lp.state, WIDTH * column
    low, high, reduced = state[at + LOW], state[at + HIGH], state[at + REDUCED]
    is_high = reduced < 0 if abs(reduced) > DUAL_TOLERANCE else 2 * state[at + VALUE] > low + high
    return high if is_high else low


@inner_kernel
def _move(lp: Lp, column: int, value: float) -> None:
    """Of a non-basic column. The objective follows at once, and the basic columns at `_pass_on`."""
    change = value - lp.state[WIDTH * column + VALUE]
    if change:
        _write(lp, WIDTH * column + VALUE, value)
        _write(lp, OBJECTIVE, lp.state[OBJECTIVE] + change * lp.state[WIDTH * column + REDUCED])
        for entry in range(lp.columns.starts[column], lp.columns.starts[column + 1]):
            add_to(lp.pending, lp.columns.indices[entry], change * lp.columns.values[entry])


@inner_kernel
def _pass_on(lp: Lp) -> None:
    if lp.pending.places[-1]:
        _solve_forward(lp, lp.pending)
        _step_basics(lp, lp.pending, 1.0)


@inner_kernel
def _step_basics(lp: Lp, direction: Vector, step: float) -> None:
    for entry in range(direction.places[-1]):
        position = direction.places[entry]
        at = WIDTH * int(lp.state[WIDTH * position + BASIC])
        value = lp.state[at + VALUE] - step * direction.values[position]
        _write(lp, at + VALUE, value)
        if not lp.state[at + LOW] - PRIMAL_TOLERANCE <= value <= lp.state[at + HIGH] + PRIMAL_TOLERANCE:
            add_to(lp.outside, position, 1.0)
    lp.counts[WORK] += 3 * direction.places[-1]
    clear(direction)


@inner_kernel
def _solve_forward(lp: Lp, vector: Vector) -> None:
    updates, visits = lp.updates, lp.counts[UPDATES] // 2
    lp.counts[WORK] += solve(lp.factors, FORWARD, vector)
    for update in range(lp.counts[UPDATES]):
        position = updates.positions[update]
        if abs(vector.values[position]) > 1e-12:
            value = vector.values[position] = vector.values[position] / updates.pivots[update]
            for entry in range(updates.starts[update], updates.starts[update + 1]):
                add_to(vector, updates.links[entry, 0], -value * updates.values[entry])
                visits += 1
    lp.counts[WORK] += visits
    lp.counts[UPDATE_WORK] += visits


@inner_kernel
def _solve_transposed(lp: Lp, vector: Vector) -> None:
    """Each entry adds to the sums of the earlier updates as it changes, so an update that it misses costs little."""
    updates, count = lp.updates, lp.counts[UPDATES]
    visits = count // 2
    for entry in range(vector.places[-1]):
        visits += _add_to_sums(updates, vector.places[entry], vector.values[vector.places[entry]], count)
    for update in range(count - 1, -1, -1):
        position = updates.positions[update]
        if vector.values[position] or updates.sums[update]:
            before = vector.values[position]
            change, updates.sums[update] = (before - updates.sums[update]) / updates.pivots[update] - before, 0.0
            add_to(vector, position, change)
            visits += _add_to_sums(updates, position, change, update)
    lp.counts[WORK] += visits + solve(lp.factors, TRANSPOSED, vector)
    lp.counts[UPDATE_WORK] += visits


@inner_kernel
def _add_to_sums(updates: Updates, position: int, value: float, before: int) -> int:
    entry, visits = updates.latest[position], 0
    while entry >= 0:
        if updates.links[entry, 1] < before:
            updates.sums[updates.links[entry, 1]] += value * updates.values[entry]
        entry, visits = updates.links[entry, 2], visits + 2
    return visits


@inner_kernel
def reoptimise(lp: Lp, cutoff: float, most_pivots: int) -> int:
    """Until the solution is optimal, or the objective is sure to exceed the cutoff."""
    state, updates = lp.state, lp.updates
    for _ in range(most_pivots):
        if state[OBJECTIVE] > cutoff:
            return CUT_OFF
        count = lp.counts[UPDATES]
        is_full = count == len(updates.pivots) or updates.starts[count] + len(updates.latest) > len(updates.values)
        if is_full or lp.counts[WRITTEN] + 6 * len(lp.cost) > len(lp.journal):
            break
        _pass_on(lp)
        position, excess = _leaving(lp)
        if position < 0:
            return SOLVED
        _price(lp, position)
        entering = _entering(lp, excess, cutoff)
        if entering >= 0:
            _pass_on(lp)
            _pivot(lp, position, entering, excess > 0)
        clear(lp.pivot_row)
        clear(lp.duals)
        if entering < 0:
            return CUT_OFF
    return UNFINISHED


@bare_kernel
def advance(lp: Lp, most_work: int) -> int:
    """Towards the optimum, keeping every pivot. It stops early when the factors are worn."""
    status, until = UNFINISHED, lp.counts[WORK] + most_work
    while status == UNFINISHED and lp.counts[WORK] < until and not is_worn(lp):
        status = reoptimise(lp, math.inf, 1)
        keep(lp)
    return status


@inner_kernel
def _leaving(lp: Lp) -> tuple[int, float]:
    """The position with the steepest edge, and by how much it is above its bounds."""
    outside, worst, excess, seen, merit = lp.outside, -1, 0.0, 0, 0.0
    entry = outside.places[-1]
    while entry > 0 and seen < MOST_CANDIDATES:
        entry -= 1
        position = outside.places[entry]
        at = WIDTH * int(lp.state[WIDTH * position + BASIC])
        value = lp.state[at + VALUE]
        beyond = value - min(max(value, lp.state[at + LOW]), lp.state[at + HIGH])
        if abs(beyond) <= PRIMAL_TOLERANCE + 1e-12 * abs(value):
            outside.places[-1] -= 1
            outside.places[entry], outside.values[position] = outside.places[outside.places[-1]], 0.0
        else:
            seen += 1
            if beyond * beyond > merit * lp.state[at + EDGE]:
                worst, excess, merit = position, beyond, beyond * beyond / lp.state[at + EDGE]
    lp.counts[WORK] += 2 * seen + 60
    return worst, excess


@inner_kernel
def _price(lp: Lp, position: int) -> None:
    duals, rows = lp.duals, lp.rows
    add_to(duals, position, 1.0)
    _solve_transposed(lp, duals)
    for place in range(duals.places[-1]):
        row = duals.places[place]
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            add_to(lp.pivot_row, rows.indices[entry], duals.values[row] * rows.values[entry])
        lp.counts[WORK] += 3 * (rows.starts[row + 1] - rows.starts[row])


@inner_kernel
def _entering(lp: Lp, excess: float, cutoff: float) -> int:
    """Columns that cannot mend the excess alone are flipped on the way. -1 if the objective passes the cutoff first."""
    state, (alphas, places), count = lp.state, lp.pivot_row, 0
    for place in range(places[-1]):
        column = places[place]
        at = WIDTH * column
        may_move = state[at + POSITION] < 0 and state[at + LOW] < state[at + HIGH] and abs(alphas[column]) > LEAST_PIVOT
        if may_move and (alphas[column] * excess > 0) == (state[at + VALUE] == state[at + LOW]):
            places[place], places[count], count = places[count], column, count + 1
    left, objective, last_ratio = abs(excess), state[OBJECTIVE], 0.0
    while count:
        best, least, reach = 0, math.inf, math.inf
        for place in range(count):
            # Of those within the tolerance of the least ratio, the largest pivot is the safest.
            alpha = abs(alphas[places[place]])
            room = max(state[WIDTH * places[place] + REDUCED] * np.sign(alphas[places[place]] * excess), 0.0)
            if room <= reach * alpha:
                if room + DUAL_TOLERANCE < least * alpha or alpha > abs(alphas[places[best]]):
                    best, least = place, room / alpha
                reach = min(reach, (room + DUAL_TOLERANCE) / alpha)
        lp.counts[WORK] += count
        column, objective, last_ratio = places[best], objective + left * max(least - last_ratio, 0.0), least
        if objective > cutoff:
            break
        low, high = state[WIDTH * column + LOW], state[WIDTH * column + HIGH]
        left -= abs(alphas[column]) * (high - low)
        if left <= PRIMAL_TOLERANCE:
            return column
        _move(lp, column, high if state[WIDTH * column + VALUE] == low else low)
        count -= 1
        places[best], places[count] = places[count], column
    return -1


@inner_kernel
def _pivot(lp: Lp, position: int, entering: int, is_above: bool) -> None:
    state, updates, direction, (alphas, places) = lp.state, lp.updates, lp.direction, lp.pivot_row
    at, out = WIDTH * entering, WIDTH * int(state[WIDTH * position + BASIC])
    for entry in range(lp.columns.starts[entering], lp.columns.starts[entering + 1]):
        add_to(direction, lp.columns.indices[entry], lp.columns.values[entry])
    _solve_forward(lp, direction)
    edge, duals = 0.0, lp.duals
    for place in range(duals.places[-1]):
        edge += duals.values[duals.places[place]] ** 2
    _solve_forward(lp, duals)
    count = lp.counts[UPDATES]
    end = updates.starts[count]
    for place in range(direction.places[-1]):
        other = direction.places[place]
        if other != position and abs(direction.values[other]) > 1e-12:
            updates.links[end, 0], updates.links[end, 1], updates.links[end, 2] = other, count, updates.latest[other]
            updates.values[end], updates.latest[other], end = direction.values[other], end, end + 1
            basic, share = WIDTH * int(state[WIDTH * other + BASIC]), direction.values[other] / alphas[entering]
            _write(lp, basic + EDGE, max(state[basic + EDGE] + share * (share * edge - 2 * duals.values[other]), 1e-4))
    _write(lp, at + EDGE, max(edge / alphas[entering] ** 2, 1e-4))
    updates.positions[count], updates.pivots[count], updates.starts[count + 1] = position, alphas[entering], end
    lp.counts[UPDATES] = count + 1
    target, ratio = state[out + (HIGH if is_above else LOW)], state[at + REDUCED] / alphas[entering]
    step = (state[out + VALUE] - target) / alphas[entering]
    _write(lp, OBJECTIVE, state[OBJECTIVE] + step * state[at + REDUCED])
    _step_basics(lp, direction, step)
    for place in range(places[-1] if ratio else 0):
        other = WIDTH * places[place]
        if state[other + POSITION] < 0:
            _write(lp, other + REDUCED, state[other + REDUCED] - ratio * alphas[places[place]])
    _write(lp, out + VALUE, target)
    _write(lp, out + REDUCED, -ratio)
    _write(lp, out + POSITION, -1.0)
    _write(lp, at + VALUE, state[at + VALUE] + step)
    _write(lp, at + REDUCED, 0.0)
    _write(lp, at + POSITION, float(position))
    _write(lp, WIDTH * position + BASIC, float(entering))
    add_to(lp.outside, position, 1.0)
