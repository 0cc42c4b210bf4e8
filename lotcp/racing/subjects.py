"""What a race needs of an instance or a `Model`: to solve it, and to check anyone's plan for it."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from lotcp.api import solve
from lotcp.io.plans.reading import Check, check
from lotcp.model import Model
from lotcp.modelling.model import draft_of
from lotcp.models.problem import Problem
from lotcp.solving.result import Plan, Result, solution_of

Verdict = tuple[float | None, str | None]
"""A plan's cost, or a rule that it breaks."""


class Subject(Protocol):
    @property
    def model(self) -> str:
        """Its kind, which says what formulations a peer may be given."""

    @property
    def sign(self) -> float:
        """1 if it minimises, and -1 if it maximises."""

    def solve(self, **options: Any) -> tuple[Result, Plan | None]: ...

    def check(self, plan: Plan) -> Verdict: ...


@dataclass(frozen=True)
class OfProblem:
    source: Problem
    sign = 1.0

    @property
    def model(self) -> str:
        return self.source.model

    def solve(self, **options: Any) -> tuple[Result, Plan | None]:
        result = solve(self.source, **options)
        return result, result.plan

    def check(self, plan: Plan) -> Verdict:
        return _verdict(check(self.source, plan))


@dataclass(frozen=True)
class OfModel:
    """A plan has the `values` of all variables or, from a user's own MIP, only the `production`."""

    source: Model
    model = "model"

    @property
    def sign(self) -> float:
        return draft_of(self.source).sign

    def solve(self, **options: Any) -> tuple[Result, Plan | None]:
        result = solve(self.source, **options)
        return result, result.plan and result.plan | {"values": solution_of(result)[1].tolist()}

    def check(self, plan: Plan) -> Verdict:
        if "values" not in plan:
            return _verdict(check(self.source, plan))
        solution = draft_of(self.source), np.array(plan["values"])
        whole = Result(status="feasible", cost=None, bound=None, seconds=0, plan=plan, engine="", _solution=solution)
        return _verdict(check(self.source, whole))


def subject_of(problem: Model | Problem | Subject) -> Subject:
    if isinstance(problem, Model):
        return OfModel(problem)
    return OfProblem(problem) if isinstance(problem, Problem) else problem


def _verdict(found: Check) -> Verdict:
    return (found.cost, None) if found.feasible else (None, found.broken[0])
