import numpy as np
import pytest

import lotcp
from lotcp.models.catalogue import parse
from lotcp.models.parallel_machines.generate import generate
from lotcp.models.views import Bar
from tests.models.parallel_machines.cases import plant

PROBLEM = plant([[0, 0, 80], [0, 0, 100]], [50, 50])
PLAN = {"machines": [[[["A", 30]], [["A", 50], ["B", 0]], [["B", 100]]]]}


def changed(item=(), **fields):
    data = PROBLEM.to_dict() | fields
    data["items"][0] |= dict(item)
    return data


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed({"backlog_cost": 2}), "item 'A', backlog_cost: the parallel-machines model does not support"),
        (changed({"min_lot": 2}), "item 'A', min_lot: the parallel-machines model does not support"),
        (changed({"setup_cost": [1, 2, 3]}), "item 'A', setup_cost: must be a number"),
        (changed({"setup_time": 101}), "item 'A', setup_time: a changeover must fit in one period"),
        (changed({"unit_time": 0}), "item 'A', unit_time: must be more than 0"),
        (changed(machines=0), "machines: must be at least 1"),
        (changed(machines=True), "machines: must be a whole number"),
        (changed(quantities="integer"), "quantities: must be 'continuous'"),
        (changed(initial_setups=["A", "B"]), "initial_setups: has 2 values, but needs 1"),
        (changed(initial_setups=["C"]), "initial_setups, entry 1: no item is named 'C'"),
    ],
)
def test_bad_input_is_refused_by_name(data, message):
    with pytest.raises(lotcp.InputError, match=message):
        parse(data)


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([[["A", 80]], [["B", 50]], [["B", 50]]], "machine 1, period 2: starts with B, but is set up for A"),
        ([[["A", 29]], [["A", 51], ["B", 0]], [["B", 100]]], "machine 1, period 2: needs 101 time units of 100"),
        ([[["A", 30]], [["A", 50], ["B", 0]], [["B", 99]]], "B, period 3: 1 short"),
        ([[["A", 90]], [["A", -1], ["B", 1]], [["B", 100]]], "machine 1, period 2: the quantity -1 is negative"),
    ],
)
def test_the_check_names_the_broken_rule(periods, message):
    assert PROBLEM.audit({"machines": [periods]}).broken[0] == message


def test_the_check_holds_a_plan_to_the_initial_setups():
    assert parse(changed(initial_setups=["A"])).audit(PLAN).costs == {"changeover": 10, "holding": 110}
    assert "is set up for B" in parse(changed(initial_setups=["B"])).audit(PLAN).broken[0]


@pytest.mark.parametrize("runs", [[], [["A", 1]] * 3, [["C", 1]], [["A", "1"]], [["A", float("nan")]], ["A", 1]])
def test_a_malformed_plan_is_refused_with_its_place(runs):
    with pytest.raises(lotcp.InputError, match="machine 1, period 2"):
        PROBLEM.audit({"machines": [[[["A", 1]], runs, [["A", 1]]]]})


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (plant([[60], [30]], [50, 50]), "up to period 1 needs at least 140 time units"),
        (plant([[20], [20], [20]], [10, 10, 10]), "needs at least 2 changeovers"),
        (parse(changed({"initial_inventory": 9, "max_inventory": 8})), "A, period 1: the initial and minimum stock"),
    ],
)
def test_a_simple_conflict_is_explained(problem, reason):
    result = lotcp.solve(problem)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_the_printed_plan_shows_runs_and_changeovers_in_time_order():
    assert list(PROBLEM.tables(PLAN)[0].rows) == [
        ["1", "run", "A", "1", "2", 80, 80],
        ["1", "change over", "B", "2", "2", None, 50],
        ["1", "run", "B", "3", "3", 100, 100],
    ]
    assert PROBLEM.schedule(PLAN) == [
        Bar("Machine 1", 0, 0.3, "A"),
        Bar("Machine 1", 1, 1.5, "A"),
        Bar("Machine 1", 1.5, 2, "B", is_changeover=True),
        Bar("Machine 1", 2, 3, "B"),
    ]
    assert PROBLEM.usage(PLAN)[0].used.tolist() == [30, 100, 100]
    assert PROBLEM.flows(PLAN).stock.tolist() == [[30, 80, 0], [0, 0, 0]]


def test_generated_instances_are_seeded_and_load_the_machines_as_stated():
    assert generate(10, 5, seed=1) == generate(10, 5, seed=1) != generate(10, 5, seed=2)
    for seed in range(5):
        items = parse(generate(10, 5, seed=seed)).items
        load = sum(item.unit_time * sum(item.demand) + 3 * item.setup_time for item in items) / (5 * 30 * 100)
        assert 0.745 < load < 0.855
        assert not np.any([item.demand[:6] for item in items])
