"""The methods that know nothing of a model's shape, each on its own against the MIP."""

import itertools

import numpy as np
import pytest

import lotcp
from lotcp.solving import strategy
from lotcp.solving.explanation import ABOUT
from lotcp.solving.primal.construction.lp_dive import dive_on_cuts
from lotcp.solving.strategy import TABLE
from tests.campaign.routes import only
from tests.solving.test_general_methods import families, optional_orders, posted, price_levels, substitution, trucks


def by_products(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    for at, demand in enumerate(rng.integers(20, 100, (4, 6))):
        given = 0.3 * model.items[at - 1].production if at else 0
        model.lot_sizing(demand - given, setup_cost=200, holding_cost=1, integer=False)
    return model


def late_assembly(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    ends = model.lot_sizing_table(
        rng.integers(0, 50, (2, 7)), setup_cost=90, holding_cost=3, backlog_cost=5, lead_time=1
    )
    part = model.lot_sizing([2, 1] @ ends.production, setup_cost=250, holding_cost=1, initial_inventory=60)
    model.lot_sizing(part.production, setup_cost=100, holding_cost=0.5, max_production=260)
    return model


def service_level(seed, scenarios=8, allowed=2):
    model, production, _ = posted(seed)
    excess = np.random.default_rng(seed).integers(-20, 40, (scenarios, 6))
    served = model.booleans((scenarios, 1))
    model.implies(served, model.items[0].inventory >= excess)
    model.add(served.sum() >= scenarios - allowed, production.sum(axis=0) <= 700)
    return model


def packs(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    items = model.lot_sizing_table(
        rng.integers(5, 40, (3, 6)), setup_cost=80, holding_cost=1, lot_multiple=12, min_lot=24
    )
    model.add(items.production.sum(axis=0) + 5 * items.setup.sum(axis=0) <= 150)
    return model


SHAPES = [
    by_products,
    late_assembly,
    service_level,
    packs,
    families,
    trucks,
    substitution,
    optional_orders,
    price_levels,
]


@pytest.mark.parametrize("compose", SHAPES)
def test_cuts_bound_the_optimum_closely_and_annealing_nearly_reaches_it(compose):
    peer = lotcp.solve(compose(1), threads=1, gap=0.002)
    result = lotcp.solve(compose(1), threads=1, **only("cutting planes", "dual reoptimisation", work_limit=0.7))
    assert (result.plan_source, result.bound_source) == ("dual reoptimisation", "cutting planes")
    assert (0.55 if compose is substitution else 0.85) * peer.cost <= result.bound <= peer.cost * (1 + 1e-9)
    assert peer.bound <= result.cost * (1 + 1e-9) <= 1.03 * peer.cost


@pytest.mark.parametrize("compose", [price_levels, optional_orders, by_products, trucks])
def test_the_dive_leaves_nearly_whole_values_and_no_trace_in_the_bound(compose, monkeypatch):
    guides = []

    def dive(portfolio):
        before = portfolio.guide, portfolio.bound
        yield from dive_on_cuts(portfolio)
        guides.append((before[0][portfolio.task.flat.decisions], portfolio.guide[portfolio.task.flat.decisions]))
        assert portfolio.bound == before[1]

    table = tuple(each._replace(start=dive) if each.name == "LP dive" else each for each in TABLE)
    monkeypatch.setattr(strategy, "TABLE", table)
    result = lotcp.solve(compose(1), threads=1, **only("cutting planes", "LP dive", "first plan", work_limit=1))
    assert result.bound <= lotcp.solve(compose(1), threads=1, gap=0.002).cost * (1 + 1e-9)
    before, after = (np.abs(values - np.round(values)) for values in guides[0])
    assert after.sum() <= before.sum() / 2 and after.max() <= 0.1


def test_relax_and_fix_plans_sequences_that_are_written_as_rows():
    rng, model, count = np.random.default_rng(0), lotcp.Model(), 9
    items = model.lot_sizing_table(rng.integers(20, 90, (count, 6)), holding_cost=1, integer=False)
    state, change = model.booleans((count, 7)), model.booleans((count, count, 6))
    entered, rank = change.sum(axis=0), model.reals((count, 6), high=count - 1)
    model.add(state.sum(axis=0) == 1, state[:, :-1] + entered == change.sum(axis=1) + state[:, 1:])
    model.add(items.setup <= state[:, :-1] + entered)
    model.add(rank[None] >= rank[:, None] + 1 - count * (1 - change + state[None, :, :-1]))
    model.add_cost(rng.integers(100, 200, (count, count, 1)) * change)
    result = lotcp.solve(model, threads=1, **only("relax and fix", "cutting planes", "HiGHS", work_limit=1.5))
    assert result.statistics["relax and fix: plans"] == 1
    assert result.gap <= 0.1


def test_booleans_that_each_add_many_demands_are_left_to_the_cuts():
    rng, model = np.random.default_rng(0), lotcp.Model()
    markets, served = rng.integers(0, 30, (12, 70, 8)) * (rng.random((12, 70, 1)) < 0.3), model.booleans((12, 1, 1))
    items = model.lot_sizing_table((markets * served).sum(axis=0), setup_cost=60, holding_cost=1, integer=False)
    model.add(items.production.sum(axis=0) <= 3000)
    model.add_cost(-markets.sum(axis=(1, 2), keepdims=True) * rng.uniform(1, 3, (12, 1, 1)) * served)
    result = lotcp.solve(model, engine="cp", threads=1, work_limit=1)
    assert result.bound_source == "cutting planes" and "item replanning: calls" not in result.statistics
    assert result.cost < 0


def test_the_cuts_alone_solve_one_item_without_limits():
    model, demand = lotcp.Model(), np.random.default_rng(0).integers(0, 90, 14)
    item = model.lot_sizing(demand, setup_cost=170, holding_cost=1.5, initial_inventory=70, integer=False)
    optimum = lotcp.solve(model).cost
    model.add(item.production.sum() <= 10**4)
    assert lotcp.solve(model, threads=1, **only("cutting planes")).bound == pytest.approx(optimum, rel=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_quantile_bounds_keep_the_optimum(seed):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    level, flags = model.reals(2, high=50), model.booleans(5)
    asks, prices = rng.integers(0, 20, (5, 2)), rng.uniform(0, 3, 5)
    signs, least = rng.choice([1, -1], 5), int(rng.integers(1, 5))
    literals = [flags[k] if signs[k] > 0 else ~flags[k] for k in range(5)]
    for literal, (alone, together) in zip(literals, asks, strict=True):
        model.implies(literal, level[0] >= alone)
        model.implies(literal, -level.sum() <= -together)
    model.add(sum(literals) >= least if seed % 2 else sum(literals) == least)
    model.add_cost(2 * level[0] + level[1] + prices @ flags)

    def cost(holds):
        alone, together = asks[list(holds)].max(axis=0)
        return alone + max(alone, together) + prices @ (np.isin(range(5), holds) == (signs > 0))

    choices = (
        each for size in range(least, 6 if seed % 2 else least + 1) for each in itertools.combinations(range(5), size)
    )
    result = lotcp.solve(model, threads=1, engine="cp")
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(map(cost, choices))))
    assert result.history[0].bound >= 2 * np.sort(asks[:, 0])[least - 1]


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"lot_multiple": 7, "min_lot": 30},
        {"routes": [{"unit_cost": 1}, {"setup_cost": 5}]},
        {"lost_sales_cost": 9, "max_production": 5},
        {"backlog_cost": 2, "max_production": 5},
    ],
)
def test_with_no_time_at_all_a_model_still_gets_a_trivial_plan(fields):
    model = lotcp.Model()
    items = [model.lot_sizing(row, setup_cost=50, holding_cost=1, **fields) for row in ([10, 0, 25], [8, 9, 0])]
    model.add(items[0].production + items[1].production <= 100)
    result = lotcp.solve(model, time_limit=0)
    assert result.plan_source == "lot for lot"
    assert lotcp.check(model, result).feasible


@pytest.mark.parametrize("family", ["clsp-12x15", "network-12x8", "lines-8x10"])
def test_every_name_in_the_statistics_is_a_switch(family):
    problem = lotcp.generate(family, 2)
    first, again = (lotcp.solve(problem, threads=1, work_limit=0.4) for _ in range(2))
    assert (first.plan, first.bound, first.statistics) == (again.plan, again.bound, again.statistics)
    names = {key.removesuffix(": calls") for key in first.statistics if key.endswith(": calls")} - {"propagation"}
    without = lotcp.solve(problem, threads=1, work_limit=0.1, without=names)
    assert names and not any(f"{name}: calls" in without.statistics for name in names)


def test_a_switch_that_is_misspelt_is_refused_and_every_method_is_described():
    with pytest.raises(lotcp.InputError, match="item dive"):
        lotcp.solve(lotcp.Model(), without=["item dives"])
    assert {method.name for method in TABLE} == set(ABOUT)
