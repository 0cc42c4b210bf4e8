"""Plans that keep their rules but are far from tidy, made without a solver."""

import functools

import numpy as np

import lotcp
from lotcp.models.model_view import subject_of
from lotcp.planner.view import PlannerView
from tests.models.plant.cases import tiny, with_lines, with_process, with_reserved_demand
from tests.models.random_items import random_instance


def result_for(problem, plan, **fields):
    checked = lotcp.check(problem, plan)
    figures = {"cost": checked.cost, "cost_split": checked.cost_split, "bound": None, "seconds": 1.0}
    return lotcp.Result(**{"status": "feasible", "plan": plan, "engine": "cp"} | figures | fields)


def rows_of(problem, result, with_answers=False):
    """By title: each table's rows, as dicts."""
    view = PlannerView(subject_of(problem, result), result)
    if not with_answers:
        view.analysis = None
    tables = {}
    for table in (*view.tables(), *view.details()):
        tables[table.title] = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        assert len(tables[table.title]) == table.length
    return tables


def _items(seed):
    data = random_instance(seed, 1 + seed % 3, 5, rarity=0.3)
    if seed % 3 == 2:
        shared = [{"joint_setup_cost": 25}, {"warehouse": {"setup_cost": 9, "unit_cost": 2, "backlog_cost": 1}}]
        items = [{key: value for key, value in item.items() if not key.endswith("_time")} for item in data["items"]]
        model = ("joint-replenishment", "warehouse-retailers")[seed % 2]
        data = {"model": model, "quantities": data["quantities"], "items": items} | shared[seed % 2]
    return data


def _shaken(plan, draw):
    """Some lots moved to another period, and a few dropped."""

    def shake(row):
        lots = np.array(row, float)
        source, target = draw.integers(len(lots), size=2)
        lot, lots[source] = lots[source], 0
        lots[target] += lot * (draw.random() < 0.8)
        return lots.tolist()

    shaken = {"production": [shake(row) for row in plan["production"]]}
    shaken |= {"warehouse_orders": shake(plan["warehouse_orders"])} if "warehouse_orders" in plan else {}
    if "by_route" in plan:
        shaken["by_route"] = {name: rows[::-1] for name, rows in plan["by_route"].items()}
        shaken["production"] = plan["production"] if plan["by_route"] else shaken["production"]
    return shaken


@functools.cache
def untidy_plans():
    """The instance's data, the instance, a result, and its tables."""
    found = []
    plants = ((seed, (tiny if seed < 100 else with_process if seed < 170 else with_lines)(seed)) for seed in range(230))
    others = ((seed, draw(seed)) for draw in (_items, with_reserved_demand) for seed in range(70))
    for seed, data in [*plants, *others]:
        problem, draw = lotcp.read(data), np.random.default_rng(seed)
        mrp = problem.lot_for_lot()
        plans = (plan for plan in [*(_shaken(mrp, draw) for _ in range(6)), mrp] if not problem.audit(plan).broken)
        if plan := next(plans, None):
            result = result_for(problem, plan)
            found.append((data, problem, result, rows_of(problem, result)))
    return found
