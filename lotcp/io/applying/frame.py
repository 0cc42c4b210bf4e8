"""A table of a mapping. Its verbs give it a role and a unit for each column."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import TypeVar

from lotcp.io.cells.sheet import Place, Row, Sheet, Value, cells_of, quoted, text_of
from lotcp.io.facts import Facts, Measure
from lotcp.io.fields import AMOUNTS, CLOCK_FIELDS, in_words
from lotcp.io.mapping.schema import SERIES, TableMap
from lotcp.io.vocabulary.headings import USUAL, squeezed
from lotcp.io.vocabulary.meanings import word_for
from lotcp.io.vocabulary.units import states_unit, unit_of

T = TypeVar("T")


class _TheMapping(Sheet):
    def address(self, row: Row, column: int) -> str:
        return self.name


def given(value: Value, by: str = "the mapping") -> Place:
    """A value that stands in no cell."""
    return _TheMapping(by, []).place(Row(0, [value]), 0)


@dataclass
class Frame:
    entry: TableMap
    sheet: Sheet
    header: Row
    """Empty where there is none."""
    rows: list[Row]
    originals: dict[int, Row] = field(default_factory=dict)
    """All its rows by number, before any verb."""
    columns: dict[str, int] = field(default_factory=dict)
    lists: dict[str, list[int]] = field(default_factory=dict)
    """For the roles that have several columns."""
    fixed: dict[str, Place] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    read: set[int] = field(default_factory=set)
    totals: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """The rows that were read, and the sums of their amounts by kind."""

    @property
    def name(self) -> str:
        is_headed = self.entry.header != "above" and self.header.filled()
        row = self.header if is_headed or not self.rows else self.rows[0]
        return f"the table at {self.sheet.place(row)}"

    @property
    def figure(self) -> str | None:
        """The role of the quantity, which the column `field` may give another meaning row by row."""
        own = (role for role in (SERIES.get(self.entry.kind), *AMOUNTS) if role in self.columns and role != "past_due")
        return self.entry.unpivot.cells if self.entry.unpivot else next(own, None)

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in (self.header, *self.rows))

    def has(self, role: str) -> bool:
        return role in self.columns or role in self.fixed

    def place(self, row: Row, role: str) -> Place:
        return self.fixed.get(role) or Place(self.sheet, row, self.columns[role])

    def text(self, row: Row, role: str) -> str:
        if type(cell := row.at(self.columns.get(role))) is str:
            return cell
        return self.place(row, role).text if role in self.columns or role in self.fixed else ""

    def each(self, rows: list[Row], role: str, meaning: Callable[[Row], T]) -> list[T]:
        """What each row's cell means. A long list has few distinct cells, and each is looked at once."""
        cells = cells_of(rows, self.columns.get(role))
        firsts = dict(zip(cells[::-1], rows[::-1], strict=True))
        known = {cell: meaning(firsts[cell]) for cell in dict.fromkeys(cells)}
        return [*map(known.__getitem__, cells)]

    def top(self, column: int) -> Place:
        """A column's heading, or else its first cell."""
        return Place(self.sheet, self.header if self.header.cells or not self.rows else self.rows[0], column)

    def reference(self, column: int) -> str:
        return reference(self.header, column, self.sheet)

    def heading(self, role: str, row: Row | None = None) -> str:
        """What the file calls a figure, with its unit, wherever that is written."""
        unit = self.entry.units.get(role) or (row and self.text(row, f"{role}_unit"))
        if unit:
            return f"{in_words(role)} ({unit})"
        is_own = role != self.figure if self.entry.unpivot else self.entry.header != "above"
        own = text_of(self.header.at(self.columns.get(role))) if is_own else ""
        if own and (states_unit(own) or unit_of(own).clock or not (role == self.figure or role in CLOCK_FIELDS)):
            return own
        corner = text_of(self.header.lead) if self.entry.unpivot and role == self.figure else ""
        for text in (self.entry.title, corner, self.sheet.name):
            is_timed = bool(unit_of(text).clock) == (role in CLOCK_FIELDS)
            if (states_unit(text) and is_timed) or (not own and USUAL.role(text) == role):
                return f"{own} ({text})" if own else text
        return own or in_words(role)

    def row_kind(self, text: str) -> str | None:
        rows = self.entry.rows
        if text in rows or not rows:
            return rows.get(text)
        alike = (kind for name, kind in rows.items() if squeezed(name) == squeezed(text) and "*" not in name)
        fitting = (kind for name, kind in rows.items() if "*" in name and fnmatchcase(text, name))
        return next(alike, None) or next(fitting, None)

    def word(self, row: Row, role: str, *allowed: str) -> str | None:
        """What a status or a flag says, by the mapping's words or else by the usual ones."""
        if not (text := self.text(row, role)):
            return None
        words = self.entry.words
        word = words.get(text) or next((word for own, word in words.items() if own.casefold() == text.casefold()), None)
        if (word := word or word_for(text, self.entry.kind)) not in allowed:
            line = f'words = {{ "{text}" = "{allowed[0]}" }}'
            advice = f"choose rows with --where, or put {line} in the mapping, with one of {', '.join(allowed)}"
            raise self.place(row, role).fault(f"what the {in_words(role)} {quoted(text)} means is not known; {advice}")
        return word

    def measure(self, row: Row, facts: Facts) -> Measure:
        factor = self.place(row, "factor") if self.text(row, "factor") else None
        return Measure(self.text(row, "uom"), factor and (facts.numbers.read(factor) or None))

    def slices(self) -> Iterator["Frame"]:
        """Unpivoted: a table for each column, whose heading is the same in all its rows."""
        if not (unpivot := self.entry.unpivot):
            yield self
            return
        for at, column in enumerate(self.across, 1):
            key = self.top(column) if self.header.cells else given(f"{'Item ' * (unpivot.headings != 'period')}{at}")
            own = {"columns": self.columns | {unpivot.cells: column}, "fixed": self.fixed | {unpivot.headings: key}}
            yield replace(self, across=[], **own)  # type: ignore[arg-type]

    def figure_columns(self) -> list[int]:
        return [*self.across, *(at for role, at in self.columns.items() if role not in _NAMES)]


_NAMES = {
    *("item", "period", "year", "field", "status", "start", "parent", "component", "level", "route", "operation"),
    *("resource", "supplier", "from", "to", "order", "uom", "currency", "valid_from", "valid_to", "alloy", "family"),
    *("description", "parent_description", "resource_description", "procurement", "phantom", "initial_state"),
    "customer",
}


def reference(header: Row, column: int, sheet: Sheet) -> str:
    """How a flag or a mapping can name a column: by its heading, or else by its position."""
    text = text_of(header.at(column))
    is_unique = sum(squeezed(text_of(cell)) == squeezed(text) for cell in header.cells) == 1
    return text if text and is_unique else f"#{column + 1 - sheet.index_columns}"
