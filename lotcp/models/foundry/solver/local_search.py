"""Annealing on the order of the loads, their counts and the pieces. Each thread adds a lane of these."""

import math
import threading
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.random_stream import new_stream
from lotcp.engine.run import Run
from lotcp.models.foundry.solver.core_shop import repaired
from lotcp.models.foundry.solver.day_order import counts_of, melts_of, with_spare_loads
from lotcp.models.foundry.solver.load_annealing import anneal, apportioned
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop
from lotcp.models.foundry.solver.polish import polish
from lotcp.models.foundry.solver.pouring import PenalisedBest, packed
from lotcp.models.foundry.solver.sequence_lp import SequenceLp
from lotcp.models.foundry.solver.whole_castings import WholeCastings
from lotcp.solving.backends.highs import apart

LARGEST_FLOW = 4000
"""The most items times days of one alloy for which a flow is quick enough to be solved over and over."""

POURING_STEPS = 500_000


class LocalSearch:
    def __init__(self, plant: MeltShop, run: Run, best: PenalisedBest, lane: int) -> None:
        self.plant, self.run, self.best = plant, run, best
        self.rng, self.stream = np.random.default_rng([run.options.seed, lane]), new_stream(run.options.seed, lane)
        self._lp_lock, self._was_guided = threading.Lock(), False
        self._slack_at = math.inf
        """The cost of the last schedule whose cores did not bind."""
        self.has_flows = np.diff(plant.first).max() * plant.days <= LARGEST_FLOW
        self.scale = 1 + len(plant.weight) * plant.days // 2000

    @cached_property
    def lp(self) -> SequenceLp:
        return SequenceLp(self.plant, self.run)

    def pour(self, melts: Ints, steps: int, source: str) -> bool:
        """Fill a sequence of loads by linear programming, and polish that. False if the run ended first."""
        with self._lp_lock:
            if math.isinf(self.lp.solve(melts)):
                return False
            schedule = self.lp.rounded_down()
        self.polish(repaired(self.plant, schedule), steps, 0.15, source)
        return True

    def pour_days(self, counts: Ints, pieces: Ints, source: str) -> None:
        """Order each day's loads and pack its pieces. What does not pack, or lacks cores, is poured afresh."""
        melts = melts_of(self.plant, with_spare_loads(self.plant, counts))
        schedule = repaired(self.plant, packed(self.plant, melts, pieces))
        self.best.submit(schedule, source)
        if schedule.castings.sum() < pieces.sum():
            self.polish(schedule, 3, 0.1, source)
            self.pour(melts, 3, source)

    def polish(self, schedule: MeltPlan, steps: int, hottest: float, source: str) -> None:
        self.best.submit(schedule, source)
        self.best.submit(polish(self.plant, self.run, self.stream, schedule, steps * self.scale, hottest), source)

    def polish_best(self, effort: int) -> None:
        self.polish(self.best.schedule, 5 * effort, 10 ** self.rng.uniform(-1.3, 0), "polishing")

    def may_reorder(self) -> bool:
        return self.best.cost < self._slack_at

    def reorder(self, effort: int) -> None:
        """The order of the loads matters only if cores bind."""
        with self._lp_lock:
            if not (math.isfinite(self.lp.solve(self.best.schedule.melts)) and self.lp.daily_prices()[1].any()):
                self._slack_at = self.best.cost
                return
            melts = apart(lambda: self._reordered(effort))
        self.pour(melts, 5 * effort, "reordering")

    def _reordered(self, effort: int) -> Ints:
        plant, best = self.plant, self.best
        hottest = self.rng.uniform(0.2, 1) * max(
            (best.cost - max(self.run.bound, 0)) / plant.loads, plant.setup.mean() / 4
        )
        trials = effort * min(2 * plant.loads**2, 300, 20_000 // plant.loads + 1)
        return self.lp.improved(best.schedule.melts, self.rng, trials, hottest)

    def recount(self, effort: int, core_price: Floats, guide: Floats | None) -> None:
        """Starts from the best schedule's counts, or from a rounding of `guide`, which are fractional ones."""
        plant, rng = self.plant, self.rng
        counts = counts_of(plant, self.best.schedule.melts)
        if guide is not None and (not self._was_guided or rng.random() < 0.5):
            self._was_guided = True
            counts = apportioned(plant, guide.cumsum(axis=1))
        hottest = 10 ** rng.uniform(-1.2, -0.2) * (self.best.cost - plant.fixed_cost) / plant.loads
        steps = effort * self.scale * min(40, 2 + plant.loads // 2)
        counts = anneal(plant, self.run, self.stream, counts, core_price, steps, hottest)
        if (pieces := self._whole_pieces(counts, core_price, effort)) is not None:
            self.pour_days(counts, pieces, "annealing")
            self.pour(melts_of(plant, counts), 3 * effort, "annealing")

    def _whole_pieces(self, counts: Ints, core_price: Floats, effort: int) -> Ints | None:
        pieces = []
        for alloy, loads in enumerate(counts):
            if self.run.should_stop():
                return None
            whole = WholeCastings(self.plant, self.run, alloy, loads, core_price)
            whole.improve(POURING_STEPS * effort)
            pieces.append(whole.pieces)
        return np.vstack(pieces)
