"""The deadline rule, and the bounds that prove it optimal where it is (Wang, Wang and Yi, Theorems 1, 2 and 7)."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.models.delivery.solver.incumbents import PartIncumbent
from lotcp.models.delivery.solver.shop import Shop
from lotcp.models.delivery.solver.timing import finishing_days, sequence_cost

SOURCE = "deadline rule"


def apply_deadline_rule(incumbent: PartIncumbent) -> None:
    if not incumbent.run.options.allows(SOURCE):
        return
    with incumbent.run.charging(SOURCE):
        incumbent.offer(deadline_sequence(incumbent.shop), SOURCE)
        incumbent.prove(rule_bound(incumbent.shop), SOURCE)


def deadline_sequence(shop: Shop) -> Ints:
    """Ties go to the longest order where one machine ships each order in one piece."""
    longest_first = not shop.daily and len(shop.day) == 1
    return np.lexsort((-shop.work[:, 0], shop.due)) if longest_first else np.arange(len(shop.due))


def rule_bound(shop: Shop) -> float:
    """Each theorem is applied to the greatest tariff of its shape below the real one, so it never claims too much."""
    if len(shop.day) > 1:
        return 0.0
    convex = shop._replace(tariff=convex_tariff(shop))
    if shop.daily:
        return sequence_cost(convex, deadline_sequence(shop))
    if (shop.work % shop.day).any():
        return 0.0
    bound = _ratio_bound(shop)
    sequence = deadline_sequence(shop)
    weight_a_day = shop.weight / np.maximum(shop.durations[:, 0], 1)
    # Theorem 2 needs this premise: then no exchange of neighbours towards the rule raises the cost.
    if (np.diff((shop.due - shop.durations[:, 0])[sequence]) >= 0).all():
        lightest = convex._replace(weight=weight_a_day.min() * shop.durations[:, 0])
        bound = max(bound, sequence_cost(lightest, sequence))
    return bound


def convex_tariff(shop: Shop) -> Floats:
    """The greatest convex, non-increasing tariff that is nowhere above the shop's."""
    prices = shop.with_waiting().tariff.tolist()
    corners: list[int] = []
    for c, price in enumerate(prices):
        while len(corners) > 1:
            a, b = corners[-2:]
            if (prices[b] - prices[a]) * (c - b) < (price - prices[b]) * (b - a):
                break
            corners.pop()
        corners.append(c)
    return np.interp(np.arange(len(prices)), corners, np.take(prices, corners))


def linear_tariff(shop: Shop) -> tuple[float, float, bool]:
    """A line `top - slope * (due - day)` below the tariff wherever an order can ship, and whether it is the tariff."""
    near, far = int((shop.due - shop.last_day).min()), int((shop.due - shop.first_day).max())
    slowest = len(shop.tariff) - 1
    spare = np.append(np.arange(near, min(far, slowest + 1)), far)
    prices = shop.tariff[np.minimum(spare, slowest)]
    slope = max(0.0, (prices[0] - prices[-1]) / max(far - near, 1))
    tops = prices + slope * spare
    return float(tops.min()), slope, bool(np.ptp(tops) <= COST_ROUNDOFF * tops.max())


def _ratio_bound(shop: Shop) -> float:
    """With whole days and a linear tariff, Smith's ratio rule is the best that one machine can do, deadlines aside."""
    top, slope, _ = linear_tariff(shop)
    sequence = np.argsort(shop.work[:, 0] / shop.weight, kind="stable")
    spare = shop.due[sequence] - finishing_days(shop, sequence)
    return float(shop.weight[sequence] @ (top - slope * spare))
