"""Plans and outcomes on standard output."""

import shutil
import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.text import Text

from lotcp.cli.streams import printable
from lotcp.cli.text_tables import table_lines
from lotcp.io.notes import WARNING
from lotcp.models.problem import Problem
from lotcp.models.views import Table
from lotcp.planner.answers.bottlenecks import BOTTLENECKS
from lotcp.planner.answers.calls import LATE_ORDERS, MESSAGES
from lotcp.planner.answers.causes import WHY_LATE, reason_table
from lotcp.planner.attention import ATTENTION
from lotcp.planner.costs import COSTS, CostReview
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import cell_text, counted, money_format
from lotcp.planner.loads import RESOURCES
from lotcp.planner.lots import GRID, LOTS, first_lots
from lotcp.planner.reconciliation import reconciliation_tables
from lotcp.planner.view import PlannerView, result_tables, tables_about
from lotcp.report.wording import cost_line, credits, percent, verdict
from lotcp.solving.result import Result

SHOWN_ROWS = 120
_FEWER_ROWS = {GRID: 40, ATTENTION: 15, RESOURCES: 15, COSTS: 10}
_FEWER_ROWS |= dict.fromkeys((LATE_ORDERS, WHY_LATE, MESSAGES, BOTTLENECKS), 5)
"""So that every table of a large plan is within a few screens of the end."""


def print_result(problem: Problem, result: Result, names: Sequence[str] = ()) -> None:
    """`names` are the items and resources to show in full."""
    facts = []
    if result.plan is None:
        for table in (*reconciliation_tables(problem), *result_tables(result)):
            print_table(table, SHOWN_ROWS)
    else:
        view = PlannerView(problem, result)
        most_rows = _FEWER_ROWS | {LOTS: min(max(first_lots(view.lots)[1], 40), SHOWN_ROWS)} if view.lots else {}
        for table in view.tables():
            if table.title == GRID and view.lots and table.length == 1:
                table = tables_about(view.lots, view.lots.items.codes[0], view.costs.money)[0]
            print_table(table, most_rows.get(table.title, SHOWN_ROWS))
        if view.lots:
            print_about(view, names)
            facts += _plan_facts(view.lots, view.watched())
        facts += _cost_facts(view.costs)
    print_facts([*facts, *_solver_facts(result)])
    # Said before the solve too, but by now a long plan has pushed that off the screen.
    for notice in result.notices:
        if notice.startswith(WARNING):
            print(printable(notice))


def print_about(view: PlannerView, names: Sequence[str]) -> None:
    for name in names:
        for table in tables_about(view.figures, name, view.costs.money) if view.figures else ():
            print_table(table)
        if view.analysis and (reasons := view.analysis.reasons_for(name)):
            print_table(reason_table(reasons))


def print_table(table: Table, most_rows: int | None = None) -> None:
    Console(file=sys.stdout, highlight=False).print(Text(printable(table.title), style="bold"), soft_wrap=True)
    for line in table_lines(table, shutil.get_terminal_size((120, 40)).columns, most_rows):
        print(line)
    print(printable(table.note) + "\n" if table.note else "")


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    for label, text in facts:
        print(f"{label:<8}{printable(text)}")


def _plan_facts(figures: PlanFigures, watched: list[str]) -> list[tuple[str, str]]:
    period, first, total = first_lots(figures)
    facts = [("Lots", f"{counted(total, 'lot')}; {first:,} to start in {period}" if total else "none")]
    return facts + [("Watch", ", ".join(watched))] * bool(watched)


def _cost_facts(costs: CostReview) -> list[tuple[str, str]]:
    facts = [("Cost", cost_line(costs.cost, costs.split, costs.money))]
    if costs.unavoidable:
        rest = costs.cost - costs.unavoidable
        parts = f"{costs.text(costs.unavoidable)} of unavoidable unit cost + {costs.text(rest)}"
        facts = [("Cost", f"{costs.text(costs.cost)} = {parts}"), ("", cost_line(rest, costs.split, costs.money))]
    if costs.saving and costs.saving > 0:
        facts.append(("Saving", f"{costs.text(costs.saving)} ({costs.saving_share:.1%}) over the MRP plan"))
    return facts + [("MRP", comparison) for comparison in [costs.comparison()] if comparison]


def _solver_facts(result: Result) -> list[tuple[str, str]]:
    facts = [("Status", f"{result.status}: {verdict(result)}")]
    if result.bound is not None and result.status != "optimal":
        gap = "" if result.gap is None else f" (gap {percent(result.gap)})"
        facts.append(("Bound", cell_text(result.bound, money_format(result.cost or result.bound)) + gap))
    return [*facts, ("Method", credits(result)), ("Time", f"{result.seconds:.2f} s")]
