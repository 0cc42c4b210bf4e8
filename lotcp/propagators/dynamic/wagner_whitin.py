"""The Wagner-Whitin recursion: an item's best plan at any prices, where no bound on production or stock binds.

From Wagner and Whitin, "Dynamic version of the economic lot size model". It assumes that a lot is made only on
zero stock, which is a dominance rule: it gives the bound and the cost of each setup value, but says nothing of
which quantities are possible. `need[t]` is what must be made by the end of period t, and the last of them is all
that may be made. `prices`, `lo`, `hi` and `plan` are the item's own slices.
"""

import math

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel

# Rows of the scratch table. A lot made in s that lasts until e costs INTERCEPT[s] + SLOPE[s] * need[e - 1].
SLOPE, SETUP, INTERCEPT, BEFORE, SOURCE, AFTER = range(6)
SCRATCH_ROWS = 6


@bare_kernel
def wagner_whitin(need: Floats, prices: Floats, lo: Floats, hi: Floats, T: int, work: Floats, plan: Floats) -> bool:
    """Write the best production and setups into `plan`; False if there are none. O(T^2), and near O(T) in practice."""
    carrying = 0.0
    for t in range(T - 1, -1, -1):
        y = 3 * T + t
        carrying += prices[T + t]
        work[SLOPE, t] = prices[t] + carrying
        is_paid = lo[y] > 0 or (prices[y] < 0 and hi[y] > 0)
        work[SETUP, t] = 0.0 if is_paid else prices[y] if hi[y] > 0 else math.inf
        plan[t], plan[y] = 0.0, 1.0 if is_paid else 0.0
    work[BEFORE, 0] = made = 0.0
    oldest = 0
    for t in range(T):
        work[INTERCEPT, t] = work[BEFORE, t] + work[SETUP, t] - work[SLOPE, t] * made
        best, source = work[BEFORE, t], -1
        if need[t] > made:
            made, best = need[t], math.inf
            for s in range(oldest, t + 1):
                cost = work[INTERCEPT, s] + work[SLOPE, s] * made
                if cost <= best:
                    best, source = cost, s
            if best == math.inf:
                return False
            # A period that is no better now and has no lower unit cost never will be better.
            while oldest < source and work[SLOPE, oldest] >= work[SLOPE, source]:
                oldest += 1
        work[BEFORE, t + 1], work[SOURCE, t] = best, source
    t = T - 1
    while t >= 0:
        s = int(work[SOURCE, t])
        if s >= 0:
            plan[s], plan[3 * T + s] = need[t] - (need[s - 1] if s else 0.0), 1.0
            t = s
        t -= 1
    return True


@bare_kernel
def setup_reduced_costs(need: Floats, prices: Floats, T: int, work: Floats, reduced_costs: Floats) -> None:
    """After `wagner_whitin`: `reduced_costs[v, t]` becomes the extra cost of an open setup being v. O(T^2)."""
    best = work[BEFORE, T]
    work[AFTER, T] = 0.0
    for s in range(T - 1, -1, -1):
        made = need[s - 1] if s else 0.0
        skipped = work[AFTER, s + 1] if need[s] == made else math.inf
        reduced_costs[0, s] = work[BEFORE, s] + skipped
        rest = math.inf
        if work[SETUP, s] < math.inf:
            for t in range(T - 1, s - 1, -1):
                rest = min(rest, work[SLOPE, s] * need[t] + work[AFTER, t + 1])
                if t > s:
                    reduced_costs[0, t] = min(reduced_costs[0, t], work[INTERCEPT, s] + rest)
        reduced_costs[1, s] = work[INTERCEPT, s] + rest
        work[AFTER, s] = min(skipped, work[SETUP, s] - work[SLOPE, s] * made + rest)
    for t in range(T):
        price = prices[3 * T + t]
        reduced_costs[1, t] = min(reduced_costs[1, t], best + max(price, 0.0)) - best
        reduced_costs[0, t] += max(-price, 0.0) - best
