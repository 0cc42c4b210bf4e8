"""The rules that a plan of the origin breaks, and a model in which they may stay broken at a price."""

import dataclasses
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import FEASIBILITY, ROUNDOFF
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.propagators.items import derive_all, relocate
from lotcp.propagators.rows import ALWAYS, Rows, join_rows, row_of_entries, row_sums, rows_from_entries

LEAST_EXCESS = 0.01
"""A smaller excess is priced as if it were this large, which keeps penalties within what an LP can handle."""


class Violations(NamedTuple):
    """The model's rows, and then one for each broken bound. `excess` is negative where a sum is too low."""

    rows: Rows
    broken: Ints
    excess: Floats


def with_stock_derived(flat: FlatModel, values: Floats) -> Floats:
    """Stock and costs as production makes them, even beyond their bounds."""
    values = values.copy()
    derive_all(flat.items, values)
    values[-1] = flat.objective[:-1] @ values[:-1] + flat.offset
    return values


def with_free_setups_open(flat: FlatModel) -> FlatModel:
    """A setup that costs nothing, and that no rule names, only gives a search something needless to branch on."""
    named = [flat.plain_rows.variables, flat.rows.condition, *(propagator.scope for propagator in flat.propagators)]
    lows, free = flat.lows.copy(), np.setdiff1d(flat.setups[flat.prices[flat.setups] == 0], np.concatenate(named))
    lows[free] = flat.highs[free]
    return with_bounds(flat, lows, flat.highs)


def violations(flat: FlatModel, values: Floats) -> Violations:
    beyond = np.abs(values - np.clip(values, flat.lows, flat.highs)) > FEASIBILITY + ROUNDOFF * np.abs(values)
    outside = np.flatnonzero(beyond[:-1])
    count = len(outside)
    bounds = rows_from_entries(np.arange(count), outside, np.ones(count), flat.lows[outside], flat.highs[outside])
    rows = join_rows([flat.plain_rows, bounds])
    activity = row_sums(rows, rows.coefficients * values[rows.variables])
    excess = activity - np.clip(activity, rows.low, rows.high)
    applies = (rows.condition == ALWAYS) | (np.round(values[rows.condition]) == rows.trigger)
    broken = np.flatnonzero(applies & (np.abs(excess) > FEASIBILITY + 100 * ROUNDOFF * np.abs(activity)))
    return Violations(rows, broken, excess[broken])


def softened(flat: FlatModel, values: Floats, faults: Violations, reward: float) -> tuple[FlatModel, Floats]:
    """The model with a slack for each violation, as large as that at most, and the values as a solution.

    They cost the same there. Mending every violation saves `reward`, in equal parts.
    """
    rows, broken, excess = faults
    if not len(broken):
        return flat, values
    size, slack = flat.objective_variable, np.abs(excess)
    penalties = reward / len(broken) / np.maximum(slack, LEAST_EXCESS)

    def widened(array: Floats, fill: float | Floats = 0.0) -> Floats:
        return np.concatenate([array[:size], np.broadcast_to(fill, len(broken)), array[size:]])

    lows, highs, outside = flat.lows.copy(), flat.highs.copy(), rows.variables[rows.starts[len(flat.rows.low)] :]
    lows[outside], highs[outside] = np.minimum(lows, values)[outside], np.maximum(highs, values)[outside]
    row, variables = np.append(row_of_entries(rows), broken), np.append(rows.variables, size + np.arange(len(broken)))
    soft = dataclasses.replace(
        flat,
        lows=widened(lows),
        highs=widened(highs, slack),
        integer=widened(flat.integer.astype(float)) > 0,
        items=relocate(flat.items, flat.items.first, widened),
        rows=rows_from_entries(row, variables, np.append(rows.coefficients, -np.sign(excess)), *rows[3:]),
        objective=widened(flat.objective, penalties),
        offset=flat.offset - float(penalties @ slack),
        bill=None,
        homes=flat.homes and flat.homes.widened(len(broken)),
    )
    return soft, widened(values, slack)
