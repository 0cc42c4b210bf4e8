"""The tables of all a file's sheets, with the role of each column, and without what the caller leaves out."""

from dataclasses import replace

from lotcp.engine.errors import InputError, suggest
from lotcp.io.cells.sheet import CellFault, Row, Sheet, text_of
from lotcp.io.notes import AS_ASKED, Notes
from lotcp.io.tables.blocks import split_blocks
from lotcp.io.tables.columns import Columns, assign_columns
from lotcp.io.tables.finding import SEARCHED_ROWS, FoundTable, find_tables, holds_settings, is_bare
from lotcp.io.tables.headless import Found, bare_grid, with_positions
from lotcp.io.tables.leftovers import name_unused_sheet
from lotcp.io.tables.mrp_records import as_one_table
from lotcp.io.vocabulary.headings import Headings, squeezed

Loose = list[tuple[Sheet, Row]]
"""Rows outside any table, which may be settings."""


def survey(
    sheets: list[Sheet], chosen: Sheet | None, headings: Headings, layout: str | None, notes: Notes
) -> tuple[list[Columns], Loose]:
    _require_own_headings(sheets, headings)
    found: list[tuple[Sheet, Found]] = []
    for sheet in sheets:
        if sheet.hidden and sheet is not chosen:
            name_unused_sheet(sheet, notes)
            continue
        sheet.rows = as_one_table(sheet.rows, headings)
        tables, outside = ([], sheet.rows) if holds_settings(sheet) else find_tables(sheet, headings)
        if sheet is not chosen and _is_ignored(sheet, tables, headings):
            notes.name(AS_ASKED, f"sheet {sheet.name!r}")
            continue
        found.append((sheet, (tables, outside)))
    _apply_shape(found, chosen, headings, layout, notes)

    assigned: list[Columns] = []
    loose: Loose = []
    for sheet, (tables, outside) in found:
        for table in tables:
            table.subject = "demand" if sheet is chosen and len(tables) == 1 else table.subject
            assigned += _blocks(table, headings, layout, notes)
        named = any(headings.role(row.at(row.filled()[0])) and len(row.filled()) > 1 for row in outside[:SEARCHED_ROWS])
        if tables or named or holds_settings(sheet):
            loose += [(sheet, row) for row in outside]
        else:
            name_unused_sheet(sheet, notes)
    return assigned, loose


def _blocks(table: FoundTable, headings: Headings, layout: str | None, notes: Notes) -> list[Columns]:
    try:
        blocks, doubt = split_blocks(table, headings, notes), None
    except CellFault as fault:
        blocks, doubt = [table], fault
    assigned = []
    for block in blocks:
        if any(headings.role(title) == "ignore" for title in block.titles if title != block.sheet.name):
            notes.name(AS_ASKED, block.name)
            continue
        columns = assign_columns(block, headings, layout)
        columns.doubt = columns.doubt or doubt
        columns.fill_merged_cells()
        assigned.append(columns)
    return assigned


def _is_ignored(sheet: Sheet, tables: list[FoundTable], headings: Headings) -> bool:
    """Where a sheet and one of its columns have the same name, the column is meant."""
    cells = (table.header.at(column) for table in tables for column in table.header.filled()[1:])
    is_column = any(squeezed(text_of(cell)) == squeezed(sheet.name) for cell in cells)
    return headings.role(sheet.name) == "ignore" and not is_column


def _apply_shape(
    found: list[tuple[Sheet, Found]], chosen: Sheet | None, headings: Headings, layout: str | None, notes: Notes
) -> None:
    """Positions and a grid without headings are those of the sheet that seems to hold the demand."""

    def holds_demand(table: FoundTable) -> bool:
        return assign_columns(replace(table, periods=list(table.periods)), headings, layout).has_demand

    filled = [at for at, (sheet, _) in enumerate(found) if sheet.rows and not holds_settings(sheet)]
    if not filled or not (headings.positions or layout):
        return
    named = [at for at in filled if found[at][0] is chosen]
    named += [at for at in filled if headings.role(found[at][0].name) == "demand"]
    with_demand = [at for at in filled if any(map(holds_demand, found[at][1][0]))]
    at = [*named, *with_demand, *filled][0]
    sheet, parts = found[at]
    is_headless = all(_counts_by_chance(table, headings) for table in parts[0])
    if layout and is_headless and (at in named or with_demand in ([], [at])):
        parts = bare_grid(sheet, layout, notes) or parts
    found[at] = sheet, with_positions(sheet, parts, headings.positions) if headings.positions else parts


def _counts_by_chance(table: FoundTable, headings: Headings) -> bool:
    """Two numbers such as 7, 8 are too few to make a header. Periods would start at 1, or be years."""
    labels = [text_of(table.header.at(column)) for column in table.periods]
    return len(labels) == 2 and is_bare(table.header, headings) and labels[0] != "1" and len(labels[0]) < 4


def _require_own_headings(sheets: list[Sheet], headings: Headings) -> None:
    if not headings.own:
        return
    cells = {cell for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS] for cell in row.cells[:200]}
    cells |= {cell for sheet in sheets for row in sheet.rows for cell in row.cells if isinstance(cell, str)}
    present = {squeezed(text): text for text in {*map(text_of, cells), *(sheet.name for sheet in sheets)} if text}
    for heading in headings.own:
        if not any(text.startswith(squeezed(heading)) for text in present):
            top = {text_of(cell) for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS] for cell in row.cells[:200]}
            hint = suggest(heading, sorted(text for text in top | {s.name for s in sheets} if text[:1].isalpha()))
            raise InputError(f"no column is headed {heading!r}" + (f"; {hint}" if hint.startswith("did") else ""))
