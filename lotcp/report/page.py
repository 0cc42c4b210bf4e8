"""`lotcp.save_report`: one page that needs no other file and no network."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

from lotcp.files import FilePath, write_atomically
from lotcp.io.notes import WARNING
from lotcp.model import Model
from lotcp.models.model_view import ModelView, subject_of
from lotcp.models.problem import Problem
from lotcp.planner.attention import ATTENTION
from lotcp.planner.costs import COSTS
from lotcp.planner.figures import Catalogue
from lotcp.planner.formats import cell_text, counted, money_format
from lotcp.planner.loads import LOAD, RESOURCES
from lotcp.planner.lots import first_lots
from lotcp.planner.view import PlannerView, result_tables
from lotcp.report import wording
from lotcp.report.page_tables import PageTables
from lotcp.solving.result import Result

_SCRIPTS = ("tables.js", "charts.js", "page.js")
_OUTCOMES = {
    "optimal": "Best possible",
    "feasible": "Keeps every rule",
    "infeasible": "No plan exists",
    "unknown": "No plan found",
    "broken": "Breaks rules",
}


def save_report(problem: Problem | Model, result: Result, path: FilePath, *, title: str | None = None) -> None:
    """Write the report as HTML. The file is replaced whole or not at all."""
    from jinja2 import Environment, StrictUndefined

    from lotcp.report.charts import plan_charts, progress_chart

    assets = files("lotcp.report") / "assets"
    script = "".join((assets / name).read_text("utf-8") for name in _SCRIPTS)
    subject, money = subject_of(problem, result), money_format(result.cost or result.bound)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "money": lambda amount: cell_text(amount, money),
        "amount": wording.amount,
        "percent": wording.percent,
        "counted": counted,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    is_model = isinstance(subject, ModelView)
    maximises = isinstance(subject, ModelView) and subject.draft.sign < 0
    view = None if result.plan is None else PlannerView(subject, result)
    page = environment.from_string((assets / "page.html").read_text("utf-8")).render(
        title=title or ("Plan for a model" if is_model else f"Plan for a {subject.model} instance"),
        model=subject.model,
        maximises=maximises,
        result=result,
        outcome=_OUTCOMES[result.status],
        verdict=wording.verdict(result, maximises),
        notices=[(notice, notice.startswith(WARNING)) for notice in result.notices],
        credits=wording.credits(result),
        plan=_plan_parts(view) if view else None,
        without_plan=[] if view else list(map(PageTables().add, result_tables(result))),
        charts=plan_charts(subject, result.plan, bool(view.lots)) if result.plan and view else [],
        progress=progress_chart(result),
        style=(assets / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_atomically(path, page.encode(errors="replace"))


def _plan_parts(view: PlannerView) -> dict[str, Any]:
    """Resources and costs have sections of their own. Any other table stands before them, in its order."""
    page, figures, lots = PageTables(), view.figures, view.lots
    tables = [page.add(table) for table in view.tables()]
    placed = {table["title"]: table for table in tables if lots and table["title"] in (RESOURCES, COSTS)}
    items = figures.items if figures else Catalogue("Item", [])
    resources = figures.loads.names if figures else Catalogue("Resource", [])
    details = {table.title: page.add(table, resources if table.title == LOAD else items) for table in view.details()}
    return {
        "figures": figures,
        "costs": view.costs,
        "first_lots": first_lots(lots) if lots else None,
        "attention": view.watched(),
        "attention_title": ATTENTION,
        "tables": [table for table in tables if table["title"] not in placed],
        "resources": placed.get(RESOURCES),
        "cost_table": placed.get(COSTS),
        "load": details.pop(LOAD, None),
        "item_details": list(details.values()),
        "left_out": view.left_out,
        "data": page.data()
        | {
            "periods": list(figures.periods) if figures else [],
            "item": _listed(items),
            "resource": _listed(resources),
        },
    }


def _listed(names: Catalogue) -> list[list[str]]:
    return [[code, names.description(at) or ""] for at, code in enumerate(names.codes)]
