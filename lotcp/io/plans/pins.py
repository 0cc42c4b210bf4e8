"""Lots that a planner fixes: marked or edited in a saved workbook, or listed in a table of their own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming
from lotcp.io.cells.delimited import read_delimited
from lotcp.io.cells.loading import is_json, load
from lotcp.io.cells.sheet import Row, Sheet
from lotcp.io.options import DECIMAL_MARKS, ReadOptions
from lotcp.io.plans.edits import AS_SAVED, PLAN, PlanSheet, edited_lots
from lotcp.io.plans.rows import PlanRows, name_in
from lotcp.io.vocabulary.meanings import word_for
from lotcp.models.views import PLAIN, Cell, Table
from lotcp.planner.lots import LOTS


class Pin(NamedTuple):
    """The lot that starts in a period. A quantity of 0 forbids one."""

    item: str
    period: str
    quantity: float
    route: str | None = None


def with_pin_column(lots: Table, pins: Sequence[Pin]) -> Table:
    """A pin of nothing gets a row, so that it lasts into the next round like the others."""
    waiting, route = {(pin.period, pin.item, pin.route): pin for pin in pins}, [*lots.columns, "Route"].index("Route")
    rows: list[list[Cell]] = []
    for row in lots.rows:
        keys = ((str(row[0]), str(row[1]), name) for name in (None, *map(str, row[route : route + 1])))
        rows.append([*row, "x" if any(waiting.pop(key, None) for key in keys) else None])
    for pin in waiting.values():
        cells: dict[str, Cell] = {"Route": pin.route, "Quantity": pin.quantity}
        rows.append([pin.period, pin.item, *map(cells.get, lots.columns[2:]), "x"])
    return replace(lots, columns=[*lots.columns, "Pin"], rows=rows, length=len(rows), formats=[*lots.formats, PLAIN])


def read_pins(path: FilePath, decimal: str | None) -> list[Pin]:
    mark = DECIMAL_MARKS.get(ReadOptions(decimal=decimal).decimal or "")
    with naming(path):
        if isinstance(content := load(path, None), str) and is_json(path, content):
            raise InputError("pins are read from a saved workbook or from a table, not from JSON")
        sheets = [read_delimited(content)] if isinstance(content, str) else content
        is_saved = {PLAN, AS_SAVED} <= {sheet.name for sheet in sheets}
        if not (pins := _in_saved(sheets, mark) if is_saved else _listed(sheets, mark)):
            raise InputError(f"no lot is pinned; put an x in the column 'Pin', or edit a lot under {LOTS!r}")
        return pins


def _is_marked(rows: PlanRows, row: Row) -> bool:
    text = rows.place(row, "pin").text if "pin" in rows.columns else ""
    return bool(text) and word_for(text) != "no"


def _in_saved(sheets: list[Sheet], decimal: str | None) -> list[Pin]:
    named = {sheet.name: sheet for sheet in sheets}
    plan = PlanSheet(named[PLAN], decimal)
    lots, edited = edited_lots(plan, sheets, decimal)
    rows = PlanRows([named[LOTS]], ("start", "quantity"), decimal)
    keys = sorted({*edited, *(plan.key_of(rows, row) for row in rows if _is_marked(rows, row))})
    return [Pin(item, plan.labels[at], lots.get((item, route, at), 0.0), route or None) for item, route, at in keys]


def _listed(sheets: list[Sheet], decimal: str | None) -> list[Pin]:
    """Every row, unless a column `Pin` chooses."""
    rows = PlanRows(sheets, ("item", "quantity"), decimal)
    if (period := "start" if "start" in rows.columns else "period") not in rows.columns:
        raise InputError("a table of pins needs the columns item, start and quantity")
    return [
        Pin(
            name_in(rows.place(row, "item")),
            name_in(rows.place(row, period)),
            rows.numbers.read(rows.place(row, "quantity")),
            name_in(rows.place(row, "route")) if "route" in rows.columns else None,
        )
        for row in rows
        if "pin" not in rows.columns or _is_marked(rows, row)
    ]
