"""Workbooks in the formats .xls, .xlsb and .ods, through python-calamine."""

import datetime
import io

from python_calamine import CalamineSheet, CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Merge, Row, Sheet, Unreadable, Value
from lotcp.io.cells.xlsx_parts import clean_text


def read_other_workbook(content: bytes, suffix: str) -> list[Sheet]:
    sheets, cells, has_merges = [], 0, suffix != ".ods"
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for entry in workbook.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                grid = workbook.get_sheet_by_name(entry.name, load_merged_cells=has_merges)
                cells += (grid.end[0] + 1) * (grid.end[1] + 1) if grid.end else 0
                limits.require_within(cells, limits.CELLS, "cells or more")
                sheets.append(_sheet(grid, entry.visible != SheetVisibleEnum.Visible, has_merges))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        cause = f"this {suffix} workbook is damaged or incomplete, or has a password ({str(error)[:80]})"
        raise InputError(f"{cause}; save it again as plain .xlsx") from None
    return sheets


def _sheet(grid: CalamineSheet, hidden: bool, has_merges: bool) -> Sheet:
    sheet = Sheet(grid.name, [], hidden=hidden)
    for number, line in enumerate(grid.to_python(skip_empty_area=False, preserve_errors=True), 1):
        cells = [_value(cell) for cell in line]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            sheet.rows.append(Row(number, cells))
    for (top, left), (bottom, right) in grid.merged_cell_ranges if has_merges else []:
        merge = Merge(left, top + 1, bottom + 1)
        for at in merge.positions(sheet.rows)[:1] if left == right else ():
            if isinstance(text := sheet.rows[at].at(left), str) and not is_number(text):
                merge.fill(sheet.rows)
            else:
                sheet.merges.append(merge)
    return sheet


def _value(cell: object) -> Value:
    if isinstance(cell, CellError):
        return Unreadable(f"it holds the error {cell.value[:20]}")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return float(f"{cell:.15g}")  # a spreadsheet shows 15 digits; the rest is the noise of its formulas
    if isinstance(cell, datetime.date):
        return datetime.datetime(*cell.timetuple()[:6])
    return clean_text(str(cell))
