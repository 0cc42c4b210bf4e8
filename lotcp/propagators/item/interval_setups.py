"""A lower bound on the setup cost of a shifted item, by weighted interval scheduling.

An interval of periods must make its demand, less the most stock that can enter it and the capacity of its periods
that are already set up. It weighs as much as the fewest open setups that could cover this, at the lowest prices.
Disjoint intervals add up. O(T L^2) for intervals of up to L periods. From German et al., "Une contrainte globale
pour le lot sizing", section 5.2, with intervals of one period as well.
"""

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.item.lower_bound_removal import (
    CAPACITY,
    DEMAND,
    IS_OPEN,
    LENGTHS,
    OPEN_SETUP,
    POTENTIALS,
    ROOM,
    SLOPES,
)

LONGEST_INTERVAL = 128
"""Keeps the cubic term in check on long horizons."""


@bare_kernel
def interval_setups(shifted: Floats, T: int, eps: float) -> float:
    largest, cheapest, best = shifted[LENGTHS], shifted[SLOPES], shifted[POTENTIALS]
    best[T] = 0.0
    for start in range(T - 1, -1, -1):
        best[start] = best[start + 1]
        # Under the flow bounds, an interval that starts on a decided period is no heavier than one that starts later.
        if not shifted[IS_OPEN, start]:
            continue
        need = -shifted[ROOM, start - 1] if start else 0.0
        count = 0
        for end in range(start, min(T, start + LONGEST_INTERVAL)):
            need += shifted[DEMAND, end]
            if not shifted[IS_OPEN, end]:
                need -= shifted[CAPACITY, end]
            elif shifted[CAPACITY, end] > 0:
                _insert_sorted(largest, count, -shifted[CAPACITY, end])
                _insert_sorted(cheapest, count, shifted[OPEN_SETUP, end])
                count += 1
            weight, uncovered, used = 0.0, need, 0
            while uncovered > eps and used < count:
                uncovered += largest[used]
                weight += cheapest[used]
                used += 1
            best[start] = max(best[start], weight + best[end + 1])
    return best[0]


@bare_kernel
def _insert_sorted(values: Floats, count: int, value: float) -> None:
    while count and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value
