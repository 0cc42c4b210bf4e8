"""Dives on whole items: from the root, and then around the best plan, with some items or some periods set free."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.space import Space
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.linking import augmented_lagrangian as al
from lotcp.propagators.linking.first_order import FirstOrderCoupling
from lotcp.propagators.rows import row_of_entries, row_sums
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.construction.item_dive.dive import ItemDive
from lotcp.solving.primal.construction.rounding import round_shared
from lotcp.solving.primal.lns.driver import NeighbourhoodDriver
from lotcp.solving.structure.shared_integers import find_shared_integers

REGIONS = ((1.0, 1.0), (1.0, 0.35), (1.0, 0.15), (0.5, 1.0), (0.2, 1.0))
"""The shares of the items and of the periods that a dive sets free."""
STAGES, LATER_STAGES = 24, 110
"""The first dive from the root is quick, and later ones take their time."""
STAGE_SWEEPS, FIT_SWEEPS, FIRST_SWEEPS = 3, 5, 15
FIRST_SHARE, LATE = 0.3, 0.4
"""Of the time limit: what the first dive may take to settle, and after which it ends with its first plan."""
MOST_LP_CELLS = 3000
"""Up to this many items times periods, an LP sets the quantities of every dive that comes close to the best plan."""
DEAR_DIVE = 100.0
"""Work for each item and period. After a dearer dive an LP sets the quantities sooner than fitting does, and better."""


def dive_on_items(portfolio: Portfolio) -> Steps:
    return DiveSearch(portfolio).steps()


class DiveSearch:
    name = "item dive"

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.task, self.rng = portfolio, portfolio.task, portfolio.rng
        self.tree = portfolio.tree
        relaxation, flat = self.tree.relaxation, self.task.flat
        assert isinstance(relaxation, FirstOrderCoupling)
        self._relaxation = relaxation
        self._master, self._spent = relaxation.master, 0.0
        """Those of the dive in progress."""
        self._driver = NeighbourhoodDriver(len(REGIONS), self.rng)
        self._period = np.append(flat.locality.period, flat.locality.period[self._master.copied])

    def steps(self) -> Steps:
        """Each dive is a round."""
        flat, incumbent = self.task.flat, self.task.incumbent
        self._space = Space(
            flat.domains(), defining_propagators(flat, self.task.run.options.without), self.task.run.should_stop
        )
        root = self._relaxation.master.fork()
        root.obey(self._space.domains)
        self._shared = find_shared_integers(flat, root)
        for attempt in itertools.count():
            is_local, before, self._spent = attempt > 1 and incumbent.values is not None, incumbent.cost, 0.0
            region = self._driver.choose()[0] if is_local else 0
            if self.portfolio.is_root_rising() or not attempt:
                root = self._relaxation.master.fork()
                root.obey(self._space.domains)
            self._master = master = root.fork()
            with contextlib.suppress(Conflict):
                for _ in self._dive(region, attempt):
                    work, master.work = 100 + master.work, 0.0
                    self._spent += work
                    yield work
            self._space.domains.trail.pop_to(0)
            if is_local:
                self._driver.record(before - incumbent.cost, self._spent + 1000)
            yield 1000 + master.work + len(master.values) / 20
            yield END_OF_ROUND

    def _dive(self, region: int, attempt: int) -> Iterator[None]:
        master, shared, best, flat = self._master, self._shared, self.task.incumbent.values, self.task.flat
        domains, (share, window) = self._space.domains, REGIONS[region]
        domains.trail.push()
        if len(shared.variables) and best is not None and (region or self.rng.random() < 0.7):
            domains.tighten(shared.variables, best[shared.variables], best[shared.variables])
            self._space.propagate()
            if not master.obey(domains):
                return
        elif len(shared.variables):
            noise = self.rng.normal(0, 0.15 * bool(attempt), len(shared.variables))
            yield from round_shared(master, shared, self._space, noise, self.task.run.should_stop)
        is_free = np.ones(len(flat.items.first), bool)
        if region and best is not None:
            is_free = self.rng.random(len(is_free)) < share
            self._hold(best, is_free, window)
        dive = ItemDive(flat, master, self.rng, self.rng.lognormal(0.5, 1.0) if attempt > 1 else 1.0)
        if region or len(shared.variables):
            yield from dive.relax(FIRST_SWEEPS)
        stages = STAGES * (share * window) ** 0.3 if region or not attempt else LATER_STAGES
        run, began = self.task.run, self.task.run.clock()
        seconds = math.inf if attempt else FIRST_SHARE * run.options.horizon + 1e-9
        yield from dive.settle(round(stages), STAGE_SWEEPS, lambda: (run.clock() - began) / seconds)
        if self._spent > DEAR_DIVE * len(flat.setups) and dive.has_real_lots and self._finish_by_lp():
            return
        for _ in dive.fit(FIT_SWEEPS):
            if dive.values is not None and not attempt and self.task.run.has_used(LATE):
                break
            yield
        self._offer(dive)

    def _hold(self, best: Floats, is_free: Bools, window: float) -> None:
        """Hold the Booleans of the other items, and of the other periods, to the best plan."""
        master, mixture, periods = self._master, self._master.mixture, self.task.flat.items.periods.max()
        best, length = np.append(best, best[master.copied]), max(3, round(window * periods))
        start = np.clip(self.rng.integers(-length // 2, periods - length // 2), 0, max(periods - length, 0))
        sizes = np.diff(mixture.first)
        item = np.repeat(np.arange(len(sizes)), sizes)
        position, period = np.arange(len(item)) - mixture.first[item], self._period[mixture.variables]
        is_flag = position < (master.pricing.blocks[:, 1] - master.pricing.blocks[:, 0])[item]
        held = mixture.variables[is_flag & ~(is_free[item] & (start <= period) & (period < start + length))]
        master.lows[held] = master.highs[held] = best[held]
        is_reset = ~is_free | (window < 1)
        mixture.weights[is_reset] = np.arange(al.PLANS) == 0
        at = is_reset[item]
        mixture.plans[al.PLANS * mixture.first[item[at]] + position[at]] = best[mixture.variables[at]]
        master.values[mixture.free] = best[mixture.free]
        if not master.obey_own_bounds():
            raise Conflict

    def _offer(self, dive: ItemDive) -> None:
        master, flat, incumbent = self._master, self.task.flat, self.task.incumbent
        if dive.values is not None and dive.cost + flat.offset < incumbent.cutoff:
            master.work += len(dive.values) / 10
            incumbent.offer(dive.values, self.name)
        cost = master.cost + flat.offset
        is_near_miss = dive.values is None and incumbent.cost - cost > 10 * abs(cost - self.portfolio.bound)
        if incumbent.cost == math.inf or is_near_miss or len(flat.setups) <= MOST_LP_CELLS:
            self._finish_by_lp()

    def _finish_by_lp(self) -> bool:
        """Returns whether the dive has nothing more to give: it has paid, or is far from the best plan."""
        master, known, completion = self._master, self.task.incumbent.cost, self.tree.completion
        if master.cost + self.task.flat.offset > known + (known - self.portfolio.bound) / 50:
            return True
        decided = np.union1d(np.intersect1d(completion.booleans, master.pricing.members), self._shared.variables)
        # Booleans that break a row on their own are left to propagation.
        rows, values = master.rows, np.full(len(master.values), np.nan)
        values[decided] = np.round(master.values[decided])
        activity = row_sums(rows, rows.coefficients * values[rows.variables])
        is_broken = (activity < rows.low - FEASIBILITY) | (activity > rows.high + FEASIBILITY)
        decided = np.setdiff1d(decided, rows.variables[is_broken[row_of_entries(rows)]])
        master.work += completion.finish(decided, values[decided], 30, self.name)
        return self.task.incumbent.cost < known
