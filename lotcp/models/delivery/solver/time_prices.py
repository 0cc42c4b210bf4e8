"""A Lagrangian bound from a price on each machine's time.

An order that ships on day d is charged for the time just before the end of d on each of its machines. Prices never
rise with time, so that is no more than the time it really used is worth, and the whole charge is at most the worth of
all the machines' time. The best prices give the time-indexed LP bound with energetic rows. They are found by
accelerated ascent on a smoothed dual (Nesterov, "Smooth minimization of non-smooth functions").
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.models.delivery.solver.cost_to_go import CostToGo
from lotcp.models.delivery.solver.shop import Shop

MOST_CELLS = 3_000_000
NEGLIGIBLE_EXPONENT = 12.0


class TimePrices:
    def __init__(self, shop: Shop, room: float, most_slots: int) -> None:
        """`room` is this shop's share of the memory."""
        count, machines = shop.work.shape
        self.stride = -(-shop.horizon // min(most_slots, max(8, int(room * MOST_CELLS) // count)))
        slots = -(-shop.horizon // self.stride)
        self._shop = shop
        self._first, self._last = (shop.first_day - 1) // self.stride, (shop.last_day - 1) // self.stride
        opening = np.maximum(np.arange(slots) * self.stride + 1, shop.first_day[:, None])
        priced = shop if self.stride == 1 else shop.with_waiting()
        self._cost = priced.price(np.arange(count)[:, None], opening)
        spans = shop.durations / self.stride
        # Goods that leave daily are charged unit by unit, in the slot where they are made.
        self._reach, self._scale = (np.ones_like(spans), spans) if shop.daily else (spans, np.ones_like(spans))
        self._size = np.maximum(spans.sum(axis=1), 1e-9)
        self._capacity = np.clip(spans.sum(axis=0)[:, None] - np.arange(slots), 0, 1)
        self._prices = self._ahead = self._best = np.zeros((machines, slots))
        self._momentum = 0
        self._charged = np.empty_like(self._cost)
        self.bound = -math.inf
        self.expected_slot = np.zeros(count)
        self.effort = 40 + int((self._last - self._first + 1).sum()) * (machines + 6) // 1500
        """Of one step, in about microseconds."""

    @property
    def spread(self) -> float:
        """What is at stake in a slot of machine time: the scale for `softness`."""
        return float(np.ptp(self._cost, axis=1).sum() / self._size.sum())

    def step(self, softness: float) -> None:
        """Move the prices towards those at which orders, choosing their days this softly, just fill the machines."""
        bound, usage, _ = self._evaluate(self._ahead, softness)
        if bound > self.bound:
            self.bound, self._best = bound, self._ahead
        curvature = np.maximum(usage, 1.0)
        prices = self._project(self._ahead + softness * (usage - self._capacity) / curvature, curvature)
        change = prices - self._prices
        self._momentum = self._momentum + 1 if np.vdot(prices - self._ahead, change) >= 0 else 0
        self._prices = prices
        self._ahead = self._project(prices + self._momentum / (self._momentum + 3) * change, curvature)

    def cost_to_go(self) -> CostToGo:
        self._charged.fill(math.inf)
        _, _, margin = self._evaluate(self._best, 1.0)
        orders = np.minimum.accumulate(self._charged[:, ::-1], axis=1)[:, ::-1]
        orders[np.isinf(orders)] = 0.0
        worth = np.pad(self._best.cumsum(axis=1), ((0, 0), (1, 0)))
        machines = worth - (self._best * self._capacity).sum(axis=1, keepdims=True)
        machines = np.pad(machines, ((0, 0), (0, 1)), mode="edge")
        return CostToGo(orders.T.copy(), self.stride, machines, self._shop.day * self.stride, margin)

    def _project(self, prices: Floats, weights: Floats) -> Floats:
        if not self._shop.daily:
            _pool_rises(prices, weights)
        return prices

    def _evaluate(self, prices: Floats, softness: float) -> tuple[float, Floats, float]:
        worth = np.zeros((len(prices), prices.shape[1] + 2))
        np.cumsum(prices, axis=1, out=worth[:, 2:])
        pull = np.zeros_like(worth)
        least = np.empty(len(self._cost))
        _choose_slots(
            self._cost, self._first, self._last, self._reach, self._scale, softness * self._size, worth,
            self._charged, least, self.expected_slot, pull,
        )  # fmt: skip
        margin = COST_ROUNDOFF * float(np.abs(least).sum() + np.abs(prices).sum())
        usage = pull[:, :1:-1].cumsum(axis=1)[:, ::-1]
        return float(least.sum() - np.vdot(prices, self._capacity)) - margin, usage, margin


@kernel
def _choose_slots(
    cost: Floats, first: Ints, last: Ints, reach: Floats, scale: Floats, softness: Floats, worth: Floats,
    charged: Floats, least: Floats, expected: Floats, pull: Floats,
) -> None:  # fmt: skip
    """`worth[j, t + 1]` is the worth of machine j up to time t, and `pull` the smoothed dual's gradient in it."""
    share = np.empty(cost.shape[1])
    for i in range(len(cost)):
        a, width = first[i], last[i] - first[i] + 1
        total, own = charged[i, a:], cost[i, a:]
        for b in range(width):
            total[b] = own[b]
        for j in range(len(worth)):
            k = int(reach[i, j])
            s, f = scale[i, j], reach[i, j] - k
            if reach[i, j] > 0:
                end, near, far = worth[j, a + 2 :], worth[j, a + 2 - k :], worth[j, a + 1 - k :]
                for b in range(width):
                    total[b] += s * (end[b] - near[b] + f * (near[b] - far[b]))
        lowest = total[0]
        for b in range(width):
            if total[b] < lowest:
                lowest = total[b]
        low, high, mass, moment = width, 0, 0.0, 0.0
        limit = lowest + NEGLIGIBLE_EXPONENT * softness[i]
        for b in range(width):
            share[b] = 0.0
            if total[b] <= limit:
                share[b] = math.exp((lowest - total[b]) / softness[i])
                mass += share[b]
                moment += share[b] * (a + b)
                low, high = min(low, b), b + 1
        least[i], expected[i] = lowest, moment / mass
        chosen = share[low:high]
        for j in range(len(worth)):
            k = int(reach[i, j])
            s, f = scale[i, j] / mass, reach[i, j] - k
            if reach[i, j] > 0:
                for shift, factor in ((2, s), (2 - k, s * (f - 1)), (1 - k, -s * f)):
                    target = pull[j, a + low + shift :]
                    for b in range(len(chosen)):
                        target[b] += factor * chosen[b]


@kernel
def _pool_rises(prices: Floats, weights: Floats) -> None:
    """The nearest non-negative rows that never rise, by pooling adjacent violators."""
    slots = prices.shape[1]
    level, mass, start = np.empty(slots), np.empty(slots), np.empty(slots, np.int64)
    for j in range(len(prices)):
        top = -1
        for t in range(slots):
            top += 1
            level[top], mass[top], start[top] = prices[j, t], weights[j, t], t
            while top > 0 and level[top] > level[top - 1]:
                top -= 1
                pooled = mass[top] + mass[top + 1]
                level[top] = (level[top] * mass[top] + level[top + 1] * mass[top + 1]) / pooled
                mass[top] = pooled
        for t in range(slots - 1, -1, -1):
            if t < start[top]:
                top -= 1
            prices[j, t] = level[top] if level[top] > 0 else 0.0
