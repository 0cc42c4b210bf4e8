"""Requirements that are written as negative numbers, as in a stock and requirements list."""

from collections.abc import Sequence

from lotcp.io.cells.numbers import readings
from lotcp.io.cells.sheet import Row, Value
from lotcp.io.notes import Notes, where_flag
from lotcp.io.tables.finding import FoundTable

_MINUS = "-\u2212"


def unsigned(table: FoundTable, rows: list[Row], columns: Sequence[int], notes: Notes) -> list[Row]:
    """The rows without their minus signs, if no demand is positive. A mixture may be returns, or supply."""
    distinct = {row.at(column) for row in rows for column in columns}
    negative = {cell for cell in distinct if _sign(cell) < 0}
    if not negative:
        return rows
    first = next(table.sheet.place(row, column) for row in rows for column in columns if row.at(column) in negative)
    if any(_sign(cell) > 0 for cell in distinct):
        cause = f"must be at least 0, not {first.text}; negative and positive demands are mixed"
        flags = [where_flag(f"{table.reference(columns[0])}{sign}0") for sign in (">=", "<")]
        advice = f", so keep one kind with {' or '.join(flags)}" if len(columns) == 1 and not table.periods else ""
        raise first.fault(cause + advice)
    notes.name("Every demand is negative, and is read without its sign", f"from {first}")
    chosen = set(columns)
    return [
        Row(row.number, [_absolute(c) if c in negative and at in chosen else c for at, c in enumerate(row.cells)])
        for row in rows
    ]


def _sign(cell: Value) -> float:
    if isinstance(cell, str):
        return next(iter(readings(cell).values()), 0.0)
    return cell if isinstance(cell, float) else 0.0


def _absolute(cell: Value) -> Value:
    if isinstance(cell, str):
        return cell.strip(_MINUS) if cell[0] in _MINUS or cell[-1] in _MINUS else cell.replace("-", "", 1)
    return -cell if isinstance(cell, float) else cell
