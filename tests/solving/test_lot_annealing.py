"""Annealing on lots, whose own accounts of cost and rules must agree with the model's."""

import math

import numpy as np
import pytest

import lotcp
from lotcp.solving.primal.local_search.lots.annealing import Annealing
from lotcp.solving.primal.local_search.lots.layout import layout_of
from tests.solving.test_general_methods import families, task_of, trucks

ITEMS, PERIODS = 4, 6
RULES = {
    "lost sales": {"lost_sales_cost": 12, "min_lot": 70},
    "backlog": {"backlog_cost": 4, "min_lot": 70},
    "packs": {"lost_sales_cost": 12, "lot_multiple": 25},
    "safety stock": {"backlog_cost": 9, "safety_stock": 30, "shortfall_cost": 2, "max_inventory": 150},
    "lead time": {"lost_sales_cost": 12, "lead_time": 1, "initial_inventory": 60},
}


def plant(seed, rules, lines, **resource):
    rng = np.random.default_rng(seed)

    def route(line):
        use = {"resource": line, "unit_time": rng.uniform(0.7, 1.3), "setup_time": 15}
        return {"name": line, "setup_cost": int(rng.integers(100, 300)), "unit_cost": rng.random(), "uses": [use]}

    items = [
        {"name": f"P{i}", "demand": rng.integers(20, 100, PERIODS).tolist(), "holding_cost": 1, **rules}
        | {"routes": [route(line) for line in lines]}
        for i in range(ITEMS)
    ]
    resources = [{"name": line, "capacity": 280 / len(lines), **resource} for line in lines]
    return lotcp.read({"model": "plant", "quantities": "continuous", "items": items, "resources": resources})


@pytest.mark.parametrize("resource", [{}, {"overtime_cost": 3, "max_overtime": 40}], ids=["hard", "overtime"])
@pytest.mark.parametrize("lines", ["A", "AB"])
@pytest.mark.parametrize("rules", RULES)
def test_a_run_ends_in_a_solution_that_costs_what_it_reckons_and_is_near_that_of_highs(rules, lines, resource):
    problem = plant(0, RULES[rules], lines, **resource)
    task = task_of(problem.to_model())
    layout = layout_of(task)
    annealing = Annealing(layout, np.zeros(len(layout.cell)), np.random.default_rng(0))
    for _ in annealing.cool(1000):
        pass
    cost = task.incumbent.offer(annealing.best_values(len(task.flat.lows)), "test")
    assert cost < math.inf and cost == pytest.approx(annealing.least_cost + layout.network.offset)
    peer = lotcp.solve(problem, engine="mip", threads=1, node_limit=30)
    assert peer.bound * (1 - 1e-6) <= cost <= 1.05 * peer.cost
    assert layout.amounts_of(task.incumbent.values).sum() == pytest.approx(annealing.best.sum())


@pytest.mark.parametrize("compose", [families, trucks])
def test_a_model_with_other_things_to_decide_has_no_layout(compose):
    assert layout_of(task_of(compose(0))) is None
