"""Tiny foundries, and a route to each of the model's methods."""

from fractions import Fraction

import numpy as np

from tests.models.foundry.cases import brute_force, tiny


def _without(*methods, engine="auto", **options):
    return {"engine": engine, "without": ["load states", "polishing", *methods], **options}


ROUTES: dict[str, dict] = {
    **{engine: {"engine": engine} for engine in ("auto", "cp", "mip", "cpsat")},
    "auto, day level and model": _without(),
    "cp, day level and model": _without(engine="cp"),
    "auto, no shortlist": _without("shortlist"),
    "auto, no prices": _without("day-level prices"),
    "auto, no plan to begin with": _without("idle furnace", "first pour", "annealing", "reordering"),
    "auto, coarse cells": _without("fine grids"),
    "auto, no knapsacks": _without("knapsacks"),
    "as if large": {"engine": "cp", "without": ["load states", "general search"], "node_limit": 40},
    "guided": {"engine": "cp", "method": "guided"},
    **{name: {"engine": "paper", "method": name} for name in ("full-mip", "penalised", "relax-and-fix")},
    "evolution": {"engine": "paper", "method": "evolution", "node_limit": 2},
}
# Nothing follows the full MIP, and HiGHS cannot close it where costs span twelve powers of ten.
HEURISTIC: set[str] = {"as if large", "guided", "full-mip", "penalised", "relax-and-fix", "evolution"}


def draw(rng: np.random.Generator) -> dict:
    data, decimals = tiny(int(rng.integers(2**31))), int(rng.choice([6, 7, 8]))
    metal, cores = rng.choice([1, 1, 1 / 3, 50 / 3, 1 / 70, 1e3, 1e6]), rng.choice([1, 1, 1 / 3, 2 / 7, 1e3])
    power, spread = rng.integers(-6, 6), rng.choice([0, 0, 0, 2, 13])

    def times(value, factor, decimals=None):
        if isinstance(value, list):
            return [times(one, factor, decimals) for one in value]
        return value and (round(value * float(factor), decimals) if decimals else value * float(factor))

    def money(value):
        return times(value, 10.0 ** np.clip(power + rng.integers(-spread, spread + 1), -6, 6))

    for alloy in data["alloys"]:
        alloy["setup_cost"] = money(alloy["setup_cost"])
    room = int(rng.integers(6, 13))
    for item in data["items"]:
        item["weight"] = times(int(rng.integers(2, 8)), metal, decimals)
        item["cores"] = times(item["cores"], cores, decimals)
        item["holding_cost"], item["backlog_cost"] = money(item["holding_cost"]), money(item["backlog_cost"])
        kind = rng.random()
        if kind < 0.2:
            item["demand"] = times(rng.integers(0, 9, len(item["demand"])).tolist(), 1 / 3, 8)
        elif kind < 0.3:
            item["demand"][0] += 10**9
            item["initial_inventory"] = item.get("initial_inventory", 0) + 10**9
        elif kind < 0.35:
            item["demand"][-1] += 10 ** int(rng.integers(3, 9))
    data["furnace_capacity"] = times(room, metal, decimals)
    data["core_capacity"] = times(data["core_capacity"], cores, decimals)
    return data


def optimum(data: dict) -> float:
    """In exact arithmetic, on the fractions that were rounded to give the data."""

    def meant(value):
        return [meant(one) for one in value] if isinstance(value, list) else Fraction(value).limit_denominator(420)

    def with_fractions(part, *fields):
        return part | {field: meant(part[field]) for field in fields}

    items = [with_fractions(item, "weight", "cores", "demand") for item in data["items"]]
    return float(brute_force(with_fractions(data, "furnace_capacity", "core_capacity") | {"items": items}))
