"""What was read of a planner's tables, to hold against the system that they came from."""

from typing import NamedTuple

from lotcp.models.views import COUNT, PLAIN, Cell, Format, Table
from lotcp.planner.order_book import OrderBook

RECONCILIATION = "Reconciliation"
READING = "_reading"
"""Where `lotcp.read` leaves a `Reading` on an instance. It is no field, so it is neither saved nor compared."""


class Reading(NamedTuple):
    mapping: str
    """As TOML."""
    rows: list[list[Cell]]
    """For each table, and last for the plan: the columns of the reconciliation."""
    book: OrderBook


def reading_of(subject: object) -> Reading | None:
    return vars(subject).get(READING)


def book_of(subject: object) -> OrderBook:
    return reading.book if (reading := reading_of(subject)) else OrderBook()


def reconciliation_tables(subject: object) -> list[Table]:
    """None, unless the instance was read from tables."""
    if not (reading := reading_of(subject)) or not reading.rows:
        return []
    columns = ["Table", "Read as", "Rows read", "Left out", "Demand", "Stock", "Receipts"]
    is_whole = all(isinstance(cell, str) or not (cell or 0) % 1 for row in reading.rows for cell in row)
    formats = [PLAIN, PLAIN, COUNT, COUNT, *[Format("quantity", 0 if is_whole else 2)] * 3]
    note = "Each table's totals are in its own units, and count what is still open. The last row is what is planned."
    return [Table(RECONCILIATION, columns, reading.rows, len(reading.rows), formats, note, keys=1)]
