"""The methods that serve any composed model, against HiGHS on models small enough for it to prove."""

import numpy as np
import pytest

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.model import flatten
from lotcp.solving import strategy
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.decomposition import linking
from lotcp.solving.flat_solve import presolved
from lotcp.solving.heuristics.item_dive.dive import ItemDive
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.presolve.definitions import without_names

ITEMS, PERIODS = 6, 6


def posted(seed, demand_of=lambda model, demand: demand):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    demand = demand_of(model, rng.integers(20, 100, (ITEMS, PERIODS)))
    items = [model.lot_sizing(row, setup_cost=rng.integers(100, 300), holding_cost=1, integer=False) for row in demand]
    return model, lotcp.stack([item.production for item in items]), lotcp.stack([item.setup for item in items])


def families(seed):
    model, production, setup = posted(seed)
    major = model.booleans((2, PERIODS))
    model.add(setup <= major[np.arange(ITEMS) % 2], production.sum(axis=0) + 20 * major.sum(axis=0) <= 800)
    model.add_cost(300 * major.sum())
    return model


def one_family(seed):
    model, production, setup = posted(seed)
    major = model.booleans(PERIODS)
    model.add(setup <= major, production.sum(axis=0) <= 650)
    model.add_cost(900 * major.sum())
    return model


def trucks(seed):
    model, production, _ = posted(seed)
    count = model.integers(PERIODS)
    model.add(production.sum(axis=0) <= 250 * count)
    model.add_cost(150 * count.sum())
    return model


def substitution(seed):
    def demand_of(model, demand):
        moved = model.reals((ITEMS // 2, PERIODS), high=demand[1::2])
        model.add_cost(moved.sum())
        return [demand[item] + (-1) ** item * moved[item // 2] for item in range(ITEMS)]

    model, production, _ = posted(seed, demand_of)
    model.add(production.sum(axis=0) <= 700)
    return model


def named(seed):
    model, production, setup = posted(seed)
    made, is_on, load = model.reals(production.shape, high=150), model.booleans(setup.shape), model.reals(PERIODS)
    model.add(made == production, is_on == setup, load == (made + 5 * is_on).sum(axis=0), load <= 550)
    model.add_cost(load @ np.arange(PERIODS) / 10)
    return model


@pytest.mark.parametrize(("compose", "worst"), [(families, 1.1), (one_family, 1.1), (trucks, 1.1), (substitution, 1.5)])
def test_first_order_prices_give_a_valid_bound_and_a_good_plan(compose, worst, monkeypatch):
    optimum = lotcp.solve(compose(0), engine="mip", threads=1)
    assert optimum.status == "optimal"
    monkeypatch.setattr(strategy, "MOST_SIMPLEX_ROWS", -1)
    monkeypatch.setattr(strategy, "MOST_LP_ROWS", 0)
    monkeypatch.setattr(strategy, "solve_two_level", lambda task: None)
    monkeypatch.setattr(linking, "MOST_PLAIN_GATES", 0)
    result = lotcp.solve(compose(0), engine="cp", threads=1, node_limit=800)
    assert result.statistics["first-order coupling: calls"]
    assert 0 <= result.bound <= optimum.cost * (1 + 1e-6)
    assert result.cost <= worst * optimum.cost


@pytest.mark.parametrize("seed", range(3))
def test_names_are_replaced_and_keep_their_values(seed, monkeypatch):
    model = named(seed)
    plain, _ = without_names(flatten(model))
    assert len(plain.rows.low) == PERIODS
    # The load has a limit of its own, so it is more than a name.
    assert len(np.intersect1d(plain.rows.variables, plain.free)) == PERIODS
    result = lotcp.solve(model, engine="cp", threads=1)
    monkeypatch.setattr("lotcp.solving.flat_solve.without_names", lambda flat: (flat, []))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(lotcp.solve(model, engine="mip", threads=1).cost, rel=1e-5)


def test_a_demand_that_varies_reaches_highs_with_balances_and_no_further_integers():
    flat = presolve(flatten(substitution(0)), bool)[1]
    program = formulate(flat).program
    assert program.integer.sum() == ITEMS * PERIODS
    assert np.diff(program.starts).max() == ITEMS


@pytest.mark.parametrize("family", ["works-40x10", "works-40x10-whole", "lines-40x8"])
def test_a_dive_on_items_ends_in_a_plan_near_the_bound(family):
    task = presolved(
        flatten(lotcp.generate(family).to_model()), Run(Options(), lambda values: values.item(-1)), lambda *_: None
    )
    master = task.first_order_master()
    assert master.obey(task.flat.domains())
    for _ in range(8):
        master.sweep(10, bool)
    bound, dive = master.bound()[0] + task.flat.offset, ItemDive(task.flat, master.fork(), np.random.default_rng(0), 1)
    list(dive.run(20, 5))
    assert bound <= task.incumbent.offer(dive.values, "dive") <= (1.5 if "lines" in family else 1.1) * bound


@pytest.mark.parametrize("seed", range(2))
def test_supply_paths_see_the_setups_of_items_that_may_lose_sales(seed):
    problem = lotcp.generate("network-9x7", seed).to_model()
    optimum = lotcp.solve(problem, engine="mip", threads=1, node_limit=20_000)
    result = lotcp.solve(problem, engine="cp", threads=1, node_limit=60)
    bounds = [step.bound for step in result.history if step.source == "supply paths"]
    assert optimum.status == "optimal"
    assert 0.7 * optimum.cost <= max(bounds) <= optimum.cost * (1 + 1e-6)
    assert result.cost <= 1.03 * optimum.cost
