import itertools
import re

import numpy as np
import pytest

import lotcp


def reason(model, **options):
    result = lotcp.solve(model, threads=1, **options)
    assert result.status == "infeasible"
    return result.reason


@pytest.mark.parametrize("engine", ["auto", "cp"])
def test_the_conflict_names_only_what_matters_and_says_by_how_much(engine):
    model = lotcp.Model()
    demand = {"A": [50, 20, 30], "B": [0, 10, 10]}
    items = model.lot_sizing_table(demand, periods=["W1", "W2", "W3"], min_lot=[150, 5], max_inventory=900)
    overtime = model.reals(3, high=20, name="overtime")
    model.add(items.inventory.sum(axis=0) <= 500, name="store")
    model.add(items.production.sum(axis=0) <= 100 + overtime, name="capacity")
    assert reason(model, engine=engine) == (
        "these cannot all hold: capacity[W1] (production[A, W1] + production[B, W1] - overtime[0] <= 100); "
        "the upper bound of 20 on overtime[0]; min_lot of 150 for item 'A' in period W1; "
        "demand for item 'A' up to period W1. To end this conflict, capacity[W1] would have to give way by 30"
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_named_rows_conflict_and_each_is_needed(seed):
    rng, points = np.random.default_rng(seed), np.array(list(itertools.product([0, 1], repeat=5)))
    weights, sides = rng.integers(-3, 4, (14, 5)), rng.integers(-1, 3, 14)
    holds = points @ weights.T <= sides
    assert not holds.all(axis=1).any()
    model = lotcp.Model()
    x = model.booleans(5)
    for at in range(14):
        model.add(weights[at] @ x <= sides[at], name=f"rule{at}")
    text = reason(model)
    named = [int(at) for at in re.findall(r"rule(\d+) \(", text)]
    assert not holds[:, named].all(axis=1).any()
    assert all(holds[:, [other for other in named if other != at]].all(axis=1).any() for at in named)
    eased, amount = map(int, re.search(r"rule(\d+) would have to give way by (\d+)$", text).groups())
    others = holds[:, [at for at in named if at != eased]].all(axis=1)
    assert amount == (points @ weights[eased] - sides[eased])[others].min()


def test_item_rules_alone():
    model = lotcp.Model()
    model.lot_sizing([1, 1], name="fine")
    model.lot_sizing([7, 0], name="A", lot_multiple=5, max_inventory=2, min_inventory=[1, 0])
    text = reason(model)
    assert all(part in text for part in ("max_inventory of 2", "safety stock) of 1", "lot_multiple of 5", "by 1"))
    assert "fine" not in text


def test_a_components_rules_and_a_propagator():
    class Never(lotcp.Propagator):
        def propagate(self, domains):
            raise lotcp.Conflict

    model = lotcp.Model()
    bikes = model.lot_sizing([5, 5], name="bike")
    model.lot_sizing(2 * bikes.production, name="wheel", max_production=11, min_inventory=3)
    assert "safety stock of wheel[0]; max_production of 11 for item 'wheel' in period 1" in reason(model)
    model = lotcp.Model()
    model.add(Never(model.lot_sizing([1]).setup))
    assert reason(model) == "this cannot hold: the propagator Never"


def test_a_large_conflict_is_summed_up_within_the_time_limit():
    model = lotcp.Model()
    items = model.lot_sizing_table(np.full((100, 20), 10), setup_cost=50, holding_cost=1, integer=False)
    model.add(items.production.sum(axis=0) <= np.where(np.arange(20) < 3, 900, 3000), name="capacity")
    result = lotcp.solve(model, threads=1, time_limit=2)
    assert (result.status, "capacity[0]" in result.reason, len(result.reason) < 900) == ("infeasible", True, True)


def capacitated(capacity=100, **fields):
    items = [{"name": "A", "demand": [40, 20]} | fields, {"name": "B", "demand": [10, 10]}]
    return lotcp.read({"model": "capacitated", "capacity": capacity, "items": items})


@pytest.mark.parametrize(
    ("fields", "ending"),
    [
        ({"min_lot": 150}, "60 more than there is, because of the minimum lot of 150 for item 'A'"),
        ({"min_inventory": 80}, "30 more than there is, because of the safety stock of 80 for item 'A'"),
        ({"min_production": 95, "min_inventory": 1}, "because of the minimum production of 95 for item 'A'"),
        ({"min_inventory": 1, "capacity": 45}, "need 51 of capacity, 6 more than there is"),
        ({"lot_multiple": 95}, "capacity[1] would have to give way by 5"),
    ],
)
def test_an_instance_blames_the_right_rule(fields, ending):
    assert reason(capacitated(**fields)).endswith(ending)


def test_a_minimum_lot_that_an_earlier_small_lot_avoids_is_no_obstacle():
    assert lotcp.solve(capacitated(demand=[0, 20], min_lot=[10, 150]), threads=1).status == "optimal"
