"""Limits on production as limits on stock, for which an origin has fields.

With at least L in stock before a period and at most L + most - demand after it, the period makes no more than `most`.
That holds for any L, and rules out other plans too, so it gives plans but no bound.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block


def excessive_lots(flat: FlatModel, values: Floats) -> Bools:
    """By variable."""
    lots, is_excessive = block(flat.items, PRODUCTION), np.zeros(len(values), bool)
    is_excessive[lots] = values[lots] > flat.highs[lots] + FEASIBILITY
    return is_excessive


def limit_by_stock(flat: FlatModel, values: Floats, lots: Bools, delay: float, lows: Floats, highs: Floats) -> None:
    """Narrow the bounds so that these lots keep their limits, with levels of stock near those in `values`.

    A share `delay` of each excess is made later, as far as stock allows, and the rest earlier.
    """
    items = flat.items
    for item in np.unique(flat.owner[lots]).tolist():
        own = items.first[item] + np.arange(items.periods[item])
        held, rise = own + len(own), flat.highs[own] - items.demand[own]
        level = np.append(items.initial[item], values[held])
        for t in range(len(own)):
            level[t + 1] = max(level[t + 1] - delay * max(level[t + 1] - level[t] - rise[t], 0), lows[held[t]])
        for t in range(len(own) - 1, 0, -1):
            level[t] = max(level[t], level[t + 1] - rise[t])
        tight = np.flatnonzero(lots[own] | (np.diff(level) >= rise - FEASIBILITY))
        highs[held[tight]] = np.minimum(highs[held], np.maximum(level[:-1] + rise, 0))[tight]
        lows[held[tight[tight > 0] - 1]] = level[tight[tight > 0]]
