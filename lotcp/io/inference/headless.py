"""Tables without a header, and columns that are named by their position."""

from dataclasses import replace

from lotcp.engine.errors import InputError
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, Sheet, Value, text_of
from lotcp.io.fields import COLUMN_FIELDS
from lotcp.io.inference.finding import SEARCHED_ROWS, FoundTable
from lotcp.io.periods import labels

Found = tuple[list[FoundTable], list[Row]]
"""A sheet's tables, and the rows outside them."""


def with_positions(sheet: Sheet, found: Found, positions: dict[int, str]) -> Found:
    """Give the sheet's first table the roles that the caller names by position, counted from 1."""
    roles = {position - 1 + sheet.index_columns: role for position, role in positions.items()}
    width = max(len(row.cells) for row in sheet.rows)
    for position in positions:
        if not 1 <= position <= width - sheet.index_columns:
            raise InputError(f"there is no column #{position}; they run from #1 to #{width - sheet.index_columns}")
    values = [column for column, role in roles.items() if role in COLUMN_FIELDS]
    tables, outside = found
    is_data = bool(tables) and not sheet.index_columns and any(is_number(tables[0].header.at(at)) for at in values)
    if not tables or is_data:
        table, outside = _from_first_figures(sheet, values)
        tables = [table]
    first = tables[0]
    header = first.header.with_cell(max(roles), first.header.at(max(roles)))
    periods = [] if "demand" in roles.values() else [column for column in first.periods if column not in roles]
    return [replace(first, header=header, periods=periods, positions=roles), *tables[1:]], outside


def _from_first_figures(sheet: Sheet, values: list[int]) -> tuple[FoundTable, list[Row]]:
    def has_figures(row: Row) -> bool:
        return any(is_number(row.at(column)) for column in values or row.filled())

    rows = sheet.rows
    at = next((at for at, row in enumerate(rows[:SEARCHED_ROWS]) if has_figures(row)), 0)
    at = max(at, min(sheet.index_columns, len(rows) - 1, 1))
    while at > 1 and any(map(is_number, rows[at - 1].cells)):  # the first figures may be empty
        at -= 1
    if at and 2 * len(rows[at - 1].filled()) > len(rows[at].filled()) and not _is_data(rows[at - 1], sheet):
        return FoundTable(sheet, rows[at - 1], rows[at:], None), rows[: at - 1]
    at -= bool(at) and _is_data(rows[at - 1], sheet)
    header = Row(rows[at].number - 1, [None] * len(rows[at].cells))
    return FoundTable(sheet, header, rows[at:], None, header_kind="none"), rows[:at]


def _is_data(row: Row, sheet: Sheet) -> bool:
    dated = (labels.readings(text_of(cell)) or is_number(cell) for cell in row.cells)
    return not sheet.index_columns and len(row.filled()) > 1 and any(dated)


def bare_grid(sheet: Sheet, layout: str, subject: str) -> Found | None:
    """Numbers under no headings. The first column may hold the names of the items, or the periods."""
    start = next((at for at, row in enumerate(sheet.rows[:SEARCHED_ROWS]) if any(map(is_number, row.cells))), None)
    if start is None:
        return None
    rows = sheet.rows[start:]
    left, width = min(row.filled()[0] for row in rows), max(row.filled()[-1] for row in rows) + 1
    is_wide, is_labelled = layout == "wide", not all(_is_figure(row.at(left)) for row in rows)
    count = width - left - is_labelled
    names: list[Value] = [str(at + 1) if is_wide else f"Item {at + 1}" for at in range(count)]
    cells: list[Value] = [*[None] * left, *(["item" if is_wide else "period"] if is_labelled else []), *names]
    if not count:
        return None
    periods = list(range(width - count, width)) if is_wide else []
    table = FoundTable(sheet, Row(0, cells), rows, subject, periods, [sheet.name], header_kind="none")
    return [table], sheet.rows[:start]


def _is_figure(cell: Value) -> bool:
    return cell is None or (is_number(cell) and not (isinstance(cell, str) and cell[:1] == "0" and cell[1:2].isdigit()))
