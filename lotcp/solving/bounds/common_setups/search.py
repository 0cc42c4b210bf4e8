"""Branch and bound on the common setups alone. Once they are fixed, each item's best plan is known."""

import contextlib
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.propagators.linking import cost_sharing
from lotcp.solving.bounds.common_setups.joint import joint_levels
from lotcp.solving.bounds.common_setups.levels import SOURCE, Levels, Stopped
from lotcp.solving.bounds.common_setups.warehouse import warehouse_levels
from lotcp.solving.bounds.tree import SetupOracle, SetupTree
from lotcp.solving.bounds.volume import Ascent, StepRule
from lotcp.solving.task import Task

WORTHWHILE = 0.1
"""The search ends once it can close no more than this share of the gap, the rest being due to other rules."""

EARLY_PREFERENCE = 100.0
"""The factor on the branching score of `Levels.early`."""


def share_costs(levels: Levels) -> Steps:
    """Leaves the run unsettled if the model has more to it than its two levels."""
    run = levels.task.run
    with ThreadPoolExecutor(levels.lanes) as pool, contextlib.suppress(Stopped):
        levels.pool = pool if levels.lanes > 1 else None
        if levels.price(np.zeros(levels.setup_of.shape), levels.may_open, levels.multipliers.first) == math.inf:
            run.prove(math.inf, SOURCE)
            return
        oracle = CostShares(levels)
        for work in SetupTree(Ascent(oracle), oracle, run, SOURCE).steps():
            is_futile = oracle.best_cost - run.bound < WORTHWHILE * (run.cost - run.bound)
            # A user's branching rule is to decide how the model is searched.
            if work == END_OF_ROUND and (is_futile or levels.task.flat.rules):
                return
            yield max(work, 0.0)


def levels_of(task: Task) -> Levels | None:
    items = task.flat.items
    if len(items.first) < 2 or np.ptp(items.periods):
        return None
    levels = warehouse_levels(task) or joint_levels(task)
    return None if levels is None or levels.constant == -math.inf else levels


class CostShares(SetupOracle):
    """Each item pays a share of the common setups that it uses. A step of size 1 would reach the target, by Polyak."""

    rule = StepRule(0.1, 0.1, 0.0, most=2.0, growth=1.3, shrinkage=0.72, blend=0.15, most_acceleration=1000.0)

    def __init__(self, levels: Levels) -> None:
        self._levels, self.multipliers, self.share_count = levels, levels.multipliers, levels.setup_of.size
        self.must_open, self.may_open, self.importance = levels.must_open, levels.may_open, levels.costs.copy()
        self.importance[levels.early] *= EARLY_PREFERENCE
        self._tried: dict[bytes, float] = {}
        self._try(levels.may_open, levels.multipliers.first)
        self._weight, setup_of = levels.item_weights(), levels.setup_of
        totals = np.bincount(setup_of.ravel(), np.repeat(self._weight, setup_of.shape[1]), len(levels.costs))
        self.state = self._weight[:, None] * levels.costs[setup_of] / totals[setup_of], np.zeros(setup_of.shape)
        self._scratch = np.zeros((cost_sharing.SCRATCH_ROWS, len(levels.costs)))

    @property
    def state(self) -> tuple[Floats, Floats]:
        """Items by periods: the shares, and how often recent plans have used the common setup."""
        return self._shares.copy(), self._average.copy()

    @state.setter
    def state(self, state: tuple[Floats, Floats]) -> None:
        levels, undecided = self._levels, self.may_open & ~self.must_open
        self._frame = levels.setup_of, undecided * levels.costs, self._weight
        self._shares, self._average = np.where(undecided[levels.setup_of], state[0], 0.0), state[1].copy()
        self._moved, self._paid = self._shares.copy(), float(levels.costs[self.must_open].sum())

    def unit_step(self, rise: float, squared_slope: float) -> float:
        squared_slope += cost_sharing.slope_length(*self._frame, self._shares, self._average, self._scratch)
        return rise / max(squared_slope, 1e-2)

    def solve(self, multipliers: Floats, step: float, blend: float) -> tuple[float, Floats]:
        levels = self._levels
        if step:
            cost_sharing.step_shares(*self._frame, self._shares, self._average, step, self._scratch, self._moved)
        bound, self.work = self._paid + levels.price(self._moved, self.may_open, multipliers), levels.work
        cost_sharing.blend(self._average, levels.used, blend)
        return bound, levels.excess()

    def keep_step(self) -> None:
        self._shares, self._moved = self._moved, self._shares

    def openness(self) -> Floats:
        self.unit_step(0.0, 0.0)
        return np.where(self.may_open, self._scratch[cost_sharing.LEVEL], 0.0)

    def try_rounding(self, openness: Floats, multipliers: Floats, is_last: bool) -> None:
        if self._try(openness > 0.5, multipliers) == math.inf:
            generous, early = openness > 0.25, self._levels.early
            generous[early[self.may_open[early]][-1:]] = True
            self._try(generous, multipliers)

    def _try(self, is_open: Bools, multipliers: Floats) -> float:
        if is_open.tobytes() not in self._tried:
            cost = self._tried[is_open.tobytes()] = self._levels.evaluate(is_open, multipliers)
            if cost < self.best_cost:
                self.best_cost = cost
                self._levels.offer(is_open, multipliers)
        return self._tried[is_open.tobytes()]
