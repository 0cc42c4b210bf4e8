"""What follows from a plan of lots, in one form for every model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.plant.arrays import delayed, sums_by
from lotcp.models.views import Cell
from lotcp.planner.order_book import Order, OrderBook


@dataclass(frozen=True)
class Catalogue:
    """The items, or the resources."""

    noun: str
    codes: Sequence[str]
    descriptions: Sequence[str | None] = ()

    @cached_property
    def headings(self) -> list[str]:
        return [self.noun, *["Description"] * any(self.descriptions)]

    def description(self, at: int) -> str | None:
        return self.descriptions[at] or None if self.descriptions else None

    def cells(self, at: int) -> list[Cell]:
        return [self.codes[at], self.description(at)] if len(self.headings) > 1 else [self.codes[at]]


@dataclass(frozen=True)
class LotsByRoute:
    """A row for each route, in the order of their items. `lots` are by the period in which they start."""

    item: Ints
    names: Sequence[str]
    lead_time: Ints
    lots: Floats
    yields: Floats

    @classmethod
    def direct(cls, lots: Floats) -> "LotsByRoute":
        """One nameless route for each item, without a lead time."""
        return cls(np.arange(len(lots)), [""] * len(lots), np.zeros(len(lots), np.int64), lots, np.ones(len(lots)))

    @cached_property
    def good(self) -> Floats:
        """What will arrive of each lot."""
        return self.lots * self.yields[:, None]


class Run(NamedTuple):
    """On a resource with changeovers. Time and cost are those of the changeover to it."""

    resource: int
    period: int
    position: int
    """From 1, or 0 for one that only keeps the line's state."""
    state: str
    previous: str | None
    quantity: float
    time: float
    cost: float
    routes: Sequence[int]
    """Those whose lots are made in it, or begin in it."""


@dataclass(frozen=True)
class Loads:
    """Resources by periods. Overtime is the part of the total that lies beyond the capacity."""

    names: Catalogue
    running: Floats
    setups: Floats
    changeovers: Floats
    stored: Floats
    capacity: Floats
    """Infinite where there is no limit."""
    overtime_cost: Floats
    fixed_cost: Floats
    changeover_cost: Floats
    lots: Floats
    """How many use it, where that is known."""

    @classmethod
    def of(cls, names: Sequence[str], periods: int, **series: Floats) -> "Loads":
        """What is not given is nothing, or no limit."""
        shape = (len(names), periods)
        absent = {each.name: np.zeros(shape) for each in fields(cls)[1:]}
        given = {name: np.reshape(values, shape) for name, values in series.items()}
        return cls(Catalogue("Resource", names), **(absent | {"capacity": np.full(shape, np.inf)} | given))

    @cached_property
    def total(self) -> Floats:
        return self.running + self.setups + self.changeovers + self.stored

    @cached_property
    def overtime(self) -> Floats:
        return without_dust(np.maximum(self.total - self.capacity, 0.0))


@dataclass(frozen=True, kw_only=True)
class PlanFigures:
    """Series are items by periods. `stock`, `late` and `shortfall` are at each period's close."""

    items: Catalogue
    periods: Sequence[str]
    routes: LotsByRoute
    loads: Loads
    opening: Floats
    demand: Floats
    receipts: Floats
    stock: Floats
    late: Floats
    lost: Floats
    safety_stock: Floats
    shortfall: Floats
    waste: Floats
    reserved: Floats | None = None
    """The part of the demand that is for released orders."""
    bill: Sequence[tuple[int, int, float]] = ()
    """Route, component and quantity. An item's lines come before those of its components."""
    outputs: Sequence[tuple[int, int, float]] = ()
    """Route, by-product and quantity."""
    runs: Sequence[Run] = ()
    costs: dict[str, Floats] = field(default_factory=dict)
    """By kind, then by item and period; or in one column, where the periods are not known."""
    unavoidable: dict[str, Floats] = field(default_factory=dict)
    """By the check's kind of cost, then by item: the unit cost that every plan with these deliveries pays."""
    book: OrderBook = field(default_factory=OrderBook)

    @cached_property
    def sales(self) -> dict[int, list[Order]]:
        return self._by_item(self.book.sales)

    @cached_property
    def supply(self) -> dict[int, list[Order]]:
        return self._by_item(self.book.supply)

    def _by_item(self, orders: Sequence[Order]) -> dict[int, list[Order]]:
        rows, found = {code: at for at, code in enumerate(self.items.codes)}, dict[int, list[Order]]()
        for order in (order for order in orders if order.item in rows):
            found.setdefault(rows[order.item], []).append(order)
        return found

    @cached_property
    def started(self) -> Floats:
        return sums_by(self.routes.item, self.routes.lots, len(self.demand))

    @cached_property
    def arrived(self) -> Floats:
        return sums_by(self.routes.item, delayed(self.routes.good, self.routes.lead_time), len(self.demand))

    @cached_property
    def drawn(self) -> Floats:
        return self._along(self.bill, self.routes.lots)

    @cached_property
    def by_products(self) -> Floats:
        return self._along(self.outputs, delayed(self.routes.lots, self.routes.lead_time))

    def _along(self, lines: Sequence[tuple[int, int, float]], lots: Floats) -> Floats:
        routes, items, quantities = np.reshape(lines, (-1, 3)).T
        return sums_by(items.astype(np.int64), quantities[:, None] * lots[routes.astype(np.int64)], len(self.demand))

    @cached_property
    def issued(self) -> Floats:
        """What leaves the stock."""
        return self.demand + self.drawn + self.waste - self.lost - np.diff(self.late, prepend=0.0)

    @cached_property
    def served(self) -> Floats:
        """By item: what customers get in all."""
        return (self.demand - self.lost).sum(axis=1) - self.late[:, -1]


def without_dust(values: Floats) -> Floats:
    """What the check cannot tell from nothing is nothing to show."""
    return np.where(np.abs(values) > PLAN_CHECK, values, 0.0)


def charged(rates: Floats, amounts: Floats) -> Floats:
    """An infinite rate stands for something that is not allowed, and so is not priced."""
    return np.where(np.isfinite(rates), rates, 0.0) * np.maximum(amounts, 0.0)
