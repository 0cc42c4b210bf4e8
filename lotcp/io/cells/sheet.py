"""A grid of cells, whatever kind of file it came from."""

import datetime
import functools
import sys
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lotcp.engine.errors import InputError


@dataclass(frozen=True)
class Unreadable:
    """A cell without a usable value. It is a fault only if the value is needed."""

    cause: str


class _Trimmed(str):
    typed: str


def trimmed(text: str) -> str | None:
    """Text as a cell holds it. Two names may differ in nothing but what this takes off, so `as_typed` restores it."""
    plain = (text if text.isascii() else unicodedata.normalize("NFC", text)).strip()
    if plain == text or not plain:
        return sys.intern(plain) or None
    cell = _Trimmed(plain)
    cell.typed = text
    return cell


def as_typed(text: str) -> str:
    return text.typed if isinstance(text, _Trimmed) else text


Value = str | float | datetime.datetime | Unreadable | None


class Row(NamedTuple):
    number: int
    cells: list[Value]

    def at(self, column: int | None) -> Value:
        return self.cells[column] if column is not None and column < len(self.cells) else None

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell is not None]

    @property
    def lead(self) -> Value:
        return next((cell for cell in self.cells if cell is not None), None)

    @property
    def is_lone(self) -> bool:
        return len(self.cells) - self.cells.count(None) == 1

    def with_cell(self, column: int, value: Value) -> "Row":
        cells = self.cells + [None] * (column + 1 - len(self.cells))
        cells[column] = value
        return Row(self.number, cells)

    def widened(self, width: int, cells: Sequence[Value]) -> "Row":
        return Row(self.number, [*self.cells, *[None] * (width - len(self.cells)), *cells])


def cells_of(rows: list[Row], column: int | None) -> list[Value]:
    if column is None:
        return [None] * len(rows)
    return [cells[column] if column < len(cells) else None for _, cells in rows]


class Merge(NamedTuple):
    """Cells of one column that are merged, from the row numbered `top` to `bottom`."""

    column: int
    top: int
    bottom: int

    def positions(self, rows: list[Row]) -> range:
        """Where the merged rows stand among `rows`; nowhere unless the top one is there."""
        begin, end = (bisect_left(rows, at, key=lambda row: row.number) for at in (self.top, self.bottom + 1))
        return range(begin, end) if begin < end and rows[begin].number == self.top else range(0)

    def fill(self, rows: list[Row]) -> None:
        positions = self.positions(rows)
        for at in positions[1:]:
            rows[at] = rows[at].with_cell(self.column, rows[positions[0]].at(self.column))


@dataclass(eq=False)
class Sheet:
    """Only rows that hold something are kept. Text is trimmed, and an empty cell is None."""

    name: str
    rows: list[Row]
    separator: str | None = None
    """What stood between the cells, in a text file."""
    hidden: bool = False
    merges: list[Merge] = field(default_factory=list)
    """Merged cells that are yet to be filled down, which depends on the column: a demand must count once."""
    hides_formats: bool = False
    """The format's reader gives 2% as 0.02."""
    index_columns: int = 0
    """How many columns at the left a DataFrame's index takes. Positions are counted after them."""
    origin: str = ""
    """Its file, where several are read together."""
    aliases: dict[int, int] = field(default_factory=dict)
    """For each column that a mapping adds, the one that it came from."""

    @property
    def title(self) -> str:
        """How messages name it."""
        return self.origin or (f"sheet {self.name!r}" if self.name else "")

    def address(self, row: Row, column: int) -> str:
        cell = f"cell {column_letters(column)}{row.number}"
        return f"{self.title}, {cell}" if self.title else cell

    def place(self, row: Row, column: int | None = None) -> "Place":
        """By default, the row's first cell that holds something."""
        return Place(self, row, next(iter(row.filled()), 0) if column is None else column)


class CellFault(InputError):
    """A fault that names a cell."""

    sheet_name = ""


class Place(NamedTuple):
    """One cell. Its address is worked out only if a message needs it."""

    sheet: Sheet
    row: Row
    column: int

    @property
    def value(self) -> Value:
        return self.row.at(self.column)

    @property
    def text(self) -> str:
        """The cell as a name or a label."""
        if type(value := self.row.at(self.column)) is str:
            return value
        if isinstance(value, Unreadable):
            raise self.fault(value.cause)
        return text_of(value)

    def fault(self, cause: str) -> InputError:
        error = CellFault(f"{self}: {cause}")
        error.sheet_name = self.sheet.name
        return error

    def __str__(self) -> str:
        return self.sheet.address(self.row, self.sheet.aliases.get(self.column, self.column))


def column_letters(column: int) -> str:
    ahead, last = divmod(column, 26)
    return (column_letters(ahead - 1) if ahead else "") + chr(ord("A") + last)


@functools.cache
def column_number(letters: str) -> int:
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - ord("A") + 1, letters.upper(), 0) - 1


def text_of(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(":00").removesuffix(" 00:00")
    return ""


def quoted(value: Value) -> str:
    """A cell's content, short enough for a message."""
    text = text_of(value)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
