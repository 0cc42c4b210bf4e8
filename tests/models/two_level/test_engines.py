import math

import pytest

import lotcp
from lotcp.engine.options import ENGINES
from tests.models.two_level.cases import enumerated_cost, random_instance

MODELS = ("joint-replenishment", "warehouse-retailers")
# The fields that the search on common setups prices exactly, or nearly so.
SOFT = ("unit_cost", "initial_inventory", "min_inventory", "backlog_cost")


def cost_or_infinity(result):
    assert result.status in ("optimal", "infeasible")
    return math.inf if result.cost is None else result.cost


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(12))
def test_all_engines_match_enumeration(model, seed):
    instance = random_instance(seed, model, count=1 + (seed % 5 > 0), rate=0.25)
    # The enumeration charges nothing for what is owed at the end.
    instance["items"] = [item | {"closing_backlog_cost": 0} for item in instance["items"]]
    costs = [cost_or_infinity(lotcp.solve(lotcp.read(instance), engine=engine, threads=1)) for engine in ENGINES]
    assert costs == pytest.approx([costs[0]] * len(ENGINES))
    assert costs[0] <= enumerated_cost(instance) + 1e-6


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(14))
def test_search_on_common_setups_matches_mip(model, seed):
    instance = random_instance(seed, model, count=3, periods=7, rate=0.4, allowed=SOFT)
    problem = lotcp.read(instance | {"quantities": "continuous" if seed % 3 == 0 else "integer"})
    optimum = lotcp.solve(problem, engine="mip", threads=1).cost
    root = lotcp.solve(problem, engine="cp", threads=1, node_limit=1)
    assert root.bound <= optimum + 1e-6 <= root.cost + 2e-6
    assert cost_or_infinity(lotcp.solve(problem, engine="cp", threads=1)) == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("warehouse", "retailer", "cost"),
    [
        # The retailer keeps the opening stock more cheaply, so all of it is sent at once.
        ({"initial_inventory": 50, "holding_cost": 3}, {}, 49 + 48),
        # Nothing can stay at the warehouse, and 35 is the least lot that suits both.
        ({"lot_multiple": 7, "max_inventory": 0}, {"lot_multiple": 5}, 34 + 33),
        # Each order passes straight through, needed or not.
        ({"min_production": 20, "max_inventory": 0}, {}, 19 + 38),
    ],
)
@pytest.mark.parametrize("engine", ENGINES)
def test_warehouse_can_push_surplus_to_a_retailer(engine, warehouse, retailer, cost):
    shop = {"name": "shop", "demand": [1, 1], "holding_cost": 1} | retailer
    problem = lotcp.read({"model": "warehouse-retailers", "warehouse": warehouse, "items": [shop]})
    assert cost_or_infinity(lotcp.solve(problem, engine=engine, threads=1)) == pytest.approx(cost)


@pytest.mark.parametrize("family", ["jrp-300x26", "owmr-300x26"])
def test_large_instances_need_few_nodes_and_repeat_on_any_threads(family):
    problem = lotcp.generate(family, 3)
    one, again, two = (lotcp.solve(problem, engine="cp", threads=threads, node_limit=60) for threads in (1, 1, 2))
    assert (one.status, one.bound_source) == ("optimal", "cost sharing")
    assert one.plan == again.plan == two.plan


@pytest.mark.parametrize("family", ["jrp-5x8", "owmr-5x8"])
@pytest.mark.parametrize("seed", range(3))
def test_bounds_hold_under_added_constraints(family, seed):
    problem = lotcp.generate(family, seed)
    model = problem.to_model()
    items = model.items[:5]
    model.add(sum(item.inventory for item in items) <= 120, items[0].setup + items[1].setup.shift(-1) >= 1)
    optimum = lotcp.solve(model, engine="mip", threads=1).cost
    assert optimum > lotcp.solve(problem, engine="cp", threads=1).cost
    assert lotcp.solve(model, engine="cp", threads=1, node_limit=1).bound <= optimum + 1e-6
    assert cost_or_infinity(lotcp.solve(model, engine="cp", threads=1)) == pytest.approx(optimum)


def test_paper_filters_reason_on_echelon_costs():
    problem = lotcp.generate("owmr-3x6", 0)
    optimum = lotcp.solve(problem, engine="mip", threads=1).cost
    assert 0 < lotcp.solve(problem, engine="paper", node_limit=1).bound < optimum
    assert cost_or_infinity(lotcp.solve(problem, engine="paper")) == pytest.approx(optimum)


def test_local_search_fits_the_orders_to_a_small_store():
    instance = lotcp.generate("owmr-60x10", 0).to_dict()
    instance["warehouse"] |= {"max_inventory": 900, "setup_cost": 9000}
    result = lotcp.solve(lotcp.read(instance), engine="cp", threads=1, node_limit=25)
    assert result.gap < 0.1
    assert result.cost < lotcp.solve(lotcp.read(instance), engine="cp", threads=1, node_limit=1).cost


def test_families_written_as_sums_and_implications_are_recognised():
    items = lotcp.generate("jrp-9x10", 0).items
    model = lotcp.Model()
    setups = [model.lot_sizing(item.demand, setup_cost=item.setup_cost, holding_cost=1).setup for item in items]
    trucks = model.booleans((2, 10))
    model.add(sum(setups[:4]) <= 4 * trucks[0])
    model.implies(lotcp.stack(setups[4:8]), trucks[1])
    model.minimize(model.objective + 300 * trucks.sum())
    result = lotcp.solve(model, engine="cp", threads=1)
    assert (result.status, result.bound_source) == ("optimal", "cost sharing")
    assert result.cost == pytest.approx(lotcp.solve(model, engine="mip", threads=1).cost)


@pytest.mark.parametrize(("name", "optimum"), [("DF01", 200667.25), ("DF02", 204184.01)])
def test_published_warehouse_files(benchmark_data, name, optimum):
    result = lotcp.solve(lotcp.read(benchmark_data / "owmr" / f"N50T60DD_{name}.dat"), engine="cp", threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
