"""The check of a solution against a model's definition, by plain arithmetic and without any filter."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.propagator import Propagator
from lotcp.engine.tolerances import FEASIBILITY, PLAN_CHECK, ROUNDOFF, RUNAWAY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import BLOCKS, TOTAL, block, cost_variables
from lotcp.propagators.rows import ALWAYS, row_sums


def broken_rule(flat: FlatModel, values: Floats) -> str | None:
    """The first kind of rule that the values break, if any."""
    if not np.isfinite(values).all():
        return "a value is not finite"
    if (np.abs(values) > RUNAWAY)[:-1][~flat.is_cost[:-1]].any():
        return "a value is too large to be checked"
    slack = FEASIBILITY + ROUNDOFF * np.abs(values)
    if ((values < flat.lows - slack) | (values > flat.highs + slack))[:-1].any():
        return "a variable is outside its bounds"
    if (np.abs(values - np.round(values)) > slack)[flat.integer].any():
        return "an integer variable is not whole"
    if fault := _broken_item_rule(flat, values) or _broken_row(flat, values):
        return fault
    rejecting = rejecting_propagator(flat, values)
    return f"{rejecting.name} rejects it" if rejecting else None


def rejecting_propagator(flat: FlatModel, values: Floats) -> Propagator | None:
    """A user's propagator is the only definition of its constraint."""
    if not flat.propagators:
        return None
    domains = Domains(values, values, flat.integer)
    for propagator in flat.propagators:
        try:
            propagator.propagate(domains)
        except Conflict:
            return propagator
    return None


def _broken_item_rule(flat: FlatModel, values: Floats) -> str | None:
    items = flat.items
    blocks = [block(items, kind) for kind in range(BLOCKS)]
    made, held, late, setup = (values[variables] for variables in blocks)
    item = np.repeat(np.arange(len(items.first)), items.periods)
    eps, step = FEASIBILITY + items.tolerance[item], items.step[item]
    opening = np.roll(held - late, 1)
    opening[np.cumsum(items.periods) - items.periods] = items.initial
    if (np.abs(opening + made - items.demand[blocks[0]] - held + late) > 2 * eps).any():
        return "stock does not balance"
    if (np.minimum(held, late) > eps).any():
        return "a period has both inventory and backlog"
    if ((made > eps) & ((setup < 0.5) | (made < items.min_lot[blocks[0]] - eps))).any():
        return "a lot has no setup, or is too small"
    if (np.abs(made - np.round(made / np.where(step > 0, step, 1)) * step) > eps)[step > 0].any():
        return "a lot is not a multiple"
    costs = [np.bincount(item, items.rates[variables] * values[variables], len(items.first)) for variables in blocks]
    stated = [values[cost_variables(items, kind)] for kind in range(TOTAL + 1)]
    return (
        None
        if np.allclose(stated, np.vstack([costs, np.sum(costs, axis=0)]), 1e-9, FEASIBILITY)
        else "a cost is not its sum"
    )


def _broken_row(flat: FlatModel, values: Floats) -> str | None:
    rows = flat.rows
    terms = rows.coefficients * values[rows.variables]
    activity, size = row_sums(rows, terms), row_sums(rows, np.abs(terms))
    # Values far beyond all data earn no slack by their size, and what rounding could hide in them counts as broken.
    fair_size = row_sums(rows, np.minimum(np.abs(terms), np.abs(rows.coefficients) * flat.reach[rows.variables]))
    # A solver's errors get more room than a sum's, as far as the check of a plan has any.
    slack = FEASIBILITY + np.clip(PLAN_CHECK / 2, ROUNDOFF * fair_size, 100 * ROUNDOFF * fair_size)
    slack -= ROUNDOFF * (size - fair_size)
    applies = (rows.condition == ALWAYS) | (np.round(values[rows.condition]) == rows.trigger)
    broken = applies & ((activity < rows.low - slack) | (activity > rows.high + slack))
    return "a linear constraint is broken" if broken.any() else None
