"""What both masters of the coupling propagator do with their prices: fix whatever is too dear to change."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.tolerances import INTEGRALITY, NEGLIGIBLE
from lotcp.propagators.dynamic.diagrams import AMOUNT, WEIGHT
from lotcp.propagators.dynamic.pricing import Pricing, price_item
from lotcp.propagators.items import PRODUCTION, SETUP, Items, block, owners
from lotcp.propagators.narrowing import at_least, at_most


def typical_values(items: Items, pricing: Pricing, size: int) -> Floats:
    """By variable: a period's demand for an item's quantities, and 1 for the rest. Rows are scaled by these."""
    x, diagrams, typical = block(items, PRODUCTION), pricing.diagrams, np.ones(size)
    lot = 1 + np.bincount(owners(items)[x], items.demand[x], len(items.first)) / items.periods
    for kind in range(SETUP):
        typical[block(items, kind)] = np.repeat(lot, items.periods)
    weights = np.abs(diagrams.amounts[:, WEIGHT])
    moves = weights > 0
    typical[diagrams.layers[:-1, AMOUNT][moves]] = np.repeat(lot, np.diff(diagrams.first_layer))[moves] / weights[moves]
    return typical


@bare_kernel
def filter_by_reduced_cost(
    items: Items,
    pricing: Pricing,
    free: Ints,
    prices: Floats,
    room: float,
    lo: Floats,
    hi: Floats,
    integer: Bools,
    plan: Floats,
    reduced_costs: Floats,
) -> None:
    """`room` is the cutoff less the bound at these prices. The best plan at those prices always survives."""
    for item in range(len(items.first)):
        flags, is_open = pricing.members[pricing.blocks[item, 0] : pricing.blocks[item, 1]], False
        for v in flags:
            is_open = is_open or lo[v] < hi[v]
        if is_open:
            price_item(items, pricing, item, prices, lo, hi, plan, is_open)
            for position, v in enumerate(flags):
                if lo[v] < hi[v]:
                    reduced_costs[v] = pricing.reduced_costs[1 - int(plan[v]), position]
                    if reduced_costs[v] > room or reduced_costs[v] == math.inf:
                        lo[v] = hi[v] = plan[v]
    for v in free:
        price = prices[v]
        reduced_costs[v] = abs(price)
        if price > NEGLIGIBLE:
            at_most(lo, hi, integer, v, lo[v] + room / price if lo[v] > -math.inf else math.inf, INTEGRALITY)
        elif price < -NEGLIGIBLE:
            at_least(lo, hi, integer, v, hi[v] + room / price if hi[v] < math.inf else -math.inf, INTEGRALITY)
