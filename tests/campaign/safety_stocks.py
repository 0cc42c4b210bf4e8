"""Tiny plants in which most items keep a safety stock, for the bound along supply paths."""

import itertools

import numpy as np

from tests.campaign import routes
from tests.models.plant.cases import optimum, tiny

__all__ = ["HEURISTIC", "ROUTES", "draw", "optimum"]

ROUTES = {name: routes.ROUTES[name] for name in ("auto", "several levels", "branching on supply paths")}
HEURISTIC = routes.HEURISTIC


def draw(rng: np.random.Generator) -> dict:
    plants = (tiny(int(rng.integers(2**31))) for _ in itertools.count())
    plant = next(plant for plant in plants if any(item["components"] for item in plant["items"]))
    for item in plant["items"]:
        item["holding_cost"] = rng.uniform(0, 2)
        if rng.random() < 0.7:
            item |= {"safety_stock": item.get("safety_stock", 3), "shortfall_cost": rng.uniform(0, 9)}
        if rng.random() < 0.6:
            item.pop("routes", None)
    return plant
