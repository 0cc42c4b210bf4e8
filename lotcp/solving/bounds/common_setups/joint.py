"""Items whose setups each need a Boolean that other items need too."""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic.pricing import Pricing, new_pricing, price_item
from lotcp.propagators.items import Items
from lotcp.solving.backends.formulation import linearised
from lotcp.solving.bounds.common_setups.levels import SOURCE, Levels
from lotcp.solving.structure.upper_bounds import upper_bounds
from lotcp.solving.task import Task

MOST_STATES = 300_000_000
"""Over all items. Most rounds need few of them, as a grid is climbed only when the simple plan breaks a limit."""


def joint_levels(task: Task) -> Levels | None:
    flat = task.flat
    needed = _needed_booleans(flat)[flat.setups]
    common, setup_of, counts = np.unique(needed, return_inverse=True, return_counts=True)
    if common[0] < 0:
        common, setup_of, counts = common[1:], (setup_of - 1) % len(common), counts[1:]
    if not ((counts > 1) & (flat.prices[common] > 0)).any():
        return None
    pricing = new_pricing(flat.items, task.capped.lows, task.capped.highs, MOST_STATES)
    return pricing and JointLevels(task, common, setup_of.reshape(len(flat.items.first), -1), pricing)


def _needed_booleans(flat: FlatModel) -> Ints:
    """By variable: the dearest free Boolean that some row makes it imply, or -1."""
    is_boolean = (flat.owner < 0) & flat.integer & (flat.lows >= 0) & (flat.highs <= 1)
    bounds = upper_bounds(linearised(flat)[0], flat.lows, is_boolean, flat.integer)
    bounds, needed = bounds.where(np.argsort(flat.prices[bounds.setup], kind="stable")), np.full(len(flat.lows), -1)
    needed[bounds.variable] = bounds.setup
    return needed


class JointLevels(Levels):
    """Each item prices itself, under all its own rules."""

    def __init__(self, task: Task, common: Ints, setup_of: Ints, pricing: Pricing) -> None:
        round_work = 0.07 * setup_of.size + 0.003 * len(pricing.levels) * setup_of.shape[1]
        super().__init__(task, common, setup_of, round_work, priced=common)
        flat = task.flat
        scratch = ("work", "tables", "window", "reduced_costs")
        self._pricings = [
            pricing._replace(**{name: getattr(pricing, name).copy() for name in scratch}) for _ in range(self.lanes)
        ]
        self._prices, self._highs, self._plan = flat.prices.copy(), flat.highs.copy(), np.zeros(len(flat.lows))

    def _pricer(self, shares: Floats, may_open: Bools, multipliers: Floats) -> Callable[[int, int, int], None]:
        flat = self.task.flat
        given = (self.setup_of, shares, may_open, flat.prices, flat.lows, flat.highs)
        written = (self._prices, self._highs, self._plan, self.item_prices, self.used)
        return lambda lane, first, last: _price_items(flat.items, self._pricings[lane], first, last, *given, *written)

    def offer(self, is_open: Bools, multipliers: Floats) -> float:
        flat = self.task.flat
        if self.evaluate(is_open, multipliers) == math.inf:
            return math.inf
        values = self._plan.copy()
        values[flat.free] = np.where(flat.prices[flat.free] < 0, flat.highs[flat.free], 0.0)
        is_used = np.bincount(self.setup_of.ravel(), self.used.ravel(), len(is_open)) > 0
        values[self.common] = (is_used | (self.costs < 0))[:-1]
        return self.task.incumbent.offer(values, SOURCE)


@bare_kernel
def _price_items(
    items: Items,
    pricing: Pricing,
    first: int,
    last: int,
    setup_of: Ints,
    shares: Floats,
    may_open: Bools,
    own_prices: Floats,
    lo: Floats,
    own_highs: Floats,
    prices: Floats,
    hi: Floats,
    plan: Floats,
    item_prices: Floats,
    used: Floats,
) -> None:
    T = setup_of.shape[1]
    for item in range(first, last):
        y = items.first[item] + 3 * T
        for t in range(T):
            prices[y + t] = own_prices[y + t] + shares[item, t]
            hi[y + t] = own_highs[y + t] if may_open[setup_of[item, t]] else 0.0
        # A constant last argument would have Numba compile the pricing a second time.
        item_prices[item] = price_item(items, pricing, item, prices, lo, hi, plan, T < 0)
        for t in range(T):
            used[item, t] = plan[y + t]
            if lo[y + t] > hi[y + t]:
                item_prices[item] = math.inf
