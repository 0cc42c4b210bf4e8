"""Tables as lines of text. Figures are never shortened to fit the terminal."""

from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

from rich.cells import cell_len, set_cell_size

from lotcp.cli.streams import printable
from lotcp.models.views import Table
from lotcp.planner.formats import cell_text
from lotcp.report.wording import stacked

_GAP = "  "
_DESCRIPTION = 28
_FEWEST_PERIODS = 4
_MOST_BLOCKS = 6


def table_lines(table: Table, width: int, most_rows: int | None = None) -> Iterator[str]:
    """Periods that do not fit the `width` go on below, until three times `most_rows` are printed."""
    rows = list(islice(table.rows, most_rows))
    first_period = len(table.columns) - table.across
    texts = [list(map(cell_text, row, table.formats_of(row))) for row in rows]
    columns = []
    for at, heading in enumerate(table.columns):
        cells = [printable(row[at]).replace("\n", " ") for row in texts]
        if heading == "Description" and at < first_period:
            cells = [_shortened(cell) for cell in cells]
        is_text = any(isinstance(row[at], str) and row[at] for row in rows)
        is_text &= not table.formats or table.formats[at].kind in ("plain", "period")
        lines = stacked(heading) if at >= first_period else [heading]
        columns.append(_aligned([printable(line) for line in lines], cells, is_text))
    blocks = list(_blocks(columns, table, width))
    shown = blocks[: min(3 * most_rows // max(len(rows), 1), _MOST_BLOCKS)] if most_rows else blocks
    for at, block in enumerate(shown if rows else ()):
        yield from [""] * bool(at)
        yield from _lines([columns[column] for column in block])
    hidden = {"row": table.length - len(rows), "period": len(columns) - 1 - shown[-1][-1]}
    if more := [f"{count:,} more {noun}{'s' * (count > 1)}" for noun, count in hidden.items() if count]:
        yield f"... and {' and '.join(more)}; --out plan.xlsx saves them"


_Column = tuple[list[str], list[str]]
"""The lines of its heading, and its cells, all of one width."""


def _shortened(text: str) -> str:
    return text if cell_len(text) <= _DESCRIPTION else f"{set_cell_size(text, _DESCRIPTION - 3).rstrip()}..."


def _aligned(heading: list[str], cells: list[str], is_text: bool) -> _Column:
    width = max(map(cell_len, [*heading, *cells]))

    def padded(text: str) -> str:
        padding = " " * (width - cell_len(text))
        return text + padding if is_text else padding + text

    return [*map(padded, heading), "-" * width], [*map(padded, cells)]


def _blocks(columns: Sequence[_Column], table: Table, width: int) -> Iterator[list[int]]:
    """The columns of each block. Later ones repeat the names, without their descriptions."""
    widths = [len(heading[-1]) + len(_GAP) for heading, _ in columns]
    block, periods = list(range(len(columns) - table.across)), 0
    for at in range(len(block), len(columns)):
        if periods >= _FEWEST_PERIODS and sum(widths[column] for column in (*block, at)) > width:
            yield block
            block, periods = [key for key in range(table.keys) if table.columns[key] != "Description"], 0
        block.append(at)
        periods += 1
    yield block


def _lines(columns: list[_Column]) -> Iterator[str]:
    blanks = [" " * len(heading[-1]) for heading, _ in columns]
    headings = list(zip_longest(*(reversed(heading) for heading, _ in columns)))[::-1]
    for line in (*headings, *zip(*(cells for _, cells in columns), strict=True)):
        yield _GAP.join(text or blank for text, blank in zip(line, blanks, strict=True)).rstrip()
