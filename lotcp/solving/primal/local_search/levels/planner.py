"""Plans for a supply network: annealing runs that grow longer, each finished by an LP if that is cheap."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.solving.primal.local_search.levels.annealing import Annealing
from lotcp.solving.search.completion import Completion
from lotcp.solving.structure.supply_network import SupplyNetwork
from lotcp.solving.task import Task

SOURCE = "annealing across levels"

FIRST_SWEEPS, GROWTH, MOST_SWEEPS = 3, 2.0, 800
LAST_RUN, COOLING_SHARE = 4.0, 0.9
"""The last run may be so many times its length, and cools for this share of the time left."""
RESTART_TEMPERATURE = 0.4
"""A run from the best plan starts at this share of the full temperature."""

NEAR = 0.01
"""A plan this close to the best, as a share of its cost, may beat it once its quantities are solved for."""
FAR = 0.15
LP_WORK = 40.0
"""The least work of that, for each item and period."""
LP_SHARE, LP_NODES = 0.15, 10
"""The share of all work that it may take, and its nodes."""


class Planner:
    def __init__(self, task: Task, network: SupplyNetwork, rng: np.random.Generator, first_round: int = 0) -> None:
        self._task, self._network, self._rng = task, network, rng
        self._annealing, self._side_work, self._lp_work = Annealing(network, rng), 0.0, 0.0
        self.rounds = first_round
        """The annealing runs that have ended."""
        self.guide: Floats | None = None
        """Items by periods: the setups of a relaxation."""
        self._steps = self._run_rounds()

    @property
    def work(self) -> float:
        return self._annealing.work + self._side_work + self._lp_work

    def advance(self, work: float) -> None:
        """For about this much work, but not beyond the end of a round."""
        until, rounds, run = self.work + work, self.rounds, self._task.run
        with run.charging(SOURCE):
            run.count("nodes")
            next(self._steps)
            while self.work < until and self.rounds == rounds and not run.should_stop():
                next(self._steps)

    def sketch(self) -> Floats | None:
        """See `Portfolio.sketch`."""
        network, columns = self._network, self._annealing.plan()
        cost = float(network.prices @ columns) + network.offset
        is_far = cost + FAR * abs(cost) < self._task.incumbent.cost
        return self._annealing.flat_values() if is_far else None

    def try_setups(self, setups: Bools) -> float:
        """A plan from these setups, after two descents. A round in progress goes on as it was. Returns the work."""
        annealing = self._second_annealing
        before = annealing.work
        annealing.start(setups)
        annealing.descend()
        annealing.descend()
        self._offer(annealing)
        return annealing.work - before

    @cached_property
    def _second_annealing(self) -> Annealing:
        return Annealing(self._network, self._rng)

    @cached_property
    def _completion(self) -> Completion:
        return Completion(self._task.flat, self._task.incumbent, SOURCE)

    def _run_rounds(self) -> Iterator[None]:
        annealing, incumbent, network, run = self._annealing, self._task.incumbent, self._network, self._task.run
        everywhere = np.ones(network.demand.shape, bool)
        if not self.rounds:
            annealing.start(everywhere)
            self._offer(annealing)
            yield
            annealing.descend()
            yield from annealing.harden(descents=0, haste=3)
            self._finish_round()
            yield
        sweeps, pace, ending = min(FIRST_SWEEPS * GROWTH ** min(self.rounds - 1, 30), MOST_SWEEPS), 0.0, 0.0
        for turn in itertools.count():
            best, began, before = None if turn % 2 else incumbent.values, run.clock(), annealing.work
            if best is not None:
                annealing.resume(network.columns_of(best))
            else:
                annealing.start(everywhere if self.guide is None else self.guide > self._rng.uniform(0.3, 0.6))
            progress = self._progress(int(sweeps), pace, ending)
            yield from annealing.cool(progress, 1.0 if best is None else RESTART_TEMPERATURE)
            cooling, cooled = annealing.work - before, run.clock()
            if len(annealing.penalties.broken()) and sweeps > LP_WORK:
                self._solve_quantities()
            yield from annealing.harden(descents=1 + (sweeps > 10))
            self._finish_round()
            ending = run.clock() - cooled
            # Where the rows take long to harden, short runs are not worth their while.
            sweeps *= max((annealing.work - before) / cooling - 1, 1.0)
            sweeps, pace = min(GROWTH * sweeps, MOST_SWEEPS), (run.clock() - began) / sweeps
            yield

    def _progress(self, sweeps: int, pace: float, ending: float) -> Iterator[float]:
        """A run ends in time, and takes all of that if there is too little for the next.

        `pace` and `ending` are the times that a sweep, and the hardening, have lately taken.
        """
        run, share, sweep = self._task.run, 0.0, 0
        began = run.clock()
        left = run.options.horizon - began
        seconds = max(COOLING_SHARE * left - ending, left / 2, 1e-9)
        is_last = seconds < LAST_RUN * sweeps * pace
        while share < 1:
            share = min(max(sweep / (sweeps - 1) / (LAST_RUN if is_last else 1), (run.clock() - began) / seconds), 1.0)
            sweep += 1
            yield share

    def _finish_round(self) -> None:
        self._offer(self._annealing)
        self._solve_quantities()
        self.rounds += 1

    def _offer(self, annealing: Annealing) -> None:
        network, incumbent, columns = self._network, self._task.incumbent, annealing.plan()
        if not len(annealing.penalties.broken()) and network.prices @ columns + network.offset < incumbent.cutoff:
            self._side_work += 300 + network.cells
            incumbent.offer(annealing.flat_values(), SOURCE)

    def _solve_quantities(self) -> None:
        """An LP splits lots, which netting does only by chance."""
        network, best, columns = self._network, self._task.incumbent.cost, self._annealing.plan()
        cost, least_work = float(network.prices @ columns) + network.offset, LP_WORK * network.cells
        is_affordable = self._lp_work + least_work < LP_SHARE * self.work
        # A plan that is far cheaper than the best has been refused for a broken row, which other quantities may mend.
        is_affordable |= cost < best - FAR * abs(best) and self._lp_work < self.work / 2
        if not self._task.flat.lines and (best == math.inf or (cost < best + NEAR * abs(best) and is_affordable)):
            decisions = self._task.flat.decisions
            values = np.round(network.flat_values(columns)[decisions])
            self._lp_work += max(least_work, self._completion.finish(decisions, values, LP_NODES))
