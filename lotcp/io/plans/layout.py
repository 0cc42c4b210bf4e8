"""Which table holds each model's plan."""

from importlib import import_module
from typing import Any, Protocol, cast

from lotcp.io.cells.sheet import Sheet
from lotcp.models.model_view import Subject
from lotcp.models.views import Table
from lotcp.solving.result import Plan

_MODULES = {"foundry": "loads", "parallel-machines": "runs", "delivery": "sequences", "plant": "routed_lots"}


class PlanLayout(Protocol):
    def table_length(self, problem: Any) -> int:
        """About how many rows a plan will have, before there is one."""

    def to_table(self, problem: Any, plan: Plan) -> Table: ...

    def from_sheets(self, problem: Any, sheets: list[Sheet], decimal: str | None) -> Plan: ...


def layout_of(problem: Subject) -> PlanLayout:
    return cast(PlanLayout, import_module(f"lotcp.io.plans.{_MODULES.get(problem.model, 'lots')}"))


def route_names(problem: Subject) -> dict[str, list[str]]:
    """For each item of a plant that has several routes."""
    items = vars(problem)["items"] if problem.model == "plant" else ()
    return {item.name: [route.name for route in item.routes] for item in items if len(item.routes or ()) > 1}
