"""A retailer's best plan when it also chooses, and pays a share of, the warehouse orders that supply it.

No limit on lots or stock binds, so each lot covers a run of demands and comes from one source, and later lots come
from later sources (Zangwill, "A backlogging model and a multi-echelon model of a dynamic economic lot size production
system"). A state is the next demand to cover and the source in hand. O(T^3), and near O(T) once the lots and sources
that cannot be in a best plan are skipped. Source 0 is the warehouse's opening stock, source t + 1 its order in t, and
the last is the backlog that it ends with.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel


class Retailers(NamedTuple):
    """Retailers by periods, with quantities in the warehouse's units."""

    demand: Floats
    slope: Floats
    """What a unit ordered in this period costs if it is kept to the end."""
    setup: Floats
    """Infinite where no order may be placed."""
    lateness: Floats
    """What a unit that is late at this period's close costs on top. Infinite where none may be."""


class Sources(NamedTuple):
    unit: Floats
    """By source: what a unit from it costs, infinite if it is closed."""
    least_unit: Floats
    """The running minimum of that."""
    waiting: Floats
    """By source: what it costs the warehouse to owe a unit from the first period until this source comes."""
    latest: Ints
    """By period: the last source that a lot can be taken from."""
    cheapest: Floats
    """By period: the least that a unit taken then can cost."""


class Scratch(NamedTuple):
    reach: Floats
    """By state: the least cost of getting there. All infinite between calls."""
    came_by: Ints
    """By state: the last lot's first demand, its period, and the source in hand before it."""
    marks: Ints


_PERIOD, _LOWEST, _HIGHEST = range(3)


def new_scratch(periods: int) -> Scratch:
    size = periods + 2
    return Scratch(np.full((size, size), math.inf), np.zeros((size, size, 3), np.int32), np.zeros((3, size), np.int64))


@bare_kernel
def price_retailers(
    retailers: Retailers,
    first: int,
    last: int,
    sources: Sources,
    shares: Floats,
    scratch: Scratch,
    prices: Floats,
    used: Floats,
    lots: Floats,
    from_stock: Floats,
) -> None:
    """Write each retailer's price, the orders that it uses, its lots, and its draw on the opening stock."""
    _, came_by, marks = scratch
    T = shares.shape[1]
    for i in range(first, last):
        K = 0
        for t in range(T):
            used[i, t] = lots[i, t] = 0.0
            if retailers.demand[i, t] > 0:
                marks[_PERIOD, K] = t
                K += 1
        prices[i], k, r = _forward(retailers, i, K, sources, shares, scratch)
        from_stock[i] = 0.0
        while k > 0:
            start, s = came_by[k, r, 0], came_by[k, r, 1]
            for e in range(start, k):
                quantity = retailers.demand[i, marks[_PERIOD, e]]
                lots[i, s] += quantity
                from_stock[i] += 0.0 if r else quantity
            if 0 < r <= T:
                used[i, r - 1] = 1.0
            k, r = start, came_by[k, r, 2]


@bare_kernel
def _forward(
    retailers: Retailers, i: int, K: int, sources: Sources, shares: Floats, scratch: Scratch
) -> tuple[float, int, int]:
    """The least price, and the state at which its path ends."""
    d, slope, setup, lateness = retailers
    units, least_unit, waiting, latest, cheapest = sources
    reach, came_by, marks = scratch
    T = shares.shape[1]
    for k in range(K + 1):
        marks[_LOWEST, k], marks[_HIGHEST, k] = T + 2, -1
    price, end, end_source = math.inf, 0, 0
    for k in range(K + 1):
        best, best_source = math.inf if k else 0.0, 0
        for r in range(marks[_LOWEST, k], marks[_HIGHEST, k] + 1):
            if reach[k, r] < best:
                best, best_source = reach[k, r], r
        due = marks[_PERIOD, k] if k < K else T
        # The lot in period s takes on the demands from k up to `covered`, which come to `owed`.
        covered, owed, late, first_late = k, d[i, due] if k < K else 0.0, 0.0, 0.0
        s = T if k == K else marks[_PERIOD, k - 1] + 1 if k else 0
        while s < T and best + late < math.inf:
            if s > due and d[i, s] > 0:
                covered, owed = covered + 1, owed + d[i, s]
            is_hopeless = s > due and (
                (first_late + slope[i, s] + cheapest[s] - slope[i, due] - units[due + 1]) * d[i, due]
                > setup[i, due] + shares[i, due]
            )
            # A source is of no use beside a leader that is no dearer, either for this much or for more.
            leader, leader_unit = math.inf, math.inf
            for r in range(-1 if is_hopeless or setup[i, s] == math.inf else latest[s], -1, -1):
                unit = units[r]
                if r > s + 1:
                    unit += waiting[r] - waiting[s + 1]
                    if (unit - units[s + 1]) * owed > shares[i, s]:
                        continue
                elif leader_unit <= least_unit[r] and leader <= best + least_unit[r] * owed:
                    break
                base, before = best + shares[i, r - 1] if 0 < r <= T else best, best_source
                if reach[k, r] <= base:
                    base, before = reach[k, r], r
                key = base + unit * owed
                if key < leader:
                    leader, leader_unit = key, unit
                elif (leader_unit <= unit and r <= s + 1) or unit == math.inf:
                    continue
                cost = key + late + setup[i, s] + slope[i, s] * owed
                for e in range(covered + 1, K + 1):
                    if cost < reach[e, r]:
                        reach[e, r], came_by[e, r, 0], came_by[e, r, 1], came_by[e, r, 2] = cost, k, s, before
                        marks[_LOWEST, e], marks[_HIGHEST, e] = min(marks[_LOWEST, e], r), max(marks[_HIGHEST, e], r)
                    if e == K:
                        break
                    t = marks[_PERIOD, e]
                    saving = (slope[i, s] - slope[i, t]) * d[i, t] - setup[i, t]
                    if saving > 0 or saving + (unit - units[t + 1]) * d[i, t] > shares[i, t]:
                        break
                    cost += (unit + slope[i, s]) * d[i, t]
            if s >= due:
                late, first_late = late + lateness[i, s] * owed, first_late + lateness[i, s]
            s += 1
        # What is left may never be delivered, if it may be late to the end.
        if best + late < price:
            price, end, end_source = best + late, k, best_source
        for r in range(marks[_LOWEST, k], marks[_HIGHEST, k] + 1):
            reach[k, r] = math.inf
    return price, end, end_source
