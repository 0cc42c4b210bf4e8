"""A plan that was only checked, as a result that can be shown and saved."""

from dataclasses import dataclass
from typing import Any

from lotcp.io.plans.reading import Check
from lotcp.models.problem import Problem
from lotcp.models.views import Table
from lotcp.planner.view import BROKEN
from lotcp.solving.result import Plan, Result


@dataclass(frozen=True, kw_only=True)
class CheckedResult(Result):
    """Its status is `feasible` or `broken`."""

    broken: tuple[str, ...]

    @classmethod
    def of(cls, problem: Problem, plan: Plan, outcome: Check) -> "CheckedResult":
        fields: dict[str, Any] = vars(outcome) | {"status": "feasible" if outcome.feasible else "broken"}
        return cls(**fields, bound=None, seconds=0.0, plan=plan, engine="check", notices=problem.notices)

    def tables(self) -> list[Table]:
        return [Table(BROKEN, ["Rule"], [[rule] for rule in self.broken], len(self.broken))] if self.broken else []
