"""pandas DataFrames, as the sheets that `to_excel` would make of them."""

import datetime
import sys
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

from lotcp.io import limits
from lotcp.io.cells.sheet import Row, Sheet, Unreadable, Value, quoted, trimmed


@dataclass(eq=False)
class _Frame(Sheet):
    index: list[Value] = field(default_factory=list)

    def address(self, row: Row, column: int) -> str:
        heading = self.rows[0].at(column)
        across = "the index" if heading is None else f"column {quoted(heading)}"
        place = across if row.number == 1 else f"row {quoted(self.index[row.number - 2])}, {across}"
        return f"{self.name!r}, {place}" if self.name else place


def frames_in(source: Any) -> list[Sheet] | None:
    """The sheets of a DataFrame, a Series or a dict of them; None for anything else."""
    pandas = sys.modules.get("pandas")
    named = source if isinstance(source, dict) else {"": source}
    if not (pandas and named and all(isinstance(frame, pandas.DataFrame | pandas.Series) for frame in named.values())):
        return None
    limits.require_within(sum(frame.size for frame in named.values()), limits.CELLS, "cells")
    return [_sheet(str(name), frame) for name, frame in named.items()]


def _sheet(name: str, frame: Any) -> Sheet:
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name if isinstance(frame.name, str) else name or "demand")
    # A pivot table names its values in the upper levels of the columns.
    header = [*frame.index.names, *frame.columns.get_level_values(-1)]
    keys = [key if isinstance(key, tuple) else (key,) for key in frame.index]
    values = frame.to_numpy(dtype=object).tolist()
    lines = [header, *([*key, *line] for key, line in zip(keys, values, strict=True))]
    rows = [Row(number, [_value(cell) for cell in line]) for number, line in enumerate(lines, 1)]
    body = [row for row in rows[1:] if any(cell is not None for cell in row.cells)]
    return _Frame(name, [rows[0], *body], index_columns=frame.index.nlevels, index=[_value(key[0]) for key in keys])


def _value(cell: Any) -> Value:
    if type(cell) is float:
        return cell if cell == cell else None
    if type(cell) is int and abs(cell) < 2**53:
        return float(cell)
    if sys.modules["pandas"].isna(cell) is True:
        return None
    if isinstance(cell, Real | Decimal) and not isinstance(cell, int):
        return float(cell)
    if isinstance(cell, datetime.date):
        return datetime.datetime(*cell.timetuple()[:6])
    if isinstance(cell, list | tuple | dict | set):
        return Unreadable("it holds several values")
    if getattr(cell, "freqstr", "").startswith("W"):
        return _value(cell.start_time)
    return trimmed(str(cell))
