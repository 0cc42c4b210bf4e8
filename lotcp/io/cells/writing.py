"""Tables as CSV, in which text stays text."""

import csv
import io
import re
from itertools import chain

from lotcp.models.views import Cell, Table

FORMULA = re.compile(r"'*[=+\-@\t\r]")


def unguarded(text: str) -> str:
    """A name without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def csv_bytes(table: Table) -> bytes:
    def guarded(cell: Cell) -> Cell:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else plain(cell)

    text = io.StringIO()
    bare, in_quotes = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in chain([table.columns], table.rows):
        is_padded = any(isinstance(cell, str) and cell[:1] == " " for cell in row)  # readers drop a bare space
        (in_quotes if is_padded else bare).writerow(map(guarded, row))
    # Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def plain(cell: Cell) -> Cell:
    if cell is None or isinstance(cell, str):
        return cell
    return int(cell) if float(cell).is_integer() else float(cell)
