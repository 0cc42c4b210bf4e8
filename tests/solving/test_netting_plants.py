"""The annealing across levels on plants as an ERP has them: floors beside backlog, multiples, expiry and lines."""

import numpy as np
import pytest

import lotcp
from lotcp.solving.primal.local_search.levels.annealing import Annealing
from lotcp.solving.strategy import GENERAL
from lotcp.solving.structure.supply_network import planning_network, supply_network
from tests.solving.test_multi_level import task_from

NAME = "annealing across levels"
OTHERS = sorted({method.name for method in GENERAL} - {NAME})


def bottling(seed, periods=8):
    """Overloaded lines fill products from bulks that do not keep. Their raw material is scarce at first."""
    rng, states = np.random.default_rng(seed), ["a", "b", "c", "d"]
    items = [
        {
            "name": f"product {at}",
            "demand": rng.integers(0, 60, periods).tolist(),
            "holding_cost": 0.2,
            "backlog_cost": 3,
            "setup_cost": 30,
            "initial_inventory": 40,
            "min_inventory": int(rng.choice([0, 10])),
            "min_lot": 20,
            "lot_multiple": 5,
            "components": {f"bulk {states[at % 4]}": 2},
            "routes": [
                {"name": line, "uses": [{"resource": line, "unit_time": 0.1, "state": states[at % 4]}]}
                for line in ["east", "west"][: rng.integers(1, 3)]
            ],
        }
        | ({"shelf_life": 4, "waste_cost": 1} if at % 3 == 0 else {})
        for at in range(8)
    ]
    bulk = {"setup_cost": 20, "lot_multiple": 25, "shelf_life": 0, "waste_cost": 0, "components": {"raw": 1}}
    items += [{"name": f"bulk {state}"} | bulk for state in states]
    items.append({"name": "raw", "holding_cost": 0.01, "initial_inventory": 200, "lead_time": 3, "lot_multiple": 100})

    def line(name, capacity):
        cost = (rng.integers(10, 90, (4, 4)) * (1 - np.eye(4))).tolist()
        rules = {"states": states, "time": (np.array(cost) / 30).tolist(), "min_run": int(rng.choice([1, 40]))}
        cost[0][1] = None if seed % 2 else cost[0][1]
        rules |= {"cost": cost} | ({"initial": "c"} if seed % 3 else {})
        return {"name": name, "capacity": capacity, "overtime_cost": 20, "max_overtime": 2, "changeovers": rules}

    return {"model": "plant", "items": items, "resources": [line("east", 14), line("west", 8)]}


@pytest.mark.parametrize("seed", [*range(5), 59])
def test_a_run_ends_in_a_plan_whose_cost_is_the_model_s(seed):
    task = task_from(lotcp.read(bottling(seed)).compose().model)
    network = planning_network(task, supply_network(task))
    annealing = Annealing(network, np.random.default_rng(seed))
    annealing.start(np.ones(network.demand.shape, bool))
    for _ in (*annealing.cool(np.linspace(0, 1, 20), 1.0), *annealing.harden(1)):
        pass
    assert not len(annealing.penalties.broken())
    cost = task.incumbent.offer(annealing.flat_values(), "test")
    assert cost == pytest.approx(network.prices @ annealing.plan() + network.offset)


def test_a_plant_that_must_keep_stock_has_a_plan_where_mrp_and_making_nothing_both_fail():
    problem = lotcp.read(bottling(0))
    assert not any(lotcp.check(problem, plan).feasible for plan in (problem.lot_for_lot(), problem.idle_plan()))
    result = lotcp.solve(problem, threads=1, work_limit=0.3, without=OTHERS)
    assert result.plan_source == NAME
    assert lotcp.check(problem, result.plan).feasible


def test_penalties_stay_finite_on_rows_that_never_hold():
    uses = [{"resource": "line", "unit_time": 1, "setup_time": 5}]
    product = {"demand": [10] * 6, "holding_cost": 1, "setup_cost": 1, "components": {"part": 1}, "uses": uses}
    items = [*({"name": name} | product for name in "abcd"), {"name": "part", "holding_cost": 1}]
    resources = [{"name": "line", "capacity": [90, 35, 35, 35, 35, 35]}]
    task = task_from(lotcp.read({"model": "plant", "items": items, "resources": resources}).compose().model)
    annealing = Annealing(network := supply_network(task), np.random.default_rng(0))
    annealing.start(np.ones(network.demand.shape, bool))
    for _ in annealing.cool(np.linspace(0, 1, 100), 1.0):
        pass
    assert len(annealing.penalties.broken())
    assert annealing.penalties.multipliers.max() < 1e9
