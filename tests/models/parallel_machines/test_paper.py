"""The worked examples of Książek's paper, and the cases that its printed listing gets wrong."""

import math

import numpy as np
import pytest

import lotcp
from lotcp.engine.random_stream import new_stream
from lotcp.models.catalogue import parse
from lotcp.models.parallel_machines.generate import generate
from lotcp.models.parallel_machines.paper import baplsp
from lotcp.models.parallel_machines.solver.schedule import Schedule, plan_of
from lotcp.models.parallel_machines.solver.workload import workload_of
from tests.models.parallel_machines.cases import plant, random_data

K_DEMAND = [5, 5, 3, 2, 1, 2]


def unplanned(*last_periods):
    """The table of a 30-period run whose products have these demands in the last periods."""
    table = np.zeros((len(last_periods), 32))
    table[:, 31 - len(last_periods[0]) : 31] = last_periods
    return np.cumsum(table[:, ::-1], axis=1)[:, ::-1].copy()


def test_example_1_unmet_demand():
    table = unplanned([1, 2, 3, 4], [5, 6, 7, 8])
    baplsp.cover(table, 0, 28, 4.0)
    baplsp.cover(table, 1, 28, 10.0)
    assert table[:, 28].tolist() == [5, 11]
    assert table[:, 27].tolist() == [6, 16]
    assert table[:, 1].sum() == 22


def test_example_2_a_surplus_covers_later_periods_in_turn():
    table = unplanned(K_DEMAND)
    baplsp.cover(table, 0, 26, 9.0)
    assert (-np.diff(table[0, 25:])).tolist() == [5, 0, 0, 1, 1, 2]


def test_example_3_stock_is_built_only_inside_the_window():
    table = unplanned(K_DEMAND)
    assert [baplsp.lot_demand(table, 0, t, 29 - 2) for t in range(25, 31)] == [5, 5, 8, 5, 3, 2]


def test_example_4_expected_reserve():
    draft = baplsp.new_draft(workload_of(plant([[0] * 30], [0])))
    baplsp.clear(draft, np.array([[0.0] * 24 + K_DEMAND]))
    assert [draft.unplanned[0, 29 - psi] for psi in (0, 2)] == [3, 8]


def test_example_5_weights_of_the_draw():
    table = unplanned([0, 0, 0, 0, 0, 1], K_DEMAND, [2, 7, 0, 0, 0, 0])
    assert table[:, 27].tolist() == [1, 8, 0]
    weights = np.array([baplsp.lost_profit(table[j, 27 - 2], 2.0, 10.0, 0.3, j == 1) for j in (0, 1)])
    assert weights == pytest.approx([-1.6, 25.2])
    total = baplsp.weigh(weights, 2, 1.0, 2.0)
    assert weights[1] / weights[0] == pytest.approx(772.84)
    assert weights[1] / total == pytest.approx(0.9987, abs=5e-5)


def drawn_in_order(problem, *products):
    shop = workload_of(problem)
    draft = baplsp.new_draft(shop)
    baplsp.clear(draft, shop.demand)
    for product in products:
        baplsp.place_lot(draft, shop.setup_time, 0, product, 0, 0.1, False)
    return baplsp.finish(draft, shop, shop.initial.copy()), Schedule(draft.setups, draft.work)


def paper(problem, runs=2000, **options):
    return lotcp.solve(problem, engine="paper", node_limit=runs, threads=1, **options)


def test_p1_a_changeover_that_does_not_fit_takes_its_time_from_the_period_before():
    problem = plant([[0, 0, 80], [0, 0, 100]], [50, 50])
    cost, schedule = drawn_in_order(problem, 0, 1, 1)
    assert cost == pytest.approx(160)
    assert plan_of(problem, schedule) == {"machines": [[[["B", 50]], [["B", 50], ["A", 0]], [["A", 80]]]]}
    assert paper(problem).cost == pytest.approx(120)


def test_p2_a_period_has_one_changeover():
    problem = plant([[20], [20], [20]], [10, 10, 10])
    assert drawn_in_order(problem, 0, 1, 2)[0] == math.inf
    assert successes(problem) == 0
    assert lotcp.solve(problem).status == "infeasible"


def test_p3_a_product_without_demand_is_never_drawn():
    problem = plant([[60], [30], [0]], [50, 50, 10])
    assert successes(problem) == 0
    assert lotcp.solve(problem).status == "infeasible"


@pytest.mark.parametrize("engine", ["paper", "cp", "mip", "cpsat"])
@pytest.mark.parametrize(("start", "cost"), [(None, 0), ("A", 0), ("B", 10)])
def test_p4_only_a_given_initial_setup_is_paid_for(engine, start, cost):
    result = lotcp.solve(plant([[0, 50], [0, 0]], [20, 20], initial_setups=[start]), engine=engine, threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))


def one_run(shop, few, stream, runs=1):
    best, draft = baplsp.new_draft(shop), baplsp.new_draft(shop)
    cost, count = baplsp.best_of(runs, math.inf, best, draft, shop, shop.holding_cost.mean(axis=1), few, stream)
    return cost, count, Schedule(best.setups, best.work)


def successes(problem):
    return one_run(workload_of(problem), False, new_stream(0), runs=500)[1]


@pytest.mark.parametrize("few", [False, True])
def test_every_successful_run_is_a_valid_plan_at_the_cost_it_claims(few):
    family = [generate(products, 3, 15, seed=products) for products in range(2, 8)]
    stream, checked = new_stream(0), 0
    for data in family + [random_data(seed, 8) for seed in range(60)]:
        problem = parse(data)
        for _ in range(6):
            cost, succeeded, schedule = one_run(workload_of(problem), few, stream)
            if succeeded:
                audit = problem.audit(plan_of(problem, schedule))
                assert (audit.broken, audit.cost) == ([], pytest.approx(cost, abs=1e-6))
                checked += 1
    assert checked > 100


@pytest.mark.parametrize(("products", "default"), [(5, "few-products"), (6, "many-products")])
def test_the_variant_follows_the_size_unless_it_is_named(products, default):
    problem = parse(generate(products, 5))
    costs = {method: paper(problem, 200, method=method).cost for method in problem.methods["paper"]}
    assert len(set(costs.values())) == 2
    result = paper(problem, 200)
    assert (result.cost, result.statistics["nodes"]) == (costs[default], 200)
