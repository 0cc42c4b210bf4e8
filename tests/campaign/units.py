"""A plant with each item counted in a unit of its own, which leaves the least cost as it is."""

import numpy as np

SIZES = (1, 1, 453.59237, 1e3, 1e5 / 7, 1e6, 12_345_678.9)
QUANTITIES = {"demand", "receipts", "safety_stock", "initial_inventory", "min_inventory", "max_inventory"}
QUANTITIES |= {"min_lot", "lot_multiple", "min_production", "max_production"}
RATES = {"holding_cost", "unit_cost", "backlog_cost", "lost_sales_cost", "shortfall_cost", "unit_time"}
RATES |= {"closing_backlog_cost", "waste_cost"}


def in_other_units(plant, rng):
    """The plant's quantities must be continuous."""
    sizes = {item["name"]: float(rng.choice(SIZES)) for item in plant["items"]}
    if any("changeovers" in resource for resource in plant["resources"]):
        return plant  # A least run adds up the units of several items.

    def restated(field, value, size):
        if field in ("routes", "uses"):
            return [{key: restated(key, entry, size) for key, entry in part.items()} for part in value]
        if field in ("components", "by_products"):
            return {name: amount * sizes[name] / size for name, amount in value.items()}
        if field in QUANTITIES | RATES:
            return np.multiply(value, size if field in QUANTITIES else 1 / size).tolist()
        return value

    items = [{key: restated(key, value, sizes[item["name"]]) for key, value in item.items()} for item in plant["items"]]
    return plant | {"items": items}
