"""Solve a user's own model."""

import dataclasses
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.engine.options import Options
from lotcp.engine.run import Progress, Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.expressions import Variables, data_for, numbers, variables_at
from lotcp.modelling.flattening import cost_split, item_production
from lotcp.modelling.functions.linearisation import with_true_extrema
from lotcp.modelling.model import ModelBuilder, draft_of, flatten
from lotcp.solving.duals import duals_of
from lotcp.solving.flat_solve import solve_flat
from lotcp.solving.infeasibility.conflict import why_infeasible
from lotcp.solving.presolve.costs import with_costs_scaled
from lotcp.solving.result import Plan, Result, result_of

Hints = Iterable[tuple[Variables, ArrayLike]]


def solve_model(
    model: ModelBuilder,
    options: Options,
    warm_start: Result | Plan | Hints | None = None,
    on_plan: Callable[[Plan, Progress], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    watcher: Callable[[Any, Any], None] | None = None,
) -> Result:
    """The run minimises, so a maximum is negated on the way in and out. Its plans are verified value vectors."""
    run = Run(options, judge=lambda values: values.item(-1))
    run.watcher, sign = watcher, draft_of(model).sign
    if on_plan:
        run.on_plan = lambda values, progress: on_plan(_plan_of(model, values), _signed(progress, sign))
    if on_progress:
        run.on_progress = lambda progress: on_progress(_signed(progress, sign))
    with run.catching_interrupts():
        flat = flatten(model)
        if not watcher:
            flat, run.cost_scale = with_costs_scaled(flat)

        def publish(values: Floats, source: str) -> None:
            unscaled = values.copy()
            unscaled[flat.is_cost] /= run.cost_scale
            if draft_of(model).extrema:
                exact = with_true_extrema(draft_of(model), unscaled[:-1])[: len(values) - 1]
                unscaled = np.append(exact, unscaled[-1] + flat.objective[:-1] @ (exact - unscaled[:-1]))
            run.offer(unscaled, source)

        hints = None if warm_start is None else gather_hints(_hints_from(model, warm_start))
        solve_flat(flat, run, publish, hints, None if watcher else draft_of(model).origin)
        if run.plan is None and run.bound == np.inf and not watcher:
            run.reason = run.reason or why_infeasible(draft_of(model), run)
    values, split = run.plan, {}
    if values is not None and model.items and sign > 0:
        split = cost_split(draft_of(model), values)
        rest = run.cost / run.cost_scale - sum(split.values())
        if abs(rest) * run.cost_scale > FEASIBILITY * (1 + abs(run.cost) / 1000):
            split["other"] = rest
    result = result_of(run, None if values is None else _plan_of(model, values), split)
    history = tuple(_signed(progress, sign) for progress in result.history)
    solution = None if values is None else (draft_of(model), values)
    duals = None if values is None else partial(duals_of, draft_of(model).copy(), values)
    return dataclasses.replace(_signed(result, sign), history=history, _solution=solution, _duals=duals)


def gather_hints(hints: Hints) -> tuple[Ints, Floats]:
    variables, values = [np.empty(0, np.int64)], [np.empty(0)]
    for array, given in hints:
        try:
            values.append(np.broadcast_to(data_for(array, given, "a warm start")[0], array.shape).ravel())
        except ValueError:
            raise InputError(f"a warm start of shape {np.shape(given)} does not fit {array!r}") from None
        variables.append(array.indices.ravel())
    return np.concatenate(variables), np.concatenate(values)


def _hints_from(model: ModelBuilder, start: Result | Plan | Hints) -> Hints:
    if isinstance(start, Result) and start._solution and start._solution[0] is draft_of(model):
        values = start._solution[1][:-1]
        return [(variables_at(draft_of(model), np.arange(len(values))), values)]
    plan = (start.plan or {"production": ()}) if isinstance(start, Result) else start
    if not isinstance(plan, dict):
        return plan
    if "production" not in plan or len(plan["production"]) not in (0, len(model.items)):
        raise InputError(f"a warm start needs 'production', with one row for each of the {len(model.items)} items")
    pairs = list(zip(model.items, (numbers(row, "a warm start") for row in plan["production"]), strict=False))
    # A plan does not say which of several routes makes a lot.
    pairs = [(item, row) for item, row in pairs if isinstance(item.production, Variables) and len(item.routes) == 1]
    return [(item.production, row) for item, row in pairs] + [(item.setup, row > 0) for item, row in pairs]


def _plan_of(model: ModelBuilder, values: Floats) -> Plan:
    return {"production": [as_numbers(row) for row in item_production(draft_of(model), values)]}


def as_numbers(values: Floats) -> list[Any]:
    """Nested lists for a plan, of ints if every value is whole."""
    return (values.astype(np.int64) if (values == np.round(values)).all() else values).tolist()


def _signed(report: Any, sign: float) -> Any:
    cost, bound = (None if value is None else sign * value + 0.0 for value in (report.cost, report.bound))
    return dataclasses.replace(report, cost=cost, bound=bound)
