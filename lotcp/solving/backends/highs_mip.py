"""One tree search by HiGHS, in this process."""

import dataclasses
import itertools
import math
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.solving.backends import trust
from lotcp.solving.backends.highs import Refused, apart, checked, configure, load
from lotcp.solving.backends.program import Outcome, Request

START_NODES = 500
POLLS_A_PAUSE = 20
"""In its tree. At the root HiGHS polls so seldom that each is a chance to pause."""

_Status = highspy.HighsModelStatus


def run_highs(
    request: Request,
    on_solution: Callable[[Floats, float], None],
    on_bound: Callable[[float], None],
    should_stop: Callable[[], bool],
    pause: Callable[[], object] = bool,
) -> Outcome:
    """The outcome is empty if HiGHS refuses the programme."""
    try:
        if request.start is not None and not trust.fixes_every_integer(request.program, request.start):
            request = _with_whole_start(request, request.start, on_solution, should_stop)
        return _search(request, on_solution, on_bound, should_stop, pause)
    except Refused:
        return Outcome()


def _with_whole_start(
    request: Request, start: Floats, on_solution: Callable[[Floats, float], None], should_stop: Callable[[], bool]
) -> Request:
    """Fill in the missing integers by a search of our own asking, whose bounds nobody hears."""
    program, began = request.program, time.perf_counter()
    known = program.integer & (program.low <= np.round(start)) & (np.round(start) <= program.high)
    low, high = (np.where(known, np.round(start), side) for side in (program.low, program.high))
    restricted = dataclasses.replace(program, low=low, high=high)
    filling = dataclasses.replace(request, program=restricted, start=None, node_limit=START_NODES)
    values = _search(filling, on_solution, lambda _: None, should_stop).values
    if values is not None:
        values = np.where(program.integer, np.round(values), values)
        values = values if trust.fixes_every_integer(program, values) else None
    return dataclasses.replace(request, start=values, seconds=request.seconds - (time.perf_counter() - began))


def _search(
    request: Request,
    on_solution: Callable[[Floats, float], None],
    on_bound: Callable[[float], None],
    should_stop: Callable[[], bool],
    pause: Callable[[], object] = bool,
) -> Outcome:
    scale, doubt = trust.cost_scale(request.program.cost), trust.doubt_in_mip_bound(request.program)
    highs = _configured(request, scale)
    faults: list[BaseException] = []
    polls = itertools.count()

    def believed(bound: float) -> float:
        return min(bound / scale, request.cutoff) - doubt if doubt < math.inf else -math.inf

    def guarded(handle: Callable[[Any], None]) -> Callable[[Any], None]:
        # An exception must not unwind through the solver's C++ frames.
        def callback(event: Any) -> None:
            try:
                handle(event)
            except BaseException as fault:
                faults.append(fault)

        return callback

    def improve(event: Any) -> None:
        if not faults:
            on_solution(np.array(event.data_out.mip_solution), event.data_out.objective_function_value / scale)

    def poll(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound) and not faults:
            on_bound(believed(event.data_out.mip_dual_bound))
        if not event.data_out.mip_node_count or next(polls) % POLLS_A_PAUSE == 0:
            pause()
        event.interrupt(bool(faults) or should_stop())

    highs.cbMipImprovingSolution.subscribe(guarded(improve))
    highs.cbMipInterrupt.subscribe(guarded(poll))
    status = apart(highs.run, give_up=lambda: faults.append(KeyboardInterrupt()))
    if faults:
        raise faults[0]
    checked(status)
    outcome = _outcome(highs, bool(request.program.integer.any()))
    return dataclasses.replace(outcome, objective=outcome.objective / scale, bound=believed(outcome.bound))


def _configured(request: Request, scale: float) -> highspy.Highs:
    highs = load(request.program, cost_scale=scale)
    settings = {
        "time_limit": max(float(request.seconds), 1e-3),
        "mip_rel_gap": float(request.gap),
        "mip_abs_gap": 0.0,
        "random_seed": int(request.seed),
        "threads": int(request.threads),
        "objective_bound": float(request.cutoff * scale),
        "presolve": "choose" if trust.may_presolve(request.program) else "off",
        "presolve_rule_off": trust.PROBING_RULE,
    }
    if request.node_limit is not None:
        settings["mip_max_nodes"] = min(max(int(request.node_limit), 1), 2**31 - 1)
    configure(highs, **settings | request.settings)
    if request.start is not None:
        start = np.clip(request.start, request.program.low, request.program.high)
        known = np.flatnonzero(~np.isnan(start))
        checked(highs.setSolution(len(known), known.astype(np.int32), start[known]))
    return highs


def _outcome(highs: highspy.Highs, is_mip: bool) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    outcome = Outcome(nodes=max(0, info.mip_node_count), iterations=max(0, info.simplex_iteration_count))
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        outcome.values = np.array(highs.getSolution().col_value)
        outcome.objective = info.objective_function_value
    if status in (_Status.kInfeasible, _Status.kObjectiveBound):
        outcome.bound, outcome.finished = math.inf, True
    elif status == _Status.kOptimal:
        outcome.bound, outcome.finished = info.mip_dual_bound if is_mip else outcome.objective, True
    elif is_mip and status in (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit):
        outcome.bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
    return outcome
