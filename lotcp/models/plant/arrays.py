"""A plant's data as arrays, so that nothing that reads it needs a loop over periods or lots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.plant.data import PlantFields, depths
from lotcp.models.schema import per_period


class PlantArrays:
    """Tables have a row for each item, route or resource, and a column for each period. What is absent is infinite."""

    def __init__(self, plant: PlantFields) -> None:
        self.items, self.resources, self.periods = plant.items, plant.resources, plant.periods
        self.is_integer = plant.quantities == "integer"
        self.labels: Sequence[str] = plant.period_labels or [str(period + 1) for period in range(self.periods)]
        self._read_items()
        self._read_routes()
        self._read_resources()

    def _table(self, owners: Sequence[Any], field: str, absent: float = np.inf) -> Floats:
        values = [getattr(owner, field) for owner in owners]
        if any(isinstance(value, tuple) for value in values):
            return per_period(values, self.periods, absent)
        return np.broadcast_to(per_period(values, 1, absent), (len(values), self.periods))

    def _read_items(self) -> None:
        items = self.items
        self.demand, self.receipts = self._table(items, "demand", 0.0), self._table(items, "receipts")
        self.opening = np.array([item.initial_inventory for item in items])
        self.floor, self.ceiling = self._table(items, "min_inventory"), self._table(items, "max_inventory")
        self.holding_cost = self._table(items, "holding_cost")
        self.safety_stock = self._table(items, "safety_stock")
        self.shortfall_cost = self._table(items, "shortfall_cost", 0.0)
        self.backlog_cost = self._table(items, "backlog_cost")
        self.lost_sales_cost = self._table(items, "lost_sales_cost")
        self.may_be_late, self.may_be_lost = np.isfinite(self.backlog_cost), np.isfinite(self.lost_sales_cost)
        self.depth = np.array(depths(items), np.int64)
        positions = {item.name: at for at, item in enumerate(items)}
        bill = [
            (at, positions[name], quantity)
            for at, item in enumerate(items)
            for name, quantity in item.components.items()
            if quantity
        ]
        self.parent, self.component, self.quantity_per = _columns(bill, np.int64, np.int64, float)

    def _read_routes(self) -> None:
        ways = [item.ways() for item in self.items]
        self.routes = routes = [route for own in ways for route in own]
        self.route_counts = np.array([len(own) for own in ways])
        self.first_route: Ints = np.cumsum(self.route_counts) - self.route_counts
        self.item_of: Ints = np.repeat(np.arange(len(ways)), self.route_counts)
        self.setup_cost, self.unit_cost = self._table(routes, "setup_cost"), self._table(routes, "unit_cost")
        self.min_production = self._table(routes, "min_production")
        self.max_production = self._table(routes, "max_production")
        self.min_lot = self._table(routes, "min_lot")
        self.lot_multiple = np.array([route.lot_multiple or 0.0 for route in routes])
        self.lead_time = np.array([route.lead_time for route in routes], np.int64)
        self.arrives_in_time = np.arange(self.periods) + self.lead_time[:, None] < self.periods

    def _read_resources(self) -> None:
        resources = self.resources
        self.capacity, self.fixed_cost = self._table(resources, "capacity"), self._table(resources, "fixed_cost")
        self.overtime_cost = self._table(resources, "overtime_cost")
        self.max_overtime = np.where(np.isfinite(self.overtime_cost), self._table(resources, "max_overtime"), 0.0)
        positions = {resource.name: at for at, resource in enumerate(resources)}
        uses = [
            (at, positions[use.resource], use.unit_time, use.setup_time)
            for at, route in enumerate(self.routes)
            for use in route.uses
        ]
        self.user, self.used, self.unit_time, self.setup_time = _columns(uses, np.int64, np.int64, float, float)

    def routes_of(self, item: int) -> slice:
        return slice(self.first_route[item], self.first_route[item] + self.route_counts[item])

    def route_name(self, route: int) -> str:
        """Empty for an item's only route."""
        return getattr(self.routes[route], "name", "") if self.route_counts[self.item_of[route]] > 1 else ""

    def route_in_words(self, route: int) -> str:
        name = self.route_name(route)
        return f"item {self.items[self.item_of[route]].name!r}" + f", route {name!r}" * bool(name)

    def by_item(self, by_route: Floats) -> Floats:
        return np.add.reduceat(by_route, self.first_route)


def sums_by(groups: Ints, rows: Floats, count: int) -> Floats:
    """The sum of the rows in each of `count` groups."""
    width = rows.shape[1]
    cells = (groups[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, rows.ravel(), count * width).astype(float, copy=False).reshape(count, width)


def delayed(rows: Floats, periods: Ints) -> Floats:
    """Each row moved later by its own number of periods."""
    source = np.arange(rows.shape[1]) - periods[:, None]
    return np.where(source >= 0, np.take_along_axis(rows, np.maximum(source, 0), axis=1), 0.0)


def _columns(rows: Sequence[tuple[Any, ...]], *kinds: Any) -> list[Any]:
    return [np.array([row[at] for row in rows], kind) for at, kind in enumerate(kinds)]
