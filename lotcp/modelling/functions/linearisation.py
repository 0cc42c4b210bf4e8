"""The rows of each maximum and minimum, and their true values in a solution.

A maximum that everything wants small need only be kept at or above its arguments, which is linear: lowering it to its
true value then breaks nothing and costs nothing. Only where something wants it large must Booleans choose an argument
that it may not pass. A minimum is the mirror image.
"""

import threading

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Constraint, Expression, linear_parts, variables_at
from lotcp.modelling.posting import rows_of
from lotcp.modelling.records import Extremum
from lotcp.propagators.rows import ALWAYS, Rows, join_rows, row_of_entries

_DOWN, _UP = 0, 1
_LOCK = threading.Lock()
"""Two threads may solve one model."""


def linearise(draft: Draft, objective: Expression) -> list[Rows]:
    """The rows that the model's extrema need if `objective` is minimised. Those of an earlier call are kept."""
    with _LOCK:
        pulls = np.zeros((2, draft.size), bool)
        variables, weights, _ = linear_parts(objective)
        prices = np.bincount(variables, weights, draft.size)
        pulls[_DOWN], pulls[_UP] = prices > 0, prices < 0
        _note_pulls(pulls, join_rows(draft.rows))
        # An extremum's arguments are older than it is, so all that pulls on it is known by its turn.
        for extremum in reversed(draft.extrema):
            inwards, outwards = pulls[:, extremum.variables][:: int(extremum.sign)]
            _hold_out(draft, extremum, inwards & ~extremum.is_held_out)
            _hold_in(draft, extremum, outwards & ~extremum.is_held_in)
            pulls = np.pad(pulls, ((0, 0), (0, draft.size - pulls.shape[1]))) if outwards.any() else pulls
            for rows in extremum.rows:
                _note_pulls(pulls, rows)
        return [rows for extremum in draft.extrema for rows in extremum.rows]


def unused_extrema(draft: Draft) -> Ints:
    unused = [each.variables[~each.is_held_out & ~each.is_held_in] for each in draft.extrema]
    return np.concatenate([np.empty(0, np.int64), *unused])


def with_true_extrema(draft: Draft, values: Floats) -> Floats:
    """Values for all the draft's variables: NaN for those beyond `values`, unless they follow from the others."""
    values = np.append(values, np.full(draft.size - len(values), np.nan))
    for extremum in draft.extrema:
        variables, weights, constant = linear_parts(extremum.arguments)
        arguments = constant + (np.where(weights != 0, values[variables], 0.0) * weights).sum(axis=-1)
        values[extremum.variables] = extremum.sign * (extremum.sign * arguments).max(axis=1) + 0.0
    return values


def _note_pulls(pulls: Bools, rows: Rows) -> None:
    row, is_positive = row_of_entries(rows), rows.coefficients > 0
    has_high, has_low = (rows.high < np.inf)[row], (rows.low > -np.inf)[row]
    pulls[_DOWN, rows.variables[np.where(is_positive, has_high, has_low)]] = True
    pulls[_UP, rows.variables[np.where(is_positive, has_low, has_high)]] = True
    conditional = rows.condition != ALWAYS
    pulls[np.where(rows.trigger[conditional] == 1, _DOWN, _UP), rows.condition[conditional]] = True


def _as_maximum(draft: Draft, extremum: Extremum, cells: Bools) -> tuple[Expression, Expression]:
    return variables_at(draft, extremum.variables[cells]) * extremum.sign, extremum.arguments[cells] * extremum.sign


def _hold_out(draft: Draft, extremum: Extremum, cells: Bools) -> None:
    if cells.any():
        largest, arguments = _as_maximum(draft, extremum, cells)
        extremum.rows.append(rows_of(largest[:, None] >= arguments))
        extremum.is_held_out |= cells


def _hold_in(draft: Draft, extremum: Extremum, cells: Bools) -> None:
    if not cells.any():
        return

    def post(constraint: Constraint, condition: Expression | None = None) -> None:
        extremum.rows.append(rows_of(constraint, condition))

    extremum.is_held_in |= cells
    largest, arguments = _as_maximum(draft, extremum, cells)
    count = arguments.shape[1]
    if extremum.function in ("or", "and"):
        post(largest <= arguments.sum(axis=1) + (count - 1) * (extremum.function == "and"))
        return
    lows, highs = draft.declared().range_of(arguments)
    leader = lows.argmax(axis=1)
    is_open = ((highs > lows.max(axis=1, keepdims=True)) & (np.arange(count) != leader[:, None])).any(axis=1)
    post(largest[~is_open] <= arguments[np.flatnonzero(~is_open), leader[~is_open]])
    if not is_open.any():
        return
    # Implied, but propagation gets a big M from it once presolve has bounded the arguments' variables.
    is_unbounded = is_open & np.isinf(highs).any(axis=1) & (np.isinf(highs) <= np.isfinite(lows)).all(axis=1)
    if is_unbounded.any():
        post(largest[is_unbounded] <= _ceiling(arguments[is_unbounded], lows[is_unbounded], highs[is_unbounded]))
    extremum.has_choice[np.flatnonzero(cells)[is_open]] = True
    largest, arguments = largest[is_open], arguments[is_open]
    with draft.posting_for(f"{extremum.function} choice"):
        chosen = draft.booleans(len(largest) if count == 2 else arguments.shape)
    if count == 2:
        post(largest <= arguments[:, 0], chosen)
        post(largest <= arguments[:, 1], ~chosen)
    else:
        post(chosen.sum(axis=1) == 1)
        post(largest[:, None] <= arguments, chosen)


def _ceiling(arguments: Expression, lows: Floats, highs: Floats) -> Expression:
    """No argument exceeds the largest of the finite ends, plus what all the unbounded ones have above their least."""
    is_unbounded = np.isinf(highs)
    ends = np.where(is_unbounded, lows, highs)
    return ((arguments - ends) * is_unbounded).sum(axis=1) + ends.max(axis=1)
