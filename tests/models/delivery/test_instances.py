"""Reading an instance, checking a plan and showing it."""

import pytest

import lotcp
from lotcp.models.delivery.feasibility import overload
from lotcp.models.delivery.generate import generate
from tests.models.delivery.cases import instance

PLAN = {"sequences": [["1", "2"], ["2", "1"]]}


def two_orders(shipping="whole-order", deadlines=(5, 4)):
    return instance([(3, 2), (1, 0)], deadlines, [10, 6, 3], output=[2, 2], shipping=shipping)


def test_the_last_price_holds_for_longer_transit():
    audit = lotcp.read(two_orders(deadlines=(50, 4))).audit(PLAN)
    assert (audit.cost, audit.broken) == (5 * 3 + 1 * 6, [])


@pytest.mark.parametrize(("shipping", "cost"), [("daily", 24), ("per-product", 30), ("whole-order", 36)])
def test_each_regime_is_priced(shipping, cost):
    assert lotcp.read(two_orders(shipping, deadlines=(4, 4))).audit(PLAN).cost == cost


@pytest.mark.parametrize(("second", "late"), [(0.2, False), (0.2000000001, True)])
def test_midnight_is_exact(second, late):
    problem = lotcp.read(instance([0.1, second], [2, 2], [1], output=[0.3]))
    assert bool(problem.audit({"sequences": [["1", "2"]]}).broken) == late
    assert bool(overload(problem)) == late


@pytest.mark.parametrize(
    ("first", "fault"),
    [
        (["1"], "machine 1: order '2' is missing"),
        (["2", "2", "1"], "machine 1: order '2' is made 2 times"),
        (["2", "1", "x"], "machine 1: there is no order 'x'"),
        (["1", "2"], "order '2': ships on day 2, too late to arrive by day 2"),
    ],
)
def test_broken_rules_are_named(first, fault):
    assert lotcp.read(two_orders(deadlines=(5, 2))).audit({"sequences": [first, ["1"]]}).broken == [fault]


@pytest.mark.parametrize("plan", [None, {}, {"sequences": [["1", "2"]]}, {"sequences": ["12", [None]]}])
def test_a_malformed_plan_is_refused(plan):
    with pytest.raises(lotcp.InputError, match="sequence"):
        lotcp.read(two_orders()).audit(plan)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"deadline": 2.5}, "order '2', deadline: must be a whole number"),
        ({"deadline": 0}, "order '2', deadline: must be at least 1"),
        ({"quantities": [1]}, "order '2', quantities: has 1 values, but needs 2"),
        ({"quantities": [1, -1]}, "must be at least 0"),
        ({"name": "1"}, "used twice"),
    ],
)
def test_bad_orders_are_refused(change, message):
    data = two_orders()
    data["orders"][1] |= change
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.read(data)


def test_tables_give_finishing_day_speed_and_cost():
    problem = lotcp.read(two_orders("daily", deadlines=(4, 4)))
    orders, shipments, _ = problem.tables(PLAN)
    assert list(orders.rows) == [("1", 5, 2, 4, 2, 18), ("2", 1, 2, 4, 2, 6)]
    assert [row[2] for row in shipments.rows] == [2, 1, 2, 1]
    assert [(bar.lane, bar.start, bar.end, bar.label) for bar in problem.schedule(PLAN)] == [
        ("Machine 1", 0, 1.5, "1"),
        ("Machine 1", 1.5, 2, "2"),
        ("Machine 2", 0, 1, "1"),
    ]


def test_generated_instances_are_seeded_and_feasible():
    assert generate(seed=1) == generate(seed=1) != generate(seed=2)
    for seed in range(10):
        problem = lotcp.read(generate(8, 3, seed=seed))
        assert overload(problem) is None
        assert lotcp.read(problem.to_dict()) == problem
