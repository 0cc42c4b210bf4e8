"""Solve any flat model with the engine that a run names."""

import contextlib
import dataclasses
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.engine.interruption import until
from lotcp.engine.run import Run
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.origin import Origin
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.backends.trust import LARGEST_COEFFICIENT
from lotcp.solving.features import Features
from lotcp.solving.further_cores import on_further_cores
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.affordable import affordable_highs, suits_lp_bounds, without_big_m
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.presolve.definitions import without_names
from lotcp.solving.presolve.quantiles import with_quantiles
from lotcp.solving.primal.construction.diving import open_all_setups
from lotcp.solving.primal.construction.trivial import NAME as LOT_FOR_LOT
from lotcp.solving.primal.construction.trivial import offer_trivial_plans
from lotcp.solving.primal.local_search.levels.search import plan_without_limits
from lotcp.solving.search.completion import Completion
from lotcp.solving.strategy import GENERAL, slots
from lotcp.solving.task import Task

SOLO_WORK = 100_000.0
"""Further cores start only after this much, by which most small models are solved."""
FIRST_PLAN_WORK = 500_000.0
"""For a plan whose cost presolve needs."""
WARM_START, WARM_START_SHARE = "warm start", 0.3
"""Of the time left: what may go to completing a start that is no solution as it stands."""


def solve_flat(
    flat: FlatModel,
    run: Run,
    publish: Callable[[Floats, str], object],
    hints: tuple[Ints, Floats] | None = None,
    origin: Origin | None = None,
) -> None:
    """`publish` hears of each better solution and passes it to the run. `hints` are values from an earlier plan."""
    with until(run.should_stop):
        # A stock of nothing may be what is left of huge lots, and a bound then charges for their round-off.
        run.cost_error += float(np.abs(flat.prices) @ flat.noise)
        if not run.should_stop() and (task := presolved(flat, run, publish, hints, origin)):
            _take_turns(task)
    if run.plan is None and run.bound < math.inf:
        incumbent = Incumbent(flat, run, publish)
        if hints is not None:
            incumbent.offer(_hinted(flat, *hints), WARM_START)
        if incumbent.values is None and run.options.allows(LOT_FOR_LOT):
            offer_trivial_plans(incumbent)


def _take_turns(task: Task) -> None:
    portfolio = Portfolio(task, slots)
    with portfolio.scheduler:
        portfolio.run(SOLO_WORK)
        portfolio.run(until=lambda: not portfolio.scheduler.lone_slot)
        if not portfolio.is_done:
            with contextlib.nullcontext() if portfolio.features.needs_no_relaxation else on_further_cores(task, slots):
                portfolio.run()


def presolved(
    flat: FlatModel,
    run: Run,
    publish: Callable[[Floats, str], object],
    hints: tuple[Ints, Floats] | None = None,
    origin: Origin | None = None,
) -> Task | None:
    """None if presolve proves that there is no solution."""
    try:
        with run.charging("propagation"):
            plain, definitions = (flat, []) if origin or run.watcher else without_names(flat)
            capped, tight = presolve(
                plain if run.watcher else with_quantiles(plain),
                run.should_stop,
                run.watcher,
                without=run.options.without,
            )
    except Conflict:
        run.prove(math.inf, "propagation")
        return None
    run.prove(tight.lows[-1], "propagation")
    task = Task(tight, capped, Incumbent(flat, run, publish, definitions), origin=origin)
    if hints is not None:
        _warm_start(task, *hints)
    return _bounded_by_cost(task)


def _bounded_by_cost(task: Task) -> Task:
    """Where dominance has left a model without a big M, the cost of any plan may give one."""
    flat, run = task.flat, task.run
    has_bill = flat.bill is not None
    may_use_lp = suits_lp_bounds(flat) and not (run.watcher or Features(task).needs_no_relaxation)
    is_huge = has_bill and (flat.highs[block(flat.items, PRODUCTION)] > LARGEST_COEFFICIENT).any()
    if run.should_stop() or not (has_bill or may_use_lp) or not (is_huge or len(without_big_m(flat))):
        return task
    for first_plan in (plan_without_limits, open_all_setups, _search_for_a_plan):
        if task.incumbent.values is None:
            first_plan(task)
    if task.incumbent.values is None:
        return task
    # A conflict means that the plan holds only within the tolerances.
    with contextlib.suppress(Conflict), run.charging("propagation"):
        if has_bill:
            task = _presolved_again(task)
        if may_use_lp and np.isfinite(highs := affordable_highs(task.flat, task.incumbent.cost, run)).any():
            task = _presolved_again(task, highs)
    return task


def _presolved_again(task: Task, affordable: Floats | None = None) -> Task:
    run = task.run
    capped, tight = presolve(
        task.capped, run.should_stop, run.watcher, task.incumbent.cost, run.options.without, affordable
    )
    return dataclasses.replace(task, flat=tight, capped=capped)


def _search_for_a_plan(task: Task) -> None:
    options = task.run.options
    if options.engine != "paper" and options.method != "chronological":
        portfolio = Portfolio(task, partial(slots, table=GENERAL))
        with portfolio.scheduler:
            portfolio.run(FIRST_PLAN_WORK, until=lambda: portfolio.has_plan)


def _hinted(flat: FlatModel, variables: Ints, values: Floats) -> Floats:
    candidate = np.clip(0.0, flat.lows, flat.highs)
    candidate[variables] = values
    return candidate


def _warm_start(task: Task, variables: Ints, values: Floats) -> None:
    """Take the values as they are if they make a solution; otherwise keep what can be kept of the integers."""
    flat = task.flat
    if task.incumbent.offer(_hinted(flat, variables, values), WARM_START) < math.inf:
        return
    completion = Completion(flat, task.incumbent, WARM_START)
    is_decision = np.isin(variables, flat.decisions)
    variables, values = variables[is_decision], np.round(values[is_decision])
    values = np.clip(values, flat.lows[variables], flat.highs[variables])
    seconds = WARM_START_SHARE * task.run.remaining() if not task.run.options.must_repeat else math.inf
    completion.finish(variables, values, 200 + len(flat.free), seconds=seconds)
