"""When each customer's order is served: after what is reserved, before the rest, and the oldest first."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.planner.figures import PlanFigures
from lotcp.planner.order_book import Order


class Delivery(NamedTuple):
    """A part of an order, or of the demand that has none."""

    order: Order | None
    due: int
    quantity: float
    sent: int | None = None
    is_lost: bool = False


def deliveries_of(figures: PlanFigures, item: int) -> Iterator[Delivery]:
    """In the order in which they are sent or lost, and last what is still owed."""
    waiting, total = deque(figures.sales.get(item, ())), 0.0
    ordered, other = queues = deque[Delivery](), deque[Delivery]()
    series = (figures.demand[item].tolist(), figures.late[item].tolist(), figures.lost[item].tolist())
    for t, (demand, late, lost) in enumerate(zip(*series, strict=True)):
        sent, total = total + demand - late - lost, late
        if figures.reserved is not None and (reserved := figures.reserved.item(item, t)):
            yield Delivery(None, t, reserved, t)
            sent, demand = sent - reserved, demand - reserved
        while waiting and waiting[0].period <= t:
            order = waiting.popleft()
            # Receipts may have been netted off the demand.
            ordered.append(Delivery(order, t, quantity := min(order.quantity, demand)))
            demand -= quantity
        other.append(Delivery(None, t, demand))
        for queue in queues:
            while queue and (sent > PLAN_CHECK or not late):
                part = queue.popleft()
                if (quantity := min(part.quantity, sent)) > PLAN_CHECK:
                    yield Delivery(part.order, part.due, quantity, t)
                    sent -= quantity
                if (rest := part.quantity - max(quantity, 0.0)) > PLAN_CHECK and late:
                    queue.appendleft(part._replace(quantity=rest))
                elif rest > PLAN_CHECK and lost:
                    yield part._replace(quantity=rest, is_lost=True)
    yield from (part for queue in queues for part in queue if part.quantity > PLAN_CHECK)


def missed_orders(figures: PlanFigures, item: int) -> list[tuple[Order, list[Delivery]]]:
    """Each order that is not served in its period, with the parts that are not."""
    missed: dict[int, tuple[Order, list[Delivery]]] = {}
    is_short = item in figures.sales and (figures.late[item].any() or figures.lost[item].any())
    for part in deliveries_of(figures, item) if is_short else ():
        if part.order and part.sent != part.due:
            # Two lines may be alike in every cell.
            missed.setdefault(id(part.order), (part.order, []))[1].append(part)
    return list(missed.values())
