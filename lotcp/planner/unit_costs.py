"""The part of the unit cost that no plan can change."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.planner.figures import PlanFigures


def unavoidable_cost(figures: PlanFigures, least_price: Floats, closing_floor: Floats) -> Floats:
    """By item: its net requirement for the demand that is served, at the lowest price of any route and period.

    A component counts as far as every route of its user draws it. A by-product may come free, and does not.
    """
    routes, draws = figures.routes, dict[tuple[int, int], list[float]]()
    for route, component, quantity in figures.bill:
        draws.setdefault((routes.item.item(route), component), []).append(quantity / routes.yields[route])
    net = figures.served + closing_floor - figures.opening - figures.receipts.sum(axis=1)
    net[[item for _, item, _ in figures.outputs]] = -np.inf
    ways = np.bincount(routes.item)
    for (parent, component), quantities in draws.items():
        net[component] += min(quantities) * max(net[parent], 0.0) * (len(quantities) == ways[parent])
    needed = np.clip(net, 0.0, figures.arrived.sum(axis=1))
    return needed * np.where(np.isfinite(least_price), least_price, 0.0)
