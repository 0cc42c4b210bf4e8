"""Workbooks of every format, through python-calamine."""

import datetime
import io
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Merge, Row, Sheet, Unreadable, Value, trimmed
from lotcp.io.cells.workbook_scan import Package


def read_workbook(content: bytes, wanted: Collection[str] = ()) -> list[Sheet]:
    """If any sheets have the `wanted` names, the others are skipped."""
    sheets, cells = [], 0
    try:
        package = Package(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(package.content))
        entries = [entry for entry in workbook.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        for entry in [entry for entry in entries if entry.name in wanted] or entries:
            shown = package.scan(entry.name)
            grid = workbook.get_sheet_by_name(entry.name, load_merged_cells=package.suffix != ".ods")
            cells += grid.height * grid.width
            limits.require_within(cells, limits.GRID, "cells, with the empty ones between them")
            sheet = Sheet(entry.name, _rows(grid, shown), hidden=entry.visible != SheetVisibleEnum.Visible)
            sheet.hides_formats = package.suffix in (".xls", ".xlsb")
            if package.suffix != ".ods":
                _merge(sheet, grid)
            sheets.append(sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        cause = f"the workbook is damaged or incomplete, or has a password ({str(error)[:80]})"
        raise InputError(f"{cause}; save it again as plain .xlsx") from None
    limits.require_within(sum(len(row.cells) for sheet in sheets for row in sheet.rows), limits.CELLS, "cells")
    return sheets


def _rows(grid: CalamineSheet, shown: dict[tuple[int, int], Value]) -> list[Row]:
    rows, (top, left), value_of = {}, grid.start or (0, 0), lru_cache(maxsize=None, typed=True)(_value)
    margin: list[Value] = [None] * left
    lines: list[list[Any]] = grid.to_python(preserve_errors=True)
    for number, line in enumerate(lines, top + 1):
        while line and line[-1] == "":
            line.pop()
        if line:
            try:
                rows[number] = Row(number, [*margin, *map(value_of, line)])
            except TypeError:  # an error has no hash
                rows[number] = Row(number, [*margin, *map(_value, line)])
    for (number, column), value in shown.items():
        rows[number] = rows.get(number, Row(number, [])).with_cell(column, value)
    return [row for row in map(rows.__getitem__, sorted(rows)) if any(row.cells) or row.filled()]


def _value(cell: object) -> Value:
    if type(cell) is float:
        # A spreadsheet shows 15 digits; the rest is the noise of its formulas.
        return cell if cell.is_integer() else float(f"{cell:.15g}")
    if type(cell) is str:
        return trimmed(cell)
    if isinstance(cell, CellError):
        return Unreadable(f"it holds the error {cell.value[:20]}")
    if isinstance(cell, datetime.date):
        return datetime.datetime(*cell.timetuple()[:6])
    return float(cell) if type(cell) is int else str(cell).upper()


def _merge(sheet: Sheet, grid: CalamineSheet) -> None:
    """Text that is merged over several rows belongs to each of them."""
    for (top, left), (bottom, right) in grid.merged_cell_ranges:
        merge = Merge(left, top + 1, bottom + 1)
        for at in merge.positions(sheet.rows)[: left == right]:
            if isinstance(text := sheet.rows[at].at(left), str) and not is_number(text):
                merge.fill(sheet.rows)
            else:
                sheet.merges.append(merge)
