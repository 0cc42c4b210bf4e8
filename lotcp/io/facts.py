"""What the cells of a file state, gathered from all its tables."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotcp.engine.errors import InputError, suggest
from lotcp.io import limits
from lotcp.io.cells.numbers import Numbers
from lotcp.io.cells.sheet import Place, quoted, text_of
from lotcp.io.fields import DEMANDS, HOLDING_RATE, MEASURED, OWNED, SHARES, TEXT_FIELDS, WHOLE_FIELDS, in_words
from lotcp.io.mapping.schema import Mapping
from lotcp.io.notes import Notes
from lotcp.io.periods.calendar import Calendar
from lotcp.io.vocabulary.headings import squeezed
from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import loosely
from lotcp.planner.order_book import Order

EVERYONE = ""
"""The owner of a value that names no item."""

_NONE_IF_ZERO = ("lot_multiple", "shelf_life", "yield")  # how ERP systems say that there is none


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

    def fault(self, cause: str) -> InputError:
        return self.place.fault(cause) if self.place else InputError(cause)

    def scale(self, times: float, over: float = 1) -> None:
        def scaled(value: Any) -> Any:
            return list(map(scaled, value)) if isinstance(value, list) else tidy(value * times / over)

        self.values = {period: scaled(value) for period, value in self.values.items()}


Statements = dict[str, Statement]


class Figure(NamedTuple):
    """A cell that states a field, for one period or for all. Its `value` is read from it, unless that is given."""

    name: str
    place: Place
    heading: str
    period: int | None = None
    value: Any = None


class Measure(NamedTuple):
    """The unit that a row counts in, and how many of the stock unit that is, if the row says."""

    unit: str = ""
    factor: float | None = None


@dataclass
class Amounts:
    """What one table holds of an item by period, of one kind: forecast, orders, receipts, stock and so on."""

    kind: str
    item: str
    values: list[float]
    place: Place
    """Of the item's name."""
    heading: str
    measure: Measure
    route: str | None = None
    """Of orders whose table has such a column."""
    orders: list[Order] = field(default_factory=list)
    ratio: float = 1.0
    """By which the values have been brought to the stock unit, and the orders have not."""

    @property
    def is_demand(self) -> bool:
        return self.kind in DEMANDS


@dataclass
class BillLine:
    parent: Place
    component: Place
    quantity: float
    measure: Measure
    kind: str = "component"
    periods: range | None = None
    """Those in which it is valid, if not all."""


@dataclass
class RoutingStep:
    """An item's row in a routing or in a list of its suppliers. Rows of one route and step are alternatives."""

    item: Place
    resource: Place
    route: str
    step: str
    is_bought: bool
    measure: Measure
    statements: Statements = field(default_factory=dict)


class Entry(NamedTuple):
    """A resource, or a changeover."""

    place: Place
    statements: Statements


class Facts:
    calendar: Calendar

    def __init__(self, mapping: Mapping, numbers: Numbers, notes: Notes) -> None:
        self.mapping, self.numbers, self.notes = mapping, numbers, notes
        self.values = dict(mapping.values)
        """What the caller supplies."""
        self.labels: list[str] = []
        self.today = 0
        """The day that the caller starts on, if any."""
        self.keeps_times = False
        """The periods are shorter than a day."""
        self.periods_in_a_year: float | None = None
        self.items: dict[str, Place] = {}
        """Where each is first named."""
        self.listed: set[str] = set()
        """The items that a table of demand or of item data names."""
        self.amounts: list[Amounts] = []
        self.statements: dict[str, Statements] = {}
        """By field, then by owner."""
        self.bill: list[BillLine] = []
        self.lapsed: list[Place] = []
        """The parents of the lines that hold in no period."""
        self.operations: dict[tuple[str, ...], RoutingStep] = {}
        self.resources: dict[str, Entry] = {}
        """By loose name."""
        self.changeovers: dict[tuple[str, str, str], Entry] = {}
        """By the loose names of the resource, which is empty for all, and of the states left and entered."""
        self.holidays: list[tuple[int, Place | None]] = []
        """Each day, with the resource that it is for."""
        self.lists: dict[str, list[dict[str, Any]]] = {}
        """The alloys and the orders."""
        self.descriptions: dict[tuple[str, str], str] = {}
        """By `item` or `resource`, and the name, both as written and loosely."""
        self.places: dict[tuple[str | int, ...], Place] = {}
        """The cell behind each part of the instance, by its path."""
        self.noted_clocks: set[str] = set()
        """The units of time that notes beside the tables speak of."""
        self.resource_heading = ""
        self.demand: dict[str, list[float]] = {}
        self.receipts: dict[str, list[float]] = {}
        """These two are what the amounts come to, by item."""
        self.implied_stock: list[tuple[str, float, Place]] = []
        """The opening stock that an item's row of projected stock starts from."""
        self._spellings: dict[str, list[str]] = {}
        self._ignored = {squeezed(name) for name in mapping.ignore}

    def is_ignored(self, name: str) -> bool:
        return squeezed(name) in self._ignored

    def item_named(self, text: str, apart_from: Container[object] = ()) -> str | None:
        """A name may differ in case or in leading zeros, unless its own table has the other spelling too."""
        if text in self.items:
            return text
        alike = [name for name in self._spellings.get(loosely(text), ()) if name in self.items]
        return alike[0] if len(alike) == 1 and alike[0] not in apart_from else None

    def new_item(self, name: str, place: Place) -> str:
        limits.require_size(len(self.items) + 1, len(self.labels))
        self.items[name] = place
        self._spellings.setdefault(loosely(name), []).append(name)
        return name

    def resource(self, place: Place) -> Entry:
        return self.resources.setdefault(loosely(place.text), Entry(place, {}))

    def stated(self, name: str, item: str) -> Any:
        """An item's one value of a field: its own, that for all, or the caller's."""
        owners = self.statements.get(name, {})
        found = (value for key in (item, EVERYONE) if key in owners for value in owners[key].values.values())
        return next(found, self.values.get(name))

    def every_statement(self) -> Iterator[tuple[str, Statement]]:
        """Those that hold a value, each with its field."""
        for name, owners in self.statements.items():
            yield from ((name, statement) for statement in owners.values() if statement.values)
        entries = (*self.resources.values(), *self.changeovers.values())
        for own in (*(step.statements for step in self.operations.values()), *(entry.statements for entry in entries)):
            yield from ((name, statement) for name, statement in own.items() if statement.values)

    def value_of(self, name: str, place: Place, heading: str = "") -> Any:
        if name in TEXT_FIELDS:
            return place.text
        if name in SHARES:
            return self.numbers.share(place, heading, is_small=name in ("scrap", HOLDING_RATE))
        number = self.numbers.read(place, is_signed=name == "initial_inventory")
        return int(number) if name in WHOLE_FIELDS and number.is_integer() else number

    def state(self, owner: str, cell: Figure) -> Statement:
        if cell.name == "holding_cost" and (text_of(cell.place.value).endswith("%") or is_percentage(cell.heading)):
            cell = cell._replace(name=HOLDING_RATE)
        owners, key = self.statements.setdefault(cell.name, {}), owner if cell.name in OWNED else EVERYONE
        self.record(statement := owners.get(key) or owners.setdefault(key, Statement()), owner, cell)
        return statement

    def record(self, statement: Statement, key: str, cell: Figure) -> None:
        """Record a cell, which must agree with any other that states the same thing."""
        name, place, heading, period, value = cell
        if value is None:
            if place.value is None:
                statement.blanks.setdefault(period, place)
                return
            value = self.value_of(name, place, heading)
        if not value and (name in _NONE_IF_ZERO or (name in ("efficiency", "utilisation") and period is None)):
            return
        if statement.place is None:
            if name not in SHARES and is_percentage(heading):
                raise place.fault(f"give the {in_words(name)} as an amount, not as a percentage")
            statement.place, statement.heading = place, heading
        elif heading != statement.heading and name in MEASURED and unit_of(heading) != unit_of(statement.heading):
            raise place.fault(f"{quoted(heading)} is in other units than {quoted(statement.heading)}; use the same")
        if (earlier := statement.values.setdefault(period, value)) != value:
            whose = f" of {quoted(key)}" if key else ""
            when = "" if period is None else f" in period {quoted(self.labels[period])}"
            advice = "; for a limit on each item, use max_production" * (name == "capacity" and key in self.items)
            cause = f"the {in_words(name)}{whose}{when} is {quoted(place.value)} here, but {quoted(earlier)} before"
            raise place.fault(cause + advice)


def is_percentage(heading: str) -> bool:
    return any(sign in heading.casefold() for sign in ("%", "percent", "pct", "share of"))


def tidy(number: float) -> float:
    """Without the noise that sums and conversions leave in the last digits, as in 0.1 + 0.2."""
    short = float(f"{number:.12g}")
    return short if abs(short - number) <= 1e-14 * abs(number) else number


def did_you_mean(name: str, known: list[str]) -> str:
    hint = suggest(name, known[:2000]) if known else ""
    return f" ({hint})" if hint.startswith("did") else ""
