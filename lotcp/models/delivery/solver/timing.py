"""When the orders of a sequence end, what they cost, and how to follow a priority without being late."""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.models.delivery.solver.shop import Shop


@kernel
def daily_price(tariff: Floats, due: int, start: float, end: float, day: float) -> float:
    """The mean price of goods that are made between two ticks and leave each evening."""
    last = max(1, math.ceil(end / day))
    slowest = len(tariff) - 1
    if start >= (last - 1) * day:
        return tariff[min(due - last, slowest)]
    total, upper = 0.0, end
    while upper > start:
        lower = start if due - last >= slowest else max(start, (last - 1) * day)
        total += (upper - lower) * tariff[min(due - last, slowest)]
        upper, last = lower, last - 1
    return total / (end - start)


def finishing_days(shop: Shop, sequence: Ints) -> Ints:
    """By position. An order waits only for the machines that it uses."""
    work = shop.work[sequence]
    return np.maximum((np.ceil(work.cumsum(axis=0) / shop.day) * (work > 0)).max(axis=1), 1).astype(np.int64)


def sequence_cost(shop: Shop, sequence: Ints) -> float:
    """Infinite if an order is late."""
    days = finishing_days(shop, sequence)
    if (days > shop.due[sequence]).any():
        return math.inf
    return _daily_cost(shop, sequence) if shop.daily else float(shop.price(sequence, days).sum())


@kernel
def _daily_cost(shop: Shop, sequence: Ints) -> float:
    cost, load = 0.0, 0.0
    for i in sequence:
        cost += shop.weight[i] * daily_price(shop.tariff, shop.due[i], load, load + shop.work[i, 0], shop.day[0])
        load += shop.work[i, 0]
    return cost


def in_finishing_order(shop: Shop, sequence: Ints) -> Ints:
    """No order ends later for this, and each can then be priced on the day that the busiest machine reaches."""
    return sequence[np.argsort(finishing_days(shop, sequence), kind="stable")]


def deadline_safe(shop: Shop, priority: Floats) -> Ints:
    """Ascending priority, ties by deadline, as far as deadlines allow. Never late in a feasible shop.

    Positions are filled from the last, each with the greatest priority among the orders that are on time there.
    """
    sequence = np.argsort(priority, kind="stable")
    _fill_backwards(shop, sequence, shop.work.sum(axis=0))
    return sequence


@kernel
def _fill_backwards(shop: Shop, sequence: Ints, load: Floats) -> None:
    work, day, due = shop.work, shop.day, shop.due
    for position in range(len(sequence) - 1, 0, -1):
        chosen, j = position, 0
        while j < len(day):
            if work[sequence[chosen], j] > 0 and load[j] > due[sequence[chosen]] * day[j]:
                chosen, j = chosen - 1, 0
            else:
                j += 1
        order = sequence[chosen]
        for k in range(chosen, position):
            sequence[k] = sequence[k + 1]
        sequence[position] = order
        for j in range(len(day)):
            load[j] -= work[order, j]
