"""A plant on the public `Model`: a LOTSIZING for each item, and rows for each resource."""

from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.model import Model
from lotcp.modelling.expressions import Expression, Variables, linear_parts, stack, variables_at
from lotcp.modelling.fields.hints import inflow_hints
from lotcp.modelling.labels.axes import axis_of
from lotcp.modelling.lot_sizing import LotSizing
from lotcp.modelling.model import draft_of
from lotcp.models.composed import Composition, Value
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.data import PlantItem, RouteTerms
from lotcp.models.plant.ledger import ledger_of, plan_of
from lotcp.solving.model_solve import Hints
from lotcp.solving.result import Plan

_LOT_FIELDS = tuple(field for field in RouteTerms.model_fields if field != "uses")
_STOCK_FIELDS = (
    *("holding_cost", "initial_inventory", "min_inventory", "max_inventory", "receipts"),
    *("safety_stock", "shortfall_cost", "backlog_cost", "lost_sales_cost"),
)


class _Block(NamedTuple):
    """Variables for some rows of a table that the plan implies, such as the overtime of one resource."""

    variables: Expression
    cells: Any


def compose(plant: PlantArrays) -> Composition:
    model = Model()
    items = _post_items(model, plant)
    lots, setups = (_by_route(items, plant, kind) for kind in ("production", "setup"))
    overtime, opened = _post_resources(model, plant, lots, setups)
    late = _of_items(items, "backlog", plant.may_be_late)
    lost = _of_items(items, "lost_sales", plant.may_be_lost)
    short = _of_items(items, "shortfall", plant.safety_stock > 0)

    def plan_from(value: Value) -> Plan:
        deliveries = plant.demand.copy()
        for backlog, rows in late:
            deliveries[rows] -= np.diff(value(backlog), axis=1, prepend=0.0)
        for lost_sales, rows in lost:
            deliveries[rows] -= value(lost_sales)
        return plan_of(plant, value(lots), np.maximum(deliveries, 0.0))

    def hints_of(plan: Plan) -> Hints:
        # Any variable that is left out costs a linear programme of the whole plant.
        ledger = ledger_of(plant, plan)
        tables: list[tuple[list[_Block], Floats | Bools]] = [
            ([_Block(lots, ...)], ledger.lots),
            ([_Block(setups, ...)], ledger.is_lot),
            (overtime, ledger.overtime),
            (opened, ledger.is_busy),
            (late + lost, ledger.unmet),
            (short, np.maximum(plant.safety_stock - ledger.stock, 0.0)),
        ]
        hints = [_hint(model, variables, table[cells]) for blocks, table in tables for variables, cells in blocks]
        return [*hints, inflow_hints(draft_of(model), hints)]

    return Composition(model, plan_from, hints_of)


def _of_items(items: list[LotSizing], kind: str, applies: Bools) -> list[_Block]:
    rows = np.flatnonzero(applies.any(axis=1))
    return [_Block(stack([getattr(items[at], kind) for at in rows]), rows)] if len(rows) else []


def _post_items(model: Model, plant: PlantArrays) -> list[LotSizing]:
    """An item is posted after those that draw on it, and the list is in the plant's order."""
    periods, posted = axis_of(plant.labels), dict[int, LotSizing]()
    users: dict[int, list[tuple[int, float]]] = {}
    for parent, component, quantity in zip(
        plant.parent.tolist(), plant.component.tolist(), plant.quantity_per.tolist(), strict=True
    ):
        users.setdefault(component, []).append((parent, quantity))
    for at in np.argsort(plant.depth, kind="stable").tolist():
        item, demand = plant.items[at], plant.demand[at]
        draws = [posted[parent].production * quantity for parent, quantity in users.get(at, ())]
        posted[at] = model.lot_sizing(
            sum(draws[1:], draws[0] + demand) if draws else demand,
            name=item.name,
            periods=periods,
            integer=plant.is_integer,
            **_fields(item, plant.routes[plant.routes_of(at)], plant.may_be_late[at].any()),
        )
    return [posted[at] for at in range(len(plant.items))]


def _fields(item: PlantItem, routes: list[RouteTerms], may_be_late: bool) -> dict[str, Any]:
    fields = {field: getattr(item, field) for field in _STOCK_FIELDS if getattr(item, field)}
    # A cost of 0 allows what no cost forbids.
    fields |= {field: 0.0 for field in _STOCK_FIELDS if field.endswith("_cost") and getattr(item, field) == 0}
    if may_be_late:
        # Only customers wait, and stock may be kept from them, for other items' lots or as a floor.
        fields["rationing"] = True
    else:
        fields.pop("backlog_cost", None)
    if not np.any(item.safety_stock):
        fields.pop("shortfall_cost", None)
    ways = [{field: getattr(route, field) for field in _LOT_FIELDS} for route in routes]
    if len(ways) == 1:
        return fields | ways[0] | {"lead_time": ways[0]["lead_time"] or None}
    return fields | {"routes": [way | {"name": route.name} for way, route in zip(ways, item.routes or (), strict=True)]}


def _by_route(items: list[LotSizing], plant: PlantArrays, kind: str) -> Expression:
    """Routes by periods."""
    owners = zip(items, plant.route_counts.tolist(), strict=True)
    return stack(
        [row for item, count in owners for row in (getattr(item.routes, kind) if count > 1 else [getattr(item, kind)])]
    )


def _post_resources(
    model: Model, plant: PlantArrays, lots: Expression, setups: Expression
) -> tuple[list[_Block], list[_Block]]:
    """Returns the overtime, and the Booleans that pay the fixed costs."""
    order = np.argsort(plant.used, kind="stable")
    groups = np.split(order, np.searchsorted(plant.used[order], np.arange(1, len(plant.resources))))
    extra, opened = [], []
    for at, (resource, uses) in enumerate(zip(plant.resources, groups, strict=False)):
        routes, limited = plant.user[uses], np.flatnonzero(np.isfinite(plant.capacity[at]))
        if len(uses) and len(limited):
            load = (plant.unit_time[uses] @ lots[routes] + plant.setup_time[uses] @ setups[routes])[limited]
            if (most := plant.max_overtime[at, limited]).any():
                overtime = model.reals(len(limited), high=most, name=f"overtime of {resource.name}")
                model.add_cost(overtime @ np.where(most > 0, plant.overtime_cost[at, limited], 0.0))
                load = load - overtime
                extra.append(_Block(overtime, (at, limited)))
            model.add(load <= plant.capacity[at, limited], name=f"capacity of {resource.name}")
        if len(uses) and len(charged := np.flatnonzero(plant.fixed_cost[at])):
            is_open = model.booleans(len(charged), name=f"use of {resource.name}")
            model.add(setups[np.unique(routes)][:, charged] <= is_open, name=f"fixed cost of {resource.name}")
            model.add_cost(is_open @ plant.fixed_cost[at, charged])
            model.branch_first(is_open)
            opened.append(_Block(is_open, (at, charged)))
    return extra, opened


def _hint(model: Model, expression: Expression, values: Floats | Bools) -> tuple[Variables, Floats]:
    """For the entries that are one variable, perhaps times the size of a pack."""
    variables, weights, constant = linear_parts(expression)
    is_term = (weights != 0) & (np.count_nonzero(weights, axis=-1) == 1)[..., None]
    return variables_at(draft_of(model), variables[is_term]), (values - constant)[is_term.any(axis=-1)] / weights[
        is_term
    ]
