"""Relax and fix: HiGHS settles the integers of a few periods at a time, while those of later periods are real.

See Pochet and Wolsey, "Production planning by mixed integer programming".
"""

import dataclasses
from functools import partial

import numpy as np

from lotcp.engine.scheduler import Steps
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.mip import solve_mip
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.lns.fix_and_optimise import within_work
from lotcp.solving.search.by_mip import accept_solution
from lotcp.solving.search.completion import Completion

STAGES, STAGE_WORK, STAGE_NODES, STAGE_GAP = 8, 300_000.0, 1000, 0.002
NAME = "relax and fix"


def relax_and_fix(portfolio: Portfolio) -> Steps:
    """One pass through the horizon, which ends early at a stage that finds nothing or cannot beat the best plan."""
    flat, run = portfolio.task.flat, portfolio.task.run
    program, period = formulate(flat, facility_location=True).program, flat.locality.period[flat.decisions]
    horizon, low, high = period.max(initial=0) + 1, program.low.copy(), program.high.copy()
    # What belongs to no period is settled last.
    stage = np.where(period < 0, horizon - 1, period) * STAGES // horizon
    for turn in np.unique(stage):
        whole, is_integer = flat.decisions[stage == turn], np.zeros(len(low), bool)
        is_integer[whole] = True
        part = dataclasses.replace(program, low=low, high=high, integer=is_integer).without_constants()
        outcome, work = within_work(
            partial(solve_mip, part, run, gap=STAGE_GAP), run, len(low), STAGE_WORK, STAGE_NODES
        )
        if outcome.values is None or outcome.objective >= portfolio.task.incumbent.cutoff:
            yield work
            return
        low[whole] = high[whole] = np.round(outcome.values[whole])
        if turn == stage.max():
            completion = Completion(flat, portfolio.task.incumbent, NAME)
            accept_solution(completion, outcome.values[: len(flat.lows)], outcome.objective)
        yield work
