"""Tables as the sheets of a workbook, set up to be read on screen and on paper. Text stays text.

XlsxWriter writes all but the rows, over which it takes four times as long.
"""

import datetime
import io
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from html import escape
from itertools import chain, islice, repeat
from typing import Any, Literal

from lotcp.engine.errors import InputError
from lotcp.io.cells.sheet import column_letters
from lotcp.io.cells.writing import FORMULA
from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table
from lotcp.planner.formats import cell_text

SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
CELL_CHARACTERS = 32_767

Dates = Mapping[str, tuple[datetime.date, str]]
"""By a period's label: its date, and the number format that shows it."""
Look = Literal["", "shaded", "wrapped", "heading", "figures' heading"]

_COUNTED = re.compile(r"[1-9][0-9]{0,7}")
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MEASURED_ROWS, _TALLEST_ROW = 2000, 409
_WIDEST_BESIDE_PERIODS, _WRAPPED_BEYOND, _WIDEST_LONE_COLUMN = 36, 60, 100
_UPRIGHT_PAGE, _LANDSCAPE_PAGE = 95, 180
"""In characters, at about three quarters of the size on screen."""
_HEADING = {"bold": True, "bg_color": "#D9E4F2", "valign": "top"}
_LOOKS: dict[Look, dict[str, Any]] = {
    "": {},
    "shaded": {"bg_color": "#F0F3F7"},
    "wrapped": {"valign": "top", "text_wrap": True},
    "heading": _HEADING,
    "figures' heading": _HEADING | {"align": "right"},
}


def fits_a_sheet(table: Table) -> bool:
    return table.length < SHEET_ROWS and len(table.columns) <= SHEET_COLUMNS


def require_room(table: Table) -> None:
    if not fits_a_sheet(table):
        size = f"{table.length:,} rows and {len(table.columns):,} columns"
        raise InputError(f"{size} do not fit in a worksheet; use .json or .csv")


def workbook_bytes(
    tables: Iterable[Table],
    dates: Dates | None = None,
    opens_on: str = "",
    flagged: Collection[str] = (),
    hidden: Collection[str] = (),
) -> bytes:
    """A sheet for each table. The sheets with the `flagged` titles get a red tab."""
    from xlsxwriter import Workbook, worksheet

    class Sheet(worksheet.Worksheet):
        def _write_sheet_data(self) -> None:
            self.fh.write(f"<sheetData>{rows.pop(self.name)}</sheetData>")

    content = io.BytesIO()
    workbook = Workbook(content, {"in_memory": True})  # no temporary files, which a full disk would refuse
    writer, rows = _Writer(workbook, dates or {}), {}
    for table in tables:
        require_room(table)
        sheet = workbook.add_worksheet(re.sub(r"[][*?:/\\]", " ", table.title)[:31], Sheet)
        if table.title == opens_on:
            sheet.activate()
        if table.title in flagged:
            sheet.set_tab_color("#C53030")
        if table.title in hidden:
            sheet.hide()
        rows[sheet.name] = "".join(writer.rows(sheet, table))
    workbook.close()
    return content.getvalue()


class _Writer:
    """A cell is made as the XML that follows its address, so that equal cells are made once."""

    def __init__(self, workbook: Any, dates: Dates) -> None:
        self._workbook, self._dates = workbook, dates
        self._cell, self._style = cache(self._new_cell), cache(self._new_style)

    def rows(self, sheet: Any, table: Table) -> Iterator[str]:
        rows = iter(table.rows)
        top = list(islice(rows, _MEASURED_ROWS))
        widths, made = _widths(table, top, self._dates), self._cell
        _set_up(sheet, table, widths)
        starts = [f'<c r="{column_letters(column)}' for column in range(len(widths))]
        # A filter's button goes under the heading, where it hides nothing.
        yield '<row r="1" ht="32" customHeight="1">' if table.formats else '<row r="1">'
        yield "".join(f'{starts[at]}1"{self._heading(table, at)}' for at in range(len(table.columns))) + "</row>"
        is_grouped, is_shaded, owner = _is_grouped(table), True, None
        wrapping = [(at, width) for at, width in enumerate(widths) if width >= _WRAPPED_BEYOND]
        for number, row in enumerate(chain(top, rows), 2):
            if is_grouped and row[0] != owner:
                is_shaded, owner = not is_shaded, row[0]
            look: Look = "shaded" if is_grouped and is_shaded else ""
            cells, lines = [*map(made, row, table.formats_of(row), repeat(look))], 1
            # Not every spreadsheet makes room for wrapped text by itself.
            for at, width in wrapping:
                if at < len(row) and (own := math.ceil(len(str(row[at])) / (0.9 * width))) > 1:
                    cells[at], lines = self._text(str(row[at]), "wrapped"), max(lines, own)
            height = f' ht="{min(15 * lines, _TALLEST_ROW)}" customHeight="1"' if lines > 1 else ""
            end = f'{number}"'
            body = "".join([start + end + cell for start, cell in zip(starts, cells, strict=False) if cell])
            yield f'<row r="{number}"{height}>{body}</row>'
        if table.note and not table.length:
            yield f'<row r="2"><c r="A2"{self._text(table.note, "")}</row>'

    def _heading(self, table: Table, column: int) -> str:
        heading, format = table.columns[column], table.formats[column] if table.formats else PLAIN
        if column < len(table.columns) - table.across:
            look: Look = "heading" if format.kind in ("plain", "period") else "figures' heading"
            return self._text(heading, look, is_period=format.kind == "period")
        if heading in self._dates:
            return self._date(self._dates[heading][0], _heading_format(self._dates), "figures' heading")
        return self._cell(heading, PERIOD, "figures' heading")

    def _new_cell(self, cell: Cell, format: Format, look: Look) -> str:
        if cell is None or not (isinstance(cell, str) or math.isfinite(cell)):
            return f"{self._style('General', look)}/>" if look else ""
        if not isinstance(cell, str):
            return f"{self._style(_number_format(format), look)}><v>{cell:.16G}</v></c>"
        if format.kind == "period" and cell in self._dates:
            return self._date(*self._dates[cell], look)
        if format.kind == "period" and _COUNTED.fullmatch(cell):
            return f"{self._style('General', look, is_period=True)}><v>{cell}</v></c>"
        return self._text(cell, look, is_period=format.kind == "period")

    def _date(self, date: datetime.date, code: str, look: Look) -> str:
        return f"{self._style(code, look, is_period=True)}><v>{(date - datetime.date(1899, 12, 30)).days}</v></c>"

    def _text(self, text: str, look: Look, is_period: bool = False) -> str:
        is_guarded = bool(FORMULA.match(text)) or text.isdigit()  # still text after a person has edited the cell
        text = text[:CELL_CHARACTERS].encode(errors="replace").decode()
        text = escape(_NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)
        style = self._style("General", look, is_period, is_guarded)
        return f'{style} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    def _new_style(self, code: str, look: Look, is_period: bool = False, is_guarded: bool = False) -> str:
        own = {"num_format": code, "quote_prefix": is_guarded} | ({"align": "center"} if is_period else {})
        return f' s="{self._workbook.add_format(own | _LOOKS[look])._get_xf_index()}"'


def _heading_format(dates: Dates) -> str:
    """Days across a sheet go without their year, if that leaves no doubt, so that more of them fit."""
    (first, code), (last, _) = min(dates.values()), max(dates.values())
    return code if "d" not in code else "d mmm" if (last - first).days < 365 else "d mmm yy"


def _is_grouped(table: Table) -> bool:
    """Whether runs of rows are about one period, item or resource. Every other run is shaded."""
    return bool(table.formats) and (table.formats[0] == PERIOD or bool({"Figure", "Supply"} & set(table.columns)))


def _number_format(format: Format) -> str:
    if format.kind in ("plain", "period"):
        return "General"
    decimals = "." * bool(format.decimals) + "0" * format.decimals
    return f"0{decimals}%" if format.kind == "share" else f"#,##0{decimals}"


def _widths(table: Table, rows: list[Sequence[Cell]], dates: Dates) -> list[int]:
    widths = [len(heading) for heading in table.columns]
    if dates and table.across:
        widths[-table.across :] = [len(_heading_format(dates)) + 1] * table.across
    for row in rows:
        widths += [0] * (len(row) - len(widths))  # a template's settings are longer than their header
        for column, (cell, format) in enumerate(zip(row, table.formats_of(row), strict=False)):
            length = 10 if format.kind == "period" and cell in dates else len(cell_text(cell, format))
            # A later row's figure that did not fit would show as ####.
            widths[column] = max(widths[column], length + (table.length > len(rows) and not isinstance(cell, str)))
    if table.across:
        widths[-table.across :] = [max(widths[-table.across :])] * table.across
    most = _WIDEST_LONE_COLUMN if len(widths) == 1 else _WIDEST_BESIDE_PERIODS if table.across else _WRAPPED_BEYOND
    return [min(max(width + 2, 7), most) for width in widths]


def _set_up(sheet: Any, table: Table, widths: list[int]) -> None:
    """Periods that would be too small on one page go on to the next, which repeats the names."""
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, table.keys)
    for corner in ((0, 0), (max(table.length, bool(table.note)), len(widths) - 1)):
        sheet.write_number(*corner, 0)  # XlsxWriter states the sheet's extent by these
    if table.formats and table.length:
        sheet.autofilter(0, 0, table.length, len(widths) - 1)
    width, names = sum(widths), sum(widths[: table.keys])
    repeated = names if names < _LANDSCAPE_PAGE / 2 else 0
    pages = math.ceil((width - repeated) / (_LANDSCAPE_PAGE - repeated))
    if width > _UPRIGHT_PAGE:
        sheet.set_landscape()
    sheet.fit_to_pages(pages if table.across or width > 1.1 * _LANDSCAPE_PAGE else 1, 0)
    sheet.set_margins(0.4, 0.4, 0.8, 0.8)
    sheet.repeat_rows(0)
    if repeated:
        sheet.repeat_columns(0, table.keys - 1)
    sheet.hide_gridlines(0)
    sheet.set_header("&L&B&A&R&F, page &P of &N")
    if table.note and table.length:
        sheet.set_footer("&L" + table.note[:200].replace("&", "&&"))
