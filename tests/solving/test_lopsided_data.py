"""Small quantities beside large ones, whose rounding errors they inherit. Each value is worked out by hand."""

import numpy as np
import pytest

import lotcp
from lotcp.modelling.model import flatten
from lotcp.solving.verification import broken_rule

WAYS = [{"engine": "auto"}, {"engine": "mip", "method": "facility-location"}, {"engine": "paper"}]
every_way = pytest.mark.parametrize("way", WAYS, ids=lambda way: way["engine"])


def assert_optimum(model, way, cost):
    result = lotcp.solve(model, threads=1, **way)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))


@every_way
def test_a_small_closing_stock_after_large_demands(way):
    model, demand = lotcp.Model(), [5800044.661, 0.0, 7804020.878, 7027626.979, 0.0, 4215223.441]
    product = model.lot_sizing(demand, setup_cost=5, min_inventory=100764.97, integer=False)
    spares = np.array([0.0, 0.0, 27720.076, 0.0, 7002136.607, 8456919.709])
    model.lot_sizing(product.production + spares, setup_cost=3, integer=False)
    assert_optimum(model, way, 8)


@every_way
def test_a_small_demand_met_from_a_huge_pack(way):
    model, demand = lotcp.Model(), [140.01, 263.04, 520.72, 448.42, 624.35, 886.11]
    model.lot_sizing(demand, unit_cost=1e-6, lot_multiple=455016274.13, integer=False)
    assert_optimum(model, way, 455.01627413)


@every_way
def test_a_small_demand_after_a_large_one(way):
    model, costs = lotcp.Model(), {"setup_cost": [28.55, 3.66], "holding_cost": [2.11e-6, 0]}
    model.lot_sizing([1340780.0, 21.2], initial_inventory=2.4, integer=False, **costs)
    assert_optimum(model, way, 28.55 + 21.2 * 2.11e-6)


@every_way
def test_a_cost_that_is_the_difference_of_large_ones(way):
    model = lotcp.Model()
    product = model.lot_sizing([731.2, 8392803.9], setup_cost=1587, holding_cost=5.3e-7, integer=False)
    costs = {"setup_cost": [2907, 2554], "holding_cost": 1.98e-6, "backlog_cost": 7.13e-6}
    model.lot_sizing(product.production, integer=False, **costs)
    model.add(product.setup.sum() <= 1)
    assert_optimum(model, way, 1587 + 8392803.9 * 5.3e-7 + 2 * 8393535.1 * 7.13e-6)


@every_way
def test_a_far_bound_leaves_no_error_in_a_near_one(way):
    model = lotcp.Model()
    item, (bought, kept) = model.lot_sizing([1], setup_cost=2), model.reals(2, high=1e11)
    model.add(bought >= 5.3 * item.setup[0], kept >= bought, kept <= 5.3 * item.setup[0])
    assert_optimum(model, way, 2)


@every_way
def test_a_millionth_of_a_pack_needs_a_whole_one(way):
    model = lotcp.Model()
    model.lot_sizing([1], setup_cost=2)
    packs = model.integers()
    model.add(1e8 * packs >= 50)
    model.add_cost(7 * packs)
    assert_optimum(model, way, 9)


def solution_with_a_lot_of(lot, capacity):
    model = lotcp.Model()
    item, other = model.lot_sizing([0], integer=False), model.reals()
    model.add(item.production + other <= capacity)
    flat = flatten(model)
    values = np.zeros(len(flat.lows))
    values[:4] = lot, lot, 0, 1
    return flat, values


def test_verification_allows_no_more_than_the_check_of_a_plan():
    assert broken_rule(*solution_with_a_lot_of(6e8, capacity=6e8)) is None
    assert broken_rule(*solution_with_a_lot_of(6e8 + 2e-4, capacity=6e8)) == "a linear constraint is broken"


def test_a_lot_that_has_run_away_is_no_solution():
    assert broken_rule(*solution_with_a_lot_of(3e19, capacity=np.inf)) == "a value is too large to be checked"
