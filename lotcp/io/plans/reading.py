"""`lotcp.read_plan` and `lotcp.check`."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.files import naming
from lotcp.io.cells.delimited import read_delimited
from lotcp.io.cells.frames import frames_in
from lotcp.io.cells.loading import collector_paused, is_json, load
from lotcp.io.json_format import load_document, without_version
from lotcp.io.options import DECIMAL_MARKS, ReadOptions
from lotcp.io.plans.edits import SHEETS, with_edits
from lotcp.io.plans.layout import layout_of, route_names
from lotcp.io.plans.rows import NoPlanTable
from lotcp.model import Model
from lotcp.models.model_audit import audit_production, audit_result
from lotcp.models.model_view import ModelView, Subject, subject_of
from lotcp.models.problem import Problem
from lotcp.solving.result import Plan, Result

_BY_ITEM = {"foundry": ("castings",), "parallel-machines": (), "plant": ("production", "deliveries", "waste")}
"""The parts of a plan that have a row for each item."""


@dataclass(frozen=True)
class Check:
    """What a plan costs, and the rules that it breaks."""

    cost: float
    cost_split: dict[str, float]
    broken: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        return not self.broken

    def to_dict(self) -> dict[str, Any]:
        return {"feasible": self.feasible, "cost": self.cost, "cost_split": self.cost_split, "broken": [*self.broken]}


def check(problem: Problem | Model, plan: Any) -> Check:
    """Price a plan and list the rules that it breaks. `plan` is anything that `read_plan` accepts."""
    subject = subject_of(problem)
    if isinstance(subject, ModelView):
        whole = audit_result(subject.draft, plan) if isinstance(plan, Result) else None
        audit = whole or audit_production(subject.draft, subject.production(read_plan(problem, plan)))
    else:
        audit = subject.audit(read_plan(subject, plan))
    return Check(audit.cost, audit.costs, tuple(audit.broken))


def read_plan(
    problem: Problem | Model, source: Any, *, decimal: str | None = None, encoding: str | None = None
) -> Plan:
    """A plan from a file, a DataFrame, a Result or a dict. It fits the instance, but may break its rules."""
    return _read(subject_of(problem), source, DECIMAL_MARKS.get(ReadOptions(decimal=decimal).decimal or ""), encoding)


def _read(problem: Subject, source: Any, mark: str | None, encoding: str | None) -> Plan:
    if not isinstance(source, str | os.PathLike):
        sheets = frames_in(source)
        if sheets is not None:
            return _well_formed(problem, layout_of(problem).from_sheets(problem, sheets, mark))
        return _from_data(problem, source.to_dict() if isinstance(source, Result) else source)
    with naming(source), collector_paused():
        # The other sheets of a saved workbook are several times the size of its plan.
        content = load(source, encoding, SHEETS)
        if isinstance(content, str) and is_json(source, content):
            return _from_data(problem, load_document(content))
        sheets = [read_delimited(content)] if isinstance(content, str) else with_edits(content, mark)
        try:
            plan = layout_of(problem).from_sheets(problem, sheets, mark)
        except NoPlanTable:
            if isinstance(whole := load(source, encoding), str):
                raise
            plan = layout_of(problem).from_sheets(problem, whole, mark)
        return _well_formed(problem, plan)


def saved_plan(data: Any) -> tuple[dict[str, Any], Any]:
    """The fields of a saved result or a bare plan, and the plan among them."""
    if not isinstance(data, dict):
        raise InputError("a plan must be an object with named fields, such as a saved result")
    data = without_version(data)
    if "items" in data or "orders" in data:
        raise InputError("this is an instance, not a plan")
    plan = data.get("plan", data)
    if plan is None:
        raise InputError(f"this result holds no plan: its status is {data.get('status')!s:.20}")
    return data, plan


def _from_data(problem: Subject, data: Any) -> Plan:
    """A saved result, or a bare plan."""
    data, plan = saved_plan(data)
    plan = _with_routes_in_order(problem, _well_formed(problem, plan), data.get("route_names"))
    saved, names = data.get("item_names"), [item.name for item in vars(problem).get("items", ())]
    if not isinstance(saved, list) or saved == names or len(names) == 1:
        return plan
    # The instance's rows may have been sorted since the plan was saved.
    rows = {str(name): at for at, name in enumerate(saved)}
    if len(saved) != len(names) or set(rows) != set(names):
        example = min(set(rows) ^ set(names), default=names[0])
        raise InputError(f"item_names: the plan and the instance differ in items such as {example!r:.60}")
    keys = [key for key in _BY_ITEM.get(problem.model, ("production",)) if key in plan]
    return plan | {key: [plan[key][rows[name]] for name in names] for key in keys}


def _with_routes_in_order(problem: Subject, plan: Plan, saved: Any) -> Plan:
    if not isinstance(saved, dict) or not (routes := route_names(problem)):
        return plan
    by_route = {}
    for item, names in routes.items():
        order = saved.get(item, names)
        if not isinstance(order, list) or sorted(map(str, order)) != sorted(names):
            raise InputError(f"route_names: the plan and the instance differ in the routes of {item!r:.60}")
        by_route[item] = [plan["by_route"][item][[*map(str, order)].index(name)] for name in names]
    return plan | {"by_route": by_route}


def _well_formed(problem: Subject, plan: Any) -> Plan:
    if not isinstance(plan, dict):
        raise InputError("plan: must be an object with named fields", ("plan",))
    try:
        with np.errstate(over="raise", invalid="raise"):
            (problem.production if isinstance(problem, ModelView) else problem.audit)(plan)
    except (FloatingPointError, OverflowError):
        raise InputError("the plan holds a number that is too large to price") from None
    return plan
