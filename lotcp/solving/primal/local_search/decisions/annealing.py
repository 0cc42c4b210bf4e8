"""A run of annealing. The temperature follows the share of moves that go uphill, so it needs no scale."""

import itertools
import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.scheduler import Steps
from lotcp.engine.simplex import tableau
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.local_search.decisions.elastic_lp import HARD, STEP_WORK, ElasticLp
from lotcp.solving.primal.local_search.decisions.mix import Mix
from lotcp.solving.primal.local_search.decisions.steps import DOWNHILL, LOG_FALLS, MOST_PIVOTS, PRICED, UPHILL

HOT, COLD = 0.05, 0.001
"""The shares of moves that go uphill, at the start and the end of a run."""
COOLING = 0.1
"""The temperature falls by about this factor at least, or a deep minimum would be heated until it had ways up."""
LEEWAY, CHILL = 10.0, 0.9
"""The ceiling's margin in fees, and the factor on the temperature after each turn above it."""
FULL_SWEEPS = 40
"""A run with fewer moves than this for each decision starts cooler, and with stiffer rows."""
SOFT, STIFFENING, MARGIN = 2.0, 10.0, 5.0
"""A run's first penalty, the factor on that by its end, and how far above the dearest row's price it stays."""
TOLERATED, SOFT_PART = 0.3, 0.85
"""The share of the time for which a row should at first be broken, and the part of a run over which that falls to 0."""
PENALTY_SHARE, STAGE = 0.2, 0.002
"""The share of the work that the LP may take to follow new penalties, and the least share of a run between them."""
HEATED_PIVOTS = 300
"""A move that takes more is given up, except in a descent, which may have far to go."""
LEAST_SETUPS = (0.8, 0.5, 0.25, 0.05)
"""A relaxation's setups are rounded up from whichever of these gives the cheapest start."""
FAR = 0.15
"""A run goes on from where the last one ended, broken rows and all, if that is this much cheaper than the best plan."""


class Annealing:
    def __init__(self, portfolio: Portfolio) -> None:
        self.lp, self._incumbent = ElasticLp(portfolio.task, portfolio.rng), portfolio.task.incumbent
        self._run, self._mix, self.source = portfolio.task.run, Mix(self.lp), ""
        self.choices = len(self.lp.booleans) + (self.lp.sequences.cells if self.lp.sequences else 0)
        self._first_temperature, self._least_penalty, self._seconds_to_finish = self.lp.fee / 20, SOFT, 0.0

    def sweeps_in(self, work: float) -> float:
        """The moves for each decision."""
        return work / self._mix.move_work / max(self.choices, 1)

    def resume(self) -> Steps:
        lp, incumbent = self.lp, self._incumbent
        is_ahead = self._mix.tally.any() and lp.penalised_cost + FAR * abs(lp.cost) < incumbent.cost
        return lp.free_counts() if is_ahead else lp.start(incumbent.values)

    def start_near(self, relaxed: Floats | None) -> Steps:
        best = math.inf, LEAST_SETUPS[0]
        for least_setup in LEAST_SETUPS:
            yield from self.lp.start(relaxed, least_setup, is_far=best[0] == math.inf)
            if self.lp.penalised_cost > best[0]:
                yield from self.lp.start(relaxed, best[1])
                return
            best = self.lp.penalised_cost, least_setup

    def run(self, work: float, heat: float, is_last: bool = False) -> Steps:
        """Without heat it is a descent, which also finds the scales. The last run goes by the clock alone."""
        if self.choices:
            share = 0.5 if len(self.lp.counts) else 1.0
            yield from self._cool(self.lp.booleans, share * work, heat, share, is_last)
        yield from self.finish(work / 2, heat / 10)

    def finish(self, work: float = 0.0, heat: float = 0.0) -> Steps:
        """Round the counts, move them for this much work, and round the amounts."""
        if len(self.lp.counts):
            yield from self.lp.round_counts(work)
            yield from self._cool(np.append(self.lp.booleans, self.lp.counts), work, heat) if work else ()
        began = self._run.clock()
        yield from self.lp.round_amounts()
        yield self.lp.offer(self.source)
        self._seconds_to_finish = self._run.clock() - began

    @property
    def _hottest(self) -> float:
        return 0.02 * abs(self.lp.cost) + self.lp.fee

    def _ceiling(self, sweeps: float) -> float:
        """A short run that climbs further above the best plan than that is above the bound will not get back."""
        best = self._incumbent.cost
        return best + (best - self._run.bound + LEEWAY * self.lp.fee) * max(sweeps / (2 * FULL_SWEEPS), 1.0)

    def _cool(self, focus: Ints, work: float, heat: float, share: float = 1.0, is_last: bool = False) -> Steps:
        """It ends within this share of the time left."""
        run, lp, mix, temperature = self._run, self.lp, self._mix, self._first_temperature * (heat or 0.05)
        began, first_work, choices = run.clock(), lp.work, len(focus) + self.choices - len(lp.booleans)
        seconds = max(0.95 * share * (run.options.horizon - began) - 2 * self._seconds_to_finish, 1e-9)
        lp.move.most_pivots[0], expected, uphill, due = HEATED_PIVOTS if heat else MOST_PIVOTS, 0.0, 0.0, 0.0
        stage, turns = 0.0, itertools.count()
        while (done := max((not is_last) * (lp.work - first_work) / work, (run.clock() - began) / seconds)) < 1:
            # Three turns in four of a descent keep near the broken rows.
            near = lp.near_broken_rows(focus) if not heat and lp.is_broken and next(turns) % 4 < 3 else focus
            for _ in mix.turn(near, temperature / (20 if done > 0.97 else 1), min(STEP_WORK, work / 60), heat > 0):
                yield from lp.solve() if tableau.is_worn(lp.lp) else ()
                yield lp.offer(self.source, may_wait=True) + lp.spent()
            sweeps = work / mix.move_work / choices
            ampleness = heat * min(sweeps / FULL_SWEEPS, 1.0)
            hot = max(HOT * ampleness, COLD)
            expected, uphill = expected + hot * (COLD / hot) ** done * mix.leading[PRICED], uphill + mix.leading[UPHILL]
            if heat and max(expected, uphill) > 2:
                temperature *= np.clip((expected + 1) / (uphill + 1), 0.3, 3) ** 0.3
                temperature, expected, uphill = min(temperature, self._hottest), 0.0, 0.0
            if heat and lp.cost > self._ceiling(sweeps):
                temperature *= CHILL
            if heat == 1 and done < 0.2:
                self._first_temperature = temperature
            elif heat == 1:
                temperature = min(temperature, self._first_temperature * COOLING ** (done - 0.2))
            tolerated = TOLERATED * ampleness * max(1 - done / SOFT_PART, 0.0)
            if lp.work >= due and (done >= stage or (lp.is_broken and tolerated < TOLERATED / 5)):
                before, stage = lp.work, done + STAGE / max(ampleness, 0.1)
                lp.penalise(self._least_penalty * STIFFENING**done if heat else HARD, tolerated)
                yield from lp.solve()
                due = lp.work + (lp.work - before) / PENALTY_SHARE
        if not heat:
            self._least_penalty = min(max(SOFT, MARGIN * lp.dearest_row), HARD)
            if falls := mix.tally[:, DOWNHILL].sum():
                self._first_temperature = min(math.exp(mix.tally[:, LOG_FALLS].sum() / falls) / 3, self._hottest)
