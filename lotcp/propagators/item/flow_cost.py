"""The cheapest flow through a shifted item: a lower bound on its cost, and its best plan once setups are fixed.

The network is a path fed by one source, so no general algorithm is needed. The least cost of closing a period with
a given stock is convex and piecewise linear; its pieces are kept sorted by slope, each with the period that would
make it. O(T^2) at worst, and O(T) when stock is limited. The bounds are those of German et al., "Une contrainte
globale pour le lot sizing", sections 5.1 and 5.4; unlike theirs, this network allows closing stock and backlog.
"""

import math

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.item.lower_bound_removal import (
    CAPACITY,
    DEMAND,
    HOLD,
    LATE,
    LENGTHS,
    MADE,
    OPEN_SETUP,
    PRICE,
    ROOM,
    SLOPES,
    SOURCES,
    UNIT,
    ZERO,
)


@bare_kernel
def flow_cost(shifted: Floats, T: int, spread_setups: bool, charge_stock: bool, eps: float) -> float:
    """Leaves the flow in row MADE and its unit prices in row PRICE. Infinite if there is no flow."""
    slopes, lengths, sources = shifted[SLOPES], shifted[LENGTHS], shifted[SOURCES]
    head = tail = 0
    level = 0.0
    for t in range(T):
        capacity, price = shifted[CAPACITY, t], shifted[UNIT, t]
        # Spread over next to nothing, a setup would be charged for a rounding error.
        if spread_setups and capacity > 1e6 * eps:
            price += shifted[OPEN_SETUP, t] / capacity
        shifted[PRICE, t], shifted[MADE, t] = price, 0.0
        if capacity > 0:
            at = tail
            while at > head and slopes[at - 1] >= price:
                at -= 1
            _open_gap(shifted, at, tail)
            slopes[at], lengths[at], sources[at] = price, capacity, t
            tail += 1

        level -= shifted[DEMAND, t]
        while level < 0 and head < tail:
            taken = min(-level, lengths[head])
            shifted[MADE, int(sources[head])] += taken
            level += taken
            lengths[head] -= taken
            if lengths[head] <= 0:
                head += 1
        if level < -eps or level > shifted[ROOM, t] + eps:
            return math.inf

        reach, piece = level, head
        while piece < tail and reach < shifted[ROOM, t]:
            lengths[piece] = min(lengths[piece], shifted[ROOM, t] - reach)
            if charge_stock:
                below_zero = shifted[ZERO, t] - reach
                if eps < below_zero < lengths[piece] - eps and tail < len(slopes):
                    _open_gap(shifted, piece, tail)
                    lengths[piece], lengths[piece + 1] = below_zero, lengths[piece] - below_zero
                    tail += 1
                slopes[piece] += -shifted[LATE, t] if below_zero > eps else shifted[HOLD, t]
            reach += lengths[piece]
            piece += 1
        tail = piece

    # What is left is optional, and pays only if it clears backlog.
    for piece in range(head, tail):
        if slopes[piece] < 0:
            shifted[MADE, int(sources[piece])] += lengths[piece]
    cost = level = 0.0
    for t in range(T):
        level += shifted[MADE, t] - shifted[DEMAND, t]
        cost += shifted[PRICE, t] * shifted[MADE, t] + (stock_cost(shifted, t, level) if charge_stock else 0.0)
        # A setup spread thinly has a steep price, which must not be paid on a rounding error.
        cost -= (shifted[PRICE, t] - shifted[UNIT, t]) * min(shifted[MADE, t], eps)
    return cost


@bare_kernel
def stock_cost(shifted: Floats, t: int, level: float) -> float:
    """The cost of closing period t at this shifted level, less that of closing it at level 0."""
    cleared = min(level, max(shifted[ZERO, t], 0.0))
    return shifted[HOLD, t] * (level - cleared) - shifted[LATE, t] * cleared


@bare_kernel
def _open_gap(shifted: Floats, at: int, tail: int) -> None:
    """Move the pieces from `at` up by one, which leaves that piece twice."""
    for piece in range(tail, at, -1):
        for row in range(SLOPES, SOURCES + 1):
            shifted[row, piece] = shifted[row, piece - 1]
