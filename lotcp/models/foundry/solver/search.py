"""Our method: rounds of growing effort on the day-level bound, which gives plans too, and on heuristics."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self

import numpy as np

from lotcp.engine.run import Run
from lotcp.models.foundry.solver.day_level.column_generation import DualBound, Mapper, PatternMaster
from lotcp.models.foundry.solver.day_level.enumeration import PatternEnumeration
from lotcp.models.foundry.solver.day_level.patterns import cells_per_load
from lotcp.models.foundry.solver.day_order import counts_of, melts_of
from lotcp.models.foundry.solver.load_annealing import apportioned, loads_due
from lotcp.models.foundry.solver.local_search import LocalSearch
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.pouring import PenalisedBest, poured_greedily
from lotcp.models.foundry.solver.programs import LoadProgram
from lotcp.solving.backends.highs_lp import LinearProgram

MOST_EFFORT = 64
LARGE = 2000
"""Beyond this many items times days, or this many days, the prices take long enough for a good plan to come first."""

LONG = 15


class FoundrySearch:
    def __init__(self, plant: MeltShop, run: Run) -> None:
        self.plant, self.run, self.effort = plant, run, 1
        self.pool = ThreadPoolExecutor(run.options.threads)
        self.each: Mapper = self.pool.map if run.options.threads > 1 else map
        self.best = PenalisedBest(plant, run)
        self.lines = [LocalSearch(plant, run, self.best, 0)]
        self.prices: PatternMaster | None = None
        self.enumeration: PatternEnumeration | None = None
        self.closed_at: DualBound | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.shutdown(cancel_futures=True)

    def start(self) -> None:
        plant, run, first = self.plant, self.run, self.lines[0]
        run.prove(plant.fixed_cost + (plant.setup.min() if plant.initial < 0 else 0), "first setup")
        with run.charging("first pour"):
            melts = melts_of(plant, apportioned(plant, loads_due(plant)))
            self.best.submit(poured_greedily(plant, melts), "first pour")
            if not first.pour(melts, 1, "first pour"):
                return
        guess = first.lp.daily_prices()
        per_load = cells_per_load(plant) if first.has_flows else 0
        if not per_load or run.plan is None:
            self._relax()
        if per_load and not run.should_stop():
            with run.charging("day-level prices"):
                self.prices = PatternMaster(plant, run, per_load, self.each)
                self.prices.start_from(*guess)
            self.enumeration = PatternEnumeration(
                plant, run, self.prices, partial(first.pour_days, source="day-level search")
            )
            if plant.hard.size > LARGE or plant.days > LONG:
                first.improve(1, guess[1], None)

    def round(self) -> None:
        self.raise_bound()
        if not self.run.should_stop():
            self._improve_plan()
        self.effort = min(2 * self.effort, MOST_EFFORT)

    def raise_bound(self) -> None:
        prices, enumeration = self.prices, self.enumeration
        if not prices or not enumeration:
            return
        if not prices.converged:
            rounds = 60 * self.effort // (self.lines[0].scale + self.plant.days // LONG) + 1
            with self.run.charging("day-level prices"):
                prices.learn(counts_of(self.plant, self.best.schedule.melts))
                prices.improve(100 * self.effort, rounds)
        if (prices.thorough or prices.converged) and (not enumeration.exhausted or self.closed_at is not prices.best):
            with self.run.charging("day-level search"):
                enumeration.improve(self.effort)
            self.closed_at = prices.best

    def _improve_plan(self) -> None:
        plant, run, prices = self.plant, self.run, self.prices
        self.lines += [LocalSearch(plant, run, self.best, line) for line in range(len(self.lines), run.options.threads)]
        core_price = prices.best.prices.core if prices else np.zeros(plant.days)
        guide = prices.mean_counts() if prices else None
        list(self.each(lambda line: line.improve(self.effort, core_price, guide), self.lines))

    def _relax(self) -> None:
        """With loads and castings continuous, a linear programme is a first bound and a test of the stock limits."""
        if self.run.should_stop():
            return
        with self.run.charging("linear relaxation"):
            lp = LinearProgram(LoadProgram(self.plant, detailed=0).builder.build())
            ending = lp.solve(self.run)
        if ending == "optimal":
            self.run.prove(lp.bound()[0], "linear relaxation")
        elif ending == "infeasible":
            self.run.prove_infeasible("the furnace and the core shop cannot make what may not be late")
