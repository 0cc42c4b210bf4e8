"""From a model as it was posted to the flat arrays that engines work on."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.modelling.components import Component, bill_of, echelons_of
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, evaluate, linear_parts, variables_at
from lotcp.modelling.extended_item import ExtendedItem
from lotcp.modelling.fields.rationing import without_needless_rationing
from lotcp.modelling.flat import FlatModel, lay_out_items, round_inwards
from lotcp.modelling.functions.linearisation import linearise, unused_extrema
from lotcp.modelling.locality import UNKNOWN, Locality
from lotcp.modelling.lot_sizing import FIELDS
from lotcp.modelling.noise import with_inherited_tolerance
from lotcp.modelling.posting import absorb_bounds
from lotcp.modelling.rounded_data import ease_items, ease_rows
from lotcp.modelling.sparse.sums import Sums
from lotcp.propagators.items import BLOCKS, COSTS
from lotcp.propagators.rows import join_rows


def flatten_draft(draft: Draft, keeps_every_plan: bool = False) -> FlatModel:
    """Unless it `keeps_every_plan`, it keeps a best one."""
    checkpoint()
    total = draft.sign * objective_of(draft)
    # This comes first, as it may add Booleans.
    definitions = linearise(draft, total) if draft.extrema else []
    size = draft.size + 1
    variables, weights, offset = linear_parts(total)
    objective = np.bincount(variables, weights, size).astype(float)
    lows, highs, integer = np.zeros(size), np.full(size, math.inf), np.zeros(size, bool)
    lows[-1] = -math.inf
    for indices, low, high, is_integer in draft.free:
        lows[indices], highs[indices], integer[indices] = low, high, is_integer
    rows, unused = join_rows(draft.rows + definitions), unused_extrema(draft)
    if not keeps_every_plan:
        rows, needless = without_needless_rationing(draft, rows, objective)
        unused, objective[needless] = np.append(unused, needless), 0.0
    lows[unused], highs[unused], integer[unused] = 0.0, 0.0, False
    checkpoint()
    posted, cost_error = ease_items(draft.item_data, draft.tolerance)
    items = lay_out_items(posted, lows, highs, integer)
    checkpoint()
    rows = ease_rows(rows, items, integer, integer & (lows >= 0) & (highs <= 1), draft.tolerance)
    checkpoint()
    rows = absorb_bounds(rows, items, lows, highs, integer)
    round_inwards(lows, highs, integer)
    checkpoint()
    items = with_inherited_tolerance(items, rows, lows, highs)
    checkpoint()
    own = (tuple(draft.propagators), tuple(draft.rules), np.concatenate(draft.branch_first))
    known = bill_of(draft, items), _homes(draft, size, unused), tuple(draft.lines)
    return FlatModel(lows, highs, integer, items, rows, objective, float(offset), *own, cost_error, *known)


def _homes(draft: Draft, size: int, unused: Ints) -> Locality | None:
    if not draft.homes:
        return None
    variables, items, periods = zip(*draft.homes, strict=True)
    homes, at = Locality(*np.full((2, size), UNKNOWN)), np.concatenate(variables)
    homes.item[at], homes.period[at] = np.repeat(items, list(map(len, variables))), np.concatenate(periods)
    homes.item[unused] = homes.period[unused] = UNKNOWN
    return homes if (homes.period != UNKNOWN).any() else None


def objective_of(draft: Draft) -> Expression:
    base = _item_costs(draft) if draft.objective is None else draft.objective
    return _total(draft, [base, *(draft.sign * cost for cost in draft.added_costs)])


def _item_costs(draft: Draft) -> Expression:
    own = variables_at(draft, np.array([data.first + data.size - 1 for data in draft.item_data], np.int64))
    return _total(draft, [own.sum(), *(sums.total(draft) for _, sums in _further_costs(draft))])


def _further_costs(draft: Draft) -> list[tuple[str, Sums]]:
    """By the items' attribute: what they have beyond their constraints' own."""
    costs = [pair for echelons in echelons_of(draft) for pair in echelons.costs.items()]
    return costs + [(kind, sums) for items in draft.postings() for kind, (_, sums) in items.costs.items()]


def _total(draft: Draft, costs: list[Expression]) -> Expression:
    """`sum(costs)`, in time linear in their number."""
    constant = np.asarray(sum(float(cost._constant) for cost in costs))
    return Expression(draft, constant, [part for cost in costs for part in cost._parts])


def cost_split(draft: Draft, values: Floats) -> dict[str, float]:
    """The items' costs in a solution, by kind."""
    starts = np.array([data.first + data.size - COSTS for data in draft.item_data], np.int64)
    names = ("production", "holding", "backlog", "setup")
    split = {name: float(values[starts + kind].sum()) for kind, name in enumerate(names)}
    for attribute, sums in _further_costs(draft):
        name = attribute.removesuffix("_cost")
        split[name] = split.get(name, 0.0) + float(sums.value(values).sum())
    return split


def item_production(draft: Draft, values: Floats) -> list[Floats]:
    """By the period in which lots start, over all routes."""
    lots = [values[data.first : data.first + data.periods] for data in draft.item_data]
    for position, item in draft.extended.items():
        routes = item._extension.routes
        lots[position] = np.sum([started(values[route.counts], route.size) for route in routes], axis=0)
    return lots


def started(counts: Floats, sizes: Floats | float) -> Floats:
    """Lots. A whole one is whole again, though its count is what a yield has left of it."""
    lots = counts * sizes
    return np.where(np.abs(lots - np.round(lots)) <= 100 * ROUNDOFF * lots, np.round(lots), lots)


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
    for echelons in echelons_of(draft):
        is_read[echelons.demand.variables] = True
    pairs = zip(draft.items, draft.item_data, strict=True)
    return np.array(
        [isinstance(item, Component) or is_read[data.first : data.first + data.size].any() for item, data in pairs],
        bool,
    )
