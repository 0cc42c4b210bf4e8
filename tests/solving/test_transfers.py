"""The bound and the plans for items that supply each other."""

import math

import numpy as np
import pytest

import lotcp
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.bounds.facility_location.oracle import FacilityLocation
from lotcp.solving.bounds.volume import Ascent
from lotcp.solving.structure.flow_graph import flow_graph
from lotcp.solving.structure.supply_network import supply_network
from tests.campaign import transfers
from tests.campaign.specification import compose
from tests.solving.test_general_methods import task_of

ITEMS, PERIODS = 8, 8


def post(model, rng, demands):
    setup_costs = rng.integers(200, 600, len(demands))
    return [
        model.lot_sizing(demand, setup_cost=cost, holding_cost=1, integer=False)
        for demand, cost in zip(demands, setup_costs, strict=True)
    ]


def two_plants(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    demand, sent = rng.integers(20, 100, (ITEMS, PERIODS)), model.reals((ITEMS, PERIODS))
    post(model, rng, [demand[i] + sent[i] - sent[i ^ 1] for i in range(ITEMS)])
    model.add_cost(0.5 * sent)
    return model


def customers(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    served = model.reals((2, ITEMS // 2, PERIODS))
    post(model, rng, [served[i % 2, i // 2] for i in range(ITEMS)])
    model.add(served.sum(axis=0) == rng.integers(20, 100, served.shape[1:]))
    model.add_cost(rng.uniform(0, 2, served.shape) * served)
    return model


def time_windows(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    on_time, early = model.reals((2, ITEMS, PERIODS))
    post(model, rng, [on_time[i] + early[i].shift(-1) for i in range(ITEMS)])
    model.add(on_time + early == rng.integers(20, 100, (ITEMS, PERIODS)), early[:, 0] == 0)
    return model


def bound_of(graph, steps=1500):
    ascent = Ascent(FacilityLocation(graph))
    for _ in range(steps):
        if not ascent.has_converged:
            ascent.step()
    return ascent.bound


@pytest.mark.parametrize("build", [two_plants, customers, time_windows])
def test_without_capacities_the_bound_and_a_first_plan_are_near_the_optimum(build):
    optimum = lotcp.solve(build(0), engine="mip", threads=1).cost
    assert 0.99 * optimum <= bound_of(flow_graph(supply_network(task_of(build(0))))) <= optimum
    result = lotcp.solve(build(0), engine="cp", threads=1, gap=0.02, node_limit=5000)
    assert result.cost <= 1.02 * optimum and result.gap <= 0.02


def test_the_bound_is_never_above_the_optimum_on_untidy_data():
    ratios = []
    for seed in range(60):
        spec = transfers.draw(np.random.default_rng(seed))
        task = task_of(compose(spec)[0])
        if task and task.flat.bill and (graph := flow_graph(supply_network(task))):
            cost = lotcp.solve(compose(spec)[0], engine="mip", threads=1, node_limit=200).cost
            bound = bound_of(graph, 300)
            assert cost is None or bound <= cost + 1e-6 * abs(cost) + 1e-9, seed
            ratios.append(bound / cost if cost else math.nan)
    assert len(ratios) > 25 and np.nanmedian(ratios) > 0.9


@pytest.mark.parametrize("taken, given, price", [(1, 0.9, 1), (1, 1, -1), (0, 1, 1)], ids=["loss", "paid", "bought"])
def test_a_variable_that_is_no_plain_transfer_gives_no_graph(taken, given, price):
    model = lotcp.Model()
    sent = model.reals(PERIODS, high=30)
    post(model, np.random.default_rng(0), [50 + taken * sent, 50 - given * sent])
    model.add_cost(price * sent)
    assert flow_graph(supply_network(task_of(model))) is None


def test_lots_that_only_a_plans_cost_bounds_get_a_bound_though_opening_every_setup_gives_no_plan():
    flat = task_of(compose(transfers.draw(np.random.default_rng(5709)))[0]).flat
    assert np.isfinite(flat.highs[block(flat.items, PRODUCTION)]).all()
