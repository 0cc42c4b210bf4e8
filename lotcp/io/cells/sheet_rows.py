"""A table's rows as a worksheet's XML, in which text stays text. openpyxl takes five times as long over them."""

import datetime
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any, Literal

from lotcp.io.cells.writing import FORMULA, plain
from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table

CELL_CHARACTERS = 32_767
WRAPPED_BEYOND = 60

Dates = Mapping[str, tuple[datetime.date, str]]
"""By a period's label: its date, and the number format that shows it."""
Look = Literal["", "shaded", "wrapped", "heading", "figures' heading"]

_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_COUNTED = re.compile(r"[1-9][0-9]{0,7}")
_TALLEST_ROW = 409
_SERIAL_EPOCH = datetime.date(1899, 12, 30)


class SheetRows:
    """Styles are registered with the `sheet`'s workbook as they are met, so save that afterwards."""

    def __init__(self, sheet: Any, table: Table, dates: Dates) -> None:
        self._sheet, self._table, self._dates = sheet, table, dates
        self._styles: dict[tuple[str, bool, Look, bool], int] = {}
        self._cells: dict[tuple[Cell, Format, Look], str] = {}

    def xml(self, rows: Iterable[Sequence[Cell]], letters: Sequence[str], widths: Sequence[int]) -> Iterator[str]:
        table, known = self._table, self._cells
        # A filter's button goes under the heading, where it hides nothing.
        yield '<row r="1" ht="32" customHeight="1">' if table.formats else '<row r="1">'
        yield "".join(f'<c r="{letters[at]}1"{self._heading(at)}' for at in range(len(table.columns))) + "</row>"
        is_grouped, is_shaded, owner = _is_grouped(table), True, None
        wrapping = [(at, width) for at, width in enumerate(widths) if width >= WRAPPED_BEYOND]
        for number, row in enumerate(rows, 2):
            if is_grouped and row[0] != owner:
                is_shaded, owner = not is_shaded, row[0]
            look: Look = "shaded" if is_grouped and is_shaded else ""
            cells = (
                f'<c r="{letter}{number}"{known.get((cell, format, look)) or self._cell(cell, format, look)}'
                for letter, cell, format in zip(letters, row, table.formats_of(row), strict=False)
                if cell is not None or look
            )
            yield f'<row r="{number}"{_height(row, wrapping) if wrapping else ""}>{"".join(cells)}</row>'
        if table.note and not table.length:
            yield f'<row r="2"><c r="A2"{self._text(table.note, "")}</row>'

    def _heading(self, column: int) -> str:
        table = self._table
        heading, format = table.columns[column], table.formats[column] if table.formats else PLAIN
        if column < len(table.columns) - table.across:
            look: Look = "heading" if format.kind in ("plain", "period") else "figures' heading"
            return self._text(heading, look, is_period=format.kind == "period")
        if heading in self._dates:
            return self._date(self._dates[heading][0], heading_format(self._dates), "figures' heading")
        return self._cell(heading, PERIOD, "figures' heading")

    def _cell(self, cell: Cell, format: Format, look: Look) -> str:
        """All of it that follows its address."""
        if cell is None:
            xml = f' s="{self._style("General", look)}"/>'
        elif not isinstance(cell, str):
            xml = f' s="{self._style(_number_format(format), look)}"><v>{plain(cell)}</v></c>'
        elif format.kind != "period":
            xml = self._text(cell, "wrapped" if len(cell) > WRAPPED_BEYOND and not self._table.across else look)
        elif cell in self._dates:
            xml = self._date(*self._dates[cell], look)
        elif _COUNTED.fullmatch(cell):
            xml = f' s="{self._style("General", look, is_period=True)}"><v>{cell}</v></c>'
        else:
            xml = self._text(cell, look, is_period=True)
        return self._cells.setdefault((cell, format, look), xml)

    def _date(self, date: datetime.date, code: str, look: Look) -> str:
        return f' s="{self._style(code, look, is_period=True)}"><v>{(date - _SERIAL_EPOCH).days}</v></c>'

    def _text(self, text: str, look: Look, is_period: bool = False) -> str:
        style = self._style("General", look, is_period, is_guarded=bool(FORMULA.match(text)) or text.isdigit())
        text = escape(_NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)[:CELL_CHARACTERS], quote=False)
        return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    def _style(self, code: str, look: Look, is_period: bool = False, is_guarded: bool = False) -> int:
        key = (code, is_guarded, look, is_period)
        if key not in self._styles:
            from openpyxl.cell import WriteOnlyCell
            from openpyxl.styles import Alignment, Font, PatternFill

            cell = WriteOnlyCell(self._sheet)
            cell.number_format = code
            cell.quotePrefix = is_guarded  # still text after a person has edited the cell
            side = "right" if look == "figures' heading" else "center" if is_period else None
            if is_heading := look.endswith("heading"):
                cell.font = Font(name="Calibri", size=11, bold=True, family=2)
            if is_heading or look == "shaded":
                cell.fill = PatternFill("solid", fgColor="D9E4F2" if is_heading else "F0F3F7")
            cell.alignment = Alignment(
                side, "top" if is_heading or look == "wrapped" else None, wrap_text=look == "wrapped"
            )
            self._styles[key] = cell.style_id
        return self._styles[key]


def heading_format(dates: Dates) -> str:
    """Days across a sheet go without their year, if that leaves no doubt, so that more of them fit."""
    (first, code), (last, _) = min(dates.values()), max(dates.values())
    return code if "d" not in code else "d mmm" if (last - first).days < 365 else "d mmm yy"


def _height(row: Sequence[Cell], wrapping: list[tuple[int, int]]) -> str:
    """Not every spreadsheet makes room for wrapped text by itself."""
    lines = max(math.ceil(len(str(row[at])) / (0.9 * width)) if at < len(row) else 1 for at, width in wrapping)
    return f' ht="{min(15 * lines, _TALLEST_ROW)}" customHeight="1"' if lines > 1 else ""


def _is_grouped(table: Table) -> bool:
    """Whether runs of rows are about one period, item or resource. Every other run is shaded."""
    return bool(table.formats) and (table.formats[0] == PERIOD or bool({"Figure", "Supply"} & set(table.columns)))


def _number_format(format: Format) -> str:
    if format.kind in ("plain", "period"):
        return "General"
    decimals = "." * bool(format.decimals) + "0" * format.decimals
    return f"0{decimals}%" if format.kind == "share" else f"#,##0{decimals}"
