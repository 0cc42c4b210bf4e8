"""`lotcp.save_plan`."""

import os
from pathlib import Path
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming, require_writable, suffix_of, write_atomically
from lotcp.io.cells.workbook_writing import require_room
from lotcp.io.cells.writing import csv_bytes
from lotcp.io.json_format import dump_document
from lotcp.io.mapping.toml_format import BESIDE_CSV
from lotcp.io.plans.layout import layout_of, route_names
from lotcp.io.plans.sheets import plan_workbook
from lotcp.model import Model
from lotcp.models.model_view import ModelView, Subject, subject_of
from lotcp.models.problem import Problem
from lotcp.models.views import Table
from lotcp.planner.reconciliation import reading_of
from lotcp.planner.view import PlannerView
from lotcp.solving.result import Plan, Result

SUFFIXES = (".json", ".csv", ".xlsx")


def save_plan(problem: Problem | Model, result: Result, path: FilePath) -> None:
    """Write a result as .json, or its plan as .csv or .xlsx. The file is replaced whole or not at all."""
    suffix = suffix_of(path, SUFFIXES)
    subject = subject_of(problem, result)
    with naming(path):
        if suffix == ".json":
            content = result_document(subject, result).encode()
        elif result.plan is None:
            raise InputError(f"there is no plan to write: the status is {result.status}")
        else:
            table = _plan_table(subject, result.plan)
            content = csv_bytes(table) if suffix == ".csv" else plan_workbook(table, PlannerView(subject, result))
    write_atomically(path, content)


def save_mapping_beside(problem: Problem, path: FilePath) -> None:
    """A CSV file holds one table, so its mapping is a file of its own. That of an earlier plan goes."""
    beside = Path(os.fspath(path) + BESIDE_CSV)
    if reading := reading_of(problem):
        write_atomically(beside, reading.mapping.encode())
    else:
        beside.unlink(missing_ok=True)


def require_savable(problem: Problem, path: FilePath) -> None:
    """Raise now what `save_plan` would raise after the solve."""
    require_writable(path)
    if suffix_of(path, SUFFIXES) == ".xlsx":
        with naming(path):
            require_room(Table("Plan", ["plan"], [], layout_of(problem).table_length(problem)))


def result_document(problem: Subject, result: Result) -> str:
    """The result as JSON, with the names that its rows and columns stand for."""
    fields = vars(problem)
    names: dict[str, Any] = {"item_names": [item.name for item in fields["items"]]} if "items" in fields else {}
    if routes := route_names(problem):
        names["route_names"] = routes
    if fields.get("period_labels"):
        names["period_labels"] = fields["period_labels"]
    variables = {"variables": problem.variables()} if isinstance(problem, ModelView) else {}
    mapping = {"mapping": reading.mapping} if (reading := reading_of(problem)) else {}
    return dump_document({"model": problem.model} | names | result.to_dict() | variables | mapping)


def _plan_table(subject: Subject, plan: Plan) -> Table:
    """The one that is read back."""
    return subject.plan_table() if isinstance(subject, ModelView) else layout_of(subject).to_table(subject, plan)
