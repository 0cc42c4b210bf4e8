"""CP-SAT on a programme whose data are all whole numbers, under the clock and limits of a run."""

import math
import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.solving.backends.program import Program
from lotcp.solving.backends.trust import LARGEST_SUM, suits_cpsat_proofs

WIDE_DOMAIN = 1e6
"""Across wider ones CP-SAT's newer propagator can creep a unit at a time, deaf to the clock, until memory runs out."""


def run_cpsat(
    program: Program,
    run: Run,
    *,
    seconds: float,
    threads: int,
    gap: float,
    on_solution: Callable[[Floats], object],
    on_bound: Callable[[float], object],
) -> None:
    """Bounds leave out the programme's offset; an infinite one means that it has no solution."""
    stop_at = run.remaining() - min(seconds, run.remaining()) if math.isfinite(seconds) else 0.0
    model = _model(program, run)
    if model is None or run.remaining() <= stop_at:
        return
    if not suits_cpsat_proofs(program):
        on_bound = bool
    solver, options = cp_model.CpSolver(), run.options
    settings = solver.parameters
    settings.max_time_in_seconds = run.remaining() - stop_at
    settings.num_workers, settings.random_seed = threads, options.seed
    settings.relative_gap_limit, settings.catch_sigint_signal = gap, False
    settings.linearization_level = 2
    settings.new_linear_propagation = bool((program.high - program.low).max(initial=0.0) <= WIDE_DOMAIN)
    if options.node_limit is not None:
        settings.max_number_of_conflicts = min(options.node_limit - run.statistics["nodes"], 2**62)
    # Reports cross to this thread, where an exception in a user's callback can be raised as usual.
    reports: queue.SimpleQueue[tuple[Callable[[Any], object], Any]] = queue.SimpleQueue()

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            reports.put((on_solution, np.array(list(self.response_proto.solution), float)))

    solver.best_bound_callback = lambda bound: reports.put((on_bound, bound))
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model, Listener())
        solving.add_done_callback(lambda _: reports.put((bool, None)))
        try:
            while not (solving.done() and reports.empty()):
                if run.should_stop():
                    solver.stop_search()
                try:
                    hear, news = reports.get(timeout=0.02)
                except queue.Empty:
                    continue
                hear(news)
        finally:
            while not solving.done():
                solver.stop_search()
    if solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        on_bound(solver.best_objective_bound)
    elif solving.result() == cp_model.INFEASIBLE:
        on_bound(math.inf)
    run.count("nodes", max(1, solver.num_conflicts))


def _model(program: Program, run: Run) -> cp_model.CpModel | None:
    def whole(values: Floats) -> list[int]:
        return np.clip(values, -LARGEST_SUM, LARGEST_SUM).astype(np.int64).tolist()

    model = cp_model.CpModel()
    proto = model.proto
    for column, domain in enumerate(zip(whole(program.low), whole(program.high), strict=True)):
        if column % 4096 == 0 and run.should_stop():
            return None
        proto.variables.add().domain.extend(domain)
    columns, coefficients, starts = program.columns.tolist(), whole(program.coefficients), program.starts.tolist()
    for row, domain in enumerate(zip(whole(program.row_low), whole(program.row_high), strict=True)):
        if row % 256 == 0 and run.should_stop():
            return None
        linear = proto.constraints.add().linear
        linear.vars.extend(columns[starts[row] : starts[row + 1]])
        linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
        linear.domain.extend(domain)
    proto.objective.vars.extend(range(len(program.cost)))
    proto.objective.coeffs.extend(whole(program.cost))
    return model
