"""Blocks of figures that have a title in place of a header."""

from dataclasses import replace
from itertools import pairwise, takewhile

from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Row, quoted, text_of
from lotcp.io.fields import COLUMN_FIELDS
from lotcp.io.inference.finding import FoundTable, find_tables
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import PLAIN_WORDS, Headings
from lotcp.io.vocabulary.kinds import DERIVED, RULE, STOCK


def split_blocks(table: FoundTable, headings: Headings) -> list[FoundTable]:
    """A row such as `Holding cost`, alone amid a table, begins the figures of another field."""
    table = _with_period_heading(table, headings)
    values = [column for column in table.header.filled() if headings.role(table.header.at(column)) in COLUMN_FIELDS]
    subject = headings.role(table.header.at(values[0])) if len(values) == 1 and not table.periods else table.subject
    body, starts, continued = table.body, [], set()
    for at in range(1, len(body) - 1):
        if not body[at].is_lone or not isinstance(title := body[at].lead, str):
            continue
        kind = headings.kind(title)
        if kind == (subject or "demand"):
            continued.add(at)
        elif kind in (*COLUMN_FIELDS, "ignore", RULE, DERIVED, STOCK) and _begins_block(table, at, kind):
            starts.append(at)
            subject = kind
    table = replace(table, captions=[text_of(body[at].lead) for at in sorted(continued)])
    if not starts:
        return [table]
    spans = pairwise([0, *starts, len(body)])
    first, *others = ([body[at] for at in range(*span) if at not in continued] for span in spans)
    blocks = [block for title, *rows in others for block in _block(table, title, rows, values, headings)]
    return [replace(table, body=first), *blocks]


def _begins_block(table: FoundTable, at: int, kind: str | None) -> bool:
    """In a wide table, such a row may be the name of a group of items, or a row that was never filled in."""
    body = table.body
    if kind in PLAIN_WORDS or not any(is_number(cell) for row in body[at + 1 : at + 3] for cell in row.cells):
        return False
    after_gap = body[at].number > body[at - 1].number + 1 and kind != STOCK
    return not table.periods or after_gap or any(row.lead == body[at + 1].lead for row in body[:at])


def _block(above: FoundTable, title: Row, rows: list[Row], values: list[int], headings: Headings) -> list[FoundTable]:
    """Unless it has a header, a block has the shape of the one above."""
    text, kind = text_of(title.lead), headings.kind(title.lead)
    block = replace(above, body=rows, subject=kind if kind in COLUMN_FIELDS else None, titles=[text], pinned=text)
    block.header_kind, block.real_header = "none" if above.header_kind == "none" else "above", above.shown
    is_headed = rows and not any(map(is_number, rows[0].cells))
    if is_headed and (found := find_tables(above.sheet, [title, *rows], headings)[0]):
        return [replace(table, pinned=text) for table in found]
    if all(len(row.filled()) == 1 for row in rows[:1]) and (rows[1:] == [] or not above.periods):
        column = rows[0].filled()[0] if rows else 0
        return [replace(block, header=Row(title.number, []).with_cell(column, text), periods=[], header_kind="none")]
    if above.periods:
        return [replace(block, periods=list(above.periods))]
    if len(values) != 1:
        cause = f"{quoted(text)} seems to begin another table; give that a header of its own"
        raise above.sheet.place(title, title.filled()[0]).fault(cause)
    return [replace(block, header=Row(title.number, above.header.cells).with_cell(values[0], text))]


def _with_period_heading(table: FoundTable, headings: Headings) -> FoundTable:
    """A lone heading over 1, 2, 3 is the title of the figures beside them."""
    column, *more = table.header.filled() or [0]
    title = table.header.at(column)
    if more or table.positions or headings.role(title) not in COLUMN_FIELDS:
        return table
    rows = list(takewhile(lambda row: is_number(row.at(column + 1)), table.body))
    cells = [row.at(column) for row in rows]
    if len(rows) < 2 or not (counts_up(cells) or all(labels.is_named_period(text_of(cell)) for cell in cells)):
        return table
    header = table.header.with_cell(column, "period").with_cell(column + 1, title)
    return replace(
        table, header=header, header_kind="none", titles=[text_of(title), *table.titles], pinned=text_of(title)
    )
