"""One trial, in the worker process of its solver."""

import contextlib
import dataclasses
import math
from typing import Any

from lotcp.engine.compile_clock import compile_clock
from lotcp.engine.errors import InputError
from lotcp.engine.interpreter import interpreter
from lotcp.engine.run import relative_gap
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.generators.families import generate
from lotcp.racing.machine import PeakMemory, hardware, versions
from lotcp.racing.peers import solve_by_peer
from lotcp.racing.records import Record, Trial
from lotcp.racing.solvers import PEERS, Answer, Limits, Solver, answer_of
from lotcp.racing.subjects import Subject, subject_of

BRIEF_SECONDS = 0.3
"""A run this short is repeated, so that its time does not include loading code."""

SMALL = {
    "single-item": "single-10x100-capacitated",
    "capacitated": "clsp-8x8",
    "joint-replenishment": "jrp-8x8",
    "warehouse-retailers": "owmr-8x8",
    "plant": "assembly-12x8",
    "foundry": "foundry-4x2",
    "parallel-machines": "parallel-3x2",
    "delivery": "delivery-12x2",
}
"""What loads the kernels for each kind of instance. A `Model` does so itself."""

_warm: set[tuple[Solver, str]] = set()


def measure(trial: Trial) -> tuple[Record, dict[str, Any] | None]:
    """The trial's record, and its plan. The cost is always the checker's, whoever made the plan."""
    interpreter.retire()
    subject = subject_of(trial.instance.load())
    _warm_up(trial.solver, subject, trial.limits)
    compiled = compile_clock.seconds()
    with PeakMemory() as memory:
        answer = _answer(trial, subject)
    if answer.seconds < BRIEF_SECONDS or (trial.solver.name not in PEERS and compile_clock.seconds() > compiled):
        with PeakMemory() as memory:
            answer = _answer(trial, subject)
    cost, fault = (None, None) if answer.plan is None else subject.check(answer.plan)
    cost = None if cost is None else subject.sign * cost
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
    record.model, record.cost, record.bound, record.seconds = subject.model, cost, bound, answer.seconds
    record.sign, record.claimed_cost = subject.sign, answer.cost
    record.nodes, record.peak_megabytes = answer.nodes, memory.megabytes
    # No earlier plan, which nobody checked, is credited with more than the last one.
    history = [(at, None if None in (own, cost) else max(own, cost), least) for at, own, least in answer.history]  # type: ignore[type-var]
    record.history = [*(step for step in history if step[0] <= answer.seconds), (answer.seconds, cost, bound)]
    record.versions, record.hardware = versions(), hardware()
    return record, answer.plan


def _answer(trial: Trial, subject: Subject) -> Answer:
    if trial.solver.own:
        return trial.solver.own(trial.instance.seed, subject, trial.limits)
    if trial.solver.name in PEERS:
        return solve_by_peer(trial.solver, subject, trial.limits)
    return _solve_by_engine(trial.solver, subject, trial.limits)


def _warm_up(solver: Solver, subject: Subject, limits: Limits) -> None:
    """Load the kernels before any clock starts."""
    if solver.own or solver.name in PEERS or (solver, subject.model) in _warm:
        return
    _warm.add((solver, subject.model))
    small = subject_of(generate(SMALL[subject.model], 1)) if subject.model in SMALL else subject
    # Some methods refuse an instance that is not of their special case.
    with contextlib.suppress(InputError):
        _solve_by_engine(solver, small, dataclasses.replace(limits, seconds=1.0 + (small is subject), threads=1))


def _solve_by_engine(solver: Solver, subject: Subject, limits: Limits) -> Answer:
    result, plan = subject.solve(engine=solver.name, method=solver.variant, without=solver.without, **limits.options)
    return answer_of(result, plan, subject.sign)
