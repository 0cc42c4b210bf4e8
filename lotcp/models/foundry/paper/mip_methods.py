"""The three MIP methods of Stawowy and Duda: the full model, its cores penalised, and relax-and-fix by day.

Cores carry no item index, since the shop treats them alike. The penalty is on each load's shortage of cores.
"""

import math
from dataclasses import replace

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.models.foundry.solver.core_shop import core_penalty, repaired
from lotcp.models.foundry.solver.day_order import melts_of
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop
from lotcp.models.foundry.solver.pouring import PenalisedBest
from lotcp.models.foundry.solver.programs import LoadProgram
from lotcp.solving.backends.mip import solve_mip


def full_mip(plant: MeltShop, run: Run, best: PenalisedBest, *, penalised: bool = False, warm: bool = False) -> None:
    """Section 2, or section 3.1 if `penalised`. With `warm`, the solver starts from the best plan."""
    source = "penalised MIP" if penalised else "full MIP"
    model = LoadProgram(plant, plant.days, core_penalty(plant) if penalised else None)
    program = model.builder.build()
    with run.charging(source):
        solve_mip(
            program,
            run,
            start=model.values(best.schedule, len(program.cost)) if warm and run.plan else None,
            threads=run.options.threads,
            on_solution=lambda values: best.submit(model.schedule(values), source),
            on_bound=lambda bound: run.prove(bound, source),
        )


def relax_and_fix(plant: MeltShop, run: Run, best: PenalisedBest) -> None:
    """Section 3.2. Each day has an equal share of what is left of the time, and of the nodes."""
    fixed, source = plant.idle(), "relax-and-fix"
    counts: Floats | None = None
    for day in range(plant.days):
        if run.should_stop():
            return
        model = LoadProgram(plant, day + 1, core_penalty(plant))
        program, done = model.builder.build(), day * plant.per_day
        start, low, high = model.values(fixed, len(program.cost)), program.low.copy(), program.high.copy()
        past = np.append(model.melts[:, :done], model.castings[:, :done])
        low[past] = high[past] = start[past]
        if counts is not None:
            start[model.melts[:, model.exact :]] = counts[:, 1:]
            start[model.castings[:, done:]] = np.nan
        left, nodes = plant.days - day, run.options.node_limit
        outcome = solve_mip(
            replace(program, low=low, high=high),
            run,
            # Half a share is held back, as the last day's plan counts only if it is reported in time.
            seconds=run.remaining() / (left + 0.5 * (left > 1)),
            node_limit=None if nodes is None else (nodes - run.statistics["nodes"]) // left,
            start=None if counts is None else start,
            threads=run.options.threads,
        )
        if not day:
            run.prove(outcome.bound, source)
        if outcome.bound == math.inf:
            return
        counts = None
        if outcome.values is not None:
            fixed = repaired(plant, model.schedule(outcome.values))
            counts = outcome.values[model.melts[:, model.exact :]]
            best.submit(fixed, source)
            if left > 1:
                counts = counts.round()
                fixed = MeltPlan(_with_later_days(plant, fixed, counts), fixed.castings)


def _with_later_days(plant: MeltShop, fixed: MeltPlan, counts: Floats) -> np.ndarray:
    later = melts_of(plant, counts.astype(np.int64))
    return np.append(fixed.melts[: plant.loads - len(later)], later)
