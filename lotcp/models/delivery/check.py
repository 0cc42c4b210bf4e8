"""The independent check of a delivery plan, in exact arithmetic: one unit past midnight costs a whole day."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from lotcp.engine.errors import InputError
from lotcp.models.audit import LISTED_PER_RULE, Audit
from lotcp.models.delivery.data import Exact, Order, OrderBook, exact


class Operation(NamedTuple):
    """An order's turn on a machine. `start` and `end` count the units that the machine has made."""

    order: Order
    machine: int
    start: Exact
    end: Exact
    finishing_day: int


class Shipment(NamedTuple):
    """Goods that leave at one price on the days `first_day` to `day`. A whole order has no one machine."""

    order: Order
    machine: int | None
    first_day: int
    day: int
    quantity: float
    cost: float

    @property
    def transit_days(self) -> int:
        return self.order.deadline - self.day


def audit_plan(book: OrderBook, plan: Any) -> Audit:
    jobs = jobs_of(book, plan)
    finished = finishing_days(jobs)
    late = [
        f"order {order.name!r}: ships on day {finished[order.name]}, too late to arrive by day {order.deadline}"
        for order in book.orders
        if finished.get(order.name, 0) >= order.deadline
    ]
    audit = Audit()
    for faults in (list(_sequence_faults(book, plan, jobs)), late):
        audit.broken += faults[:LISTED_PER_RULE]
        if len(faults) > LISTED_PER_RULE:
            audit.broken.append(f"and {len(faults) - LISTED_PER_RULE} more of that kind")
    audit.charge("shipping", math.fsum(shipment.cost for shipment in shipments_of(book, jobs)))
    return audit


def jobs_of(book: OrderBook, plan: Any) -> list[Operation]:
    """Machines never idle, and pass over the orders that ask nothing of them."""
    orders = {order.name: order for order in book.orders}
    jobs = []
    for machine, sequence in enumerate(_sequences(book, plan)):
        output = exact(book.daily_output[machine])
        made: Exact = 0
        for name in sequence:
            order = orders.get(name)
            if order and order.quantities[machine]:
                start, made = made, made + exact(order.quantities[machine])
                jobs.append(Operation(order, machine, start, made, -(-made // output)))
    return jobs


def finishing_days(jobs: list[Operation]) -> dict[str, int]:
    days: dict[str, int] = {}
    for job in jobs:
        days[job.order.name] = max(days.get(job.order.name, 0), job.finishing_day)
    return days


def shipments_of(book: OrderBook, jobs: list[Operation]) -> Iterator[Shipment]:
    """Goods travel for all the days that are left. Late ones are priced at the fastest speed."""
    tariff = book.shipping_cost

    def ship(order: Order, machine: int | None, first_day: int, day: int, quantity: float) -> Shipment:
        price = tariff[min(max(order.deadline - day, 1), len(tariff)) - 1]
        return Shipment(order, machine, first_day, day, quantity, quantity * price)

    if book.shipping == "whole-order":
        days = finishing_days(jobs)
        for order in book.orders:
            if order.name in days:
                yield ship(order, None, days[order.name], days[order.name], math.fsum(order.quantities))
        return
    outputs = [exact(output) for output in book.daily_output]
    for order, machine, start, end, last_day in jobs:
        if book.shipping == "per-product":
            yield ship(order, machine, last_day, last_day, order.quantities[machine])
            continue
        output = outputs[machine]
        first = start // output + 1
        while first <= last_day:
            # Days beyond either end of the tariff share one price, however many they are.
            day = last_day if first >= order.deadline else min(last_day, max(first, order.deadline - len(tariff)))
            yield ship(order, machine, first, day, float(min(end, day * output) - max(start, (first - 1) * output)))
            first = day + 1


def _sequences(book: OrderBook, plan: Any) -> list[list[str]]:
    if not isinstance(plan, dict) or "sequences" not in plan:
        raise InputError("the plan has no 'sequences'", ("sequences",))
    sequences, machines = plan["sequences"], len(book.daily_output)
    if not isinstance(sequences, list | tuple) or len(sequences) != machines:
        raise InputError(f"the plan's 'sequences' must hold {machines} lists: one for each machine", ("sequences",))
    for machine, sequence in enumerate(sequences):
        if not isinstance(sequence, list | tuple) or not all(type(n) is int or isinstance(n, str) for n in sequence):
            cause = f"the plan's sequence for machine {machine + 1} must be a list of order names"
            raise InputError(cause, ("sequences", machine))
    return [[str(name) for name in sequence] for sequence in sequences]


def _sequence_faults(book: OrderBook, plan: Any, jobs: list[Operation]) -> Iterator[str]:
    known = {order.name for order in book.orders}
    turns = Counter((job.machine, job.order.name) for job in jobs)
    for machine, sequence in enumerate(_sequences(book, plan)):
        yield from (f"machine {machine + 1}: there is no order {name!r}" for name in sequence if name not in known)
        for order in book.orders:
            if order.quantities[machine] and (count := turns[machine, order.name]) != 1:
                yield f"machine {machine + 1}: order {order.name!r} is {f'made {count} times' if count else 'missing'}"
