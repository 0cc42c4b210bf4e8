"""What a planner's tables say beyond the instance: the orders behind its demand and receipts, and who supplies what."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Order(NamedTuple):
    """One line of a customer's order, or of an open order for supply."""

    item: str
    period: int
    """Below 0 if it is overdue. It may lie beyond the last."""
    quantity: float
    """What is still open, in the item's stock unit."""
    number: str = ""
    partner: str = ""
    """The customer, or the supplier."""
    due: str = ""
    """As the table has it."""


class OrderBook(NamedTuple):
    sales: Sequence[Order] = ()
    supply: Sequence[Order] = ()
    """Both are in the order of their periods."""
    suppliers: Mapping[str, Mapping[str, str]] = {}
    """By item, then by route."""
    procurement: Mapping[str, str] = {}
    """By item: `make` or `buy`."""
    units: Mapping[str, str] = {}

    def supplier(self, item: str, route: str) -> str | None:
        """An item's only route has no name."""
        own = self.suppliers.get(item, {})
        return own.get(route) if route else next(iter(own.values()), None)
