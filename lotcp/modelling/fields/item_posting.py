"""From the fields of one item to its LOTSIZING, and to whatever must stand beside it."""

import dataclasses
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.components import Component
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression
from lotcp.modelling.extended_item import ExtendedItem, Extension, RouteLots
from lotcp.modelling.fields import lots, stock
from lotcp.modelling.fields.draws import on_arrivals
from lotcp.modelling.fields.item_rows import ItemRows
from lotcp.modelling.fields.reading import FURTHER_FIELDS, RouteFields, StockFields, read_routes, read_stock
from lotcp.modelling.labels.axes import Axis
from lotcp.modelling.lot_sizing import FIELDS, ItemData, LotSizing, item_data
from lotcp.propagators.items import PRODUCTION, SETUP


def post_item(draft: Draft, name: str, demand: Any, labels: Axis | None, fields: dict[str, Any]) -> LotSizing:
    """Nothing is posted unless every field is in order."""
    drawn = draft.own(demand) if isinstance(demand, Expression) else None
    fields["demand"] = demand if drawn is None else np.zeros(drawn.shape)
    data = item_data(name, draft.size, fields, labels)
    if all(fields[field] is None for field in FURTHER_FIELDS):
        return _post_constraint(draft, data, drawn)
    routes = read_routes(name, fields, data.table[FIELDS.index("demand")], labels)
    further = read_stock(name, fields, data.periods, labels)
    given = _in_effect(fields, routes, further)
    if not given and not fields["rationing"]:
        return _post_constraint(draft, data, drawn)
    is_rationing = fields["rationing"] is None or bool(fields["rationing"])
    return _post_extended(draft, data, drawn, routes, further, given, is_rationing)


def _in_effect(fields: dict[str, Any], routes: list[RouteFields], further: StockFields) -> list[str]:
    effects = {
        "routes": fields["routes"] is not None,
        "lead_time": any(route.lead_time for route in routes),
        "startup_cost": any(route.has_startups for route in routes),
        "receipts": further.receipts.any(),
        "lost_sales_cost": np.isfinite(further.lost_sales_cost).any(),
        "safety_stock": further.safety_stock.any(),
        "shelf_life": further.shelf_life is not None,
    }
    return [field for field, has_effect in effects.items() if has_effect]


def _post_constraint(draft: Draft, data: ItemData, drawn: Expression | None) -> LotSizing:
    item = LotSizing(draft, data) if drawn is None else Component(draft, data, on_arrivals(draft, drawn))
    draft.size += data.size
    draft.items.append(item)
    draft.item_data.append(item._data)
    if isinstance(item, Component):
        with draft.posting_for(f"backlog of {data.name}"):
            item._link(draft)
    return item


def _post_extended(
    draft: Draft,
    data: ItemData,
    drawn: Expression | None,
    routes: list[RouteFields],
    further: StockFields,
    given: list[str],
    is_rationing: bool,
) -> ExtendedItem:
    rows, table = (
        ItemRows(draft, data.name, data.periods, data.period_labels),
        dict(zip(FIELDS, data.table, strict=True)),
    )
    outflow = Expression(draft, table["demand"]) if drawn is None else drawn
    ordered, backlog_cost = np.maximum(outflow._constant, 0.0), table["backlog_cost"]
    losable = np.where(np.isfinite(further.lost_sales_cost), ordered, 0.0)
    net, opening, early = stock.net_of_receipts(table["demand"], further.receipts)
    may_be_late, late, own = bool(np.isfinite(backlog_cost).any()), None, dict(table)
    # Early receipts would shift the level at which backlog begins, which only a component's rows can say.
    is_component = drawn is not None or (may_be_late and early.any())
    if may_be_late and is_rationing and (is_component or stock.may_pay_to_ration(further, table)):
        own["backlog_cost"], is_component = np.full(data.periods, np.inf), True
        if ordered.any():
            late = stock.post_waiting_orders(rows, ordered, backlog_cost)
            outflow = outflow + rows.array(late).shift() - rows.array(late)
    if is_component:
        opening, early = 0.0, np.zeros(data.periods)
    own["demand"] = np.zeros(data.periods) if is_component else net
    if early.any():
        own["min_inventory"], own["max_inventory"] = 0.0, np.inf

    is_split = len(routes) > 1 or bool(losable.any())
    data = dataclasses.replace(data, first=draft.size, initial_inventory=data.initial_inventory + opening)
    data = _constraint_data(data, own, routes, is_split, bool(losable.any()))
    core = _post_constraint(draft, data, (outflow - further.receipts)._labelled(()) if is_component else None)
    inflow, setups = (data.first + kind * data.periods + np.arange(data.periods) for kind in (PRODUCTION, SETUP))
    lost = None
    if is_split:
        posted = [lots.post_route(rows, route, len(routes) == 1) for route in routes]
        lost = rows.variables("lost_sales", losable) if losable.any() else None
        lots.post_split(rows, inflow, posted, lost)
    else:
        posted = [lots.post_own_route(rows, routes[0], inflow, setups)]

    inventory = core.inventory + early if early.any() else core.inventory
    if early.any():
        stock.post_limits(rows, inventory, table)
    shortfall = stock.post_shortfall(rows, inventory, further.safety_stock) if "safety_stock" in given else None
    if further.shelf_life is not None:
        outflow = outflow if lost is None else outflow - rows.array(lost)
        stock.post_shelf_life(rows, inventory, outflow._labelled(()), further.shelf_life)

    costs = _route_costs(rows, routes, posted, is_split)
    charges: dict[str, tuple[Ints | None, Floats]] = {
        "backlog_cost": (late, backlog_cost),
        "lost_sales_cost": (lost, further.lost_sales_cost),
        "shortfall_cost": (shortfall, further.shortfall_cost),
    }
    for kind, (variables, rates) in charges.items():
        if variables is not None:
            costs[kind] = rows.total(variables, np.where(np.isfinite(rates), rates, 0.0))
    if early.any():
        costs["holding_cost"] = Expression(draft, np.asarray(early @ table["holding_cost"]))
    demand = Expression(draft, ordered) if drawn is None else drawn
    item = ExtendedItem(core, Extension(posted, demand, inventory, late, lost, shortfall, costs, given))
    draft.extended[rows.position] = item
    return item


def _constraint_data(
    data: ItemData, own: dict[str, Any], routes: list[RouteFields], is_split: bool, may_lose: bool
) -> ItemData:
    own = own | (lots.inflow_fields() if is_split else lots.own_lot_fields(routes[0]))
    table = np.empty_like(data.table)
    for row, field in enumerate(FIELDS):
        table[row] = own[field]
    lead_times = {route.lead_time for route in routes}
    is_whole = data.integer and (not is_split or (not may_lose and all(route.step == 1 for route in routes)))
    return dataclasses.replace(
        data,
        table=table,
        step=float(is_whole) if is_split else routes[0].step,
        integer=is_whole,
        lead_time=0 if may_lose else min(lead_times),
        is_production=not may_lose and len(lead_times) == 1,
    )


def _route_costs(
    rows: ItemRows, routes: list[RouteFields], posted: list[RouteLots], is_split: bool
) -> dict[str, Expression]:
    charges: dict[str, list[tuple[Ints, Floats]]] = {"production_cost": [], "setup_cost": [], "startup_cost": []}
    for route, own in zip(routes, posted, strict=True):
        if is_split:
            charges["production_cost"].append((own.counts, own.size * route.unit_cost))
            charges["setup_cost"].append((own.setup, route.setup_cost))
        if own.startup is not None:
            charges["startup_cost"].append((own.startup, route.startup_cost))
    return {
        kind: rows.total(*map(np.concatenate, zip(*parts, strict=True))) for kind, parts in charges.items() if parts
    }
