"""A delivery plan as tables and as a Gantt chart."""

from collections import defaultdict

from lotcp.models.delivery.check import Operation, Shipment, jobs_of, shipments_of
from lotcp.models.delivery.data import Order, OrderBook
from lotcp.models.views import Bar, Cell, Table
from lotcp.solving.result import Plan


def tables(book: OrderBook, plan: Plan) -> list[Table]:
    jobs = jobs_of(book, plan)
    sent: dict[str, list[Shipment]] = defaultdict(list)
    for shipment in shipments_of(book, jobs):
        sent[shipment.order.name].append(shipment)
    columns: tuple[str, ...] = ("Order", "Quantity", "Finishing day", "Deadline", "Days in transit", "Cost")
    shown = [Table("Orders", columns, [_order_row(order, sent[order.name]) for order in book.orders], len(book.orders))]
    if book.shipping != "whole-order":
        parts = [_shipment_row(shipment) for order in book.orders for shipment in sent[order.name]]
        columns = ("Order", "Machine", "Quantity", "First day", "Last day", "Days in transit", "Cost")
        shown.append(Table("Shipments", columns, parts, len(parts)))
    turns = [(job.machine + 1, job.order.name, float(job.end - job.start), *_span(book, job)) for job in jobs]
    return [*shown, Table("Sequences", ("Machine", "Order", "Quantity", "Start", "End"), turns, len(turns))]


def bars(book: OrderBook, plan: Plan) -> list[Bar]:
    return [Bar(f"Machine {job.machine + 1}", *_span(book, job), job.order.name) for job in jobs_of(book, plan)]


def _span(book: OrderBook, job: Operation) -> tuple[float, float]:
    output = book.daily_output[job.machine]
    return job.start / output, job.end / output


def _order_row(order: Order, sent: list[Shipment]) -> tuple[Cell, ...]:
    """An order that leaves in parts shows the speed of its last part, which is the fastest."""
    if not sent:
        return order.name, 0, None, order.deadline, None, 0
    day = max(shipment.day for shipment in sent)
    cost = sum(shipment.cost for shipment in sent)
    return order.name, sum(order.quantities), day, order.deadline, order.deadline - day, cost


def _shipment_row(sent: Shipment) -> tuple[Cell, ...]:
    machine = None if sent.machine is None else sent.machine + 1
    return sent.order.name, machine, sent.quantity, sent.first_day, sent.day, sent.transit_days, sent.cost
