"""`lotcp.save_orders`."""

import re
from dataclasses import replace

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming, suffix_of, write_atomically
from lotcp.io.cells.workbook_writing import workbook_bytes
from lotcp.io.cells.writing import csv_bytes
from lotcp.io.periods.dates import dates_of
from lotcp.io.plans.periods import period_names
from lotcp.models.problem import Problem
from lotcp.models.views import Cell
from lotcp.planner.order_list import order_table
from lotcp.planner.plant_form import with_lots
from lotcp.solving.result import Result

SUFFIXES = (".csv", ".xlsx")


def save_orders(problem: Problem, result: Result, path: FilePath, *, periods: int | None = None) -> None:
    """Write the lots that start in the first `periods`, or all, as a table that reads back as open orders."""
    suffix = suffix_of(path, SUFFIXES)
    with naming(path):
        require_periods(periods)
        if result.plan is None:
            raise InputError(f"there is no plan to write: the status is {result.status}")
        table = order_table(with_lots(problem, "ordered"), result.plan, periods)
        if suffix == ".csv":
            content = csv_bytes(replace(table, rows=[[*map(_unambiguous, row)] for row in table.rows]))
        else:
            content = workbook_bytes([table], dates_of(period_names(problem)))
    write_atomically(path, content)


def require_periods(periods: int | None) -> None:
    if periods is not None and (not isinstance(periods, int) or periods < 1):
        raise InputError(f"the periods to release must be a whole number of at least 1, not {periods!r:.40}")


def _unambiguous(cell: Cell) -> Cell:
    """Beside tables with decimal commas, 1.125 would be read as thousands."""
    return f"{cell}0" if isinstance(cell, float) and re.fullmatch(r"\d+\.\d{3}", str(cell)) else cell
