"""What the cells of a file state, gathered from all its tables."""

from dataclasses import dataclass, field
from typing import Any

from lotcp.io import limits
from lotcp.io.cells.numbers import Numbers
from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.fields import ITEM_FIELDS, TEXT_FIELDS, WHOLE_FIELDS, in_words
from lotcp.io.notes import Notes

EVERYONE = ""
"""The owner of a value that names no item."""


@dataclass
class Statement:
    """One owner's field. The key of `values` and `blanks` is a period, or None for all of them."""

    values: dict[int | None, Any] = field(default_factory=dict)
    blanks: dict[int | None, Place] = field(default_factory=dict)
    place: Place | None = None
    beside_demand: bool = False
    """Stated in the table of demand, which has no row for a period without any."""


class Facts:
    def __init__(self, numbers: Numbers, notes: Notes, grouped: bool) -> None:
        self.numbers, self.notes = numbers, notes
        self.grouped = grouped
        """The caller groups dates into weeks or months, so one period may have many rows or columns."""
        self.reading_demand = False
        self.labels: list[str] = []
        self.demand: dict[str, list[float]] = {}
        self.sparse = False
        """The demand comes from a long table."""
        self.without_demand: set[str] = set()
        self.named_at: dict[str, Place] = {}
        self.statements: dict[str, dict[str, Statement]] = {}
        """By field, then by owner."""
        self.lists: dict[str, list[dict[str, Any]]] = {}
        """The alloys and the orders."""
        self.places: dict[tuple[str | int, ...], Place] = {}
        """The cell behind each part of the instance, by its path."""

    def new_item(self, name: str, place: Place) -> list[float]:
        limits.require_size(len(self.demand) + 1, len(self.labels))
        self.named_at[name] = place
        self.demand[name] = [0.0] * len(self.labels)
        return self.demand[name]

    def value_of(self, name: str, place: Place) -> Any:
        if name in TEXT_FIELDS:
            return place.text
        number = self.numbers.read(place)
        return int(number) if name in WHOLE_FIELDS and number.is_integer() else number

    def state(self, owner: str, name: str, period: int | None, place: Place, value: Any = None) -> None:
        """Record a cell, which must agree with any other that states the same thing."""
        owners = self.statements.setdefault(name, {})
        key = owner if name in ITEM_FIELDS else EVERYONE
        statement = owners.get(key) or owners.setdefault(key, Statement(beside_demand=self.reading_demand))
        if value is None:
            if place.value is None:
                statement.blanks.setdefault(period, place)
                return
            value = self.value_of(name, place)
        statement.place = statement.place or place
        earlier = statement.values.setdefault(period, value)
        if earlier != value:
            whose = f" of {quoted(key)}" if key else ""
            when = "" if period is None else f" in period {quoted(self.labels[period])}"
            advice = "; for a limit on each item, use max_production" if name == "capacity" and owner else ""
            cause = f"the {in_words(name)}{whose}{when} is {quoted(place.value)} here, but {quoted(earlier)} before"
            raise place.fault(cause + advice)
