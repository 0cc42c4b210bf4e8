"""Tiny bills of materials, for the bound along supply paths: with safety stocks, or rival routes and closed days."""

import itertools

import numpy as np

from tests.campaign import routes
from tests.models.plant.cases import optimum, tiny, with_process

__all__ = ["HEURISTIC", "ROUTES", "draw", "optimum"]

ROUTES = {name: routes.ROUTES[name] for name in ("auto", "several levels", "cutting planes", "HiGHS on our cuts")}
HEURISTIC = routes.HEURISTIC


def draw(rng: np.random.Generator) -> dict:
    seeds = (int(rng.integers(2**31)) for _ in itertools.count())
    plants = ((with_process if seed % 3 == 0 else tiny)(seed) for seed in seeds)
    plant = next(plant for plant in plants if any(item["components"] for item in plant["items"]))
    vary = _keep_safety_stock if rng.random() < 0.5 else _offer_routes
    for item in plant["items"]:
        item["holding_cost"] = rng.uniform(0, 2)
        vary(item, rng, max(len(each.get("demand", [])) for each in plant["items"]))
    return plant


def _offer_routes(item, rng, periods):
    def route(name):
        fields = {"name": name, "setup_cost": rng.uniform(0, 30), "unit_cost": rng.uniform(0, 2)}
        fields |= {"lead_time": int(rng.integers(2))} if rng.random() < 0.3 else {}
        return fields | ({"max_production": (40 * (rng.random(periods) < 0.6)).tolist()} if rng.random() < 0.4 else {})

    if rng.random() < 0.7:
        item["routes"] = [route(name) for name in "pqr"[: rng.integers(1, 4)]]
        item.pop("min_production", None)


def _keep_safety_stock(item, rng, _):
    if rng.random() < 0.7:
        item |= {"safety_stock": item.get("safety_stock", 3), "shortfall_cost": rng.uniform(0, 9)}
    if rng.random() < 0.6:
        item.pop("routes", None)
