"""The tables of all a file's sheets, with the role of each column."""

from dataclasses import replace

from lotcp.io.applying.captions import as_one_table
from lotcp.io.cells.sheet import CellFault, Row, Sheet
from lotcp.io.fields import COLUMN_FIELDS
from lotcp.io.inference.blocks import split_blocks
from lotcp.io.inference.columns import DraftTable, assign_columns
from lotcp.io.inference.finding import FoundTable, find_tables, holds_settings, is_bare
from lotcp.io.inference.headless import Found, bare_grid, with_positions
from lotcp.io.inference.odd_tables import odd_tables
from lotcp.io.vocabulary.headings import Headings, squeezed

Loose = list[tuple[Sheet, Row]]
"""Rows outside any table, which may be settings."""


def survey(
    sheets: list[Sheet], chosen: Sheet | None, headings: Headings, layout: str | None
) -> tuple[list[DraftTable], Loose]:
    """Tables of an odd shape have their kind already, as do those that the caller leaves out."""
    seen, loose, found = list[DraftTable](), Loose(), list[tuple[Sheet, Found]]()
    for sheet in (sheet for sheet in sheets if not sheet.hidden or sheet is chosen):
        odd, rest = odd_tables(sheet, as_one_table(sheet.rows), headings)
        tables, outside = ([], rest) if holds_settings(sheet) else find_tables(sheet, rest, headings)
        if sheet is chosen or not _is_ignored(sheet, tables, headings):
            seen += odd
            found.append((sheet, (tables, outside)))
    _apply_shape(found, chosen, headings, layout)
    for sheet, (tables, outside) in found:
        loose += [(sheet, row) for row in outside]
        for table in tables:
            table.subject = "demand" if sheet is chosen and len(tables) == 1 else table.subject
            try:
                blocks, doubt = split_blocks(table, headings), ""
            except CellFault as fault:
                blocks, doubt = [table], str(fault)
            seen += [assign_columns(block, headings, layout) for block in blocks]
            seen[-1].doubt = seen[-1].doubt or doubt
    for own in seen:
        if any(headings.role(title) == "ignore" for title in own.titles if title != own.sheet.name):
            own.kind = "ignore"
    return seen, loose


def _is_ignored(sheet: Sheet, tables: list[FoundTable], headings: Headings) -> bool:
    """Where a sheet and one of its columns have the same name, the column is meant."""
    texts = (table.text(column) for table in tables for column in table.header.filled()[1:])
    is_named = "ignore" in (headings.given(sheet.name), headings.given(sheet.origin))
    return is_named and not any(squeezed(text) == squeezed(sheet.name) for text in texts)


def _apply_shape(
    found: list[tuple[Sheet, Found]], chosen: Sheet | None, headings: Headings, layout: str | None
) -> None:
    """Positions are those of the sheet that seems to hold the demand. A grid may also be named after another field."""

    def holds_demand(table: FoundTable) -> bool:
        return assign_columns(replace(table, periods=list(table.periods)), headings, layout).has_demand

    filled = [at for at, (sheet, _) in enumerate(found) if sheet.rows and not holds_settings(sheet)]
    if not filled or not (headings.positions or layout):
        return
    named = [at for at in filled if found[at][0] is chosen]
    named += [at for at in filled if headings.role(found[at][0].name) == "demand"]
    with_demand = [at for at in filled if any(map(holds_demand, found[at][1][0]))]
    main = [*named, *with_demand, *filled][0]
    for at in filled:
        sheet, parts = found[at]
        subject = "demand" if at == main and (named or with_demand in ([], [at])) else headings.role(sheet.name)
        if layout and subject in COLUMN_FIELDS and all(_counts_by_chance(table, headings) for table in parts[0]):
            parts = bare_grid(sheet, layout, subject) or parts
        if headings.positions and at == main:
            parts = with_positions(sheet, parts, headings.positions)
        found[at] = sheet, parts


def _counts_by_chance(table: FoundTable, headings: Headings) -> bool:
    """Two numbers such as 7, 8 are too few to make a header. Periods would start at 1, or be years."""
    labels = [table.text(column) for column in table.periods]
    return len(labels) == 2 and is_bare(table.header, headings) and labels[0] != "1" and len(labels[0]) < 4
