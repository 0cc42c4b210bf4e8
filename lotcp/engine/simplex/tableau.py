"""An LP on boxed columns, with its basis and a journal. Changes cost what they touch, and can be taken back."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.simplex import factors
from lotcp.engine.simplex.elimination import factorise
from lotcp.engine.simplex.factors import (
    ADDED_ENTRIES,
    FORWARD,
    OWN_ENTRIES,
    TRANSPOSED,
    UPDATES,
    Factors,
    Matrix,
    Vector,
    add_to,
    clear,
    new_vector,
)

VALUE, LOW, HIGH, REDUCED, POSITION, BASIC, OBJECTIVE, EDGE = range(8)
WIDTH = 8
"""The state has this many fields for each column. `BASIC` goes by position, and there is one `OBJECTIVE`.
`EDGE` is the squared length of a basic column's row of the inverse."""
SAVED, KEPT_UPDATES, WORK, UPDATE_WORK, LAST_STEP = range(5)
"""The last is how many basic columns the last step moved."""
VISITS = 170
"""The `WORK` of a microsecond."""
PRIMAL_TOLERANCE, DUAL_TOLERANCE = 1e-8, 1e-9
TRIAL_UPDATES = 1500
"""The factors are worn once they have room for fewer than this."""


class Lp(NamedTuple):
    """Minimise `cost @ x` where `A x = 0`. The last columns are minus the identity, and hold the rows' sides."""

    columns: Matrix
    rows: Matrix
    cost: Floats
    state: Floats
    journal: Floats
    saved: Ints
    is_saved: Bools
    """The columns whose fields have changed since the last `keep`, and in `journal` what those were."""
    counts: Ints
    factors: Factors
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
    state = np.zeros(WIDTH * n), np.zeros(WIDTH * n), np.zeros(n, np.int64), np.zeros(n, bool), np.zeros(5, np.int64)
    vectors = new_vector(m), new_vector(m), new_vector(m), new_vector(m), new_vector(n)
    room = 16 * (3 * min(len(rows.values), 30 * m) + 30 * m + 200_000)
    lp = Lp(columns, rows, cost, *state, factors.new_factors(m, TRIAL_UPDATES + 500 + m // 4, room), *vectors)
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
    lp.counts[UPDATE_WORK] = 0
    _restart(lp)
    lp.counts[WORK] += 10 * entries + restart_work(lp)


@bare_kernel
def restart_work(lp: Lp) -> int:
    return 20_000 + 40 * len(lp.duals.values) + 3 * len(lp.rows.values)


@bare_kernel
def is_worn(lp: Lp) -> bool:
    """Whether the updates have cost as much as fresh factors would, or leave too little room for a trial."""
    if factors.spare_updates(lp.factors) < TRIAL_UPDATES or 2 * factors.spare_room(lp.factors) < len(lp.factors.values):
        return True
    return lp.counts[UPDATE_WORK] > restart_work(lp) and lp.factors.counts[UPDATES] > 10


@bare_kernel
def _restart(lp: Lp) -> None:
    state, duals, columns = lp.state, lp.duals, lp.columns
    clear(lp.pending)
    clear(lp.outside)
    for position in range(len(duals.values)):
        add_to(duals, position, lp.cost[int(state[WIDTH * position + BASIC])])
        add_to(lp.outside, position, 1.0)
    solve(lp, TRANSPOSED, duals)
    state[OBJECTIVE] = 0.0
    for column in range(len(lp.cost)):
        at, reduced = WIDTH * column, lp.cost[column]
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            reduced -= duals.values[columns.indices[entry]] * columns.values[entry]
        state[at + REDUCED] = reduced if state[at + POSITION] < 0 else 0.0
        value, state[at + VALUE] = _resting_value(lp, column), 0.0
        if state[at + POSITION] < 0:
            move_column(lp, column, value)
    clear(duals)
    pass_on(lp)
    keep(lp)


@inner_kernel
def write(lp: Lp, at: int, value: float) -> None:
    column = at // WIDTH
    if not lp.is_saved[column]:
        count = lp.counts[SAVED]
        for field in range(WIDTH):
            lp.journal[WIDTH * count + field] = lp.state[WIDTH * column + field]
        lp.saved[count], lp.is_saved[column], lp.counts[SAVED] = column, True, count + 1
    lp.state[at] = value


@inner_kernel
def keep(lp: Lp) -> None:
    for entry in range(lp.counts[SAVED]):
        lp.is_saved[lp.saved[entry]] = False
    lp.counts[SAVED], lp.counts[KEPT_UPDATES] = 0, lp.factors.counts[UPDATES]


@inner_kernel
def take_back(lp: Lp) -> None:
    """Everything since the last `keep`, which must have been at an optimum."""
    for entry in range(lp.counts[SAVED]):
        for field in range(WIDTH):
            lp.state[WIDTH * lp.saved[entry] + field] = lp.journal[WIDTH * entry + field]
    while lp.factors.counts[UPDATES] > lp.counts[KEPT_UPDATES]:
        factors.drop_update(lp.factors)
    lp.counts[WORK] += 2 * lp.counts[SAVED]
    keep(lp)
    clear(lp.pending)
    clear(lp.outside)


@inner_kernel
def set_bounds(lp: Lp, column: int, low: float, high: float) -> None:
    at = WIDTH * column
    write(lp, at + LOW, low)
    write(lp, at + HIGH, high)
    if lp.state[at + POSITION] < 0:
        move_column(lp, column, _resting_value(lp, column))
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
def move_column(lp: Lp, column: int, value: float) -> None:
    """Of a non-basic column. The objective follows at once, and the basic columns at `pass_on`."""
    change = value - lp.state[WIDTH * column + VALUE]
    if change:
        write(lp, WIDTH * column + VALUE, value)
        write(lp, OBJECTIVE, lp.state[OBJECTIVE] + change * lp.state[WIDTH * column + REDUCED])
        for entry in range(lp.columns.starts[column], lp.columns.starts[column + 1]):
            add_to(lp.pending, lp.columns.indices[entry], change * lp.columns.values[entry])


@inner_kernel
def pass_on(lp: Lp) -> None:
    if lp.pending.places[-1]:
        solve(lp, FORWARD, lp.pending)
        step_basics(lp, lp.pending, 1.0)


@inner_kernel
def step_basics(lp: Lp, direction: Vector, step: float) -> None:
    for entry in range(direction.places[-1]):
        position = direction.places[entry]
        at = WIDTH * int(lp.state[WIDTH * position + BASIC])
        value = lp.state[at + VALUE] - step * direction.values[position]
        write(lp, at + VALUE, value)
        if not lp.state[at + LOW] - PRIMAL_TOLERANCE <= value <= lp.state[at + HIGH] + PRIMAL_TOLERANCE:
            add_to(lp.outside, position, 1.0)
    lp.counts[WORK] += 3 * direction.places[-1]
    lp.counts[LAST_STEP] = direction.places[-1]
    clear(direction)


@inner_kernel
def solve(lp: Lp, first: int, vector: Vector) -> None:
    visits, counts = factors.solve(lp.factors, first, vector), lp.factors.counts
    lp.counts[WORK] += visits
    lp.counts[UPDATE_WORK] += visits * counts[ADDED_ENTRIES] // (counts[ADDED_ENTRIES] + counts[OWN_ENTRIES] + 1)
