"""A lower bound on the holding cost of a shifted item: make everything as late as capacity allows.

That plan has the least stock in every period, so the bound is exact when only holding is charged. O(T). From
German et al., "Une contrainte globale pour le lot sizing", section 5.3, whose Algorithm 4 charges the holding rate
of the demand's period where it means the period in which the stock is held.
"""

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel
from lotcp.propagators.item.lower_bound_removal import BASE_STOCK, CAPACITY, DEMAND, HOLD


@bare_kernel
def latest_production(shifted: Floats, T: int) -> float:
    """The whole holding cost, the certain part included."""
    cost = carried = 0.0
    for t in range(T - 1, -1, -1):
        cost += shifted[HOLD, t] * max(shifted[BASE_STOCK, t] + carried, 0.0)
        carried = max(carried + shifted[DEMAND, t] - shifted[CAPACITY, t], 0.0)
    return cost
