"""A Lagrangian bound for one machine: the cheapest path through its ticks, where orders may repeat or be left out.

Multipliers push each order to appear once, and none may follow itself (Abdul-Razaq and Potts, "Dynamic programming
state-space relaxation for single-machine scheduling"). It sees every midnight, and holds for any tariff.
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.models.delivery.solver.cost_to_go import CostToGo
from lotcp.models.delivery.solver.shop import Shop
from lotcp.models.delivery.solver.timing import daily_price

MOST_CELLS = 12_000_000
UNREACHABLE = 1e200
PATIENCE = 12
DEFLECTION = 0.7


def suits(shop: Shop, room: float) -> bool:
    return len(shop.day) == 1 and shop.work.min() > 0 and shop.work.sum() * len(shop.due) <= room * MOST_CELLS


class PathBound:
    def __init__(self, shop: Shop, multipliers: Floats) -> None:
        self._work = shop.work[:, 0].astype(np.int64)
        self._cost = np.full((int(self._work.sum()), len(self._work)), UNREACHABLE)
        _tabulate(shop, self._cost)
        self._multipliers = self._best = multipliers.copy()
        self._direction = np.zeros(len(multipliers))
        self._stalled = 0
        self.step_size = 1.0
        self.bound = -math.inf
        self.effort = 20 + self._cost.size // 600

    def step(self, target: float) -> None:
        """One deflected subgradient step towards the cost of a known sequence."""
        cost_to_go, missing = self._evaluate(self._multipliers)
        bound = cost_to_go.bound
        self._stalled += 1
        if bound > self.bound:
            self.bound, self._best, self._stalled = bound, self._multipliers, 0
        if self._stalled == PATIENCE:
            self.step_size, self._stalled = self.step_size / 2, 0
        if not missing.any():
            self.step_size = 0.0
            return
        self._direction = missing + DEFLECTION * self._direction
        length = max(self._direction @ self._direction, missing @ missing)
        self._multipliers = self._multipliers + self.step_size * (target - bound) / length * self._direction

    def cost_to_go(self) -> CostToGo:
        return self._evaluate(self._best)[0]

    def _evaluate(self, multipliers: Floats) -> tuple[CostToGo, Floats]:
        rest, missing = np.zeros((1, len(self._cost) + 2)), np.ones(len(multipliers))
        _cheapest_path(self._cost, self._work, multipliers, rest[0], missing)
        margin = COST_ROUNDOFF * float(np.abs(multipliers).sum() + abs(rest[0, 0]))
        return CostToGo(multipliers.reshape(1, -1), len(self._cost) + 1, rest, np.ones(1), margin), missing


@kernel
def _tabulate(shop: Shop, cost: Floats) -> None:
    """The cost of each order by its starting tick."""
    work, day, due, weight, tariff = shop.work, shop.day[0], shop.due, shop.weight, shop.tariff
    for start in range(len(cost)):
        for i in range(len(due)):
            end = start + work[i, 0]
            if end <= len(cost) and end <= due[i] * day:
                since = float(start) if shop.daily else end
                cost[start, i] = weight[i] * daily_price(tariff, due[i], since, end, day)


@kernel
def _cheapest_path(cost: Floats, work: Ints, multipliers: Floats, best: Floats, missing: Floats) -> None:
    """From each tick to the end: the best path, and the best that opens with another order."""
    ticks = len(cost)
    second = np.empty(ticks + 1)
    opener, other = np.empty(ticks + 1, np.int64), np.empty(ticks + 1, np.int64)
    opener[ticks] = -1
    for t in range(ticks - 1, -1, -1):
        low, next_low, chosen, next_chosen = UNREACHABLE, UNREACHABLE, -1, -1
        for i in range(len(work)):
            if cost[t, i] < UNREACHABLE:
                end = t + work[i]
                value = cost[t, i] - multipliers[i] + (second[end] if opener[end] == i else best[end])
                if value < next_low:
                    if value < low:
                        low, next_low, chosen, next_chosen = value, low, i, chosen
                    else:
                        next_low, next_chosen = value, i
        best[t], second[t], opener[t], other[t] = low, next_low, chosen, next_chosen
    t, order = 0, -1
    while t < ticks:
        order = other[t] if opener[t] == order else opener[t]
        missing[order] -= 1
        t += work[order]
