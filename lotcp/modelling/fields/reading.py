"""The fields of items and of their routes, checked, as tables."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.errors import InputError, suggest
from lotcp.modelling.labels.axes import Axis
from lotcp.modelling.lot_sizing import FIELDS, ItemData, checked_table, is_whole_by_default, lot_step
from lotcp.modelling.sparse.sums import Sums

ROUTE_SERIES = ("unit_cost", "setup_cost", "min_production", "max_production", "min_lot", "startup_cost")
ROUTE_FIELDS = (*ROUTE_SERIES, "lot_multiple", "lead_time", "yield")
OWN_SERIES = ("holding_cost", "backlog_cost", "min_inventory", "max_inventory")
_STOCK_SERIES = ("receipts", "lost_sales_cost", "safety_stock", "shortfall_cost")
FURTHER_FIELDS = (
    *("routes", "lead_time", "yield", "startup_cost"),
    *(*_STOCK_SERIES, "shelf_life", "waste_cost", "rationing"),
)
"""Those that the paper's constraint lacks. None stands for an absent one."""
BY_DEFAULT = -1
"""For `rationing`, beside 0 and 1."""


class RouteFields(NamedTuple):
    """By route, in the order of their items; the series are also by the period in which a lot starts."""

    item: Ints
    names: list[str]
    lead_time: Ints
    step: Floats
    is_whole: Bools
    yields: Floats
    has_startups: Bools
    unit_cost: Floats
    setup_cost: Floats
    min_production: Floats
    max_production: Floats
    min_lot: Floats
    startup_cost: Floats


class ItemFields(NamedTuple):
    """By item, and the series by period too. A limit, a life or a cost that is absent, and so forbids, is infinite."""

    names: list[str]
    labels: Axis | None
    routes: RouteFields
    demand: Sums
    """All that leaves the stock, less what arrives through it."""
    is_dependent: Bools
    """Whether that was given as an expression."""
    ordered: Floats
    """The customers' part of it."""
    inflow: Sums
    """What arrives through it. Only a shelf life asks."""
    opening: Floats
    has_routes: Bools
    rationing: Ints
    shelf_life: Floats
    waste_cost: Floats
    holding_cost: Floats
    backlog_cost: Floats
    min_inventory: Floats
    max_inventory: Floats
    receipts: Floats
    lost_sales_cost: Floats
    safety_stock: Floats
    shortfall_cost: Floats

    def by_item(self, by_route: Bools) -> Bools:
        """Whether it holds of any route."""
        return np.bincount(self.routes.item, by_route, len(self.names)) > 0

    def in_effect(self) -> dict[str, Bools]:
        """By further field: the items in which it has an effect."""
        return {
            "routes": self.has_routes,
            "lead_time": self.by_item(self.routes.lead_time > 0),
            "yield": self.by_item(self.routes.yields != 1),
            "startup_cost": self.by_item(self.routes.has_startups),
            "receipts": self.receipts.any(axis=1),
            "lost_sales_cost": np.isfinite(self.lost_sales_cost).any(axis=1),
            "safety_stock": self.safety_stock.any(axis=1),
            "shelf_life": np.isfinite(self.shelf_life),
            "waste_cost": np.isfinite(self.waste_cost) & (self.shelf_life < self.demand.periods),
        }


def item_fields(
    names: list[str], labels: Axis | None, demand: Floats, routes: Mapping[str, Any], **fields: Any
) -> ItemFields:
    """For data that has been checked. What is left out has no effect, and each item is then its own one route."""
    count, periods = demand.shape
    ways = len(routes.get("item", names))
    plain_routes = {
        "item": np.arange(count),
        "names": names,
        "lead_time": np.zeros(ways, np.int64),
        "yields": np.ones(ways),
        "has_startups": np.zeros(ways, bool),
        "startup_cost": np.broadcast_to(0.0, (ways, periods)),
    }
    nothing, never = np.broadcast_to(0.0, demand.shape), np.broadcast_to(math.inf, demand.shape)
    plain = {
        "demand": Sums(demand),
        "ordered": demand,
        "inflow": Sums(nothing),
        **dict.fromkeys(("is_dependent", "has_routes"), np.zeros(count, bool)),
        **dict.fromkeys(("shelf_life", "waste_cost"), never[:, 0]),
        **dict.fromkeys(("receipts", "safety_stock", "shortfall_cost"), nothing),
        "lost_sales_cost": never,
        "rationing": np.full(count, BY_DEFAULT),
    }
    return ItemFields(names, labels, RouteFields(**plain_routes | dict(routes)), **plain | fields)  # type: ignore[arg-type]


def joined(parts: Sequence[ItemFields]) -> ItemFields:
    """They have the same periods."""

    def whole(values: Sequence[Any]) -> Any:
        if isinstance(values[0], list):
            return [name for names in values for name in names]
        return Sums.joined(values) if isinstance(values[0], Sums) else np.concatenate(values)

    if len(parts) == 1:
        return parts[0]
    names, labels, routes, *rest = zip(*parts, strict=True)
    firsts = np.cumsum([0, *map(len, names)])
    routes = tuple(own._replace(item=own.item + first) for own, first in zip(routes, firsts, strict=False))
    return ItemFields(whole(names), labels[0], RouteFields(*map(whole, zip(*routes, strict=True))), *map(whole, rest))


def read_item(data: ItemData, fields: dict[str, Any]) -> ItemFields:
    """`data` has the fields of the paper's constraint."""
    place, own = f"item {data.name!r}", dict(zip(FIELDS, data.table[:, None], strict=True))
    routes = _read_routes(data, fields)
    zeros = {field: 0.0 for field in ("receipts", "safety_stock", "shortfall_cost") if fields[field] is None}
    table = checked_table(place, _STOCK_SERIES, fields | zeros, data.periods, data.period_labels)
    stock = dict(zip(_STOCK_SERIES, table[:, None], strict=True))
    if "shortfall_cost" in zeros and stock["safety_stock"].any():
        raise InputError(f"{place}: safety_stock needs a shortfall_cost; for a hard floor, use min_inventory")
    if fields["backlog_cost"] is not None and np.isfinite(stock["lost_sales_cost"]).any():
        raise InputError(f"{place}: demand may be late or lost, so give backlog_cost or lost_sales_cost, not both")
    if not isinstance(rationing := fields["rationing"], bool | np.bool_ | None):
        raise InputError(f"{place}, rationing: must be True or False, not {rationing!r:.60}")
    life, waste_cost = _whole_periods(place, "shelf_life", fields), fields["waste_cost"]
    if waste_cost is not None and not (isinstance(waste_cost, Real) and float(waste_cost) >= 0):
        raise InputError(f"{place}, waste_cost: must be a number of at least 0, not {waste_cost!r:.60}")
    return item_fields(
        [data.name],
        data.period_labels,
        own["demand"],
        routes,
        opening=np.array([data.initial_inventory]),
        has_routes=np.array([fields["routes"] is not None]),
        rationing=np.array([BY_DEFAULT if rationing is None else int(rationing)]),
        shelf_life=np.array([math.inf if life is None else life], float),
        waste_cost=np.array([math.inf if waste_cost is None else waste_cost], float),
        **{field: own[field] for field in OWN_SERIES},
        **stock,
    )


def _read_routes(data: ItemData, fields: dict[str, Any]) -> dict[str, Any]:
    """An item without routes is its own one route."""
    name, given, routes = data.name, fields["routes"], dict[str, tuple[Any, ...]]()
    if given is None:
        routes[name] = _read_route(f"item {name!r}", fields, data)
    elif not (isinstance(given, Sequence) and given and all(isinstance(route, Mapping) for route in given)):
        raise InputError(f"item {name!r}, routes: must be a list of dicts, such as [{{'name': 'press'}}]")
    for position, route in enumerate(given or ()):
        own = str(route.get("name", f"route {position + 1}"))
        place = f"item {name!r}, route {own!r}"
        for field in (field for field in route if field not in ("name", "yield_", *ROUTE_FIELDS)):
            raise InputError(f"{place}: unknown field {field!r}; {suggest(str(field), ['name', *ROUTE_FIELDS])}")
        if own in routes:
            raise InputError(f"item {name!r}, routes: two are named {own!r}")
        routes[own] = _read_route(place, fields | with_one_yield(place, route), data)
    columns = map(np.array, zip(*routes.values(), strict=True))
    return dict(zip(RouteFields._fields, (np.zeros(len(routes), np.int64), [*routes], *columns), strict=True))


def with_one_yield(place: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Python keeps the word `yield` to itself, so a call may spell it `yield_`."""
    own = dict(fields)
    if (share := own.pop("yield_", None)) is not None:
        if own.get("yield") is not None:
            raise InputError(f"{place}: give yield or yield_, not both")
        own["yield"] = share
    return own


def _read_route(place: str, fields: dict[str, Any], data: ItemData) -> tuple[Any, ...]:
    has_startups, multiple = fields["startup_cost"] is not None, fields["lot_multiple"]
    series = fields if has_startups else fields | {"startup_cost": 0.0}
    table = checked_table(place, ROUTE_SERIES, series, data.periods, data.period_labels)
    lead_time = min(_whole_periods(place, "lead_time", fields) or 0, data.periods)
    is_whole = is_whole_by_default(place, multiple, fields["integer"])
    step = lot_step(multiple, is_whole, data.table[FIELDS.index("demand")].sum())
    share = 1.0 if fields["yield"] is None else fields["yield"]
    if not (isinstance(share, Real) and 0 < float(share) <= 1):
        raise InputError(f"{place}, yield: must be a share above 0 and at most 1, such as 0.95, not {share!r:.60}")
    return lead_time, step, is_whole, float(share), has_startups, *table


def _whole_periods(place: str, field: str, fields: dict[str, Any]) -> int | None:
    value: Any = fields[field]
    if value is None:
        return None
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf and float(value) % 1 == 0):
        raise InputError(f"{place}, {field}: must be a whole number of periods of at least 0, not {value!r:.60}")
    return int(float(value))
