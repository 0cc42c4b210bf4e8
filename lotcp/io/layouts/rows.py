"""Telling a table's data from the totals, notes and stray cells around it."""

from collections.abc import Sequence

import numpy as np

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, quoted, text_of
from lotcp.io.notes import NOT_APPLIED, Notes
from lotcp.io.tables.finding import FoundTable
from lotcp.io.vocabulary.rules import looks_like_rule

TOTALS = "Totals left out"
STRAYS = "Cells not used"

_SUMMED_ROWS = 1000


def first_place(table: FoundTable, row: Row) -> Place:
    return Place(table.sheet, row, row.filled()[0])


def skip(table: FoundTable, row: Row, topic: str, notes: Notes) -> None:
    note_cell(first_place(table, row), topic, notes)


def note_cell(place: Place, topic: str, notes: Notes) -> None:
    """A stray such as `Lead time, 2` is a rule that the plan breaks."""
    if topic == STRAYS and len(place.row.filled()) > 1 and looks_like_rule(text_of(place.value)):
        notes.name(NOT_APPLIED, f"{quoted(place.value)} in {place}")
    else:
        notes.add(topic, f"{quoted(place.value)} in {place}")


def require_aligned(table: FoundTable, row: Row, last_used: int, notes: Notes) -> None:
    """A text row of another length than the header has gained or lost a separator, so its cells may have shifted."""
    width, separator = len(table.header.cells), table.sheet.separator
    if separator and len(row.cells) <= last_used:
        cause = f"the row ends after {len(row.cells)} cells, and the header has {width}"
        raise Place(table.sheet, row, len(row.cells)).fault(cause)
    if len(row.cells) <= width:
        return
    beyond = [column for column in range(width, len(row.cells)) if row.cells[column] is not None]
    if separator and beyond and beyond[0] == width and is_number(row.at(width)):
        advice = "; put quotes around numbers and names that hold a comma" if separator == "," else ""
        raise Place(table.sheet, row, width).fault(f"{quoted(row.at(width))} has no heading above it{advice}")
    for column in beyond:
        notes.add(STRAYS, f"{quoted(row.at(column))} in {Place(table.sheet, row, column)}")


def is_sum(values: Sequence[float], rows: Sequence[Sequence[float]], of_any_tail: bool = False) -> bool:
    """Whether `values` total the rows, or the last few of them, allowing for rounding in what was shown."""
    if not rows:
        return False
    if of_any_tail and is_sum(values, rows):
        return True
    summed = np.array(rows[-_SUMMED_ROWS:] if of_any_tail else rows)
    sums = np.cumsum(summed[::-1], axis=0) if of_any_tail else summed.sum(axis=0, keepdims=True)
    slack = 1e-9 * sums + (0.5 if (summed % 1).any() else 0)
    return bool((np.abs(sums - np.array(values)) <= slack).all(axis=1).any())
