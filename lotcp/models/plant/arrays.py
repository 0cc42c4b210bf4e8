"""A plant's data as arrays, so that nothing that reads it needs a loop over periods or lots."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.sparse import by_column
from lotcp.modelling.changeovers.reading import changeover_rules
from lotcp.modelling.lot_sizing import lot_steps
from lotcp.modelling.records import ANY_STATE, ChangeoverRules
from lotcp.models.plant.data import Changeovers, PlantFields
from lotcp.models.schema import per_period
from lotcp.propagators.items import spans


class PlantLine(NamedTuple):
    """A resource with changeovers."""

    resource: int
    rules: ChangeoverRules
    uses: Ints
    state: Ints
    """By use."""
    frozen: list[list[int]]
    """The orders of the first periods."""


class PlantArrays:
    """Tables have a row for each item, route or resource, and a column for each period. What is absent is infinite."""

    def __init__(self, plant: PlantFields) -> None:
        self.items, self.resources, self.periods = plant.items, plant.resources, plant.periods
        self.is_integer = plant.quantities == "integer"
        self.labels: Sequence[str] = plant.period_labels or [str(period + 1) for period in range(self.periods)]
        self._read_items()
        self._read_routes()
        self._read_bill()
        self._read_resources()
        self._charge_closing_backlog()

    def _table(self, owners: Sequence[Any], field: str, absent: float = np.inf) -> Floats:
        values = list(map(attrgetter(field), owners))
        if tuple in set(map(type, values)):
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
        self.reserved = self._table(items, "reserved", 0.0)
        self.shelf_life = self._table(items, "shelf_life")[:, 0]
        self.waste_cost = self._table(items, "waste_cost")[:, 0]
        self.perishables = np.flatnonzero(self.shelf_life < self.periods)
        self.may_be_wasted = np.isfinite(self.waste_cost) & (self.shelf_life < self.periods)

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
        self.yields = np.array([getattr(route, "yield") for route in routes])
        self.step = lot_steps(self.lot_multiple, self.is_integer, self.demand.sum(axis=1)[self.item_of])
        self.lead_time = np.array([route.lead_time for route in routes], np.int64)
        self.arrives_in_time = np.arange(self.periods) + self.lead_time[:, None] < self.periods

    def _read_bill(self) -> None:
        """A line is one route's draw on a component, or its output of a by-product."""
        positions = {item.name: at for at, item in enumerate(self.items)}

        def lines(field: str) -> list[Any]:
            amounts = ((at, getattr(route, field)) for at, route in enumerate(self.routes))
            rows = [(at, positions[name], amount) for at, own in amounts for name, amount in own.items() if amount]
            return _columns(rows, np.int64, np.int64, float)

        self.drawer, self.component, self.quantity_per = lines("components")
        self.maker, self.by_product, self.output_per = lines("by_products")
        self.parent = self.item_of[self.drawer]
        users, parts = np.append(self.parent, self.item_of[self.maker]), np.append(self.component, self.by_product)
        self.depth = _depths(users, parts, len(self.items))
        if self.depth.min() < 0:
            self.depth = _depths(self.parent, self.component, len(self.items))
        """Above that of an item's users and, unless they form a cycle, of those that it is a by-product of."""

    def _charge_closing_backlog(self) -> None:
        """What is owed at the end has yet to be made. That is part of the last period's backlog cost."""
        given, worth = self._table(self.items, "closing_backlog_cost")[:, 0], np.zeros(len(self.items))
        if (self.may_be_late[:, -1] & np.isinf(given)).any() and self.unit_cost[:, -1].any():
            for _ in range(self.depth.max() + 1):
                parts = np.bincount(self.drawer, self.quantity_per * worth[self.component], len(self.routes))
                worth = np.minimum.reduceat((self.unit_cost[:, -1] + parts) / self.yields, self.first_route)
        self.closing_backlog_cost = np.where(np.isinf(given), worth, given) * self.may_be_late[:, -1]
        if self.closing_backlog_cost.any():
            self.backlog_cost = self.backlog_cost.copy()
            self.backlog_cost[:, -1] += self.closing_backlog_cost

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
        spaces = [
            (at, positions[name], space) for at, item in enumerate(self.items) for name, space in item.occupies.items()
        ]
        self.occupant, self.store, self.space = _columns(spaces, np.int64, np.int64, float)
        self.lines = [self._line(at, each.changeovers) for at, each in enumerate(resources) if each.changeovers]

    def _line(self, resource: int, given: Changeovers) -> PlantLine:
        states, count = {name: at for at, name in enumerate(given.states)}, len(given.states)
        cost, time = (np.array(matrix or np.zeros((count, count)), float) for matrix in (given.cost, given.time))
        initial, least = ANY_STATE if given.initial is None else states[given.initial], np.full(count, given.min_run)
        rules = changeover_rules([*states], cost, time, initial, least, self._table([given], "max_changeovers")[0])
        uses = np.flatnonzero(self.used == resource)
        routes = self.user[uses]
        needs = [
            states[self.routes[route].uses[at].state or self.items[self.item_of[route]].name]
            for route, at in zip(routes.tolist(), (uses - self.user.searchsorted(routes)).tolist(), strict=True)
        ]
        frozen = [[states[name] for name in order] for order in given.frozen]
        return PlantLine(resource, rules, uses, np.array(needs, np.int64), frozen)

    @property
    def firm_demand(self) -> Floats:
        """What may be neither late nor lost."""
        return np.where(self.may_be_late | self.may_be_lost, self.reserved, self.demand)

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

    def arrivals(self, lots: Floats) -> Floats:
        """By item: what its own lots yield."""
        return self.by_item(delayed(lots * self.yields[:, None], self.lead_time))

    def by_products(self, lots: Floats) -> Floats:
        made = delayed(self.output_per[:, None] * lots[self.maker], self.lead_time[self.maker])
        return sums_by(self.by_product, made, len(self.items))

    def draws(self, lots: Floats) -> Floats:
        return sums_by(self.component, self.quantity_per[:, None] * lots[self.drawer], len(self.items))


def sums_by(groups: Ints, rows: Floats, count: int) -> Floats:
    """The sum of the rows in each of `count` groups."""
    width = rows.shape[1]
    cells = (groups[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, rows.ravel(), count * width).astype(float, copy=False).reshape(count, width)


def delayed(rows: Floats, periods: Ints) -> Floats:
    """Each row moved later by its own number of periods."""
    if not periods.any():
        return rows * 1.0
    source = np.arange(rows.shape[1]) - periods[:, None]
    return np.where(source >= 0, np.take_along_axis(rows, np.maximum(source, 0), axis=1), 0.0)


def _depths(users: Ints, parts: Ints, count: int) -> Ints:
    """Low-level codes: 0 for a product, and more than that of any user. They are -1 in and below a cycle."""
    starts, order = by_column(users, count)
    depth, waiting = np.full(count, -1), np.bincount(parts, minlength=count)
    ready, level = np.flatnonzero(waiting == 0), 0
    while len(ready):
        depth[ready] = level
        below, lines = np.unique(
            parts[order[spans(starts[ready], starts[ready + 1] - starts[ready])]], return_counts=True
        )
        waiting[below] -= lines
        ready, level = below[waiting[below] == 0], level + 1
    return depth


def _columns(rows: Sequence[tuple[Any, ...]], *kinds: Any) -> list[Any]:
    return [np.array([row[at] for row in rows], kind) for at, kind in enumerate(kinds)]
