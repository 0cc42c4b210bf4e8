"""The waste that needs no deciding. Without variables for it, an item's pricing keeps its shelf life exactly."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.models.plant.arrays import PlantArrays


def expired_opening_stock(plant: PlantArrays) -> Floats:
    """Items by periods: what customers cannot take of it within its life."""
    since = np.arange(plant.periods) - plant.shelf_life[:, None]
    left = plant.opening + plant.receipts[:, 0] - (plant.demand * (since <= 0)).sum(axis=1)
    return np.maximum(left, 0.0)[:, None] * (since == 0) * plant.may_be_wasted[:, None]


def has_known_waste(plant: PlantArrays) -> Bools:
    """By item: whether some best plan throws away just its `expired_opening_stock`.

    Anything else could be sold, or left unmade, which only lowers its lots and stock. So its lots can shrink freely,
    nothing gains by them, no floor asks for its stock, and no other item's lots decide how much of it expires.
    """
    is_rigid = (plant.lot_multiple > 0) | (plant.min_lot + plant.min_production).any(axis=1)
    is_rigid[plant.drawer] = is_rigid[plant.maker] = True
    for line in plant.lines:
        is_rigid[plant.user[line.uses[line.rules.min_run[line.state] > 0]]] = True
    may_pay = (plant.floor + plant.safety_stock).sum(axis=1) + plant.receipts[:, 1:].sum(axis=1) > 0
    may_pay[plant.by_product] = True
    opening, is_fresh = plant.opening + plant.receipts[:, 0], np.arange(plant.periods) <= plant.shelf_life[:, None]
    is_left = opening > (plant.demand * is_fresh * ~(plant.may_be_late | plant.may_be_lost)).sum(axis=1)
    may_pay[plant.component] |= is_left[plant.component]
    if plant.is_integer:
        # Whole lots shrink by whole units.
        is_rigid |= plant.yields < 1
        may_pay |= (opening % 1 > 0) | ((plant.demand % 1 > 0) | plant.may_be_late | plant.may_be_lost).any(axis=1)
        may_pay[plant.component] = True
    return ~(may_pay | (plant.by_item(is_rigid.astype(float)) > 0))
