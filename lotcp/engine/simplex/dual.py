"""The dual simplex method. Nothing that it finds is trusted as a proof.

The objective never falls while a trial is solved, so a bad one is given up after a few pivots. Steepest edges and the
ratio test that flips bounds are as in Koberstein, "The dual simplex method, techniques for a fast and stable
implementation".
"""

import math

import numpy as np

from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.simplex.factors import FORWARD, TRANSPOSED, add_to, clear, spare_room, spare_updates, update
from lotcp.engine.simplex.tableau import (
    BASIC,
    DUAL_TOLERANCE,
    EDGE,
    HIGH,
    LAST_STEP,
    LOW,
    OBJECTIVE,
    POSITION,
    PRIMAL_TOLERANCE,
    REDUCED,
    VALUE,
    WIDTH,
    WORK,
    Lp,
    is_worn,
    keep,
    move_column,
    pass_on,
    solve,
    step_basics,
    write,
)

SOLVED, CUT_OFF, UNFINISHED = range(3)
LEAST_PIVOT = 1e-7
CANDIDATES = 100
"""The leaving column is the worst of this many that are outside their bounds, and as many as the last step moved."""


@inner_kernel
def reoptimise(lp: Lp, cutoff: float, most_pivots: int) -> int:
    """Until the solution is optimal, or the objective is sure to exceed the cutoff."""
    for _ in range(most_pivots):
        if lp.state[OBJECTIVE] > cutoff:
            return CUT_OFF
        if not spare_updates(lp.factors) or spare_room(lp.factors) < 0:
            break
        pass_on(lp)
        position, excess = _leaving(lp)
        if position < 0:
            return SOLVED
        _price(lp, position)
        entering = _entering(lp, excess, cutoff)
        if entering >= 0:
            pass_on(lp)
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
    while entry > 0 and seen < CANDIDATES + lp.counts[LAST_STEP]:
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
    solve(lp, TRANSPOSED, duals)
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
        move_column(lp, column, high if state[WIDTH * column + VALUE] == low else low)
        count -= 1
        places[best], places[count] = places[count], column
    return -1


@inner_kernel
def _pivot(lp: Lp, position: int, entering: int, is_above: bool) -> None:
    state, direction, duals, (alphas, places), edge = lp.state, lp.direction, lp.duals, lp.pivot_row, 0.0
    at, out = WIDTH * entering, WIDTH * int(state[WIDTH * position + BASIC])
    for place in range(duals.places[-1]):
        edge += duals.values[duals.places[place]] ** 2
    solve(lp, FORWARD, duals)
    for entry in range(lp.columns.starts[entering], lp.columns.starts[entering + 1]):
        add_to(direction, lp.columns.indices[entry], lp.columns.values[entry])
    solve(lp, FORWARD, direction)
    lp.counts[WORK] += 4 * update(lp.factors, position, alphas[entering])
    for place in range(direction.places[-1]):
        other = direction.places[place]
        basic, share = WIDTH * int(state[WIDTH * other + BASIC]), direction.values[other] / alphas[entering]
        write(lp, basic + EDGE, max(state[basic + EDGE] + share * (share * edge - 2 * duals.values[other]), 1e-4))
    write(lp, at + EDGE, max(edge / alphas[entering] ** 2, 1e-4))
    target, ratio = state[out + (HIGH if is_above else LOW)], state[at + REDUCED] / alphas[entering]
    step = (state[out + VALUE] - target) / alphas[entering]
    write(lp, OBJECTIVE, state[OBJECTIVE] + step * state[at + REDUCED])
    step_basics(lp, direction, step)
    for place in range(places[-1] if ratio else 0):
        other = WIDTH * places[place]
        if state[other + POSITION] < 0:
            write(lp, other + REDUCED, state[other + REDUCED] - ratio * alphas[places[place]])
    write(lp, out + VALUE, target)
    write(lp, out + REDUCED, -ratio)
    write(lp, out + POSITION, -1.0)
    write(lp, at + VALUE, state[at + VALUE] + step)
    write(lp, at + REDUCED, 0.0)
    write(lp, at + POSITION, float(position))
    write(lp, WIDTH * position + BASIC, float(entering))
    add_to(lp.outside, position, 1.0)
