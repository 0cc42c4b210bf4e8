"""The cheapest order of each day's loads, given how many of each alloy the day melts."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.models.foundry.solver.melt_shop import MeltShop


@bare_kernel
def setup_cost(setup: Floats, melts: Ints, initial: int) -> float:
    cost = 0.0
    for s in range(len(melts)):
        cost += setup[melts[s]] * (melts[s] != (melts[s - 1] if s else initial))
    return cost


@bare_kernel
def least_setup_cost(
    slots: Ints, counts: Ints, setup: Floats, initial: int, ending: Floats, carried: Ints, closing: Ints
) -> float:
    """`slots` lists each day's alloys in any order, and `counts` is alloys by days. O(loads).

    Every alloy of a day pays once, but for one carried in from the night, which can close the day only if it is
    alone. Fills, for a day that ends on alloy k, `ending[t, k]`, the cost so far, and `carried[t, k]`, the alloy
    carried in or -1; and `closing[t]`, the cheapest alloy to end on.
    """
    days, per_day = slots.shape
    before = 0.0
    for t in range(days):
        paid, best, second, best_alloy, second_alloy = 0.0, before, before, -1, -1
        for k in slots[t]:
            paid += setup[k] / counts[k, t]
            if k != best_alloy and (counts[k, t - 1] > 0 if t else k == initial):
                cost = (ending[t - 1, k] if t else 0.0) - setup[k]
                if cost < best:
                    best, second, best_alloy, second_alloy = cost, best, k, best_alloy
                elif cost < second:
                    second, second_alloy = cost, k
        before = np.inf
        for k in slots[t]:
            clash = k == best_alloy and counts[k, t] < per_day
            ending[t, k] = paid + (second if clash else best)
            carried[t, k] = second_alloy if clash else best_alloy
            if ending[t, k] < before:
                before, closing[t] = ending[t, k], k
    return before


def slots_of(counts: Ints) -> Ints:
    return np.array([np.repeat(np.arange(len(counts)), column) for column in counts.T])


def counts_of(plant: MeltShop, melts: Ints) -> Ints:
    counts = np.zeros((len(plant.setup), plant.days), np.int64)
    np.add.at(counts, (melts, np.arange(plant.loads) // plant.per_day), 1)
    return counts


def with_spare_loads(plant: MeltShop, counts: Ints) -> Ints:
    """Fill each day with empty loads that add no setup: more of one of its alloys, or of the one left standing."""
    counts, busy = counts.copy(), np.flatnonzero(counts.any(axis=0))
    if not len(busy):
        return counts_of(plant, plant.idle().melts)
    counts[counts[:, busy].argmax(axis=0), busy] += plant.per_day - counts[:, busy].sum(axis=0)
    if len(busy) == plant.days:
        return counts
    melts = melts_of(plant, counts[:, busy].copy()).reshape(len(busy), -1)
    for t in np.setdiff1d(np.arange(plant.days), busy):
        earlier = np.searchsorted(busy, t)
        opening = plant.initial if plant.initial >= 0 else melts[0, 0]
        counts[melts[earlier - 1, -1] if earlier else opening, t] = plant.per_day
    return counts


def melts_of(plant: MeltShop, counts: Ints) -> Ints:
    """The alloy of each load. Every day of `counts` must be full."""
    slots, shape = slots_of(counts), counts.shape[::-1]
    carried, closing = np.empty(shape, np.int64), np.empty(len(slots), np.int64)
    least_setup_cost(slots, counts, plant.setup, plant.initial, np.empty(shape), carried, closing)
    opening = -1
    for t in reversed(range(len(slots))):
        last = closing[t] if opening < 0 else opening
        opening = carried[t, last]
        slots[t] = slots[t, np.argsort((slots[t] == last).astype(int) - (slots[t] == opening), kind="stable")]
    return slots.ravel()
