"""What an item's stock costs at a day's close, as a convex function of all that has been poured of it so far.

A curve is one row of an array of items x days x fields. It falls at the rate LATE up to TARGET, then rises at
the rate HOLD, and past CEILING at the rate EXCESS as well. Hard limits on stock appear as steep rates, so a
minimum over curves is a lower bound on the true cost. PRICE is charged on what the day itself pours.
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel

TARGET, CEILING, LATE, HOLD, EXCESS, PRICE = range(6)


@bare_kernel
def stock_cost(curves: Floats, i: int, t: int, total: float) -> float:
    over = total - curves[i, t, TARGET]
    if over <= 0:
        return -over * curves[i, t, LATE]
    return over * curves[i, t, HOLD] + max(total - curves[i, t, CEILING], 0.0) * curves[i, t, EXCESS]


@bare_kernel
def stock_slope(curves: Floats, i: int, t: int, total: float) -> float:
    if total < curves[i, t, TARGET]:
        return -curves[i, t, LATE]
    return curves[i, t, HOLD] + (curves[i, t, EXCESS] if total > curves[i, t, CEILING] else 0.0)


@bare_kernel
def to_next_bend(curves: Floats, i: int, t: int, total: float, sign: float, tiny: float) -> float:
    """How far `total` can move in the direction `sign` at one slope."""
    first, second = sign * (curves[i, t, TARGET] - total), sign * (curves[i, t, CEILING] - total)
    return min(first if first > tiny else np.inf, second if second > tiny else np.inf)


def stock_costs(curves: Floats, totals: Floats) -> Floats:
    """`stock_cost` for arrays: `totals` broadcasts against the curves without their last axis."""
    over, excess = totals - curves[..., TARGET], np.maximum(totals - curves[..., CEILING], 0)
    return np.maximum(over * curves[..., HOLD], -over * curves[..., LATE]) + excess * curves[..., EXCESS]


def by_weight(curves: Floats, weight: Floats) -> Floats:
    """Curves over metal instead of pieces. Rates are rounded down to a grid on which sums of them are exact."""
    scaled = curves.copy()
    scaled[..., :LATE] *= weight[:, None, None]
    rates = scaled[..., LATE:] / weight[:, None, None]
    longest_path = 4 * (len(curves) + 1) * curves.shape[1] * rates.max(initial=1e-100)
    quantum = 2.0 ** (math.ceil(math.log2(longest_path)) - 52)
    scaled[..., LATE:] = np.floor(rates / quantum) * quantum
    return scaled
