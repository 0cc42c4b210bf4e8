"""Plans of lots: a row for each item and period. A warehouse's orders come first, marked in the column `site`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.io.cells.sheet import Place, Row, Sheet, quoted
from lotcp.io.plans.periods import period_cells, period_names
from lotcp.io.plans.rows import Names, PlanRows
from lotcp.models.audit import closing_stock
from lotcp.models.views import Cell, Table
from lotcp.solving.result import Plan

WAREHOUSE, RETAILER = "warehouse", "retailer"


def table_length(problem: Any) -> int:
    return (len(problem.items) + hasattr(problem, WAREHOUSE)) * len(problem.items[0].demand)


def to_table(problem: Any, plan: Plan) -> Table:
    owners, names = list(problem.items), [item.name for item in problem.items]
    demand, made = np.array([item.demand for item in owners]), np.array(plan["production"], dtype=float)
    sites: list[list[str]] = [[] for _ in names]
    if hasattr(problem, WAREHOUSE):
        sites = [[WAREHOUSE]] + [[RETAILER] for _ in names]
        owners, names = [problem.warehouse, *owners], [WAREHOUSE, *names]
        demand, made = np.vstack([made.sum(axis=0), demand]), np.vstack([plan["warehouse_orders"], made])
    stock = closing_stock(owners, made, demand).round(9) + 0.0
    headings, periods = period_cells(problem)

    def rows() -> Iterator[list[Cell]]:
        for at, (site, name) in enumerate(zip(sites, names, strict=True)):
            figures = np.stack([demand[at], made[at], stock[at]], axis=1).tolist()
            yield from ([*site, name, *when, *values] for when, values in zip(periods, figures, strict=True))

    columns = ["site"] * len(sites[0]) + ["item", *headings, "demand", "production", "stock"]
    return Table("Plan", columns, rows(), made.size)


def from_sheets(problem: Any, sheets: list[Sheet], decimal: str | None) -> Plan:
    """Only `production` is read. A pair without a row makes nothing."""
    items, periods = Names([item.name for item in problem.items], "item"), Names(period_names(problem), "period")
    made = [[0.0] * len(periods.names) for _ in range(len(items.names) + 1)]
    try:
        rows = PlanRows(sheets, ("item",) * (len(items.names) > 1) + ("period", "production"), decimal)
        entries = ((row, rows.period(row, periods), rows.place(row, "production")) for row in rows)
    except InputError as error:
        rows, across = _wide(sheets, periods, decimal, error)
        entries = ((row, at, Place(rows.table.sheet, row, column)) for row in rows for column, at in across.items())
    seen: dict[tuple[int, int], Row] = {}
    has_warehouse = hasattr(problem, WAREHOUSE)
    for row, period, place in entries:
        owner = _owner(has_warehouse, rows, row, items)
        if (earlier := seen.setdefault((owner, period), row)) is not row:
            raise place.fault(f"period {quoted(periods.names[period])} of this item is in row {earlier.number} too")
        made[owner][period] = rows.quantity(place)
    return {"production": made[:-1]} | ({"warehouse_orders": made[-1]} if has_warehouse else {})


def _owner(has_warehouse: bool, rows: PlanRows, row: Row, items: Names) -> int:
    """The item's position, or -1 for the warehouse."""
    if has_warehouse:
        column = "site" if "site" in rows.columns else "item"
        mark = rows.place(row, column).text if column in rows.columns else ""
        if mark.casefold() == WAREHOUSE and (column == "site" or not items.matches(mark)):
            return -1
    return items.position(rows.place(row, "item")) if "item" in rows.columns else 0


def _wide(
    sheets: list[Sheet], periods: Names, decimal: str | None, error: InputError
) -> tuple[PlanRows, dict[int, int]]:
    """A table with a row for each item and every period across; the columns' periods."""
    try:
        rows = PlanRows(sheets, ("item",), decimal)
    except InputError:
        raise error from None
    matches = {column: periods.matches(rows.table.heading(column).text) for column in rows.table.header.filled()}
    across = {column: min(found) for column, found in matches.items() if len(found) == 1}
    if sorted(across.values()) != list(range(len(periods.names))):
        raise error
    return rows, across
