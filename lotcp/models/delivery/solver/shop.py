"""The solver's view of an instance: independent shops, each of which runs one sequence on all its machines."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.solver.resolution import FINE
from lotcp.models.delivery.solver.ticks import Ticks, countable, exact_ticks


class Shop(NamedTuple):
    """Orders are numbered by deadline. `work` (orders by machines) and `day` are in each machine's ticks.

    An order that ends on day d, at most `due`, pays `weight * tariff[due - d]`; the tariff's last entry holds beyond
    its end. A `daily` shop has one machine, and each day's share of an order pays that day's price.
    """

    work: Floats
    day: Floats
    due: Ints
    weight: Floats
    tariff: Floats
    daily: bool

    @property
    def durations(self) -> Floats:
        return self.work / self.day

    @property
    def horizon(self) -> int:
        return max(1, int(np.ceil(self.work.sum(axis=0) / self.day).max()))

    @property
    def first_day(self) -> Ints:
        """The first day on which anything of each order can ship."""
        alone = np.ceil(self.durations.max(axis=1)).astype(np.int64)
        return np.ones_like(alone) if self.daily else np.maximum(alone, 1)

    @property
    def last_day(self) -> Ints:
        return np.minimum(self.due, self.horizon)

    @property
    def rewards_delay(self) -> bool:
        """Some slower shipping costs more than a faster one."""
        return bool((np.diff(self.tariff) > 0).any())

    def price(self, orders: Ints, days: Ints) -> Floats:
        """What the orders cost if they ship whole on those days. The arguments broadcast."""
        return self.weight[orders] * self.tariff[np.clip(self.due[orders] - days, 0, len(self.tariff) - 1)]

    def with_waiting(self) -> "Shop":
        """The relaxation in which finished goods may wait for a faster and cheaper service."""
        return self._replace(tariff=np.minimum.accumulate(self.tariff))


@dataclass(frozen=True)
class ShopPart:
    """A shop, and the instance's orders and machines that it stands for. No plan costs less than the shop's best.

    Where delay pays, whole orders may do best with a different sequence on each machine. `staggered` then holds the
    true problem, and `shop` its relaxation with waiting.
    """

    shop: Shop
    orders: Ints
    machines: tuple[int, ...]
    is_exact: bool
    ticks: list[Ticks]
    """Of each machine, exact even where the shop's are rounded."""
    staggered: Shop | None = None

    @functools.cached_property
    def rounding_cost(self) -> float:
        """The most that rounded ticks add to a cost. They move a sliver of daily goods to a day that may be dearer."""
        shop = self.shop
        if self.is_exact or not shop.daily:
            return 0.0
        units_a_tick = shop.weight.sum() / max(shop.work.sum(), 1)
        return float(2 * len(shop.due) ** 2 * units_a_tick * np.diff(shop.tariff).clip(0).sum())

    def shipping_cost(self, order: int, start: int, end: int, day: int) -> float:
        """Of an order whose last work runs between these exact ticks, with so many in a `day`. Infinite if late."""
        shop = self.staggered or self.shop
        last, due, slowest = -(-end // day), int(shop.due[order]), len(shop.tariff) - 1
        if last > due:
            return math.inf
        price, upper = 0.0, end
        while upper > start:
            lower = max(start, (last - 1) * day) if shop.daily and due - last < slowest else start
            price += (upper - lower) / (end - start) * shop.tariff[min(due - last, slowest)]
            upper, last = lower, last - 1
        return float(shop.weight[order] * price)

    def exact_cost(self, rows: Sequence[Ints]) -> float:
        """Of a sequence for each machine."""
        spans: dict[int, tuple[int, int, int]] = {}
        for (work, day, _), row in zip(self.ticks, rows, strict=True):
            load = 0
            for i in row.tolist():
                load += work[i]
                if work[i] and (i not in spans or load * spans[i][2] > spans[i][1] * day):
                    spans[i] = load - work[i], load, day
        return math.fsum(self.shipping_cost(i, *span) for i, span in spans.items())

    def names(self, book: OrderBook, machine: int, sequence: Ints) -> list[str]:
        """A sequence of the shop's orders as the plan shows it for one machine."""
        orders = (book.orders[order] for order in self.orders[sequence].tolist())
        return [order.name for order in orders if order.quantities[machine]]


def split(book: OrderBook, most_ticks: int = FINE.ticks) -> list[ShopPart]:
    """Machines are independent unless orders ship whole. The instance must be feasible."""
    machines = [j for j in range(len(book.daily_output)) if any(order.quantities[j] for order in book.orders)]
    groups = [machines] if book.shipping == "whole-order" else [[machine] for machine in machines]
    return [_part(book, group, most_ticks) for group in groups if group]


def _part(book: OrderBook, machines: list[int], most_ticks: int) -> ShopPart:
    members = [i for i, order in enumerate(book.orders) if any(order.quantities[j] for j in machines)]
    members.sort(key=lambda i: book.orders[i].deadline)
    orders = [book.orders[i] for i in members]
    daily = book.shipping == "daily"
    exact = [exact_ticks([order.quantities[j] for order in orders], book.daily_output[j]) for j in machines]
    ticks = [countable(machine, not daily, most_ticks) for machine in exact]
    is_exact = all(machine.is_exact for machine in ticks)
    due = np.array([order.deadline - 1 for order in orders], np.int64)
    weight = np.array([sum(order.quantities[j] for j in machines) for order in orders], float)
    tariff = np.array(book.shipping_cost[: due[-1]], float)

    def shop_of(timed: Sequence[Ticks]) -> Shop:
        work = np.array([machine.work for machine in timed], float).T.copy()
        return Shop(work, np.array([machine.day for machine in timed], float), due, weight, tariff, daily)

    shop, staggered = shop_of(ticks), None
    if not daily and (len(machines) > 1 or not is_exact):
        staggered = shop if shop.rewards_delay else None
        shop = shop_of(undominated(ticks)).with_waiting()
    return ShopPart(shop, np.array(members), tuple(machines), is_exact, exact, staggered)


def undominated(machines: Sequence[Ticks]) -> list[Ticks]:
    """A machine that is at least as quick as another on every order never holds one up (the paper's Lemma 1)."""

    def is_quicker(one: Ticks, other: Ticks) -> bool:
        return all(a * other.day <= b * one.day for a, b in zip(one.work, other.work, strict=True))

    kept: list[Ticks] = []
    for machine in machines:
        if not any(is_quicker(machine, other) for other in kept):
            kept = [other for other in kept if not is_quicker(other, machine)] + [machine]
    return kept
