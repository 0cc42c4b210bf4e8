"""The rows of each maximum and minimum, and their true values in a solution.

A maximum that everything wants small need only be kept at or above its arguments, which is linear: lowering it to its
true value then breaks nothing and costs nothing. Only where something wants it large must Booleans choose an argument
that it may not pass. A minimum is the mirror image, and the other functions are held from below and from
above in the same way.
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
            if draft.size > pulls.shape[1]:
                pulls = np.pad(pulls, ((0, 0), (0, draft.size - pulls.shape[1])))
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
        values[extremum.variables] = _value(extremum, arguments) + 0.0
    return values


def _value(extremum: Extremum, arguments: Floats) -> Floats:
    if extremum.function == "product":
        return arguments.prod(axis=1)
    if extremum.function == "holds":
        return np.heaviside(arguments[:, 0] + arguments[:, 1] / 2, 1.0)
    return extremum.sign * np.sort(extremum.sign * arguments)[:, -extremum.count :].sum(axis=1)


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
    if not cells.any():
        return
    extremum.is_held_out |= cells
    result, arguments = _as_maximum(draft, extremum, cells)
    if extremum.function == "product":
        extremum.rows += _at_most_product(draft, -result, arguments[:, 0], -arguments[:, 1])
    elif extremum.function == "holds":
        extremum.rows.append(rows_of(arguments.sum(axis=1) <= 0, 1 - result))
    elif extremum.function == "sum_largest":
        # At best, the level is the least entry that counts: Ogryczak and Tamir, "Minimizing the sum of the k largest
        # functions in linear time".
        lows, highs = draft.declared().range_of(arguments)
        least, most = (np.sort(side)[:, -extremum.count] for side in (lows, highs))
        with draft.posting_for("sum_largest"):
            level = draft.variables(len(result), least, most)
            excess = draft.variables(arguments.shape, 0, np.maximum(highs - least[:, None], 0.0))
        extremum.rows.append(rows_of(excess >= arguments - level[:, None]))
        extremum.rows.append(rows_of(result >= extremum.count * level + excess.sum(axis=1)))
    else:
        extremum.rows.append(rows_of(result[:, None] >= arguments))


def _at_most_product(draft: Draft, result: Expression, flags: Expression, amounts: Expression) -> list[Rows]:
    """McCormick's rows where the amounts have bounds; elsewhere implications, for which presolve may find a big M."""
    low, high = draft.declared().range_of(amounts)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    rows = [
        rows_of(result[has_low] <= amounts[has_low] - low[has_low] * (1 - flags[has_low])),
        rows_of(result[has_high] <= high[has_high] * flags[has_high]),
    ]
    for is_open, limit, condition in ((~has_low, amounts, flags), (~has_high, 0 * flags, 1 - flags)):
        if is_open.any():
            rows.append(rows_of(result[is_open] <= limit[is_open], _literal(condition[is_open])))
    return rows


def _literal(flags: Expression) -> Expression:
    """Without the idle terms that it has gained beside a longer expression."""
    variables, weights, constant = linear_parts(flags)
    at = np.abs(weights).argmax(axis=-1)[..., None]
    terms = np.take_along_axis(variables, at, -1), np.take_along_axis(weights, at, -1)
    return Expression(flags._owner, constant, [terms])


def _hold_in(draft: Draft, extremum: Extremum, cells: Bools) -> None:
    if not cells.any():
        return

    def post(constraint: Constraint, condition: Expression | None = None) -> None:
        extremum.rows.append(rows_of(constraint, condition))

    extremum.is_held_in |= cells
    largest, arguments = _as_maximum(draft, extremum, cells)
    count = arguments.shape[1]
    if extremum.function == "product":
        extremum.rows += _at_most_product(draft, largest, arguments[:, 0], arguments[:, 1])
        return
    if extremum.function == "holds":
        post(arguments[:, 0] >= 0, largest)
        return
    if extremum.function == "sum_largest":
        extremum.has_choice |= cells
        lows, highs = draft.declared().range_of(arguments)
        with draft.posting_for("sum_largest choice"):
            chosen = draft.booleans(arguments.shape)
            parts = draft.variables(arguments.shape, np.minimum(lows, 0.0), np.maximum(highs, 0.0))
        post(chosen.sum(axis=1) == extremum.count)
        post(largest <= parts.sum(axis=1))
        extremum.rows += _at_most_product(draft, parts, chosen, arguments)
        return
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
