"""The part of the unit cost that no plan can change."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.planner.figures import PlanFigures


def unavoidable_cost(figures: PlanFigures, least_price: Floats, closing_floor: Floats) -> Floats:
    """By item: its net requirement for the demand that is served, at the lowest price of any route and period."""
    served = (figures.demand - figures.lost).sum(axis=1) - figures.late[:, -1]
    net = served + closing_floor - figures.opening - figures.receipts.sum(axis=1)
    for parent, component, quantity in figures.bill:
        net[component] += quantity * max(net[parent], 0.0)
    needed = np.clip(net, 0.0, figures.started.sum(axis=1))
    return needed * np.where(np.isfinite(least_price), least_price, 0.0)
