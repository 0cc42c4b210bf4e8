"""An item restated with every lower bound at zero, which is the form that the paper's cost filters work on.

Production and stock are measured from their lower bounds, and the costs that are already certain become constants.
O(T). From German et al., "Une contrainte globale pour le lot sizing", section 4. Once the flow bounds hold, the
shifted demand is never negative, so one formula replaces the paper's Algorithms 2 and 3.
"""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.items import Items

# The rows of a shifted item. ZERO is where the real stock is nil: backlog lies below it, inventory above.
DEMAND, CAPACITY, ROOM, ZERO, UNIT, HOLD, LATE, OPEN_SETUP, IS_OPEN, BASE_PRODUCTION, BASE_STOCK = range(11)
# Rows that the filters use as scratch.
PRICE, MADE, SLOPES, LENGTHS, SOURCES, POTENTIALS = range(11, 17)


def new_workspace(periods: int) -> Floats:
    # A flow holds one piece for each period, and each period can split one more in two.
    return np.zeros((POTENTIALS + 1, 2 * periods + 2))


@bare_kernel
def remove_lower_bounds(
    items: Items, item: int, lo: Floats, hi: Floats, shifted: Floats, remove: bool
) -> tuple[float, float, float]:
    """Fill `shifted`; return the certain production, stock and setup costs. Without `remove`, just drop the bounds."""
    x, T, rates = items.first[item], items.periods[item], items.rates
    production_cost = stock_cost = setup_cost = 0.0
    before = items.initial[item]
    for t in range(T):
        i, b, y = x + T + t, x + 2 * T + t, x + 3 * T + t
        made = lo[x + t] if remove else 0.0
        stock = (lo[i] if remove else 0.0) - hi[b]
        shifted[BASE_PRODUCTION, t], shifted[BASE_STOCK, t] = made, stock
        shifted[DEMAND, t] = items.demand[x + t] + stock - made - before
        shifted[CAPACITY, t] = hi[x + t] - made if hi[y] > 0 else 0.0
        shifted[ROOM, t] = hi[i] - lo[b] - stock
        shifted[ZERO, t] = -stock
        shifted[UNIT, t], shifted[HOLD, t], shifted[LATE, t] = rates[x + t], rates[i], rates[b]
        shifted[IS_OPEN, t] = hi[y] - lo[y]
        shifted[OPEN_SETUP, t] = rates[y] * (hi[y] - lo[y])
        production_cost += rates[x + t] * made
        stock_cost += rates[i] * stock if stock > 0 else -rates[b] * stock
        setup_cost += rates[y] * lo[y]
        before = stock
    return production_cost, stock_cost, setup_cost
