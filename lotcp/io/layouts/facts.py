"""What the cells of a file state, gathered from all its tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotcp.engine.errors import InputError, suggest
from lotcp.io import limits
from lotcp.io.cells.numbers import Numbers
from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.fields import (
    ITEM_FIELDS,
    PAST_DUE,
    RATE_FIELDS,
    RECEIPTS,
    TEXT_FIELDS,
    TIME_FIELDS,
    WHOLE_FIELDS,
    in_words,
)
from lotcp.io.notes import Notes
from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import loosely

EVERYONE = ""
"""The owner of a value that names no item."""

_OWNED = {*ITEM_FIELDS, RECEIPTS, PAST_DUE}
_MEASURED = {*TIME_FIELDS, *RATE_FIELDS}


@dataclass
class Statement:
    """One owner's field. The key of `values` and `blanks` is a period, or None for all of them."""

    values: dict[int | None, Any] = field(default_factory=dict)
    blanks: dict[int | None, Place] = field(default_factory=dict)
    place: Place | None = None
    beside_demand: bool = False
    """Stated in the table of demand, which has no row for a period without any."""
    heading: str = ""
    """What the file calls the field, which may give its unit."""
    cells: dict[int | None, Place] = field(default_factory=dict)
    """Where each period's amount stands, for the fields that add up."""

    def fault(self, cause: str) -> InputError:
        assert self.place
        return self.place.fault(cause)


class BillLine(NamedTuple):
    parent: Place
    component: Place
    quantity: float


@dataclass
class RoutingStep:
    """An item's row in a routing or in a list of its suppliers. Rows of one route and step are alternatives."""

    item: Place
    resource: Place
    route: str
    step: str
    is_bought: bool
    statements: dict[str, Statement] = field(default_factory=dict)


class ResourceEntry(NamedTuple):
    place: Place
    statements: dict[str, Statement]


class Facts:
    def __init__(self, numbers: Numbers, notes: Notes, grouped: bool) -> None:
        self.numbers, self.notes = numbers, notes
        self.grouped = grouped
        """The caller groups dates into weeks or months, so one period may have many rows or columns."""
        self.reading_demand = False
        self.labels: list[str] = []
        self.periods_in_a_year: float | None = None
        self.headings: dict[str, dict[str, None]] = {}
        """All that the file calls each field."""
        self.demand: dict[str, list[float]] = {}
        self.stock_shown: Place | None = None
        """A row of projected stock that was left out, and may imply an opening stock."""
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
        self.bill: list[BillLine] = []
        self.operations: dict[tuple[str, ...], RoutingStep] = {}
        self.resources: dict[str, ResourceEntry] = {}
        """By loose name."""
        self.resource_heading = ""
        self.spellings: dict[str, str] = {}
        """The item that each loose name stands for, once the names are reconciled."""
        self.descriptions: dict[tuple[str, str], str] = {}
        """By `item` or `resource`, and the name, both as written and loosely."""

    def item_named(self, text: str) -> str | None:
        return text if text in self.demand else self.spellings.get(loosely(text))

    def resource(self, place: Place) -> ResourceEntry:
        return self.resources.setdefault(loosely(place.text), ResourceEntry(place, {}))

    def every_statement(self) -> Iterator[tuple[str, Statement]]:
        """Those that hold a value, each with its field."""
        for name, owners in self.statements.items():
            yield from ((name, statement) for statement in owners.values() if statement.values)
        for fields in [
            *(each.statements for each in self.operations.values()),
            *(own for _, own in self.resources.values()),
        ]:
            yield from ((name, statement) for name, statement in fields.items() if statement.values)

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

    def state(self, owner: str, name: str, period: int | None, place: Place, heading: str, value: Any = None) -> None:
        owners = self.statements.setdefault(name, {})
        key = owner if name in _OWNED else EVERYONE
        statement = owners.get(key) or owners.setdefault(key, Statement(beside_demand=self.reading_demand))
        advice = "; for a limit on each item, use max_production" if name == "capacity" and owner else ""
        self.record(statement, key, name, period, place, heading, value, advice)

    def record(
        self,
        statement: Statement,
        key: str,
        name: str,
        period: int | None,
        place: Place,
        heading: str,
        value: Any = None,
        advice: str = "",
    ) -> None:
        """Record a cell, which must agree with any other that states the same thing. Receipts and arrears add up."""
        if value is None:
            if place.value is None:
                statement.blanks.setdefault(period, place)
                return
            value = self.value_of(name, place)
        if name == "lot_multiple" and not value:  # how ERP systems say that there is none
            return
        if name in (RECEIPTS, PAST_DUE):
            if not value:
                return
            value += statement.values.pop(period, 0.0)
            statement.cells[period] = place
        if statement.place is None:
            statement.place, statement.heading = place, heading
        elif heading != statement.heading and name in _MEASURED and _scale(heading) != _scale(statement.heading):
            raise place.fault(f"{quoted(heading)} is in other units than {quoted(statement.heading)}; use the same")
        self.headings.setdefault(name, {})[heading] = None
        earlier = statement.values.setdefault(period, value)
        if earlier != value:
            whose = f" of {quoted(key)}" if key else ""
            when = "" if period is None else f" in period {quoted(self.labels[period])}"
            cause = f"the {in_words(name)}{whose}{when} is {quoted(place.value)} here, but {quoted(earlier)} before"
            raise place.fault(cause + advice)


def _scale(heading: str) -> tuple[str | None, str | None, int]:
    unit = unit_of(heading)
    return unit.clock, unit.per, unit.pieces


def did_you_mean(name: str, known: list[str]) -> str:
    hint = suggest(name, known[:2000]) if known else ""
    return f" ({hint})" if hint.startswith("did") else ""
