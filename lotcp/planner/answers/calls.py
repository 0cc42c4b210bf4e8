"""Whom to call: the customers whose orders will be late, and the suppliers whose open orders should move."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table
from lotcp.planner.deliveries import missed_orders
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import quantity_format
from lotcp.planner.order_book import Order

LATE_ORDERS, MESSAGES = "Late orders", "Open orders"
_ACTIONS = ("Expedite", "Defer", "Cancel")


class LateOrder(NamedTuple):
    order: str
    customer: str
    item: str
    due: str
    quantity: float
    late: float
    complete: str
    """The period of its last delivery, `lost`, or `after the plan`."""
    cause: str


class Message(NamedTuple):
    action: Literal["Expedite", "Defer", "Cancel"]
    order: str
    supplier: str
    item: str
    quantity: float
    due: str
    needed: str | None
    why: str


def late_orders(figures: PlanFigures, causes: Mapping[tuple[str, int], Sequence[str]]) -> list[LateOrder]:
    """The earliest first. `causes` are by item and period."""
    found = []
    for item in figures.sales:
        for order, parts in missed_orders(figures, item):
            last, due = parts[-1], parts[0].due
            end = "lost" if last.is_lost else "after the plan" if last.sent is None else figures.periods[last.sent]
            why = "; ".join(dict.fromkeys(causes.get((order.item, due), ())))
            names = order.number, order.partner, order.item, order.due or figures.periods[due]
            found.append(
                (order.period, LateOrder(*names, order.quantity, sum(part.quantity for part in parts), end, why))
            )
    return [order for _, order in sorted(found, key=lambda entry: entry[0])]


def messages(figures: PlanFigures, awaited: Mapping[str, tuple[int, str]]) -> list[Message]:
    """`awaited` has, for an item whose lead time makes demand late, the period that needs it and the late item."""
    behind = _behind(figures)
    found = [
        message
        for item in sorted({*np.flatnonzero(figures.receipts.any(axis=1)).tolist(), *figures.supply})
        for message in _of_one_item(figures, item, behind[item], awaited.get(figures.items.codes[item]))
    ]
    return [message for _, message in sorted(found, key=lambda entry: (_ACTIONS.index(entry[1].action), entry[0]))]


def _behind(figures: PlanFigures) -> Floats:
    """By item and period: at most how much more other items would have drawn by then, were nothing late or lost."""
    owed, routes = figures.late + figures.lost.cumsum(axis=1), figures.routes
    drawn, periods = np.zeros(owed.shape), np.arange(len(figures.periods))
    for route, component, quantity in figures.bill if owed.any() else ():
        parent, arrival = routes.item[route], np.minimum(periods + routes.lead_time[route], periods[-1])
        drawn[component] += quantity / routes.yields[route] * (owed[parent] + drawn[parent])[arrival]
    return drawn


def _of_one_item(
    figures: PlanFigures, item: int, behind: Floats, awaited: tuple[int, str] | None
) -> Iterator[tuple[int, Message]]:
    """As MRP does: an order is needed once the stock and the earlier orders run out, whatever lots are planned."""
    name, periods, count = figures.items.codes[item], figures.periods, len(figures.periods)
    receipts, unlisted = figures.receipts[item], figures.receipts[item].copy()
    orders = figures.supply.get(item) or [Order(name, t, each) for t, each in enumerate(receipts.tolist()) if each]
    for order in (order for order in orders if order.period < count):
        unlisted[max(order.period, 0)] -= order.quantity
    used, safety = figures.demand[item] + figures.drawn[item], figures.safety_stock[item]
    gone = used + figures.waste[item] - figures.by_products[item] - unlisted
    short = gone.cumsum() + safety - figures.opening[item]
    for order in orders:
        due = min(max(order.period, 0), count)
        need, wanted = (
            int(np.append((short + more > PLAN_CHECK) & (used + safety + more > 0), True).argmax())
            for more in (0, behind)
        )
        # What late demand may yet take is not put off.
        need = min(need, max(wanted, due))
        short, why = short - order.quantity, ""
        if awaited and awaited[0] < due:
            need, why, awaited = min(need, awaited[0]), f"holds up {awaited[1]}", None
        action: Literal["Expedite", "Defer", "Cancel"]
        if need < due:
            action, why = "Expedite", why or _meanwhile(figures, item, need, due)
        elif need > due:
            action, why = ("Defer", "not needed sooner") if need < count else ("Cancel", "not needed within the plan")
        elif order.period < 0:
            action, why = "Expedite", "overdue, and needed now"
        else:
            continue
        names, needed = (order.number, order.partner, name), periods[need] if need < count else None
        yield min(need, due), Message(action, *names, order.quantity, order.due or periods[due], needed, why)


def _meanwhile(figures: PlanFigures, item: int, need: int, due: int) -> str:
    if (figures.late[item] + figures.lost[item])[need:due].any():
        return "demand waits for it"
    return "a new lot stands in for it" if figures.arrived[item, :due].any() else "under safety stock"


def late_order_table(orders: Sequence[LateOrder]) -> Table:
    amount = quantity_format(np.array([[order.quantity, order.late] for order in orders]))
    columns = {"Order": PLAIN, "Customer": PLAIN, "Item": PLAIN, "Due": PERIOD, "Quantity": amount, "Late": amount}
    note = "The orders that are not served in full in their period, if the oldest are served first."
    return _table(LATE_ORDERS, columns | {"Complete in": PERIOD, "Cause": PLAIN}, orders, note)


def message_table(found: Sequence[Message]) -> Table:
    columns = dict.fromkeys(("Action", "Order", "Supplier", "Item"), PLAIN)
    columns |= {"Quantity": quantity_format(np.array([message.quantity for message in found])), "Due": PERIOD}
    note = "The plan takes open orders as they are due. Once one has been moved, plan again."
    return _table(MESSAGES, columns | {"Needed in": PERIOD, "Why": PLAIN}, found, note)


def _table(title: str, columns: dict[str, Format], rows: Sequence[Sequence[Cell]], note: str) -> Table:
    """Without the columns that the tables have no names for."""
    kept = {at: heading for at, heading in enumerate(columns) if any(row[at] for row in rows)}
    cells = [[row[at] or None for at in kept] for row in rows]
    return Table(title, [*kept.values()], cells, len(rows), [columns[each] for each in kept.values()], note, keys=1)
