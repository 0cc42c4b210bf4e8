import math
import random
import re

import numpy as np
import pytest

import lotcp
from lotcp.io.templates import EXAMPLES
from lotcp.modelling.model import flatten
from lotcp.modelling.rounded_data import is_untidy
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.waste import expired_opening_stock, has_known_waste
from lotcp.solving.strategy import GENERAL
from tests.models.plant.cases import optimum, tiny, with_process, with_reserved_demand

pytestmark = pytest.mark.filterwarnings("error")
KINDS = tiny, with_process, with_reserved_demand


def snapped(table):
    return [[round(value) if abs(value - round(value)) < 1e-6 else value for value in row] for row in table]


def plant(*items, **fields):
    return lotcp.read({"model": "plant", "items": list(items), **fields})


@pytest.mark.parametrize(("engine", "seeds"), [("auto", range(40)), ("cp", range(40, 55)), ("mip", range(55, 70))])
def test_the_optimum_is_that_of_the_textbook_mip(engine, seeds):
    for seed in seeds:
        data = KINDS[seed % 3](seed)
        result, best = lotcp.solve(lotcp.read(data), engine=engine, threads=1, time_limit=10), optimum(data)
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        if result.plan:
            # The MIP holds a plan more tightly than the check does.
            plan = result.plan | {
                key: snapped(result.plan[key]) for key in result.plan.keys() & {"waste", "deliveries"}
            }
            assert (result.cost, optimum(data, plan)) == pytest.approx((best, best), abs=1e-4), seed


def test_the_check_agrees_with_the_mip_on_plans_and_near_misses():
    verdicts = []
    for seed in range(150):
        data, draw = KINDS[seed % 3](seed), random.Random(seed)
        problem = lotcp.read(data)
        plan = problem.lot_for_lot()
        for _ in range(2):
            checked, cost = lotcp.check(problem, plan), optimum(data, plan)
            assert (checked.cost if checked.feasible else math.inf) == pytest.approx(cost, abs=1e-5), seed
            verdicts.append(checked.feasible)
            at, t = draw.randrange(len(problem.items)), draw.randrange(problem.periods)
            part, change = draw.choice(sorted(plan.keys() - {"by_route"})), draw.choice([-1, 0.5, 1, 4])
            plan[part][at][t] += change
            if part == "production" and problem.items[at].name in plan["by_route"]:
                plan["by_route"][problem.items[at].name][-1][t] += change
    assert 60 < sum(verdicts) < 240


def test_mrp_nets_offsets_and_rounds():
    bike = {
        "name": "Bike",
        "demand": [0, 0, 10, 25],
        "initial_inventory": 4,
        "lead_time": 1,
        "components": {"Wheel": 2},
    }
    wheel = {"name": "Wheel", "lead_time": 1, "receipts": [0, 5, 0, 0], "lot_multiple": 10}
    result = lotcp.solve(plant(wheel, bike), engine="paper", method="mrp")
    assert result.plan["production"] == [[10, 50, 0, 0], [0, 6, 25, 0]]


def test_mrp_puts_off_a_lot_until_its_components_come():
    bike = {"name": "Bike", "demand": [5, 5, 5], "backlog_cost": 1, "components": {"Wheel": 2}}
    result = lotcp.solve(
        plant(bike, {"name": "Wheel", "lead_time": 1, "initial_inventory": 4}), engine="paper", method="mrp"
    )
    assert result.plan["production"][0] == result.plan["deliveries"][0] == [2, 8, 5]


def test_mrp_says_which_capacity_it_overloads(caplog):
    problem = plant(
        {"name": "A", "demand": [0, 9], "uses": [{"resource": "Saw"}]}, resources=[{"name": "Saw", "capacity": 5}]
    )
    assert lotcp.solve(problem, engine="paper", method="mrp").status == "unknown"
    assert "resource 'Saw', period 2: uses 9 of 5" in caplog.text


SAW = {"resources": [{"name": "Saw", "capacity": 10, "overtime_cost": 1, "max_overtime": 2}]}
PARENT = {"name": "A", "demand": [0, 15], "lead_time": 1, "components": {"B": 2}}


@pytest.mark.parametrize(
    ("items", "reason"),
    [
        ([PARENT, {"name": "B", "lead_time": 1, "initial_inventory": 4}], "item 'B': by period 1, .*'A'.* 26 more"),
        ([PARENT, {"name": "B", "uses": [{"resource": "Saw"}]}], "resource 'Saw': by period 1, .* 18 more"),
        ([{"name": "A", "demand": [3], "min_inventory": 20, "uses": [{"resource": "Saw"}]}], "11 more.*safety stock"),
        ([{"name": "A", "demand": [1, 1], "receipts": [0, 9], "max_inventory": 5}], "period 2, .* 7, but the maximum"),
        ([{"name": "A", "demand": [0], "min_production": 2, "lead_time": 1}], "would arrive after the last period"),
    ],
)
def test_no_plan_has_a_reason(items, reason):
    result = lotcp.solve(plant(*items, **SAW))
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


def test_a_rule_can_be_added_to_the_model():
    problem = lotcp.read({"model": "plant"} | EXAMPLES["plant"])
    model = problem.to_model()
    [leg] = (item for item in model.items if item.name == "Leg")
    model.add(leg.routes.production["Mill"] <= 0)
    result = lotcp.solve(model, threads=1, gap=0.5)
    plan = problem.plan_from(result)
    assert not np.any(plan["by_route"]["Leg"][0])
    assert lotcp.check(problem, plan).feasible
    assert lotcp.check(problem, plan).cost <= result.cost + 1e-6


def test_waste_is_left_out_only_where_it_cannot_pay():
    spared = expired = 0
    for seed in range(90):
        data, draw = tiny(seed), random.Random(seed)
        for item in data["items"]:
            item |= {"shelf_life": draw.randint(0, 1), "waste_cost": draw.randint(0, 1)}
            for way in [item, *item.get("routes", ())]:
                for field in ("min_lot", "lot_multiple", "receipts", "safety_stock"):
                    way.pop(field, None) if draw.random() < 0.7 else None
            item["initial_inventory"] = draw.choice([0, 3, 9])
        plant = PlantArrays(problem := lotcp.read(data))
        if (is_known := has_known_waste(plant)).any():
            spared, expired = spared + 1, expired + expired_opening_stock(plant)[is_known].any()
            cost = lotcp.solve(problem, engine="mip", threads=1).cost
            assert (math.inf if cost is None else cost) == pytest.approx(optimum(data), abs=1e-4), seed
    assert spared > 20 and expired > 3


def test_netting_throws_away_what_expires_and_no_path_is_longer_than_a_life():
    """Without the search, the methods for a bill of materials run even on tiny plants."""
    others = sorted({method.name for method in GENERAL} - {"annealing across levels", "supply paths"})
    gaps = []
    for seed in range(30):
        draw = random.Random(seed)
        item = {"name": "a", "demand": [draw.choice([0, 3, 8]) for _ in range(6)], "setup_cost": 40, "holding_cost": 1}
        item |= {"shelf_life": draw.randint(0, 2), "waste_cost": draw.randint(0, 1), "min_lot": draw.choice([1, 5])}
        further = {"receipts": [draw.choice([0, 8]) for _ in range(6)], "initial_inventory": 9, "backlog_cost": 9}
        further |= {"min_inventory": [draw.choice([0, 3]) * item["shelf_life"] for _ in range(6)]}
        item |= dict([draw.choice([*further.items()])])
        item |= {"components": {}, "uses": []}
        data = {"model": "plant", "quantities": "continuous", "items": [item], "resources": []}
        result, best = lotcp.solve(lotcp.read(data), threads=1, work_limit=0.05, without=others), optimum(data)
        assert result.bound <= best + 1e-6, seed
        gaps.append(result.gap)
    assert np.median(gaps) < 0.1


def test_a_quantity_that_comes_from_halving_is_not_taken_for_rounded():
    routes = [
        {"name": "x", "yield": 0.8, "by_products": {"b": 0.5}},
        {"name": "y", "yield": 0.5, "components": {"b": 0.5}},
    ]
    items = [{"name": "a", "demand": [3, 5], "routes": routes}, {"name": "b", "demand": [2, 1]}]
    rows = flatten(lotcp.read({"model": "plant", "quantities": "continuous", "items": items}).to_model()).rows
    assert 0.8125 in np.abs(rows.coefficients)
    assert not is_untidy(rows.low).any()
