"""Solve a programme with HiGHS under the clock and limits of a run."""

import math
from collections.abc import Callable
from typing import Any

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.solving.backends.program import Outcome, Program, Request

IN_PROCESS_ENTRIES = 30_000
"""Larger programmes go to a worker process: HiGHS can spend many seconds on them between looks at the clock."""


def solve_mip(
    program: Program,
    run: Run,
    *,
    seconds: float = math.inf,
    gap: float | None = None,
    start: Floats | None = None,
    cutoff: float = math.inf,
    node_limit: int | None = None,
    threads: int = 1,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    pause: Callable[[], bool] = bool,
    longest_step: float = math.inf,
    **settings: Any,
) -> Outcome:
    """Stops after `seconds`, or when the run does. The callbacks hear of every improvement.

    HiGHS stands still while `pause` is being called, and gives up once that returns True, or if it goes
    `longest_step` seconds without a chance to pause.
    Nothing is reported to the run, as only the caller knows whether the programme is a relaxation or a
    restriction. `start` may hold NaN for columns that HiGHS should fill in. `settings` are HiGHS options.
    """
    # A single item needs no back end, and HiGHS takes a while to load.
    from lotcp.solving.backends.highs_mip import run_highs
    from lotcp.solving.backends.highs_worker import run_in_worker

    best = Outcome()
    if run.should_stop():
        return best

    def improve(values: Floats, objective: float) -> None:
        if objective < best.objective:
            best.values, best.objective = values, objective
            if on_solution:
                on_solution(values)

    def tighten(bound: float) -> None:
        if bound > best.bound:
            best.bound = bound
            if on_bound:
                on_bound(bound)

    options = run.options
    if node_limit is None and options.node_limit is not None:
        node_limit = options.node_limit - run.statistics["nodes"]
    gap = 0.9 * options.gap if gap is None else gap
    seconds = min(seconds, run.remaining())
    request = Request(program, seconds, gap, options.seed, threads, start, cutoff, node_limit, settings)
    runner = run_highs if len(program.columns) <= IN_PROCESS_ENTRIES else run_in_worker
    ends = [run.elapsed() + longest_step]

    def wait() -> None:
        ends[0] = -math.inf if pause() else run.elapsed() + longest_step

    last = runner(request, improve, tighten, lambda: run.should_stop() or run.elapsed() > ends[0], wait)
    if last.values is not None:
        improve(last.values, last.objective)
    tighten(last.bound)
    best.finished, best.nodes, best.iterations = last.finished, last.nodes, last.iterations
    run.count("nodes", max(1, last.nodes))
    run.count("mip solves")
    return best
