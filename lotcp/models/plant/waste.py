"""The items that some best plan never throws away. Without waste, an item's pricing keeps its shelf life exactly."""

import numpy as np

from lotcp.engine.arrays import Bools
from lotcp.models.plant.arrays import PlantArrays


def needs_no_waste(plant: PlantArrays) -> Bools:
    """By item: whatever it would throw away could be left unmade instead, which only lowers its lots and stock.

    So its lots can shrink freely, nothing gains by them, no floor asks for its stock, and customers take its opening
    stock in time.
    """
    is_rigid = (plant.lot_multiple > 0) | (plant.min_lot + plant.min_production).any(axis=1)
    is_rigid[plant.drawer] = is_rigid[plant.maker] = True
    for line in plant.lines:
        is_rigid[plant.user[line.uses[line.rules.min_run[line.state] > 0]]] = True
    may_pay = (plant.floor + plant.safety_stock).sum(axis=1) + plant.receipts[:, 1:].sum(axis=1) > 0
    may_pay[plant.by_product] = True
    opening, is_fresh = plant.opening + plant.receipts[:, 0], np.arange(plant.periods) <= plant.shelf_life[:, None]
    may_pay |= opening > (plant.demand * is_fresh * ~(plant.may_be_late | plant.may_be_lost)).sum(axis=1)
    if plant.is_integer:
        # Whole lots shrink by whole units.
        is_rigid |= plant.yields < 1
        may_pay |= (opening % 1 > 0) | ((plant.demand % 1 > 0) | plant.may_be_late | plant.may_be_lost).any(axis=1)
        may_pay[plant.component] = True
    return ~(may_pay | (plant.by_item(is_rigid.astype(float)) > 0))
