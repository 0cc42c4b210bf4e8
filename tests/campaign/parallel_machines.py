"""Tiny parallel-machine instances, and a route to each of the model's methods."""

import math

import numpy as np
import pyscipopt

_TREE = ["annealing", "flow model"]
_VARIANTS = ("many-products", "few-products")

# The general search and CP-SAT's grid can take long over continuous quantities, so those routes are cut short.
ROUTES: dict[str, dict] = {
    **{engine: {"engine": engine} for engine in ("auto", "cp", "mip")},
    **{name: {"engine": "paper", "method": name, "node_limit": 200} for name in _VARIANTS},
    "cp, tree": {"engine": "cp", "without": _TREE},
    "cp, coarse grid": {"engine": "cp", "without": [*_TREE, "fine grids"]},
    "cp, branching only": {"engine": "cp", "without": [*_TREE, "endgame"]},
    "cp, in one piece": {"engine": "cp", "without": ["annealing", "branch and price"]},
    "auto, in one piece": {"engine": "auto", "without": ["annealing", "branch and price"]},
    "auto, HiGHS at nodes": {"engine": "auto", "without": [*_TREE, "fine grids", "endgame"]},
    "guided": {"engine": "cp", "method": "guided", "node_limit": 60},
    "cpsat": {"engine": "cpsat", "node_limit": 60},
}
HEURISTIC: set[str] = {*_VARIANTS, "guided", "cpsat"}

_STEPS = 1440
"""Drawn work is a whole number of these parts of a period before it is rounded, or else far from one."""


def draw(rng: np.random.Generator) -> dict:
    products, machines, periods = int(rng.integers(1, 4)), int(rng.integers(1, 3)), int(rng.integers(1, 5))
    length, parts = float(rng.choice([8, 7.5, 100, 480, 22 / 3])), int(rng.choice([2, 3, 4, 6, 12]))
    money, load, is_tidy = 10.0 ** rng.integers(-6, 6), rng.uniform(0.6, 1.9), rng.random() < 0.75

    def work(most, size=None):
        drawn = rng.integers(0, math.ceil(most * parts) + 1, size) / parts
        return drawn if is_tidy else drawn * rng.uniform(0.7, 1, size)

    items = []
    for number in range(products):
        rate = float(rng.choice([12, 100, 100, 480, 700 / 3, 1e6, 1e9]))
        # Where a period's output is huge, stock is either cheap enough to weigh against changeovers, or not.
        holding = max(money * rng.choice([100 / rate, 100 / rate, min(1, 1e4 / rate)]), 1e-6)
        most = load * machines / products
        item = {
            "name": f"P{number}",
            "demand": _rounded(rate * work(most, periods) * (rng.random(periods) < 0.75)),
            "unit_time": _rounded(length / rate),
            "setup_time": min(_rounded(length * work(rng.choice([0.5, 0.5, 1]))), _rounded(length)),
            "setup_cost": max(money, holding * rate / 1e4) * float(rng.choice([0, 1, 7.3, 60])),
            "holding_cost": (holding * rng.choice([0, 0.37, 1, 1, 4], periods)).tolist(),
        }
        optional = {"initial_inventory": work(most), "min_inventory": work(0.2, periods), "max_inventory": work(2)}
        items.append(item | {name: _rounded(rate * value) for name, value in optional.items() if rng.random() < 0.25})
    data = {"model": "parallel-machines", "items": items, "machines": machines, "period_length": _rounded(length)}
    if rng.random() < 0.4:
        names = [None, *(item["name"] for item in items)]
        data["initial_setups"] = [names[k] for k in rng.integers(len(names), size=machines)]
    return data


def _rounded(values):
    """As a spreadsheet shows them. What eight decimals would change by much is left as it is."""
    return np.where(np.abs(values) >= 0.1, np.round(values, 8), values).tolist()


def optimum(data: dict) -> float:
    """By SCIP, with binaries for each machine, in periods of work and on the fractions that were rounded."""
    items, length, periods = data["items"], data["period_length"], len(data["items"][0]["demand"])

    def meant(time):
        steps = time / length * _STEPS
        return round(steps) / _STEPS if math.isfinite(steps) and abs(steps - round(steps)) < 2e-4 else time / length

    def work(item, field, default):
        return [meant(units * item["unit_time"]) for units in np.broadcast_to(item.get(field, default), periods)]

    holding = np.array([np.multiply(item["holding_cost"], length / item["unit_time"]) for item in items])
    unit = max(holding.max(), *(item["setup_cost"] for item in items)) / 1e4 or 1.0
    scip, total = pyscipopt.Model(), pyscipopt.quicksum
    scip.hideOutput()
    scip.setParam("numerics/feastol", 1e-9)
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    made = [[[] for _ in range(periods)] for _ in items]
    for start in data.get("initial_setups") or [None] * data["machines"]:
        set_up = [[scip.addVar(vtype="B") for _ in items] for _ in range(periods + 1)]
        for boundary in set_up:
            scip.addCons(total(boundary) == 1)
        if start is not None:
            scip.addCons(set_up[0][[item["name"] for item in items].index(start)] == 1)
        for t in range(periods):
            used = []
            for j, item in enumerate(items):
                time, change = scip.addVar(), scip.addVar(obj=item["setup_cost"] / unit)
                scip.addCons(change >= set_up[t + 1][j] - set_up[t][j])
                scip.addCons(time <= set_up[t][j] + set_up[t + 1][j])
                used.append(time + meant(item["setup_time"]) * change)
                made[j][t].append(time)
            scip.addCons(total(used) <= 1)
    for item, output, costs in zip(items, made, holding, strict=True):
        stock, demand = work(item, "initial_inventory", 0)[0], work(item, "demand", 0)
        limits = work(item, "min_inventory", 0), work(item, "max_inventory", 1e30)
        for t, (low, high) in enumerate(zip(*limits, strict=True)):
            closing = scip.addVar(lb=low, obj=costs[t] / unit)
            scip.addCons(closing <= min(high, 1e3))
            scip.addCons(total(output[t]) + stock - closing == demand[t])
            stock = closing
    scip.optimize()
    if scip.getStatus() == "infeasible":
        return math.inf
    return scip.getObjVal() * unit if scip.getObjVal() > 1e-7 else 0.0
