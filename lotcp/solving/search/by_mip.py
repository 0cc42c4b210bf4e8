"""Engine `mip`, and the parts of engine `auto` that hand a model to HiGHS."""

import math
from functools import partial
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.scheduler import Steps
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block
from lotcp.propagators.rows import Rows
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.mip import solve_mip
from lotcp.solving.backends.program import Outcome
from lotcp.solving.backends.tightening import following_setups
from lotcp.solving.backends.trust import LARGEST_COEFFICIENT
from lotcp.solving.search.completion import Completion
from lotcp.solving.task import Task
from lotcp.solving.workers.threads import in_steps

SOURCE = "HiGHS"
UNCOMPILED_SECONDS = 3.0
LONGEST_STEP_SHARE = 0.15
FOR_A_PROOF: dict[str, Any] = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")} | {
    "mip_allow_restart": False
}
"""Sub-MIPs and restarts take most of its time at the root, where our local search and cuts have done their work."""
PAUSE_WORK = 8.0
"""What HiGHS does between two pauses, for each entry of the model. It tells nothing of its effort until it ends."""


def is_well_scaled(flat: FlatModel) -> bool:
    """Whether a hand-over to HiGHS could prove anything."""
    highs = flat.highs[block(flat.items, PRODUCTION)]
    return bool(highs[np.isfinite(highs)].max(initial=0.0) <= LARGEST_COEFFICIENT)


def solve_by_mip(
    task: Task,
    facility_location: bool,
    *,
    flat: FlatModel | None = None,
    is_whole: bool = True,
    cutoff: float = math.inf,
    source: str = SOURCE,
    cuts: Rows | None = None,
    **limits: Any,
) -> Outcome:
    """Solve the task, or `flat`, which is the task under tighter bounds.

    If `is_whole`, those bounds remove only solutions that cost `cutoff` or more, so HiGHS's bound is a proof.
    `cuts` are for the task's physical programme, which is then solved instead. `limits` go to `solve_mip`.
    """
    flat, run, incumbent = flat or task.flat, task.run, task.incumbent
    program = formulate(flat, facility_location).program if cuts is None else task.physical.program.with_rows(cuts)
    following = following_setups(flat)
    program.integer[following] = False
    if task.is_part:
        # Most of a region is fixed, and its size decides whether it needs a worker process.
        program = program.without_constants()
    size = len(flat.lows)
    completion = Completion(task.flat, incumbent, source)

    def accept(values: Floats) -> None:
        rounded = values[:size].copy() if cuts is None else task.physical.candidate(values)
        rounded[following] = np.ceil(rounded[following] - INTEGRALITY)
        accept_solution(completion, rounded, float(program.cost @ values) + program.offset)

    def prove(bound: float) -> None:
        if is_whole:
            run.prove(min(bound, cutoff), source)

    start = None
    if incumbent.values is not None:
        start = np.full(len(program.cost), np.nan)
        start[:size] = np.where(program.low[:size] == program.high[:size], program.low[:size], incumbent.values)
        if cuts is not None:
            start[~program.integer] = np.nan
        if ((start[:size] < program.low[:size] - 1e-9) | (start[:size] > program.high[:size] + 1e-9)).any():
            start = None
    limits |= {"cutoff": incumbent.cutoff} if start is None else {"start": start}
    return solve_mip(program, run, on_solution=accept, on_bound=prove, **limits)


def solve_by_engine_mip(task: Task) -> None:
    solve_by_mip(task, task.run.options.method == "facility-location", threads=task.run.options.threads)


def solve_briefly(task: Task) -> None:
    """While our own search is not compiled, which a quick proof makes needless."""
    solve_by_mip(task, facility_location=True, seconds=min(UNCOMPILED_SECONDS, task.run.remaining() / 5))


def mip_steps(
    task: Task, facility_location: bool, flat: FlatModel, cutoff: float, cuts: Rows | None, settings: dict[str, Any]
) -> Steps:
    """As `solve_by_mip`, but HiGHS waits between turns."""
    work = PAUSE_WORK * (len(flat.rows.variables) + len(flat.lows))
    options = task.run.options
    longest = math.inf if options.must_repeat else max(LONGEST_STEP_SHARE * options.horizon, 2.0)
    solve = partial(solve_by_mip, task, facility_location, flat=flat, cutoff=cutoff, cuts=cuts, longest_step=longest)
    for _ in in_steps(lambda pause: solve(pause=pause, **settings)):
        yield work


def accept_solution(completion: Completion, values: Floats, objective: float) -> None:
    """Offer another solver's solution. If its tolerances have spoilt it, keep its integers and redo the rest."""
    flat, incumbent = completion.flat, completion.incumbent
    if objective < incumbent.cost and incumbent.offer(values, completion.source) > objective + 1e-8 * abs(objective):
        completion.finish(flat.decisions, np.round(values[flat.decisions]))
