"""What a solve returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.engine.run import Progress, Run, relative_gap
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import as_expression, axes_of, evaluate, linear_parts
from lotcp.modelling.functions.linearisation import with_true_extrema
from lotcp.modelling.labels.frames import labelled_frame

Plan = dict[str, Any]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a solve. A plan here has passed a check that is independent of the solver."""

    status: Status
    cost: float | None
    bound: float | None
    seconds: float
    plan: Plan | None = field(repr=False)
    engine: str
    cost_split: dict[str, float] = field(default_factory=dict, repr=False)
    reason: str | None = None
    """Why there is no plan, when the status is `infeasible` and the cause was found in time."""
    notices: tuple[str, ...] = field(default=(), repr=False)
    """What `lotcp.read` left out or assumed."""
    plan_source: str | None = field(default=None, repr=False)
    bound_source: str | None = field(default=None, repr=False)
    interrupted: bool = field(default=False, repr=False)
    statistics: dict[str, int] = field(default_factory=dict, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    _solution: tuple[Draft, Floats] | None = field(default=None, repr=False, compare=False)
    _duals: Callable[[str, float | None], Floats] | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The proved distance from the optimum, as a share of the cost."""
        return None if self.cost is None or self.bound is None else relative_gap(self.cost, self.bound)

    def value(self, expression: Any) -> Any:
        """The value of a solved `Model`'s variables or expressions: an array in their shape, or a float."""
        draft, values = solution_of(self)
        expression = draft.own(as_expression(expression))
        if linear_parts(expression)[0].max(initial=-1) >= len(values) - 1:
            values = with_true_extrema(draft, values[:-1])
        value = evaluate(expression, values)
        if np.isnan(value).any():
            raise InputError("these variables were added to the model after it was solved")
        return value if value.ndim else float(value)

    def frame(self, expression: Any) -> Any:
        """`value` under the expression's labels, as a pandas Series or DataFrame. The last axis gives the columns."""
        return labelled_frame(np.asarray(self.value(expression)), axes_of(as_expression(expression)))

    def dual(self, name: str, step: float | None = None) -> Any:
        """What easing each row of a `Model`'s named constraint gains with the setups held: as a rate, or by `step`."""
        solution_of(self)
        assert self._duals
        gains = self._duals(name, step)
        return gains if gains.ndim else float(gains)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON data."""
        names = ("status", "cost", "bound", "gap", "seconds", "engine", "cost_split", "reason")
        more = ("plan_source", "bound_source", "interrupted", "statistics", "plan")
        return {name: getattr(self, name) for name in names + more} | {"notices": list(self.notices)}


def solution_of(result: Result) -> tuple[Draft, Floats]:
    """The model that was solved, and the values of all its variables."""
    if result._solution is None:
        raise InputError("this result holds no values: it has no plan, or it is not the result of a Model")
    return result._solution


def result_of(run: Run, plan: Plan | None, cost_split: dict[str, float]) -> Result:
    """The status follows from the checked cost and the proved bound alone; no method can assert it."""
    status: Status
    if run.plan is None:
        status = "infeasible" if run.bound == math.inf else "unknown"
    else:
        status = "optimal" if relative_gap(run.cost, run.bound) <= OPTIMALITY_GAP else "feasible"
    return Result(
        status=status,
        cost=None if run.plan is None else run.cost / run.cost_scale,
        bound=run.bound / run.cost_scale if math.isfinite(run.bound) else None,
        seconds=run.elapsed(),
        plan=plan,
        engine=run.options.engine,
        cost_split=cost_split,
        reason=run.reason if status == "infeasible" else None,
        plan_source=run.plan_source,
        bound_source=run.bound_source,
        interrupted=run.interrupted,
        statistics=dict(run.statistics),
        history=tuple(run.history),
    )
