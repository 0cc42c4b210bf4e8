"""Relax and fix: HiGHS settles the integers of a few periods at a time, while those of later periods are real.

See Pochet and Wolsey, "Production planning by mixed integer programming".
"""

import dataclasses
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from lotcp.engine.run import relative_gap
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.mip import solve_mip
from lotcp.solving.primal.lns.fix_and_optimise import within_work
from lotcp.solving.search.by_mip import accept_solution
from lotcp.solving.search.completion import Completion
from lotcp.solving.search.portfolio import TURN, Portfolio, ResumableHeuristic

STAGES, STAGE_WORK, STAGE_NODES, STAGE_GAP = 8, 300_000.0, 1000, 0.002
LEAST_GAP = 0.05
"""It begins only while the gap is wider than this."""


class RelaxAndFix(ResumableHeuristic):
    """One pass through the horizon, which ends early at a stage that finds nothing or cannot beat the best plan."""

    name = "relax and fix"

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._has_begun = self._has_ended = False

    def is_able(self) -> bool:
        cost = self.task.incumbent.cost
        is_wanted = cost == math.inf or relative_gap(cost, self.portfolio.bound) > LEAST_GAP
        return not self._has_ended and (self._has_begun or is_wanted)

    def insists(self) -> bool:
        return self._has_begun or self.task.incumbent.values is not None or self.portfolio.heuristic_work > 4 * TURN

    def _search(self) -> Iterator[float]:
        self._has_begun = True
        yield from self._stages()
        self._has_ended = True
        while True:
            yield TURN

    def _stages(self) -> Iterator[float]:
        flat, run = self.task.flat, self.task.run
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
            if outcome.values is None or outcome.objective >= self.task.incumbent.cutoff:
                yield work
                return
            low[whole] = high[whole] = np.round(outcome.values[whole])
            if turn == stage.max():
                completion = Completion(flat, self.task.incumbent, self.name)
                accept_solution(completion, outcome.values[: len(flat.lows)], outcome.objective)
            yield work
