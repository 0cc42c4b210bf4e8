import pytest

import lotcp

ITEMS = [
    {"name": "north", "demand": [4, 0, 6], "setup_cost": 5, "holding_cost": 1},
    {"name": "warehouse", "demand": [0, 3, 2], "setup_cost": 2, "holding_cost": 2},
]
JOINT = {"model": "joint-replenishment", "items": ITEMS, "joint_setup_cost": [10, 20, 30]}
CHAIN = {"model": "warehouse-retailers", "items": ITEMS, "warehouse": {"setup_cost": 40, "holding_cost": 0.5}}
SHIPPED = [[4, 0, 6], [5, 0, 0]]


def test_joint_cost_is_paid_once_in_each_period_with_an_order():
    problem, plan = lotcp.read(JOINT), {"production": SHIPPED}
    assert problem.audit(plan).costs == {"setup": 12, "production": 0, "holding": 14, "joint setup": 40}


def test_warehouse_pays_for_what_it_physically_holds():
    problem, plan = lotcp.read(CHAIN), {"production": SHIPPED, "warehouse_orders": [15, 0, 0]}
    audit = problem.audit(plan)
    assert (audit.broken, audit.cost, audit.costs["warehouse holding"]) == ([], 72, 6)
    assert list(problem.flows(plan).names) == ["the warehouse", "north", "warehouse"]


def test_warehouse_cannot_ship_what_it_lacks():
    audit = lotcp.read(CHAIN).audit({"production": SHIPPED, "warehouse_orders": [9, 0, 2]})
    assert audit.broken == ["warehouse, period 3: 4 short"]


def test_lot_for_lot_orders_what_is_shipped():
    assert lotcp.read(CHAIN).lot_for_lot() == {"production": [[4, 0, 6], [0, 3, 2]], "warehouse_orders": [4, 3, 8]}


def test_a_small_warehouse_is_named_as_the_obstacle():
    result = lotcp.solve(lotcp.read(CHAIN | {"warehouse": {"max_production": 4}}))
    assert result.status == "infeasible"
    assert result.reason == "by period 3, the retailers need 3 more than the warehouse can send"


def test_items_without_a_joint_cost_are_solved_one_by_one():
    result = lotcp.solve(lotcp.read(JOINT | {"joint_setup_cost": 0}))
    assert (result.status, result.cost, result.plan_source) == ("optimal", 14, "dynamic programme")


@pytest.mark.parametrize("instance", [JOINT, CHAIN])
def test_warm_start_and_plan_from_a_model(instance):
    problem = lotcp.read(instance)
    best = lotcp.solve(problem)
    assert lotcp.solve(problem, warm_start=best, engine="mip").plan_source == "warm start"
    assert problem.audit(problem.plan_from(lotcp.solve(problem.to_model()))).cost == pytest.approx(best.cost)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (JOINT | {"joint_setup_cost": [1, 2]}, "joint_setup_cost: has 2 values"),
        (CHAIN | {"warehouse": {"setup_cost": [1, 2]}}, "warehouse.*setup_cost: has 2 values"),
        (CHAIN | {"warehouse": {"demand": [1, 2, 3]}}, "warehouse.*demand"),
    ],
)
def test_bad_fields_are_named(instance, message):
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.read(instance)
