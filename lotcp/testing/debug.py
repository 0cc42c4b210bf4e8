"""A solve in which every pruning is checked against a known solution."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError
from lotcp.engine.options import Options
from lotcp.engine.propagator import Propagator
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.model import Model
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.model import draft_of, flatten
from lotcp.propagators.items import PRODUCTION, block, derive_all
from lotcp.solving.model_solve import gather_hints, solve_model
from lotcp.solving.result import Result, solution_of
from lotcp.solving.strategy import known_switches
from lotcp.solving.verification import broken_rule, rejecting_propagator
from lotcp.testing.fault import PropagatorFault, nearly_within, surely_within
from lotcp.testing.names import variable_names


def debug_solve(model: Model, known: Result | Iterable[tuple[Any, Any]], **options: Any) -> Result:
    """Solve on one thread, and raise PropagatorFault naming the first propagator that cuts off the known solution.

    `known` is a result of a model with the same variables, or pairs of variables and values that cover production
    and the free variables; setups that are left out follow production. `options` are those of `lotcp.solve`, without
    the callbacks. The statistic `checks` counts the propagations at which the solution was still in reach.
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, such as an instance's to_model(), not {type(model).__name__}")
    flat = flatten(model)
    watcher = _Watcher(model, _solution(model, flat, known))
    options = {"engine": "cp", "threads": 1, **options, "without": known_switches(options.get("without", ()))}
    result = solve_model(model, Options(**options), watcher=watcher)

    # A propagator may also reject the solution outright, or a bound come from outside the propagation queue.
    if rejecting := rejecting_propagator(flat, watcher.values):
        raise PropagatorFault(f"{rejecting.name} rejects the known solution", rejecting.name)
    cost, source = watcher.values.item(-1), result.bound_source or "the solver"
    bound = (
        math.inf
        if result.status == "infeasible"
        else None
        if result.bound is None
        else draft_of(model).sign * result.bound
    )
    if bound is not None and bound > cost + OPTIMALITY_GAP * max(abs(cost), 1):
        claim = "that there is no plan" if result.bound is None else f"the bound {result.bound:.12g}"
        raise PropagatorFault(
            f"{source} proves {claim}, but the known solution has {draft_of(model).sign * cost:.12g}", source
        )
    return dataclasses.replace(result, statistics=result.statistics | {"checks": watcher.checks})


class _Watcher:
    """Branching, the cutoff and dominance rules may rightly exclude the solution, and do so between propagations."""

    def __init__(self, model: Model, values: Floats) -> None:
        self.values, self.checks = values, 0
        self._names = variable_names(model)

    def __call__(self, propagator: Propagator, domains: Domains) -> None:
        values, name = self.values, propagator.name
        # A heuristic may search a smaller model of its own.
        if len(domains.lows) != len(values) or not surely_within(values, domains.lows, domains.highs).all():
            propagator.propagate(domains)
            return
        self.checks += 1
        lows, highs, place = domains.lows.copy(), domains.highs.copy(), f"at depth {len(domains.trail.levels)}"
        try:
            propagator.propagate(domains)
        except Conflict as conflict:
            message = f"{name} raises Conflict {place}, with the known solution within all bounds"
            raise PropagatorFault(message, name) from conflict
        for v in np.flatnonzero(~nearly_within(values, domains.lows, domains.highs)):
            raise PropagatorFault(
                f"{name} cuts off the known solution {place}: it takes {self._names[v]} from [{lows[v]:.12g}, "
                f"{highs[v]:.12g}] to [{domains.lows[v]:.12g}, {domains.highs[v]:.12g}], "
                f"and the solution has {values[v]:.12g}",
                name,
            )


def _solution(model: Model, flat: FlatModel, known: Result | Iterable[tuple[Any, Any]]) -> Floats:
    values = np.full(len(flat.lows), math.nan)
    if not isinstance(known, Result):
        variables, given = gather_hints((draft_of(model).own(variables), given) for variables, given in known)  # type: ignore[misc]
        values[variables] = given
    elif known.plan is None or len(solution_of(known)[1]) != len(values):
        raise InputError("the known result must have a plan, and come from a Model with the same variables")
    else:
        values[:] = solution_of(known)[1]
    lots = block(flat.items, PRODUCTION)
    needed = np.concatenate([lots, flat.free])
    for v in needed[np.isnan(values[needed])]:
        raise InputError(f"the known solution has no value for {variable_names(model)[v]}")
    setups = values[flat.setups]
    values[flat.setups] = np.where(np.isnan(setups), np.maximum(values[lots] > 0, flat.lows[flat.setups]), setups)
    if rule := broken_rule(dataclasses.replace(flat, propagators=()), _completed(flat, values)):
        raise InputError(f"the known solution is not a solution: {rule}")
    # The linear relaxation rightly ties a setup that nothing else could want to a minimum lot.
    idle = flat.setups[(values[lots] == 0) & (flat.items.min_lot[lots] > 0) & (not flat.propagators)]
    for setup in idle[(values[idle] == 1) & (flat.prices[idle] >= 0)]:
        leaner = _completed(flat, np.where(np.arange(len(values)) == setup, 0.0, values))
        values = values if broken_rule(flat, leaner) else leaner
    return values


def _completed(flat: FlatModel, values: Floats) -> Floats:
    derive_all(flat.items, values)
    values[-1] = flat.objective[:-1] @ values[:-1] + flat.offset
    return values
