"""The rows of a plan's table, and the names and periods in them."""

import unicodedata
from collections.abc import Iterator, Sequence

from lotcp.engine.errors import InputError, suggest
from lotcp.io.applying.rows import require_aligned
from lotcp.io.cells.numbers import Numbers, is_number
from lotcp.io.cells.sheet import Place, Row, Sheet, Value, as_typed, quoted, text_of
from lotcp.io.cells.writing import unguarded
from lotcp.io.inference.finding import SEARCHED_ROWS, FoundTable
from lotcp.io.notes import Notes
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import is_total, squeezed

_ALIASES = {
    "production": ("quantity", "qty", "lot"),
    "quantity": ("qty", "production"),
    "item": ("product", "sku", "name"),
}
_SUGGESTED_AMONG = 2000


class NoPlanTable(InputError):
    """None of these sheets has a plan's header."""


def name_in(place: Place) -> str:
    """As it was saved. Only a text file needs an apostrophe to keep a name from running as a formula."""
    return unguarded(as_typed(place.text)) if place.sheet.separator else as_typed(place.text)


class Names:
    """Finds a name even after a spreadsheet has trimmed it, dropped its leading zeros or respelt it as a date."""

    def __init__(self, names: Sequence[str], noun: str) -> None:
        self.names, self._noun = names, noun
        self._matches: dict[str, set[int]] = {}
        self._positions: dict[object, list[int]] = {}
        for position, name in enumerate(names):
            for spelling in self._spellings(name):
                self._positions.setdefault(spelling, []).append(position)

    def _spellings(self, name: str) -> list[object]:
        exact = unicodedata.normalize("NFC", name).strip()
        loose = exact.lstrip("0") if exact.isdigit() else exact.casefold()
        return [
            ("as typed", name),
            exact,
            ("loosely", loose),
            *(labels.readings(exact).items() if self._noun == "period" else ()),
        ]

    def matches(self, text: str) -> set[int]:
        if (typed := as_typed(text)) not in self._matches:
            self._matches[typed] = self._search(typed) or self._search(unguarded(typed))
        return self._matches[typed]

    def _search(self, name: str) -> set[int]:
        typed, exact, loose, *dates = (set(self._positions.get(spelling, ())) for spelling in self._spellings(name))
        return typed or exact or loose or set().union(*dates)

    def position(self, place: Place) -> int:
        try:
            return self.named(name_in(place))
        except InputError as error:
            raise place.fault(str(error)) from None

    def named(self, text: str) -> int:
        found = self.matches(text)
        if len(found) == 1:
            return next(iter(found))
        if not text:
            raise InputError(f"the {self._noun} is empty")
        if found:
            raise InputError(f"{quoted(text)} fits more than one {self._noun} of the instance")
        hint = suggest(text, self.names[:_SUGGESTED_AMONG])
        raise InputError(f"the instance has no {self._noun} {quoted(text)}" + (f"; {hint}" if len(hint) < 200 else ""))


class PlanRows:
    """The table under the first header that has the `required` columns."""

    def __init__(self, sheets: list[Sheet], required: Sequence[str], decimal: str | None) -> None:
        self._periods: dict[tuple[Names, str, Value], int] = {}
        for sheet in sorted(sheets, key=lambda sheet: sheet.name.casefold() != "plan"):
            for at, header in enumerate(sheet.rows[:SEARCHED_ROWS]):
                headings = [squeezed(text_of(cell)) for cell in header.cells]
                self.columns = {heading: headings.index(heading) for heading in headings[:SEARCHED_ROWS] if heading}
                for name, aliases in _ALIASES.items():
                    for alias in (alias for alias in aliases if alias in self.columns):
                        self.columns.setdefault(name, self.columns[alias])
                if all(name in self.columns for name in required):
                    self.table = FoundTable(sheet, header, sheet.rows[at + 1 :], None)
                    self._required = [self.columns[name] for name in required]
                    self.numbers = Numbers(self._numeric_cells, decimal, in_plan=True)
                    return
        raise NoPlanTable(
            f"no header with the columns {', '.join(required)} was found; lotcp solve --out shows the layout"
        )

    def __iter__(self) -> Iterator[Row]:
        header, last = self.table.header, max(self._required)
        for row in self.table.body:
            empty = [*map(row.at, self._required)].count(None)
            if empty and (empty == len(self._required) or (isinstance(row.lead, str) and is_total(row.lead))):
                continue
            if len(row.cells) != len(header.cells):
                require_aligned(self.table.sheet, header, row, last, Notes())
            yield row

    def place(self, row: Row, column: str) -> Place:
        return Place(self.table.sheet, row, self.columns[column])

    def quantity(self, place: Place) -> float:
        number = 0.0 if place.value is None else self.numbers.read(place)
        return int(number) if number.is_integer() else number

    def index(self, row: Row, column: str, count: int) -> int:
        """A number from 1 to `count`, counted from 0."""
        place = self.place(row, column)
        number = self.numbers.read(place)
        if not (number.is_integer() and 1 <= number <= count):
            raise place.fault(f"must be a whole number from 1 to {count}, not {quoted(place.value)}")
        return int(number) - 1

    def period(self, row: Row, periods: Names) -> int:
        """By number where the table has one, since labels may repeat and spreadsheets rewrite them."""
        key = periods, as_typed(text_of(row.at(self.columns["period"]))), row.at(self.columns.get("periodnumber"))
        if key not in self._periods:
            self._periods[key] = self._period(row, periods)
        return self._periods[key]

    def _period(self, row: Row, periods: Names) -> int:
        label = self.place(row, "period")
        named = periods.matches(label.text)
        if row.at(self.columns.get("periodnumber")) is None:
            counted = not named and is_number(label.value) and not any(map(is_number, periods.names))
            return self.index(row, "period", len(periods.names)) if counted else periods.position(label)
        period = self.index(row, "periodnumber", len(periods.names))
        if named and period not in named:
            raise label.fault(f"period {period + 1} is {quoted(periods.names[period])}, not {quoted(label.value)}")
        return period

    def _numeric_cells(self) -> Iterator[list[Value]]:
        columns = [self.columns.get(name) for name in ("production", "quantity", "demand", "delivered", "stock")]
        return ([row.at(column) for row in self.table.body] for column in columns)
