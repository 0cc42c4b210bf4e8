"""Tables as the sheets of a workbook, in which text stays text."""

import datetime
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io.cells.writing import FORMULA, plain
from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table
from lotcp.planner.formats import cell_text

SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767

Dates = Mapping[str, tuple[datetime.date, str]]
"""By a period's label: its date, and the number format that shows it."""

_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MEASURED_ROWS = 2000
_WIDEST_COLUMN, _WIDEST_LONE_COLUMN = 60, 110
_UPRIGHT_PAGE, _LANDSCAPE_PAGE = 105, 175
"""In characters, at about three quarters of the size on screen."""


def fits_a_sheet(table: Table) -> bool:
    return table.length < SHEET_ROWS and len(table.columns) <= SHEET_COLUMNS


def require_room(table: Table) -> None:
    if not fits_a_sheet(table):
        size = f"{table.length:,} rows and {len(table.columns):,} columns"
        raise InputError(f"{size} do not fit in a worksheet; use .json or .csv")


def workbook_bytes(
    tables: Iterable[Table], dates: Dates | None = None, opens_on: str = "", flagged: Collection[str] = ()
) -> bytes:
    """A sheet for each table. The sheets with the `flagged` titles get a red tab."""
    from openpyxl import Workbook

    tables = list(tables)
    for table in tables:
        require_room(table)
    workbook, titles = Workbook(write_only=True), [table.title for table in tables]
    first = titles.index(opens_on) if opens_on in titles else 0
    for at, table in enumerate(tables):
        sheet = workbook.create_sheet(re.sub(r"[][*?:/\\]", " ", table.title)[:31])
        sheet.sheet_view.tabSelected = at == first
        if table.title in flagged:
            sheet.sheet_properties.tabColor = "C53030"
        _SheetWriter(sheet, table, dates or {}).write()
    workbook.active = first
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


class _SheetWriter:
    def __init__(self, sheet: Any, table: Table, dates: Dates) -> None:
        self._sheet, self._table, self._dates = sheet, table, dates
        self._cells: dict[tuple[Any, ...], Any] = {}

    def write(self) -> None:
        from openpyxl.utils import get_column_letter

        sheet, table, rows = self._sheet, self._table, iter(self._table.rows)
        top = list(islice(rows, _MEASURED_ROWS))
        widths = self._widths(top)
        for column, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.freeze_panes = f"{get_column_letter(table.keys + 1)}2"
        if table.formats and table.length:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{table.length + 1}"
        self._set_up_pages(widths)
        periods_from = len(table.columns) - table.across
        sheet.append(
            self._cell(heading, PERIOD if at >= periods_from else PLAIN, "heading")
            for at, heading in enumerate(table.columns)
        )
        # Where several rows are about one thing, a rule sets off the first of them.
        is_grouped, owner = table.across > 0 and "Figure" in table.columns, None
        for row in chain(top, rows):
            look, owner = "ruled" if is_grouped and row[0] != owner else "", row[0] if row else None
            sheet.append(self._cell(cell, format, look) for cell, format in zip(row, self._formats(row), strict=False))
        if table.note and not table.length:
            sheet.append([table.note])

    def _formats(self, row: Sequence[Cell]) -> Sequence[Format]:
        """A template's row may be longer than its header."""
        return self._table.formats_of(row) if self._table.formats or self._table.row_formats else [PLAIN] * len(row)

    def _cell(self, cell: Cell, format: Format, look: str) -> Any:
        """Each is written before the next is asked for, so one object serves all the cells of a style."""
        value: Any = plain(cell)
        code, is_guarded = _number_format(format), False
        if isinstance(cell, str):
            code = "General"
            if format.kind == "period" and cell in self._dates:
                value, code = self._dates[cell]
            elif format.kind == "period" and cell.isascii() and cell.isdigit() and len(cell) < 9 and cell[0] != "0":
                value = int(cell)
            else:
                value = _NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", cell)[:CELL_CHARACTERS]
                is_guarded = bool(FORMULA.match(cell)) or cell.isdigit()
                look = look or ("wrapped" if len(cell) > _WIDEST_COLUMN else "")
        elif not look and (cell is None or code == "General"):
            return value
        key = (code, is_guarded, look, format.kind == "period")
        styled = self._cells.get(key) or self._cells.setdefault(key, self._styled(*key))
        styled.value = value
        if isinstance(value, str):
            styled.data_type = "s"
        return styled

    def _styled(self, code: str, is_guarded: bool, look: str, is_period: bool) -> Any:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

        cell = WriteOnlyCell(self._sheet)
        cell.number_format = code
        cell.quotePrefix = is_guarded  # still text after a person has edited the cell
        # On the left, a heading stays clear of its filter's button.
        cell.alignment = Alignment(horizontal="left" if is_period else None, wrap_text=look == "wrapped")
        if look == "heading":
            cell.font, cell.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E4ECF5")
        elif look == "ruled":
            cell.border = Border(top=Side("medium", color="52606D"))
        return cell

    def _widths(self, rows: list[Sequence[Cell]]) -> list[int]:
        table = self._table
        widths = [0] * max(map(len, [table.columns, *rows]))
        for column, heading in enumerate(table.columns):
            widths[column] = len(heading) + (2 if table.formats and column < len(widths) - table.across else 0)
        for row in rows:
            for column, (cell, format) in enumerate(zip(row, self._formats(row), strict=False)):
                length = 10 if format.kind == "period" and cell in self._dates else len(cell_text(cell, format))
                # A later row's figure that did not fit would show as ####.
                is_sample = table.length > len(rows) and isinstance(cell, int | float)
                widths[column] = max(widths[column], length + is_sample)
        if table.across:
            dated = 10 if self._dates else 0
            widths[-table.across :] = [max(dated, *widths[-table.across :])] * table.across
        most = _WIDEST_LONE_COLUMN if len(widths) == 1 else _WIDEST_COLUMN
        return [min(max(width + 2, 7), most) for width in widths]

    def _set_up_pages(self, widths: list[int]) -> None:
        """Periods that would be too small on one page go on to the next, which repeats the names."""
        from openpyxl.utils import get_column_letter

        sheet, table, width = self._sheet, self._table, sum(widths)
        names = sum(widths[: table.keys])
        is_repeated = 0 < names < _LANDSCAPE_PAGE / 2
        room, rest = (_LANDSCAPE_PAGE - names, width - names) if is_repeated else (_LANDSCAPE_PAGE, width)
        sheet.page_setup.orientation = "portrait" if width <= _UPRIGHT_PAGE else "landscape"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToWidth = math.ceil(rest / room) if table.across or width > 1.3 * _LANDSCAPE_PAGE else 1
        sheet.page_setup.fitToHeight = 0
        sheet.page_margins.left = sheet.page_margins.right = 0.4
        sheet.page_margins.top = sheet.page_margins.bottom = 0.75
        sheet.print_title_rows = "1:1"
        if is_repeated:
            sheet.print_title_cols = f"A:{get_column_letter(table.keys)}"
        sheet.print_options.gridLines = True
        sheet.oddHeader.left.text, sheet.oddHeader.right.text = "&B&A", "&F, page &P of &N"
        if table.note and table.length:
            sheet.oddFooter.left.text, sheet.oddFooter.left.size = " " + table.note[:200].replace("&", "&&"), 8


def _number_format(format: Format) -> str:
    if format.kind in ("plain", "period"):
        return "General"
    decimals = "." * bool(format.decimals) + "0" * format.decimals
    return f"0{decimals}%" if format.kind == "share" else f"#,##0{decimals}"
