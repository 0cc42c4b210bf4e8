"""The lots of an item, route by route.

Its LOTSIZING runs by the period of arrival. With one route and no lost sales, that constraint's lots are the item's
own. Otherwise they are all that flows in, and one row a period splits them into the routes' lots and the lost sales.
"""

import copy
from typing import Any

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.modelling.extended_item import RouteLots
from lotcp.modelling.fields.item_rows import ItemRows
from lotcp.modelling.fields.reading import RouteFields

_LOT_FIELDS = ("unit_cost", "setup_cost", "min_production", "max_production", "min_lot")


def moved(values: Any, periods: int) -> Any:
    """That many periods later. What would leave the horizon comes round, where it stands for lots that cannot be."""
    return values[(np.arange(len(values)) - periods) % len(values)]


def own_lot_fields(route: RouteFields) -> dict[str, Any]:
    """For a LOTSIZING whose lots are this route's."""
    return {field: moved(getattr(route, field), route.lead_time) for field in _LOT_FIELDS}


def inflow_fields() -> dict[str, Any]:
    """For one that leaves costs and limits to the routes."""
    return dict.fromkeys(_LOT_FIELDS, 0.0) | {"max_production": np.inf}


def post_own_route(rows: ItemRows, route: RouteFields, lots: Ints, setups: Ints) -> RouteLots:
    lots, setups = moved(lots, -route.lead_time), moved(setups, -route.lead_time)
    _forbid_late_lots(rows, route, lots, setups)
    return RouteLots(route.name, route.lead_time, lots, 1.0, setups, _post_startups(rows, route, setups))


def post_route(item_rows: ItemRows, route: RouteFields, is_alone: bool) -> RouteLots:
    rows, lead, size = copy.copy(item_rows), route.lead_time, route.step or 1.0
    rows.name += "" if is_alone else f" by {route.name}"
    makes = setups = rows.variables("setup", 1, True, lead)
    startups = _post_startups(rows, route, setups)
    least = np.ceil(route.min_lot / size - NEGLIGIBLE) * size if route.step else route.min_lot
    has_minimum = least > (route.step if is_alone or route.has_startups else 0.0)
    # A setup without a lot takes one more Boolean, which is spared where routes are only alternatives.
    if has_minimum.any() and (is_alone or route.has_startups):
        makes = rows.variables("lot", 1, True, lead)
        rows.post("setup", [(makes, 1.0), (setups, -1.0)], high=0.0, is_definition=True)
    counts = rows.variables("production" if size == 1 else "multiples", integer=route.step > 0, lead_time=lead)
    rows.post("lot", [(counts, 1.0)], high=0.0, unless=makes, is_definition=True)
    rows.post("min_lot", [(counts, size), (makes, -least)], 0.0, where=has_minimum)
    rows.post("min_production", [(counts, size)], route.min_production, where=route.min_production > 0)
    rows.post("max_production", [(counts, size)], high=route.max_production, where=route.max_production < np.inf)
    _forbid_late_lots(rows, route, counts, setups)
    return RouteLots(route.name, lead, counts, size, setups, startups, None if makes is setups else makes)


def post_split(rows: ItemRows, inflow: Ints, routes: list[RouteLots], lost: Ints | None) -> None:
    periods = np.arange(rows.periods)
    terms = [(moved(route.counts, route.lead_time), route.size * (periods >= route.lead_time)) for route in routes]
    rows.post("arrivals", [(inflow, -1.0), *terms, *([] if lost is None else [(lost, 1.0)])], 0, 0, is_definition=True)


def _forbid_late_lots(rows: ItemRows, route: RouteFields, lots: Ints, setups: Ints) -> None:
    is_late = np.arange(rows.periods) >= rows.periods - route.lead_time
    rows.post("lead_time", [(lots, 1.0)], high=0.0, where=is_late)
    rows.post("last setups", [(setups, 1.0)], high=0.0, where=is_late)


def _post_startups(rows: ItemRows, route: RouteFields, setups: Ints) -> Ints | None:
    """Held from both sides, so that a model may reward a start-up or its absence."""
    if not route.has_startups:
        return None
    periods = np.arange(rows.periods)
    is_possible = periods < rows.periods - route.lead_time
    startups, before = rows.variables("startup", is_possible, True, route.lead_time), moved(setups, 1)
    terms = [(startups, 1.0), (setups, -1.0), (before, periods > 0)]
    rows.post("startup", terms, 0.0, where=is_possible, is_definition=True)
    rows.post("startup setup", terms[:2], high=0.0, where=is_possible, is_definition=True)
    rows.post("pause", terms[::2], high=1.0, where=is_possible & (periods > 0), is_definition=True)
    return startups
