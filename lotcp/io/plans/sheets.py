"""The sheets of a saved plan."""

from dataclasses import replace

from lotcp.io.cells.workbook_writing import fits_a_sheet, workbook_bytes
from lotcp.io.mapping.toml_format import SHEET as MAPPING
from lotcp.io.notes import WARNING
from lotcp.io.periods.dates import dates_of
from lotcp.io.plans.edits import AS_SAVED, as_saved
from lotcp.io.plans.pins import with_pin_column
from lotcp.io.plans.shown_runs import COPIES, with_copies
from lotcp.models.item_problem import ItemProblem
from lotcp.models.plant import Plant
from lotcp.models.views import PLAIN, Cell, Format, Table
from lotcp.planner.lots import LOTS
from lotcp.planner.reconciliation import reading_of
from lotcp.planner.view import LEADING, PlannerView

MOST_CELLS = 1_000_000
"""Of any sheet but the plan and its lots. Writing more takes minutes, and a spreadsheet is slow to open it."""


def plan_workbook(plan: Table, view: PlannerView) -> bytes:
    """`plan` is the first sheet, where programs look for it. A person who opens the file sees the lots."""
    notices, plan = view.result.notices, replace(plan, rows=list(plan.rows))
    tables = [table for table in (*view.tables(), *(view.details() if view.lots else ())) if table.title != plan.title]
    kept = [
        table
        for table in tables
        if fits_a_sheet(table) and (table.title == LOTS or table.length * len(table.columns) <= MOST_CELLS)
    ]
    left_out = [table.title for table in tables if not any(table is other for other in kept)] + view.left_out
    sheets = [_filterable(plan), _summary(view, left_out)]
    sheets += [Table("Notices", ["notice"], [[text] for text in notices], len(notices))] if notices else []
    if reading := reading_of(view.subject):
        lines: list[list[Cell]] = [[line] for line in reading.mapping.split("\n") if line]
        kept.append(Table(MAPPING, ["How the tables were read"], lines, len(lines)))
    dates = dates_of(view.figures.periods) if view.figures else {}
    flagged = ["Notices"] * any(notice.startswith(WARNING) for notice in notices)
    pins, may_pin = getattr(view.result, "pins", ()), isinstance(view.subject, Plant | ItemProblem)
    kept = [with_pin_column(table, pins) if table.title == LOTS and may_pin else table for table in with_copies(kept)]
    sheets += [*map(_filterable, kept), *as_saved(plan)]
    first = next((table.title for table in kept if table.title in LEADING), LOTS)
    return workbook_bytes(sheets, dates, first, flagged, [AS_SAVED, *COPIES.values()])


def _filterable(table: Table) -> Table:
    return table if table.formats else replace(table, formats=[PLAIN] * len(table.columns))


def _summary(view: PlannerView, left_out: list[str]) -> Table:
    result, costs = view.result, view.costs
    amounts: dict[str, Cell] = {"cost": result.cost}
    amounts |= {f"{kind} cost": part for kind, part in result.cost_split.items()}
    if costs.unavoidable:
        amounts["unavoidable part of the production cost"] = costs.unavoidable
    if costs.mrp_cost is not None:
        amounts["cost of the MRP plan"] = costs.mrp_cost
    if costs.saving is not None:
        amounts["saving over the MRP plan"] = costs.saving
    rows: list[list[Cell]] = [["status", result.status], *([name, amount] for name, amount in amounts.items())]
    rows += [["a rule that the MRP plan breaks", costs.mrp_fault]] if costs.mrp_fault else []
    rows += [["sheets left out for their size", ", ".join(left_out)]] if left_out else []
    bound, gap = (result.cost, 0.0) if result.status == "optimal" else (result.bound, result.gap)
    rows += [["bound", bound], ["gap", gap], ["engine", result.engine], ["seconds", result.seconds]]
    formats = dict.fromkeys([*amounts, "bound"], costs.money)
    formats |= {"gap": Format("share", 4 if gap and gap < 1e-4 else 2), "seconds": Format("quantity", 2)}
    return Table("Summary", ["figure", "value"], rows, len(rows), keys=1, row_formats=formats)
