"""The fields of an item and of its routes, checked."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError, suggest
from lotcp.modelling.labels.axes import Axis
from lotcp.modelling.lot_sizing import checked_table, lot_step

_ROUTE_SERIES = ("unit_cost", "setup_cost", "min_production", "max_production", "min_lot", "startup_cost")
ROUTE_FIELDS = (*_ROUTE_SERIES, "lot_multiple", "lead_time")
_STOCK_SERIES = ("receipts", "lost_sales_cost", "safety_stock", "shortfall_cost")
FURTHER_FIELDS = ("routes", "lead_time", "startup_cost", *_STOCK_SERIES, "shelf_life", "rationing")
"""Those that the paper's constraint lacks. None stands for an absent one."""


class RouteFields(NamedTuple):
    """Arrays are by the period in which a lot starts."""

    name: str
    lead_time: int
    step: float
    has_startups: bool
    unit_cost: Floats
    setup_cost: Floats
    min_production: Floats
    max_production: Floats
    min_lot: Floats
    startup_cost: Floats


class StockFields(NamedTuple):
    shelf_life: int | None
    receipts: Floats
    lost_sales_cost: Floats
    """Infinite where no sale may be lost."""
    safety_stock: Floats
    shortfall_cost: Floats


def read_routes(name: str, fields: dict[str, Any], demand: Floats, labels: Axis | None) -> list[RouteFields]:
    """An item without routes is its own one route."""
    if fields["routes"] is None:
        return [_read_route(f"item {name!r}", name, fields, demand, labels)]
    given, routes = fields["routes"], list[RouteFields]()
    if not (isinstance(given, Sequence) and given and all(isinstance(route, Mapping) for route in given)):
        raise InputError(f"item {name!r}, routes: must be a list of dicts, such as [{{'name': 'press'}}]")
    for position, route in enumerate(given):
        own = str(route.get("name", f"route {position + 1}"))
        place = f"item {name!r}, route {own!r}"
        for field in (field for field in route if field != "name" and field not in ROUTE_FIELDS):
            raise InputError(f"{place}: unknown field {field!r}; {suggest(str(field), ['name', *ROUTE_FIELDS])}")
        if any(own == earlier.name for earlier in routes):
            raise InputError(f"item {name!r}, routes: two are named {own!r}")
        routes.append(_read_route(place, own, {**fields, **route}, demand, labels))
    return routes


def _read_route(place: str, name: str, fields: dict[str, Any], demand: Floats, labels: Axis | None) -> RouteFields:
    has_startups = fields["startup_cost"] is not None
    table = checked_table(
        place, _ROUTE_SERIES, fields if has_startups else fields | {"startup_cost": 0.0}, len(demand), labels
    )
    lead_time = min(_whole_periods(place, "lead_time", fields) or 0, len(demand))
    step = lot_step(place, fields["lot_multiple"], fields["integer"], demand.sum())
    return RouteFields(name, lead_time, step, has_startups, *table)


def read_stock(name: str, fields: dict[str, Any], periods: int, labels: Axis | None) -> StockFields:
    place = f"item {name!r}"
    zeros = {field: 0.0 for field in ("receipts", "safety_stock", "shortfall_cost") if fields[field] is None}
    table = checked_table(place, _STOCK_SERIES, fields | zeros, periods, labels)
    stock = StockFields(_whole_periods(place, "shelf_life", fields), *table)
    if "shortfall_cost" in zeros and stock.safety_stock.any():
        raise InputError(f"{place}: safety_stock needs a shortfall_cost; for a hard floor, use min_inventory")
    if fields["backlog_cost"] is not None and np.isfinite(stock.lost_sales_cost).any():
        raise InputError(f"{place}: demand may be late or lost, so give backlog_cost or lost_sales_cost, not both")
    if not isinstance(fields["rationing"], bool | np.bool_ | None):
        raise InputError(f"{place}, rationing: must be True or False, not {fields['rationing']!r:.60}")
    return stock


def _whole_periods(place: str, field: str, fields: dict[str, Any]) -> int | None:
    value: Any = fields[field]
    if value is None:
        return None
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf and float(value) % 1 == 0):
        raise InputError(f"{place}, {field}: must be a whole number of periods of at least 0, not {value!r:.60}")
    return int(float(value))
