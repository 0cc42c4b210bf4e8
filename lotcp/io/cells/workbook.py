"""Tables as the sheets of a workbook, set up to be read on screen and on paper."""

import io
import math
import re
import zipfile
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, islice
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io.cells.sheet_rows import WRAPPED_BEYOND, Dates, SheetRows, heading_format
from lotcp.models.views import Cell, Table
from lotcp.planner.formats import cell_text

SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384

_NO_ROWS = re.compile(rb"<sheetData\s*(?:/>|>\s*</sheetData>)")
_MEASURED_ROWS = 2000
_WIDEST_BESIDE_PERIODS, _WIDEST_LONE_COLUMN = 36, 100
_UPRIGHT_PAGE, _LANDSCAPE_PAGE = 95, 180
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
    workbook, titles, rows = Workbook(write_only=True), [table.title for table in tables], []
    first = titles.index(opens_on) if opens_on in titles else 0
    for at, table in enumerate(tables):
        sheet = workbook.create_sheet(re.sub(r"[][*?:/\\]", " ", table.title)[:31])
        sheet.sheet_view.tabSelected = at == first
        if table.title in flagged:
            sheet.sheet_properties.tabColor = "C53030"
        rows.append(_lay_out(sheet, table, dates or {}))
    workbook.active = first
    frame = io.BytesIO()
    workbook.save(frame)
    return _filled(frame, {sheet.path.lstrip("/"): own for sheet, own in zip(workbook.worksheets, rows, strict=True)})


def _filled(frame: io.BytesIO, rows: dict[str, bytes]) -> bytes:
    """The workbook that openpyxl wrote without any cells, with the rows of each of its sheets put in."""
    content = io.BytesIO()
    with zipfile.ZipFile(frame) as empty, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in empty.namelist():
            part = empty.read(name)
            if name in rows:
                before, after = _NO_ROWS.split(part)
                part = b"".join((before, b"<sheetData>", rows.pop(name), b"</sheetData>", after))
            archive.writestr(name, part)
    return content.getvalue()


def _lay_out(sheet: Any, table: Table, dates: Dates) -> bytes:
    """Set the sheet up, and return its rows."""
    from openpyxl.utils import get_column_letter

    rows = iter(table.rows)
    top = list(islice(rows, _MEASURED_ROWS))
    widths = _widths(table, top, dates)
    letters = [get_column_letter(column + 1) for column in range(len(widths))]
    for letter, width in zip(letters, widths, strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.freeze_panes = f"{get_column_letter(table.keys + 1)}2"
    if table.formats and table.length:
        sheet.auto_filter.ref = f"A1:{letters[-1]}{table.length + 1}"
    _set_up_pages(sheet, table, widths, letters)
    lines = SheetRows(sheet, table, dates).xml(chain(top, rows), letters, widths)
    return b"".join(line.encode(errors="replace") for line in lines)


def _widths(table: Table, rows: list[Sequence[Cell]], dates: Dates) -> list[int]:
    widths = [len(heading) for heading in table.columns]
    if dates and table.across:
        widths[-table.across :] = [len(heading_format(dates)) + 1] * table.across
    for row in rows:
        widths += [0] * (len(row) - len(widths))  # a template's settings are longer than their header
        for column, (cell, format) in enumerate(zip(row, table.formats_of(row), strict=False)):
            length = 10 if format.kind == "period" and cell in dates else len(cell_text(cell, format))
            # A later row's figure that did not fit would show as ####.
            widths[column] = max(widths[column], length + (table.length > len(rows) and not isinstance(cell, str)))
    if table.across:
        widths[-table.across :] = [max(widths[-table.across :])] * table.across
    most = _WIDEST_LONE_COLUMN if len(widths) == 1 else _WIDEST_BESIDE_PERIODS if table.across else WRAPPED_BEYOND
    return [min(max(width + 2, 7), most) for width in widths]


def _set_up_pages(sheet: Any, table: Table, widths: list[int], letters: list[str]) -> None:
    """Periods that would be too small on one page go on to the next, which repeats the names."""
    width, names = sum(widths), sum(widths[: table.keys])
    repeated = names if names < _LANDSCAPE_PAGE / 2 else 0
    pages = math.ceil((width - repeated) / (_LANDSCAPE_PAGE - repeated))
    sheet.page_setup.orientation = "portrait" if width <= _UPRIGHT_PAGE else "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = pages if table.across or width > 1.1 * _LANDSCAPE_PAGE else 1
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.page_margins.top = sheet.page_margins.bottom = 0.8
    sheet.print_title_rows = "1:1"
    if repeated:
        sheet.print_title_cols = f"A:{letters[table.keys - 1]}"
    sheet.print_options.gridLines = True
    sheet.oddHeader.left.text, sheet.oddHeader.right.text = "&B&A", "&F, page &P of &N"
    if table.note and table.length:
        sheet.oddFooter.left.text = table.note[:200].replace("&", "&&")
