"""`lotcp.solve`: one entry for every kind of instance."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from lotcp.engine.errors import InputError, suggest
from lotcp.engine.interpreter import interpreter
from lotcp.engine.options import Options, available_cores
from lotcp.engine.run import Progress, Run, cost_scale
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.model import Model
from lotcp.modelling.model import draft_of
from lotcp.models.problem import Problem, judge_of
from lotcp.models.schema import cost_range, with_costs_times
from lotcp.solving.infeasibility.conflict import MOST_SECONDS
from lotcp.solving.model_solve import solve_model
from lotcp.solving.result import Plan, Result, result_of
from lotcp.solving.strategy import METHODS, known_switches


def solve(
    problem: Problem | Model,
    *,
    engine: str = "auto",
    method: str | None = None,
    time_limit: float = 60.0,
    gap: float = OPTIMALITY_GAP,
    threads: int | None = None,
    seed: int = 0,
    node_limit: int | None = None,
    work_limit: float | None = None,
    without: Iterable[str] = (),
    warm_start: Result | Plan | Iterable[tuple[Any, Any]] | None = None,
    on_plan: Callable[[Plan, Progress], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best plan for an instance from `lotcp.read`, or for a `Model`. Ctrl-C returns the best so far.

    `without` names filters and methods to switch off. `warm_start` is an earlier result or plan or, for a `Model`,
    pairs of variables and values. `on_plan` hears of each better plan, `on_progress` of each better plan or bound;
    either may be called from any thread.
    """
    if not isinstance(problem, Problem | Model):
        raise InputError(f"expected an instance from lotcp.read, or a Model, not {type(problem).__name__}")
    source = problem if isinstance(problem, Problem) else draft_of(problem).origin
    switches = known_switches(without, source.switches if source else ())
    cores = available_cores() if threads is None else threads
    options = Options(engine, method, time_limit, gap, cores, seed, node_limit, switches, work_limit)
    _require_method(method, engine, METHODS if isinstance(problem, Model) else problem.methods)
    # A run that must repeat may not depend on what has been compiled before it.
    with interpreter.allowed(engine == "auto" and not options.must_repeat):
        if isinstance(problem, Model):
            return solve_model(problem, options, warm_start, on_plan, on_progress)
        return _solve_instance(problem, options, warm_start, on_plan, on_progress)


def _solve_instance(
    problem: Problem,
    options: Options,
    warm_start: Any,
    on_plan: Callable[[Plan, Progress], None] | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    scale = cost_scale(*cost_range(problem))
    run = Run(options, judge_of(problem, scale), scale)
    run.on_plan, run.on_progress = on_plan, on_progress
    start: Any = warm_start.plan if isinstance(warm_start, Result) else warm_start
    with run.catching_interrupts():
        if start is not None and not problem.audit(start).broken:
            run.offer(start, "warm start")
        with_costs_times(problem, scale).search(run)
        problem.offer_plain_plans(run)
    if run.bound == math.inf and run.plan is None and _safety_stock_is_the_cause(problem, run):
        advice = "without the safety stock there is a plan, and --shortfall-cost AMOUNT lets stock fall below it"
        run.reason = f"{run.reason}; {advice}" if run.reason else advice
    result = result_of(run, run.plan, problem.audit(run.plan).costs if run.plan else {})
    return replace(result, notices=problem.notices)


def _safety_stock_is_the_cause(problem: Problem, run: Run) -> bool:
    if run.interrupted or run.remaining() <= 0 or not (eased := problem.without_safety_stock()):
        return False
    return solve(eased, time_limit=min(run.remaining(), MOST_SECONDS), gap=0.99, threads=1).plan is not None


def _require_method(method: str | None, engine: str, methods: dict[str, tuple[str, ...]]) -> None:
    if method is None or method in methods.get(engine, ()):
        return
    owners = [name for name, offered in methods.items() if method in offered]
    if owners:
        raise InputError(f"the method {method!r} belongs to engine {owners[0]!r}, not {engine!r}")
    known = [name for offered in methods.values() for name in offered]
    raise InputError(f"unknown method {method!r}; {suggest(method, known) if known else 'this model has none'}")
