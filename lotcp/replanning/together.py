"""Several instances solved side by side, each from the others' plans.

Solved apart, each search stops at another point, and more freedom can come out dearer. Here every instance ends with
the cheapest of all the plans that keep its rules.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lotcp.api import solve
from lotcp.engine.options import Options
from lotcp.engine.run import relative_gap
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.models.audit import Audit
from lotcp.models.problem import Problem
from lotcp.replanning.carrying import are_alike, carried, carried_lots
from lotcp.replanning.lots import lot_table
from lotcp.replanning.repairs import repairs
from lotcp.replanning.start import START_GAP
from lotcp.solving.result import Plan, Result

ROUNDS = (0.55, 0.85)
"""The share of its time that each instance has had by the end of each. The rest is for catching up with the others."""
REPAIR_SHARE = 0.5
"""Of a round, at most, for repairing another's plan."""


def solve_together(problems: Sequence[Problem], **options: Any) -> list[Result]:
    """`options` are those of `solve`, and hold for each instance. A warm start fits the first, or is repaired."""
    limits = Options(**{name: options[name] for name in ("time_limit", "gap") if name in options})
    entrants, start = [_Entrant(problem, options) for problem in problems], options.pop("warm_start", None)
    if start := start.plan if isinstance(start, Result) else start:
        entrants[0].consider(start, "warm start")
    for share in ROUNDS:
        for entrant in entrants:
            is_stopped = any(each.is_interrupted for each in entrants)
            if entrant.result is None or not (is_stopped or entrant.is_settled(limits.gap)):
                entrant.search(entrants, 0.0 if is_stopped else share * limits.time_limit, start)
    for entrant in entrants:
        if not (any(each.is_interrupted for each in entrants) or entrant.is_settled(limits.gap)):
            entrant.catch_up(entrants, limits.time_limit)
    while sum(entrant.adopt(entrants) for entrant in entrants):
        pass
    return [entrant.outcome() for entrant in entrants]


def with_bound(result: Result, bound: float | None) -> Result:
    """With the status that follows from it."""
    if result.cost is None:
        return result if result.status == "infeasible" else replace(result, bound=bound)
    bound = None if bound is None else min(bound, result.cost)
    is_proved = bound is not None and relative_gap(result.cost, bound) <= OPTIMALITY_GAP
    return replace(result, status="optimal" if is_proved else "feasible", bound=bound, reason=None)


class _Entrant:
    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        self.problem, self._options = problem, options
        self.plan: Plan | None = None
        self.result: Result | None = None
        self.is_interrupted = False
        self._audit, self._source = Audit(), ""
        self._seconds, self._bounds = 0.0, list[tuple[float, str | None]]()
        self._seen: dict[_Entrant, Plan] = {}

    @property
    def cost(self) -> float:
        return np.inf if self.plan is None else self._audit.cost

    def is_settled(self, gap: float) -> bool:
        assert self.result
        return self.result.status == "infeasible" or (self.result.gap is not None and self.result.gap <= gap)

    def consider(self, plan: Plan, source: str) -> bool:
        audit = self.problem.audit(plan)
        if is_better := not audit.broken and audit.cost < self.cost:
            self.plan, self._audit, self._source = plan, audit, source
        return is_better

    def adopt(self, entrants: list["_Entrant"]) -> bool:
        gains = 0
        for other in entrants:
            if other is not self and other.plan is not None and self._seen.get(other) is not other.plan:
                self._seen[other] = other.plan
                plans = carried(other.problem, other.plan, self.problem)
                gains += sum(self.consider(plan, "another scenario") for plan in plans)
        return gains > 0

    def search(self, entrants: list["_Entrant"], until: float, start: Plan | None) -> None:
        self.catch_up(entrants, self._seconds + REPAIR_SHARE * (until - self._seconds), start)
        self.result = self._solve(self.problem, until, self.plan)
        if self.result.bound is not None:
            self._bounds.append((self.result.bound, self.result.bound_source))

    def catch_up(self, entrants: list["_Entrant"], until: float, start: Plan | None = None) -> None:
        """Repair the cheapest plan that breaks a rule here, so that the two differ by the change and not by chance."""
        self.adopt(entrants)
        others = sorted((each for each in entrants if each.cost < self.cost), key=lambda each: each.cost)
        sketches = [(each.problem, each.plan) for each in others] + [(self.problem, start)] * (self.plan is None)
        source, plan = next((each for each in sketches if are_alike(each[0], self.problem)), (self.problem, None))
        if plan is None:
            return
        table, repaired = lot_table(self.problem), None
        for near, easy in repairs(table, carried_lots(lot_table(source), plan, table)[0]):
            if self._seconds >= until or self.is_interrupted:
                return
            repaired = self._solve(near, until, easy or repaired, gap=START_GAP, on_progress=None).plan or repaired

    def _solve(self, problem: Problem, until: float, start: Plan | None, **options: Any) -> Result:
        options |= {"time_limit": 0.0 if self.is_interrupted else max(until - self._seconds, 0.0), "warm_start": start}
        result = solve(problem, **self._options | options)
        self._seconds += result.seconds
        self.is_interrupted |= result.interrupted
        if result.plan is not None:
            self.consider(result.plan, result.plan_source or "")
        return result

    def outcome(self) -> Result:
        assert self.result
        bound, prover = max(self._bounds, key=lambda each: each[0], default=(None, self.result.bound_source))
        result = replace(self.result, seconds=self._seconds, bound_source=prover, interrupted=self.is_interrupted)
        if self.plan is not None:
            cost, split = self._audit.cost, self._audit.costs
            result = replace(result, plan=self.plan, cost=cost, cost_split=split, plan_source=self._source)
        return with_bound(result, bound)
