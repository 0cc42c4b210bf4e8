"""Pegging: the demand that each lot serves, if what came in first goes out first."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.views import COUNT, PERIOD, PLAIN, Cell, Table
from lotcp.planner.deliveries import deliveries_of
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import quantity_format
from lotcp.planner.order_book import Order

PEGGING = "Pegging"


class _Supply(NamedTuple):
    arrival: int
    source: str
    quantity: float
    route: str | None = None
    start: int | None = None


class _Need(NamedTuple):
    user: str
    due: int | None
    issued: int
    quantity: float
    order: Order | None = None


def pegging_table(figures: PlanFigures, items: Sequence[int]) -> Table:
    periods, has_routes = figures.periods, any(figures.routes.names)
    users, makers = _by_item(figures.bill), _by_item(figures.outputs)
    pegs = [
        (item, *peg)
        for item in items
        for peg in _matched(_supplies(figures, item, makers.get(item, [])), _needs(figures, item, users.get(item, [])))
    ]
    has_delays = bool(figures.late[list(items)].any())
    has_orders = any(need.order for _, _, need, _ in pegs)

    def rows() -> Iterator[list[Cell]]:
        for item, supply, need, quantity in pegs:
            delay = 0 if need.due is None else max(need.issued, supply.arrival) - need.due
            yield [
                *figures.items.cells(item),
                *(supply.source, None if supply.start is None else periods[supply.start]),
                *[supply.route] * has_routes,
                *(supply.quantity, need.user),
                *((need.order.number or None, need.order.partner or None) if need.order else [None] * 2 * has_orders),
                *(None if need.due is None else periods[need.due], quantity),
                *[delay or None] * has_delays,
            ]

    amount = quantity_format(np.array([quantity for *_, quantity in pegs]))
    columns = dict.fromkeys(figures.items.headings, PLAIN) | {"Supply": PLAIN, "Start": PERIOD}
    columns |= {"Route": PLAIN} if has_routes else {}
    columns |= {"Size": amount, "Serves": PLAIN} | dict.fromkeys(("Order", "Customer") * has_orders, PLAIN)
    columns |= {"Needed in": PERIOD, "Quantity": amount}
    columns |= {"Periods late": COUNT} if has_delays else {}
    note = "What each lot serves, if what came in first is used first."
    return Table(PEGGING, list(columns), rows(), len(pegs), list(columns.values()), note, keys=1)


def _by_item(lines: Sequence[tuple[int, int, float]]) -> dict[int, list[tuple[int, float]]]:
    routes: dict[int, list[tuple[int, float]]] = {}
    for route, item, quantity in lines:
        routes.setdefault(item, []).append((route, quantity))
    return routes


def _supplies(figures: PlanFigures, item: int, makers: list[tuple[int, float]]) -> list[_Supply]:
    routes = figures.routes
    supplies = [_Supply(-1, "Opening stock", float(figures.opening[item]))]
    receipts = figures.receipts[item].copy()
    for order in (own for own in figures.supply.get(item, ()) if own.number and own.period < len(receipts)):
        receipts[t := max(order.period, 0)] -= order.quantity
        supplies.append(_Supply(t, f"Receipt {order.number}, {figures.periods[t]}", order.quantity))
    supplies += [_Supply(t, f"Receipt, {figures.periods[t]}", each) for t, each in _filled(receipts)]
    for route, quantity in makers:
        lead, source = routes.lead_time.item(route), f"By-product of {figures.items.codes[routes.item[route]]}"
        supplies += [_Supply(t + lead, source, quantity * lot, None, t) for t, lot in _filled(routes.lots[route])]
    for route in range(*routes.item.searchsorted([item, item + 1])):
        lead, name = routes.lead_time.item(route), routes.names[route] or None
        supplies += [_Supply(t + lead, "Lot", lot, name, t) for t, lot in _filled(routes.good[route])]
    return sorted(supplies, key=lambda supply: supply.arrival)


def _needs(figures: PlanFigures, item: int, users: list[tuple[int, float]]) -> list[_Need]:
    """In the order in which they are met."""
    drawn: dict[int, np.ndarray] = {}
    for route, quantity in users:
        parent = figures.routes.item.item(route)
        drawn[parent] = drawn.get(parent, 0.0) + quantity * figures.routes.lots[route]
    needs = [
        _Need(f"Lot of {figures.items.codes[parent]}", t, t, quantity)
        for parent, quantities in drawn.items()
        for t, quantity in _filled(quantities)
    ]
    sent = deliveries_of(figures, item)
    needs += [_Need("Demand", part.due, part.sent, part.quantity, part.order) for part in sent if part.sent is not None]
    needs += [_Need("Thrown away", t, t, quantity) for t, quantity in _filled(figures.waste[item])]
    return [*sorted(needs, key=lambda need: need.issued), _Need("Closing stock", None, len(figures.periods), np.inf)]


def _matched(supplies: list[_Supply], needs: list[_Need]) -> Iterator[tuple[_Supply, _Need, float]]:
    """The last need has no end."""
    waiting = iter(needs)
    need = next(waiting)
    wanted = need.quantity
    for supply in supplies:
        left = supply.quantity
        while left > PLAN_CHECK:
            taken = min(left, wanted)
            if taken > PLAN_CHECK:
                yield supply, need, taken
            left, wanted = left - taken, wanted - taken
            if wanted <= 0:
                need = next(waiting)
                wanted = need.quantity


def _filled(values: np.ndarray) -> Iterator[tuple[int, float]]:
    return ((t, value) for t, value in enumerate(values.tolist()) if value > 0)
