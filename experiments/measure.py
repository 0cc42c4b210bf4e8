"""One trial, in the worker process of its solver."""

import contextlib
import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import lotcp
from experiments.machine import PeakMemory, hardware, versions
from experiments.records import Record
from experiments.solvers import PEERS, ROOT, Answer, Limits, Solver
from experiments.suites import Instance, Trial
from experiments.variants import VariantInstance
from lotcp.engine.compile_clock import compile_clock
from lotcp.engine.interpreter import interpreter
from lotcp.engine.run import relative_gap
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.models.problem import Problem

BRIEF_SECONDS = 0.3
"""A run this short is repeated, so that its time does not include loading code."""

_SMALL = {
    "single-item": "single-10x100-capacitated",
    "capacitated": "clsp-8x8",
    "joint-replenishment": "jrp-8x8",
    "warehouse-retailers": "owmr-8x8",
    "plant": "assembly-12x8",
    "foundry": "foundry-4x2",
    "parallel-machines": "parallel-3x2",
    "delivery": "delivery-12x2",
    "variant": "suppliers-10x12",
}


def measure(trial: Trial) -> tuple[Record, dict[str, Any] | None]:
    """The trial's record, and its plan. The cost is always the checker's, whoever made the plan."""
    interpreter.retire()
    problem = trial.instance.load()
    solve = _solve_function(trial.solver, problem.model)
    compiled = compile_clock.seconds()
    with PeakMemory() as memory:
        answer = solve(problem, trial.limits)
    if answer.seconds < BRIEF_SECONDS or (trial.solver.name not in PEERS and compile_clock.seconds() > compiled):
        with PeakMemory() as memory:
            answer = solve(problem, trial.limits)
    cost, fault = (None, None) if answer.plan is None else _checked(problem, answer.plan)
    bound = answer.bound if answer.bound is not None and math.isfinite(answer.bound) else None
    if fault:
        status = "rejected"
    elif cost is None:
        status = "infeasible" if answer.bound == math.inf else "unknown"
    else:
        status = (
            "optimal" if bound is not None and relative_gap(cost, min(bound, cost)) <= OPTIMALITY_GAP else "feasible"
        )
    record = Record.of(trial, status, message=fault)
    record.model, record.cost, record.bound, record.seconds = problem.model, cost, bound, answer.seconds
    record.nodes, record.peak_megabytes = answer.nodes, memory.megabytes
    record.history = [*answer.history, (answer.seconds, cost, bound)]
    record.versions, record.hardware = versions(), hardware()
    return record, answer.plan


def _checked(problem: Problem | VariantInstance, plan: dict[str, Any]) -> tuple[float | None, str | None]:
    if isinstance(problem, VariantInstance):
        return problem.check(plan)
    check = lotcp.check(problem, plan)
    return (check.cost, None) if check.feasible else (None, check.broken[0])


@cache
def _solve_function(solver: Solver, model: str) -> Callable[[Any, Limits], Answer]:
    if solver.name in PEERS:
        from experiments.peers import solve_by_peer

        return partial(solve_by_peer, solver)
    if solver.name == ROOT:
        from experiments.root_bounds import root_bound

        return partial(root_bound, solver.variant)
    # Load the kernels before any clock starts. Some methods refuse an instance that is not of their special case.
    with contextlib.suppress(lotcp.InputError):
        _solve_by_engine(solver, Instance(_SMALL[model], 1).load(), Limits(1.0, OPTIMALITY_GAP, 300, 1))
    return partial(_solve_by_engine, solver)


def _solve_by_engine(solver: Solver, problem: Problem | VariantInstance, limits: Limits) -> Answer:
    options: dict[str, Any] = {"engine": solver.name, "method": solver.variant, "without": solver.without}
    options |= {"time_limit": limits.seconds, "gap": limits.gap, "node_limit": limits.nodes, "threads": limits.threads}
    if isinstance(problem, VariantInstance):
        result, plan = problem.solve(**options)
    else:
        result = lotcp.solve(problem, **options)
        plan = result.plan
    bound = math.inf if result.status == "infeasible" else result.bound
    history = [(step.seconds, step.cost, step.bound) for step in result.history]
    return Answer(result.seconds, plan, bound, result.statistics.get("nodes"), history)
