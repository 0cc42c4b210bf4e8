"""What the search needs to know of a model with two levels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.solving.bounds.volume import Multipliers
from lotcp.solving.task import Task

SOURCE = "cost sharing"

LEAST_WORK_PER_THREAD = 500.0
MOST_WORK_PER_CALL = 100_000.0
"""In the microseconds of `Relaxation.work`."""


class Stopped(Exception):
    """The run has reached a limit in the middle of a round."""


class Levels(ABC):
    """A relaxation of the model in which only the common setups link the items, and any limits that have multipliers.

    Every other row is left out, so its bounds hold whatever else the model says, but its plans may not.
    Arrays by common setup have one more entry, always open, for the periods of items that depend on none.
    """

    def __init__(self, task: Task, common: Ints, setup_of: Ints, round_work: float, priced: Ints) -> None:
        """Free variables count at their cheapest, unless they are common setups or `priced` with the items."""
        flat = task.flat
        self.task, self.common, self.setup_of = task, common, setup_of
        prices = flat.prices[common]
        self.may_open = np.append(flat.highs[common] > 0, True)
        self.must_open = np.append((flat.lows[common] > 0) | (prices <= 0), True) & self.may_open
        self.costs = np.append(prices, 0.0)
        self.early = np.empty(0, np.int64)
        """The setups up to the period in which the stock runs out. A sliver of one can hide a whole order."""
        self.used = np.zeros(setup_of.shape)
        """Items by periods: whether the last round's plan needs the common setup."""
        self.item_prices = np.zeros(len(setup_of))
        self.multipliers = Multipliers(*np.zeros((4, 0)))
        self.work = 0.0
        self.pool: Executor | None = None
        self.lanes = int(min(task.run.options.threads, len(setup_of), 1 + round_work // LEAST_WORK_PER_THREAD))
        self._round_work = round_work
        others = np.setdiff1d(flat.free[flat.prices[flat.free] != 0], np.append(common, priced))
        cheapest = np.where(flat.prices[others] > 0, flat.lows[others], flat.highs[others])
        self.constant = flat.offset + float(flat.prices[others] @ cheapest)

    def price(self, shares: Floats, may_open: Bools, multipliers: Floats) -> float:
        """A lower bound on all costs but those of the common setups, plus the shares of those that are used."""
        count = len(self.setup_of)
        price_items = self._pricer(shares, may_open, multipliers)
        calls = self.lanes * math.ceil(self._round_work / MOST_WORK_PER_CALL)
        size = math.ceil(count / calls)

        def price_lane(lane: int) -> None:
            for first in range(lane * size, count, self.lanes * size):
                if self.task.run.should_stop():
                    raise Stopped
                price_items(lane, first, min(first + size, count))

        list((self.pool.map if self.pool else map)(price_lane, range(self.lanes)))
        self.work += self._round_work
        total = float(self.item_prices.sum())
        if total == math.inf:
            return total
        roundoff = COST_ROUNDOFF / 10 * (abs(total) + abs(self.constant))
        return total + self.constant + self._multiplier_constant(multipliers) - roundoff

    def evaluate(self, is_open: Bools, multipliers: Floats) -> float:
        """The cost in this relaxation of a plan within these common setups: the best, unless there are multipliers."""
        price = self.price(np.zeros(self.setup_of.shape), is_open, multipliers)
        return price + float(self.costs[is_open].sum())

    def excess(self) -> Floats:
        """By multiplier: how far the last round's plans go beyond its limit."""
        return np.empty(0)

    def _multiplier_constant(self, multipliers: Floats) -> float:
        return 0.0

    def item_weights(self) -> Floats:
        """By item: how much it minds having only every third period, which is about the share that it will pay."""
        sparse, unshared = self.must_open.copy(), np.zeros(self.setup_of.shape)
        sparse[self.setup_of[:, ::3]] = True
        self.price(unshared, self.may_open, self.multipliers.first)
        at_best = self.item_prices.copy()
        self.price(unshared, sparse & self.may_open, self.multipliers.first)
        loss = self.item_prices - at_best
        loss = np.where(np.isfinite(loss), loss, loss[np.isfinite(loss)].max(initial=0.0))
        weight = np.abs(loss) + (np.abs(loss).mean() / 5 or 1.0)
        return weight / weight.mean()

    @abstractmethod
    def _pricer(self, shares: Floats, may_open: Bools, multipliers: Floats) -> Callable[[int, int, int], None]:
        """A function that prices a range of items with one lane's scratch space."""

    @abstractmethod
    def offer(self, is_open: Bools, multipliers: Floats) -> float:
        """Make a plan of the whole model from these common setups. Returns its cost, infinite if that fails."""
