"""`lotcp.save_report`: one page that needs no other file and no network."""

import base64
import hashlib
from importlib.resources import files
from itertools import islice
from typing import Any

import numpy as np

from lotcp.io.atomic import write_atomically
from lotcp.io.notes import WARNING
from lotcp.io.source import FilePath
from lotcp.modelling.model import Model
from lotcp.models.model_view import ModelView, subject_of
from lotcp.models.problem import Problem
from lotcp.models.views import Flows, Table
from lotcp.report import wording
from lotcp.solving.result import Result

SHOWN_CELLS = 4000
"""Of each table. The rest of a large plan is reached item by item."""


def save_report(problem: Problem | Model, result: Result, path: FilePath, *, title: str | None = None) -> None:
    """Write the report as HTML. The file is replaced whole or not at all."""
    from jinja2 import Environment, StrictUndefined

    from lotcp.report.charts import charts

    assets = files("lotcp.report") / "assets"
    script = (assets / "items.js").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"amount": wording.amount, "percent": wording.percent, "cell": wording.cell_text}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    subject = subject_of(problem, result)
    is_model = isinstance(subject, ModelView)
    maximises = isinstance(subject, ModelView) and subject.draft.sign < 0
    # Shares of the cost mean nothing where a model's own terms are a gain.
    costs = result.cost_split if not is_model or result.cost_split.get("other", 0.0) >= 0 else {}
    flows = subject.flows(result.plan) if result.plan else None
    page = environment.from_string((assets / "page.html").read_text("utf-8")).render(
        title=title or ("Plan for a model" if is_model else f"Plan for a {subject.model} instance"),
        model=subject.model,
        maximises=maximises,
        is_model=is_model,
        result=result,
        verdict=wording.verdict(result, maximises),
        notices=[(notice, notice.startswith(WARNING)) for notice in result.notices],
        credits=wording.credits(result),
        costs={kind: cost for kind, cost in costs.items() if cost > 0},
        lot_for_lot=None if isinstance(subject, ModelView) else _lot_for_lot(subject, result),
        charts=charts(subject, result, flows),
        items=_item_data(flows) if flows and len(flows.names) > 1 else None,
        tables=[_top_of(table) for table in subject.tables(result.plan) if table.length] if result.plan else [],
        style=(assets / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_atomically(path, page.encode(errors="replace"))


def _lot_for_lot(problem: Problem, result: Result) -> dict[str, Any] | None:
    """The comparison with making each period's need in that period; None where that has no meaning."""
    plan = problem.lot_for_lot()
    if plan is None or result.cost is None:
        return None
    audit = problem.audit(plan)
    saving = audit.cost - result.cost
    share = abs(saving) / audit.cost if audit.cost else 0.0
    return {"cost": audit.cost, "saving": saving, "share": share, "broken": audit.broken[0] if audit.broken else None}


def _item_data(flows: Flows) -> dict[str, Any]:
    def compact(values: np.ndarray) -> list[list[float]]:
        rounded = values.round(4) + 0.0
        return (rounded if (rounded % 1).any() else rounded.astype(np.int64)).tolist()

    series = {name: compact(getattr(flows, name)) for name in ("demand", "production", "stock")}
    return {"names": list(flows.names), "periods": list(flows.periods), **series}


def _top_of(table: Table) -> dict[str, Any]:
    rows = list(islice(table.rows, max(10, SHOWN_CELLS // len(table.columns))))
    is_text = [any(isinstance(row[at], str) and row[at] for row in rows) for at in range(len(table.columns))]
    return {"title": table.title, "columns": table.columns, "rows": rows, "is_text": is_text, "length": table.length}
