"""The equations that define the cost variables of LOTSIZING.

Each partial cost is a weighted sum of one block of variables, and the total is their sum. Each equation is kept
bound consistent on its own, in O(T), except that a lower bound on a cost forces no quantity up.
"""

import math

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.jit import bare_kernel
from lotcp.engine.tolerances import COST_ROUNDOFF, NEGLIGIBLE
from lotcp.propagators.items import BLOCKS, SETUP, TOTAL, Items
from lotcp.propagators.narrowing import at_least, at_most


@bare_kernel
def cost_tolerance(size: float) -> float:
    return NEGLIGIBLE + COST_ROUNDOFF * abs(size)


@bare_kernel
def cost_noise(items: Items, item: int) -> float:
    """What the rounding errors in an item's quantities can cost. It stays when large quantities cancel."""
    first, total_rate = items.first[item], 0.0
    for v in range(first, first + SETUP * items.periods[item]):
        total_rate += items.rates[v]
    return total_rate * items.tolerance[item]


@bare_kernel
def raise_cost(lo: Floats, hi: Floats, integer: Bools, v: int, value: float, size: float, noise: float) -> bool:
    """`at_least` for a cost whose terms have this size. To pass the upper bound by `noise` is no failure."""
    is_noise = hi[v] < value <= hi[v] + noise
    return value < math.inf and at_least(lo, hi, integer, v, hi[v] if is_noise else value, cost_tolerance(size))


@bare_kernel
def margin(integer: Bools, v: int, eps: float) -> float:
    """What a bound that follows from a cost leaves to spare on a real quantity.

    A tight budget would otherwise leave a range about as wide as `eps`, which some filters take for nothing and
    others charge for.
    """
    return 0.0 if integer[v] else 100 * eps


@bare_kernel
def cost_sums(items: Items, item: int, lo: Floats, hi: Floats, integer: Bools) -> bool:
    first, T, rates = items.first[item], items.periods[item], items.rates
    costs, noise = first + BLOCKS * T, cost_noise(items, item)
    total_least = total_most = 0.0
    for kind in range(BLOCKS):
        c = costs + kind
        least = most = 0.0
        for v in range(first + kind * T, first + (kind + 1) * T):
            if rates[v] > 0:
                least += rates[v] * lo[v]
                most += rates[v] * hi[v]
        if not _enclose(lo, hi, integer, c, least, most, least, noise):
            return False
        if hi[c] < most:
            room = hi[c] - least + cost_tolerance(hi[c])
            for v in range(first + kind * T, first + (kind + 1) * T):
                if rates[v] * (hi[v] - lo[v]) > room:
                    spare = max(room, 0.0) / rates[v] + margin(integer, v, items.tolerance[item])
                    at_most(lo, hi, integer, v, lo[v] + spare, items.tolerance[item])
        total_least += lo[c]
        total_most += hi[c]
    total, eps = costs + TOTAL, 4 * cost_tolerance(total_least)
    if not _enclose(lo, hi, integer, total, total_least, total_most, 4 * total_least, noise):
        return False
    for c in range(costs, total):
        at_most(lo, hi, integer, c, lo[c] + max(hi[total] - total_least, 0.0) + eps + noise, eps)
    return True


@bare_kernel
def _enclose(
    lo: Floats, hi: Floats, integer: Bools, v: int, least: float, most: float, size: float, noise: float
) -> bool:
    if not raise_cost(lo, hi, integer, v, least, size, noise):
        return False
    return at_most(lo, hi, integer, v, lo[v] if most < lo[v] <= most + noise else most, cost_tolerance(size))
