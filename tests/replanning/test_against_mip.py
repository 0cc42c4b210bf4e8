"""Frozen lots are kept exactly, and the status is that of the problem with them fixed."""

import json
import math
import random

import numpy as np
import pytest

import lotcp
from tests.models.plant.cases import optimum, tiny
from tests.models.random_items import random_instance

CASES = range(8)


def with_other_forecasts(data, seed):
    draw, data = random.Random(seed), json.loads(json.dumps(data))
    for item in (item for item in data["items"] if "demand" in item):
        item["demand"] = [max(0, due + draw.choice([-2, -1, 0, 0, 0, 0, 1, 3])) for due in item["demand"]]
    return data


def a_period_earlier(plan):
    """The same lots, in a plan that began one period sooner."""
    if isinstance(plan, dict):
        return {key: a_period_earlier(part) for key, part in plan.items()}
    return [a_period_earlier(row) for row in plan] if isinstance(plan[0], list) else [0, *plan]


def replanned(old, new, seed, tmp_path):
    """None if the old data has no plan."""
    problem, path = lotcp.read(old), tmp_path / "plan.json"
    before = lotcp.solve(problem, engine="mip", threads=1)
    if before.plan is None:
        return None
    lotcp.save_plan(problem, before, path)
    saved = json.loads(path.read_text()) | {"plan": a_period_earlier(before.plan)}
    freeze, engine = 1 + seed % 2, ("auto", "cp", "mip")[seed % 3]
    return before.plan, freeze, lotcp.replan(lotcp.read(new), saved, freeze=freeze, shift=1, engine=engine, threads=1)


def lots_by_route(data, plan):
    rows = zip(data["items"], plan["production"], strict=True)
    return [row for item, own in rows for row in plan["by_route"].get(item["name"], [own])]


@pytest.mark.parametrize("seed", CASES)
def test_plants(seed, tmp_path):
    old = tiny(seed)
    new = with_other_forecasts(old, seed)
    if not (outcome := replanned(old, new, seed, tmp_path)):
        assert optimum(old) == math.inf
        return
    plan, freeze, result = outcome
    fixed = json.loads(json.dumps(new))
    routes = [route for item in fixed["items"] for route in item.get("routes", [item])]
    owners = [item for item in new["items"] for _ in item.get("routes", [item])]
    for route, item, lots in zip(routes, owners, lots_by_route(old, plan), strict=True):
        for field, absent in (("min_production", 0), ("max_production", 400)):
            limits = np.broadcast_to(route.get(field, item.get(field, absent)), len(lots)).tolist()
            route[field] = lots[:freeze] + limits[freeze:]
    best = optimum(fixed)
    if best == math.inf:
        assert result.status == "infeasible"
        return
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, abs=1e-4, rel=2e-6))
    assert lotcp.check(lotcp.read(new), result).feasible
    assert [row[:freeze] for row in lots_by_route(new, result.plan)] == [
        row[:freeze] for row in lots_by_route(old, plan)
    ]


def item_model(seed):
    data = random_instance(seed, 1 if seed % 4 == 0 else 2, 4)
    if seed % 4 < 2:
        return data
    items = [{key: value for key, value in item.items() if not key.endswith("_time")} for item in data["items"]]
    joint = {"model": "joint-replenishment", "joint_setup_cost": 60}
    warehouse = {"model": "warehouse-retailers", "warehouse": {"setup_cost": 90, "holding_cost": 0.25}}
    return {"items": items, "quantities": data["quantities"]} | (joint if seed % 4 == 2 else warehouse)


def all_lots(plan):
    return plan["production"] + ([plan["warehouse_orders"]] if "warehouse_orders" in plan else [])


@pytest.mark.parametrize("seed", CASES)
def test_item_models(seed, tmp_path):
    old = item_model(seed)
    new = with_other_forecasts(old, seed)
    if not (outcome := replanned(old, new, seed, tmp_path)):
        assert lotcp.solve(lotcp.read(old), engine="cp", threads=1).status == "infeasible"
        return
    plan, freeze, result = outcome
    model = lotcp.read(new).to_model()
    for item, lots in zip(model.items, all_lots(plan), strict=True):
        model.add(item.production[:freeze] == lots[:freeze])
    best = lotcp.solve(model, engine="mip", threads=1)
    assert (result.status, result.cost) == (best.status, best.cost and pytest.approx(best.cost, rel=2e-6))
    if result.plan:
        assert lotcp.check(lotcp.read(new), result).feasible
        assert [row[:freeze] for row in all_lots(result.plan)] == [row[:freeze] for row in all_lots(plan)]


def test_lots_that_look_rounded_are_kept_to_the_last_digit():
    item = {"name": "A", "demand": [10, 10, 50, 50], "setup_cost": 1, "holding_cost": 1}
    problem = lotcp.read({"model": "single-item", "quantities": "continuous", "items": [item]})
    result = lotcp.replan(problem, {"production": [[12.3457, 21.6543, 0, 0]]}, freeze=2, shift=0)
    assert result.plan["production"][0] == [12.3457, 21.6543, pytest.approx(36), pytest.approx(50)]
    assert result.bound <= result.cost == lotcp.check(problem, result).cost
