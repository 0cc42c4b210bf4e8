"""Random instances of the four item models, each with the same problem as a specification."""

import numpy as np

from tests.campaign.specification import field
from tests.campaign.untidy import Untidy


def draw(rng, untidy=Untidy):
    """The instance; its specification; and the specification before a spreadsheet rounded it."""
    data = untidy(rng)
    kind = str(rng.choice(list(KINDS), p=[0.15, 0.4, 0.15, 0.3]))
    items = data.items(1 if kind == "single-item" else int(rng.integers(2, 4)))
    is_rounded = data.unit == 1 and data.chance(0.25)
    if is_rounded and not data.integer:
        _in_thirds(data, items)
    instance = {"model": kind, "quantities": "integer" if data.integer else "continuous"}
    instance["items"] = [{"name": f"P{i}"} | item for i, item in enumerate(items)]
    spec = data.specification(items)
    KINDS[kind](data, instance, spec, is_rounded)
    for item, own in zip(instance["items"], spec["items"], strict=False):
        if "backlog_cost" in item:
            # What is owed at the end has yet to be made, and shipped.
            warehouse = instance.get("warehouse", {}) | {"demand": item["demand"]}
            closing = field(item, "unit_cost")[-1] + field(warehouse, "unit_cost")[-1]
            *early, last = field(item, "backlog_cost").tolist()
            own["backlog_cost"] = [*early, last + closing.item()]
    return (_rounded(instance), _rounded(spec), spec) if is_rounded else (instance, spec, spec)


def solution_of(instance, plan):
    production = np.array(plan["production"] + ([plan["warehouse_orders"]] if "warehouse" in instance else []), float)
    setup = (production > 1e-4) * 1.0
    return production, setup, setup.max(axis=0) if "joint_setup_cost" in instance else []


def _in_thirds(data, items):
    """With limits that the demand meets exactly, so that rounding either up or down matters."""
    for item in items:
        item["demand"] = [round(demand) / 3 for demand in item["demand"]]
        for name in ("initial_inventory", "max_production"):
            if data.chance(0.5):
                item[name] = sum(item["demand"][:2]) if name == "initial_inventory" else max(*item["demand"], 1 / 3)


def _rounded(value):
    if isinstance(value, dict):
        return {name: part if name.endswith(("cost", "costs")) else _rounded(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_rounded, value))
    return round(value, 8) if isinstance(value, float) else value


def _capacitated(data, instance, spec, is_rounded):
    for item in instance["items"]:
        item["unit_time"] = int(data.rng.integers(1, 8)) / 60 if is_rounded else float(data.rng.choice([1, 1, 0.7, 2]))
        item["setup_time"] = 0 if is_rounded else data.amount(0, 2)
    loads = sum(item["unit_time"] * np.array(item["demand"]) + item["setup_time"] for item in instance["items"])
    instance["capacity"] = float(loads.max()) if is_rounded else round(loads.mean() * data.rng.uniform(1, 2), 2)
    for t in range(data.periods):
        times = [("production", "unit_time"), ("setup", "setup_time")]
        terms = [(kind, i, t, item[name]) for i, item in enumerate(instance["items"]) for kind, name in times]
        spec["rows"].append({"terms": terms, "sense": "<=", "side": instance["capacity"]})


def _joint_replenishment(data, instance, spec, _):
    scale = data.unit if data.money < 1 else 1
    instance["joint_setup_cost"] = [data.cost(50, False) * scale for _ in range(data.periods)]
    for t, cost in enumerate(instance["joint_setup_cost"]):
        spec["free"].append((0, 1, True))
        spec["costs"].append(("free", t, 0, cost))
        for i in range(len(spec["items"])):
            spec["rows"].append({"terms": [("setup", i, t, 1), ("free", t, 0, -1)], "sense": "<=", "side": 0})


def _warehouse_retailers(data, instance, spec, _):
    instance["warehouse"] = data.rules()
    draws = [[("production", i, t, 1) for i in range(len(spec["items"]))] for t in range(data.periods)]
    spec["items"].append(instance["warehouse"] | {"demand": [0] * data.periods, "draws": draws})


KINDS = {
    "single-item": lambda *_: None,
    "capacitated": _capacitated,
    "joint-replenishment": _joint_replenishment,
    "warehouse-retailers": _warehouse_retailers,
}
