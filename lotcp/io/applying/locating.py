"""Where each table of a mapping stands. Next week's export may have more rows above it, or in it."""

import re
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatchcase

from lotcp.engine.errors import InputError, suggest
from lotcp.io.applying.captions import as_one_table
from lotcp.io.applying.frame import Frame
from lotcp.io.cells.sheet import Row, Sheet, quoted, text_of
from lotcp.io.mapping.schema import UNREAD, TableMap, bounds_of
from lotcp.io.vocabulary.headings import position_in, squeezed

_TITLE_WITHIN = 8
"""How many rows above its header a title may stand."""


def sheet_named(source: str, sheets: list[Sheet]) -> Sheet | None:
    """By its name or its file's. Failing that, by a pattern with *, or by the name without its digits."""
    wanted = source.casefold()
    spellings: list[Callable[[str], str]] = [
        str,
        lambda name: wanted if fnmatchcase(name, wanted) else "",
        lambda name: re.sub(r"\d+", "", name),
    ]
    for spelt in spellings:
        found = [s for s in sheets if spelt(wanted) in (spelt(s.name.casefold()), spelt(s.origin.casefold()))]
        if len(found) == 1:
            return found[0]
        if found and source:
            raise InputError(f"the source {source!r} fits both {found[0].title} and {found[1].title}")
    return sheets[0] if len(sheets) == 1 and not (source and sheets[0].name) else None


def require_sheet(source: str, sheets: list[Sheet]) -> Sheet:
    if (sheet := sheet_named(source, sheets)) is None:
        there = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(f"the mapping reads the sheet or file {source!r}, which is not there; there are {there}")
    return sheet


def column_of(reference: str, header: Row, sheet: Sheet) -> int | None:
    """By its heading, or by a position such as #2."""
    texts = [text_of(cell) for cell in header.cells]
    if reference not in texts and (position := position_in(reference)) is not None:
        return column if (column := position - 1 + sheet.index_columns) >= 0 else None
    found = [at for at, text in enumerate(texts) if text == reference]
    found = found or [at for at, text in enumerate(texts) if text and squeezed(text) == squeezed(reference)]
    if len(found) > 1:
        cause = f"two columns are headed {reference!r}; give a position such as '#{found[0] + 1}', or a range"
        raise sheet.place(header, found[1]).fault(cause)
    return next(iter(found), None)


def locate(entries: list[TableMap], sheet: Sheet) -> tuple[list[Frame], list[Row]]:
    """The tables of one sheet, and the rows outside them. A table runs to the next, unless its range ends sooner."""
    rows = as_one_table(sheet.rows) if any(entry.captions for entry in entries) else sheet.rows
    starts: list[tuple[TableMap, int, int]] = []
    for entry in sorted(entries, key=_top):
        above = [at for other, _, at in starts if _top(other) < _top(entry) and _top(other) and _overlap(entry, other)]
        if (start := _start(entry, sheet, rows, max(above, default=-1) + 1)) is not None:
            starts.append((entry, *start))
    located: list[Frame] = []
    taken: set[int] = set()
    for entry, begin, at in starts:
        bounds = bounds_of(entry.range)
        end = min((own for other, own, later in starts if later > at and _overlap(entry, other)), default=len(rows))
        bottom = bounds.bottom and bounds.bottom + (rows[at].number - bounds.top if bounds.top else 0)
        own = [row for row in rows[at:end] if not bottom or row.number <= bottom]
        taken.update([row.number for row in own], [rows[begin].number])
        if bounds.left or bounds.right < max((len(row.cells) for row in own), default=0):
            own = [row for row in (_cropped(row, entry) for row in own) if row.lead is not None]
        header = Row(0, [])
        if entry.header == "above":
            header = next((each.header for each in reversed(located) if each.header.cells), header)
        elif entry.header != "none" and own:
            header = own.pop(0)
            own = [row for row in own if row.cells != header.cells]
        if entry.header == "two rows" and own:
            header = with_units(header, own.pop(0))
        located.append(Frame(entry, replace(sheet, aliases={}), header, own))
    return located, [row for row in rows if row.number not in taken]


def with_units(header: Row, units: Row) -> Row:
    for column in units.filled():
        header = header.with_cell(column, f"{text_of(header.at(column))} ({text_of(units.at(column))})")
    return header


def gone(heading: str, header: Row) -> str:
    hint = suggest(heading, [text_of(cell) for cell in header.cells[:60] if cell is not None])
    return f"the mapping reads the column {quoted(heading)}, which has gone; {hint}"


def _top(entry: TableMap) -> int:
    return bounds_of(entry.range).top or 0


def _overlap(one: TableMap, other: TableMap) -> bool:
    first, second = bounds_of(one.range), bounds_of(other.range)
    return first.left <= second.right and second.left <= first.right


def _cropped(row: Row, entry: TableMap) -> Row:
    left, _, right, _ = bounds_of(entry.range)
    return row if not left and len(row.cells) <= right else Row(row.number, [None] * left + row.cells[left : right + 1])


def _start(entry: TableMap, sheet: Sheet, rows: list[Row], first: int) -> tuple[int, int] | None:
    """The positions of the table's title or header, and of its header or first row."""
    is_read, has_header = entry.kind not in UNREAD, entry.header in ("first row", "two rows")
    named = [] if not has_header or entry.join else entry.headings if is_read else entry.unused
    named = [text for text in (*named, *(join.on or join.key for join in entry.join)) if position_in(text) is None]
    title = squeezed(entry.title) if entry.title and squeezed(entry.title) != squeezed(sheet.name) else ""
    usual = next((at for at, row in enumerate(rows) if row.number >= _top(entry)), len(rows))

    def lacking(at: int) -> list[str]:
        texts = {squeezed(text_of(cell)) for cell in _cropped(rows[at], entry).cells}
        absent = [text for text in named if squeezed(text) not in texts]
        return [own for own in absent if entry.header != "two rows" or squeezed(own.rpartition(" (")[0]) not in texts]

    def title_of(at: int) -> int | None:
        above = range(at - 1, max(at - (_TITLE_WITHIN if has_header else 1) - 1, -1), -1)
        return next((own for own in above if squeezed(text_of(rows[own].lead)) == title), None) if title else at

    if named or title:
        for at in (usual, *range(first, len(rows))):
            if first <= at < len(rows) and not lacking(at) and (begin := title_of(at)) is not None:
                return begin, at
    elif usual < len(rows) and (not first or rows[usual].number > rows[usual - 1].number + 1):
        return usual, usual
    if not is_read:
        return None
    if first >= len(rows):
        raise InputError(f"{sheet.title or 'the file'} ends before the table that the mapping has at {entry.range}")
    at = min(range(first, min(len(rows), usual + 100)), key=lambda at: (len(lacking(at)), abs(at - usual)))
    for heading in lacking(at):
        raise sheet.place(rows[at]).fault(gone(heading, rows[at]))
    cause = f"has the title {quoted(entry.title)}" if title else f"begins at {entry.range}"
    raise sheet.place(rows[at]).fault(f"the mapping reads a table that {cause}, and there is none; edit the mapping")
