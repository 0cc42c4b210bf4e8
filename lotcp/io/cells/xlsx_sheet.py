"""The handler for the XML of a worksheet."""

import datetime
import functools
import re
from collections.abc import Callable

from lotcp.io import limits
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Merge, Row, Unreadable, Value
from lotcp.io.cells.xlsx_parts import DATE, PERCENTAGE, Attributes, Part, clean_text, local_name

EPOCH_1900, EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)

_DIGITS = "0123456789"
_UNCALCULATED = Unreadable("its formula has no saved value; open the workbook in a spreadsheet program and save it")

_ROW_START = re.compile(rb'<row r="(\d+)"[^<>]*(?<!/)>')
_PLAIN_CELL = re.compile(
    rb'<c r="([A-Z]+)\d+"((?: s="\d+"| t="\w+")*(?: ?/>|><v>[^<&]+</v></c>|><is><t>[^<&]+</t></is></c>))|(?s:.+)'
)
"""A cell's column and the rest of it; or else whatever is left of the row, and two empty groups."""
_CELL_PARTS = re.compile(r'(\w)="(\w+)"|>([^<]+)<')
_REMEMBERED_CELLS = 200_000


class Worksheet(Part):
    """`room` is how many more cells may be kept, the empty ones to the left of a value included."""

    def __init__(self, strings: list[str | None], styles: dict[str, str | int], from_1904: bool, room: int) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.room = room
        self.merges: list[Merge] = []
        self._zero_formulas: list[tuple[Row, int]] = []
        self._has_results = False
        self._strings, self._styles = strings, styles
        self._epoch = EPOCH_1904 if from_1904 else EPOCH_1900
        self._row = Row(0, [])
        self._column = -1
        self._cell: Attributes = {}
        self._runs: list[str] = []
        self._has_formula = False
        self._unfed = b""
        self._is_simple = True
        self._columns: dict[bytes, int] = {}
        self._seen: dict[bytes, Value] = {}

    def feed(self, chunk: bytes, parse: Callable[[bytes], object]) -> None:
        """Rows of plain values are matched here, four times as fast. Everything else goes to the parser."""
        *rows, self._unfed = (text := self._unfed + chunk).split(b"</row>")
        self._is_simple &= b"<!" not in text  # a comment could hold anything
        for row in rows:
            if not (self._is_simple and self._take_plain_row(row)):
                parse(row + b"</row>")
        if not rows or not chunk:
            parse(self._unfed)
            self._unfed = b""

    def _take_plain_row(self, text: bytes) -> bool:
        start = _ROW_START.match(text)
        found = _PLAIN_CELL.findall(text, start.end()) if start else []
        if not (start and found and found[-1][0]):
            return False
        self._row, seen = Row(int(start[1]), []), self._seen
        cells, columns = self._row.cells, self._columns
        for letters, content in found:
            value = seen[content] if content in seen else self._plain_value(content)
            if value is None:
                continue
            column = columns[letters] if letters in columns else columns.setdefault(letters, _column_number(letters))
            if column == len(cells) and self.room > 0:
                cells.append(value)
                self.room -= 1
            else:
                self._put(cells, column, value)
        if cells:
            self.rows.append(self._row)
        return True

    def _plain_value(self, content: bytes) -> Value:
        parts = _CELL_PARTS.findall(content.decode())
        self._cell = {name: value for name, value, _ in parts}
        self._runs += [text for _, _, text in parts]
        value = self._value()
        self._runs.clear()
        if len(self._seen) < _REMEMBERED_CELLS:
            self._seen[content] = value
        return value

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell = attributes
        elif tag in ("v", "t"):
            self.pieces.clear()
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = Row(int(attributes.get("r", self._row.number + 1)), []), -1
        elif tag == "mergeCell":
            self._fill_down(attributes["ref"])
        elif ":" in tag:
            self.start(local_name(tag), attributes)

    def end(self, tag: str) -> None:
        if tag in ("v", "t"):
            self._runs.append("".join(self.pieces))
        elif tag == "c":
            reference = self._cell.get("r")
            self._column = _column_number(reference.rstrip(_DIGITS)) if reference else self._column + 1
            if (self._runs or self._has_formula) and (value := self._value()) is not None:
                self._put(self._row.cells, self._column, value)
                if self._has_formula and "".join(self._runs) in ("0", "0.0"):
                    self._zero_formulas.append((self._row, self._column))
                elif self._has_formula and isinstance(value, float):
                    self._has_results = True
            self._runs.clear()
            self._has_formula = False
        elif tag == "row" and self._row.cells:
            self.rows.append(self._row)
        elif tag == "rPh":
            self._runs.pop()
        elif ":" in tag:
            self.end(local_name(tag))

    def distrust_zeros(self) -> str | None:
        """For a workbook that asks to be calculated when it is opened, whose writer stores 0 for what it cannot know.

        Where other formulas do have results the zeros may be true, so they stay and a caveat is returned.
        """
        if self._zero_formulas and self._has_results:
            return "formulas that give 0 may never have been calculated; open the workbook and save it"
        for row, column in self._zero_formulas:
            row.cells[column] = _UNCALCULATED
        return None

    def _put(self, cells: list[Value], column: int, value: Value) -> None:
        missing = column + 1 - len(cells)
        if missing > 0:
            self.room -= missing
            if self.room < 0:
                limits.require_within(limits.CELLS - self.room, limits.CELLS, "cells or more")
            cells += [None] * missing
        cells[column] = value

    def _value(self) -> Value:
        text, kind = "".join(self._runs), self._cell.get("t", "n")
        if not text:
            return _UNCALCULATED if self._has_formula and not (kind == "str" and self._runs) else None
        if kind == "n":
            style = self._styles.get(self._cell.get("s", "0"))
            # A spreadsheet shows 15 digits; the rest is the noise of its formulas.
            number = float(text) if len(text) < 16 else float(f"{float(text):.15g}")
            return number if style is None else self._styled(number, style)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "e":
            return Unreadable(f"it holds the error {text[:20]}")
        if kind == "d":
            return _iso_date(text)
        return ("FALSE" if text == "0" else "TRUE") if kind == "b" else clean_text(text)

    def _styled(self, number: float, style: str | int) -> Value:
        if style == DATE:
            if not 0 <= number < 2_900_000:
                return Unreadable(f"{number:g} is formatted as a date, but is not one")
            return self._epoch + datetime.timedelta(seconds=round(number * 86_400))
        if style == PERCENTAGE:
            return f"{100 * number:.12g}%"
        return f"{int(number):0{style}d}" if number.is_integer() else number

    def _fill_down(self, span: str) -> None:
        """Text that is merged over several rows belongs to each of them."""
        first, _, last = span.partition(":")
        letters = first.rstrip(_DIGITS)
        if letters != last.rstrip(_DIGITS):
            return
        merge = Merge(_column_number(letters), int(first[len(letters) :]), int(last[len(letters) :]))
        rows = [self.rows[at] for at in merge.positions(self.rows)]
        if rows and isinstance(text := rows[0].at(merge.column), str) and not is_number(text):
            for row in rows[1:]:
                self._put(row.cells, merge.column, text)
        elif rows:
            self.merges.append(merge)


def _iso_date(text: str) -> Value:
    try:
        return datetime.datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        return clean_text(text)  # a time of day, or a duration


@functools.cache
def _column_number(reference: str | bytes) -> int:
    letters = reference if isinstance(reference, str) else reference.decode()
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no valid address")
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - ord("A") + 1, letters, 0) - 1
