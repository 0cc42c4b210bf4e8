"""From a model as it was posted to the flat arrays that engines work on."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.modelling.components import Component, bill_of
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, evaluate, linear_parts, variables_at
from lotcp.modelling.extended_item import ExtendedItem
from lotcp.modelling.flat import FlatModel, lay_out_items, round_inwards
from lotcp.modelling.functions.linearisation import linearise, unused_extrema
from lotcp.modelling.locality import UNKNOWN, Locality
from lotcp.modelling.lot_sizing import FIELDS
from lotcp.modelling.noise import with_inherited_tolerance
from lotcp.modelling.posting import absorb_bounds
from lotcp.modelling.rounded_data import ease_items, ease_rows
from lotcp.propagators.items import BLOCKS, COSTS, TOTAL, cost_variables
from lotcp.propagators.rows import join_rows


def flatten_draft(draft: Draft) -> FlatModel:
    # This comes first, as it may add Booleans.
    definitions = linearise(draft, draft.sign * objective_of(draft)) if draft.extrema else []
    size = draft.size + 1
    lows, highs, integer = np.zeros(size), np.full(size, math.inf), np.zeros(size, bool)
    lows[-1] = -math.inf
    for indices, low, high, is_integer in draft.free:
        lows[indices], highs[indices], integer[indices] = low, high, is_integer
    unused = unused_extrema(draft)
    lows[unused], highs[unused], integer[unused] = 0.0, 0.0, False
    posted, cost_error = ease_items(draft.item_data, draft.tolerance)
    items = lay_out_items(posted, lows, highs, integer)
    is_boolean = integer & (lows >= 0) & (highs <= 1)
    rows = ease_rows(join_rows(draft.rows + definitions), items, integer, is_boolean, draft.tolerance)
    rows = absorb_bounds(rows, items, lows, highs, integer)
    round_inwards(lows, highs, integer)
    items = with_inherited_tolerance(items, rows, lows, highs)
    objective, offset = np.zeros(size), 0.0
    if draft.objective is None and not draft.added_costs and not draft.extended and not _components(draft):
        objective[cost_variables(items, TOTAL)] = 1.0
    else:
        variables, weights, offset = linear_parts(draft.sign * objective_of(draft))
        np.add.at(objective, variables, weights)
    own = (tuple(draft.propagators), tuple(draft.rules), np.concatenate(draft.branch_first))
    return FlatModel(
        lows,
        highs,
        integer,
        items,
        rows,
        objective,
        float(offset),
        *own,
        cost_error,
        bill_of(draft, items),
        _homes(draft, size),
    )


def _homes(draft: Draft, size: int) -> Locality | None:
    if not draft.homes:
        return None
    variables, items, periods = zip(*draft.homes, strict=True)
    homes, at = Locality(*np.full((2, size), UNKNOWN)), np.concatenate(variables)
    homes.item[at], homes.period[at] = np.repeat(items, list(map(len, variables))), np.concatenate(periods)
    return homes


def objective_of(draft: Draft) -> Expression:
    base = _item_costs(draft) if draft.objective is None else draft.objective
    return _total(draft, [base, *(draft.sign * cost for cost in draft.added_costs)])


def _item_costs(draft: Draft) -> Expression:
    plain = [item._data.first + item._data.size - 1 for item in draft.items if not isinstance(item, Component)]
    costs = [variables_at(draft, np.array(plain, np.int64)).sum(), *(item.cost for item in _components(draft))]
    return _total(draft, costs + [cost for item in draft.extended.values() for cost in item._extension.costs.values()])


def _total(draft: Draft, costs: list[Expression]) -> Expression:
    """`sum(costs)`, in time linear in their number."""
    constant = np.asarray(sum(float(cost._constant) for cost in costs))
    return Expression(draft, constant, [part for cost in costs for part in cost._parts])


def cost_split(draft: Draft, values: Floats) -> dict[str, float]:
    """The items' costs in a solution, by kind."""
    plain = [item._data for item in draft.items if not isinstance(item, Component)]
    starts, split = np.array([data.first + data.size - COSTS for data in plain], np.int64), {}
    for kind, name in enumerate(("production", "holding", "backlog", "setup")):
        components = sum(evaluate(getattr(item, f"{name}_cost"), values) for item in _components(draft))
        split[name] = float(values[starts + kind].sum() + components)
    for item in draft.extended.values():
        for attribute, cost in item._extension.costs.items():
            name = attribute.removesuffix("_cost")
            split[name] = split.get(name, 0.0) + float(evaluate(cost, values))
    return split


def item_production(draft: Draft, values: Floats) -> list[Floats]:
    """By the period in which lots start, over all routes."""
    lots = [values[data.first : data.first + data.periods] for data in draft.item_data]
    for position, item in draft.extended.items():
        lots[position] = np.sum([route.size * values[route.counts] for route in item._extension.routes], axis=0)
    return lots


def item_flows(draft: Draft, values: Floats) -> Floats:
    """Demand, production, physical stock less backlog, and setups: each items by periods, and 0 beyond a horizon."""
    flows = np.zeros((4, len(draft.items), max((data.periods for data in draft.item_data), default=0)))
    for at, (item, made) in enumerate(zip(draft.whole_items(), item_production(draft, values), strict=True)):
        data = draft.item_data[at]
        _, held, late, setup = values[data.first : data.first + BLOCKS * data.periods].reshape(BLOCKS, -1)
        demand, stock = data.table[FIELDS.index("demand")], held - late
        if isinstance(item, Component):
            demand, stock = evaluate(item._demand, values), evaluate(item.inventory - item.backlog, values)
        elif isinstance(item, ExtendedItem):
            demand, stock = evaluate(item._extension.demand, values), evaluate(item.inventory - item.backlog, values)
            setup = evaluate(item.routes.setup, values).max(axis=0)
        flows[:, at, : data.periods] = demand, made, stock, setup
    return flows.round(9) + 0.0


def items_in_bills(draft: Draft) -> Bools:
    """By item: whether it is a component, or draws on one."""
    is_read = np.zeros(draft.size, bool)
    for item in _components(draft):
        variables, weights, _ = linear_parts(item._demand)
        is_read[variables[weights != 0]] = is_read[item._data.first] = True
    return np.array([is_read[data.first : data.first + data.size].any() for data in draft.item_data], bool)


def _components(draft: Draft) -> list[Component]:
    return [item for item in draft.items if isinstance(item, Component)]
