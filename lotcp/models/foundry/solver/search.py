"""Engines `cp` and `auto`: the day-level bound, which gives plans too, and annealing, in rounds of growing effort."""

import itertools
import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.engine.scheduler import END_OF_ROUND, Slot, Steps, once
from lotcp.models.foundry.composition import FoundryModel, compose
from lotcp.models.foundry.solver.day_level.column_generation import DualBound, PatternMaster
from lotcp.models.foundry.solver.day_level.enumeration import PatternEnumeration
from lotcp.models.foundry.solver.day_level.patterns import cells_per_load
from lotcp.models.foundry.solver.day_level.shortlist import post_patterns
from lotcp.models.foundry.solver.day_order import counts_of, melts_of
from lotcp.models.foundry.solver.load_annealing import apportioned, loads_due
from lotcp.models.foundry.solver.load_states import solve_by_states
from lotcp.models.foundry.solver.local_search import LocalSearch
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.pouring import PenalisedBest, poured_greedily
from lotcp.models.foundry.solver.programs import LoadProgram
from lotcp.solving.backends.highs_lp import LinearProgram

MOST_EFFORT = 64
SMALL = 300
"""Up to this many items times loads, exact searches of the loads have a chance."""
LARGE, LONG = 2000, 15
"""Beyond this many items times days, or this many days, the prices take long enough for a good plan to come first."""
HEURISTIC_ROUNDS = 10
"""Of all methods together, before the general search of the `Model` takes over for good."""


class FoundryMethods:
    def __init__(self, plant: MeltShop, run: Run) -> None:
        self.plant, self.run, self._best = plant, run, PenalisedBest(plant, run)
        self._lanes = [LocalSearch(plant, run, self._best, lane) for lane in range(run.options.threads)]
        self._per_load = cells_per_load(plant) if self._lanes[0].has_flows else 0
        self._per_load = self._per_load if run.options.allows("fine grids") else min(self._per_load, 1)
        self._is_small = len(plant.weight) * plant.loads <= SMALL
        self._is_large = plant.hard.size > LARGE or plant.days > LONG
        self._load_price = self._core_price = np.zeros(plant.days)
        self._mean_counts: Floats | None = None
        self._master: PatternMaster | None = None
        self._enumeration: PatternEnumeration | None = None
        self._enumerated_at: DualBound | None = None
        self._rounds = 0
        self._pricers = threading.Lock()
        """They hold one set of prices at a time."""

    def slots(self) -> Iterator[Slot]:
        plant, run, states = self.plant, self.run, once(partial(solve_by_states, self.plant, self.run))
        if run.options.allows("first setup"):
            run.prove(plant.fixed_cost + (plant.setup.min() if plant.initial < 0 else 0), "first setup")
        bounds = [
            self._in_rounds("day-level prices", self.price, self._may_price),
            self._in_rounds("day-level search", self.enumerate, self._may_enumerate),
        ]
        plans = [slot for lane in self._lanes for slot in self._heuristics(lane)]
        if self._is_small:
            yield Slot("load states", states, is_alone=True)
        yield Slot("first pour", once(self.pour_first), is_alone=True)
        yield Slot("linear relaxation", once(self._relax), is_alone=True)
        yield from plans + bounds if self._is_large else bounds + plans
        if self._is_small:  # With a plan to beat, there are fewer states.
            yield Slot("load states", states, rounds=1)
        yield Slot(
            "general search", once(self._search_model), when=partial(self._is_stuck, bounds + plans), is_alone=True
        )

    def _heuristics(self, lane: LocalSearch) -> Iterator[Slot]:
        yield self._in_rounds("reordering", lane.reorder, lane.may_reorder)
        if lane.has_flows:
            yield self._in_rounds("annealing", lambda effort: lane.recount(effort, self._core_price, self._mean_counts))
        yield self._in_rounds("polishing", lane.polish_best)

    def _in_rounds(self, name: str, method: Callable[[int], None], when: Callable[[], bool] = lambda: True) -> Slot:
        def steps() -> Steps:
            # Where plans come first, their least effort is repeated under the first prices.
            for doublings in itertools.count(-(self._is_large and not name.startswith("day-level"))):
                method(min(2 ** max(doublings, 0), MOST_EFFORT))
                self._rounds += 1
                yield END_OF_ROUND

        return Slot(name, steps, rounds=1, when=when)

    def _may_price(self) -> bool:
        return self._per_load > 0 and not self._pricers.locked() and not (self._master and self._master.converged)

    def _may_enumerate(self) -> bool:
        master, enumeration = self._master, self._enumeration
        if not (master and enumeration) or self._pricers.locked():
            return False
        is_exhausted = enumeration.exhausted and self._enumerated_at is master.best
        return (master.thorough or master.converged) and not is_exhausted

    def _is_stuck(self, others: list[Slot]) -> bool:
        """Without a plan, only an exact search can tell whether the stock limits can be kept."""
        may_help = any(self.run.options.allows(slot.name) and slot.when() for slot in others) or self._pricers.locked()
        return (self._rounds >= HEURISTIC_ROUNDS or not may_help) and (self._is_small or self.run.plan is None)

    def pour_first(self) -> None:
        plant, first = self.plant, self._lanes[0]
        melts = melts_of(plant, apportioned(plant, loads_due(plant)))
        self._best.submit(poured_greedily(plant, melts), "first pour")
        if first.pour(melts, 1, "first pour"):
            self._load_price, self._core_price = first.lp.daily_prices()

    def price(self, effort: int) -> None:
        plant, first = self.plant, self._lanes[0]
        with self._pricers:
            if not (master := self._master):
                master = PatternMaster(plant, self.run, self._per_load)
                master.start_from(self._load_price, self._core_price)
                pour = partial(first.pour_days, source="day-level search")
                self._master, self._enumeration = master, PatternEnumeration(plant, self.run, master, pour)
            master.learn(counts_of(plant, self._best.schedule.melts))
            master.improve(100 * effort, 60 * effort // (first.scale + plant.days // LONG) + 1)
            self._core_price, self._mean_counts = master.best.prices.core, master.mean_counts()

    def enumerate(self, effort: int) -> None:
        assert self._master
        assert self._enumeration
        with self._pricers:
            self._enumeration.improve(effort)
            self._enumerated_at = self._master.best

    def _relax(self) -> None:
        """With loads and castings continuous, an LP is a first bound and a test of the stock limits."""
        run = self.run
        if self._per_load and run.plan is not None and run.options.allows("day-level prices"):
            return
        lp = LinearProgram(LoadProgram(self.plant, detailed=0).builder.build())
        ending = lp.solve(run)
        run.work += lp.iterations * sum(lp.shape) / 100
        if ending == "optimal":
            run.prove(lp.bound()[0], "linear relaxation")
        elif ending == "infeasible":
            run.prove_infeasible("the furnace and the core shop cannot make what may not be late")

    def _search_model(self) -> None:
        model = FoundryModel(self.plant.foundry)
        enumeration = self._enumeration if self.run.plan and self.run.options.allows("shortlist") else None
        with self._pricers:
            if enumeration and (shortlist := enumeration.shortlist()):
                post_patterns(model, self.plant, shortlist, enumeration.core_price)
        compose(model).search(self.run)
