"""The methods that serve any composed model, against HiGHS on models small enough for it to prove."""

import numpy as np
import pytest

import lotcp
from examples import changeovers as recipe
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.model import flatten
from lotcp.models.plant import Plant
from lotcp.propagators.items import INVENTORY, block, derive_all
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.backends.tightening import following_setups
from lotcp.solving.flat_solve import presolved
from lotcp.solving.model_solve import gather_hints
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.presolve.definitions import without_names
from lotcp.solving.primal.construction.item_dive.dive import ItemDive
from lotcp.solving.primal.construction.item_dive.whole_lots import WholeLots
from lotcp.solving.structure.decomposition import linking
from tests.campaign import routes

ITEMS, PERIODS = 6, 6


def posted(seed, demand_of=lambda model, demand: demand):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    demand = demand_of(model, rng.integers(20, 100, (ITEMS, PERIODS)))
    items = [model.lot_sizing(row, setup_cost=rng.integers(100, 300), holding_cost=1, integer=False) for row in demand]
    return model, lotcp.stack([item.production for item in items]), lotcp.stack([item.setup for item in items])


def task_of(model, **options):
    return presolved(flatten(model), Run(Options(**options), lambda values: values.item(-1)), lambda *_: None)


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


def optional_orders(seed):
    def demand_of(model, demand):
        refused = model.booleans(demand.shape)
        model.add_cost((np.random.default_rng(seed).uniform(1, 5, demand.shape) * demand * refused).sum())
        return demand * (1 - refused)

    model, production, _ = posted(seed, demand_of)
    model.add(production.sum(axis=0) <= 300)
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
    monkeypatch.setattr(linking, "MOST_PLAIN_BOUNDS", 0)
    result = lotcp.solve(compose(0), engine="cp", threads=1, work_limit=0.5, without=routes.FIRST_ORDER)
    assert result.statistics["Lagrangian relaxation: calls"]
    assert 0 <= result.bound <= optimum.cost * (1 + 1e-6)
    assert result.cost <= worst * optimum.cost


def test_optional_orders_are_priced_as_lost_sales():
    optimum = lotcp.solve(optional_orders(0), engine="mip", threads=1).cost
    result = lotcp.solve(
        optional_orders(0), engine="cp", threads=1, work_limit=1, without=[*routes.FIRST_ORDER, "search"]
    )
    assert 0.95 * optimum <= result.bound <= optimum
    assert result.cost <= 1.1 * optimum


def price_levels(seed):
    def demand_of(model, demand):
        level = model.booleans((3, ITEMS, PERIODS))
        model.add(level.sum(axis=0) == 1)
        model.add_cost(np.array([0, 1, 3])[:, None, None] * demand * level)
        return (np.array([1.3, 1, 0.7])[:, None, None] * demand * level).sum(axis=0)

    model, production, _ = posted(seed, demand_of)
    model.add(production.sum(axis=0) <= 420)
    return model


def test_demands_that_must_be_chosen_get_a_good_plan_from_the_heuristics():
    peer = lotcp.solve(price_levels(0), engine="mip", threads=1, node_limit=20)
    result = lotcp.solve(price_levels(0), engine="cp", threads=1, work_limit=1, without=[*routes.FIRST_ORDER, "search"])
    assert peer.bound <= result.cost <= 1.25 * peer.cost


def small_buckets(rule):
    """Without a setup cost of their own: lots need the machine's state, before or after its one changeover."""
    model, demand = lotcp.Model(), [[0, 0, 30, 0, 0, 40, 0, 10], [0, 20, 0, 0, 50, 0, 0, 30]]
    items, state = model.lot_sizing_table(demand, holding_cost=1, integer=False), model.booleans((2, 8))
    change = model.booleans((2, 8))
    model.add(state.sum(axis=0) <= 1, change >= state - state.shift(), items.production.sum(axis=0) <= 35)
    model.add(items.setup <= state + state.shift(), *rule(items.setup))
    model.add_cost(60 * change)
    return model


@pytest.mark.parametrize(
    ("rule", "count"),
    [
        (lambda setup: [], 16),
        (lambda setup: [setup.sum(axis=0) <= 1], 0),
        (lambda setup: [setup[0, 1] + setup[0, 2] >= 1], 14),
    ],
    ids=["alone", "rivals", "wanted"],
)
def test_setups_that_only_follow_other_integers_reach_highs_as_reals(rule, count):
    assert len(following_setups(flatten(small_buckets(rule)))) == count
    by_mip, by_search = (lotcp.solve(small_buckets(rule), engine=engine, threads=1) for engine in ("mip", "cp"))
    assert (by_mip.status, by_mip.cost) == ("optimal", pytest.approx(by_search.cost))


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


def priced(family):
    task = task_of(lotcp.generate(family).to_model())
    master = task.first_order_master()
    assert master.obey(task.flat.domains())
    for _ in range(8):
        master.sweep(10, bool)
    return task, master


@pytest.mark.parametrize("family", ["works-40x10", "works-40x10-whole", "lines-40x8", "lines-40x8-whole"])
def test_a_dive_on_items_ends_in_a_plan_near_the_bound(family):
    task, master = priced(family)
    bound, dive = master.bound()[0] + task.flat.offset, ItemDive(task.flat, master.fork(), np.random.default_rng(0), 1)
    list(dive.settle(20, 5))
    list(dive.fit(5))
    assert bound <= task.incumbent.offer(dive.values, "dive") <= (1.5 if "lines" in family else 1.1) * bound


def test_a_mix_of_plans_with_whole_routes_is_rounded_to_neighbouring_lots_and_stocks():
    task, master = priced("lines-40x8-whole")
    flat, whole_lots = task.flat, WholeLots(task.flat, master.pricing.diagrams)
    mixed, lots = (
        master.values.copy(),
        np.setdiff1d(np.flatnonzero(flat.integer), flat.decisions[flat.highs[flat.decisions] <= 1]),
    )
    derive_all(flat.items, mixed)
    values, stocks = whole_lots.rounded(mixed), block(flat.items, INVENTORY)
    assert whole_lots.may_mix.all()
    assert (mixed[lots] % 1 > 0.1).any()
    assert not (values[lots] % 1).any()
    assert np.abs(values - mixed)[lots].max() <= 1
    assert np.abs(values - mixed)[stocks].max() <= 0.5 + 1e-9


def test_many_items_under_many_rows_get_a_plan_near_the_bound():
    result = lotcp.solve(lotcp.generate("works-200x26"), engine="cp", threads=1, node_limit=100)
    assert result.gap < 0.02


@pytest.mark.parametrize("seed", range(2))
def test_supply_paths_see_the_setups_of_items_that_may_lose_sales(seed):
    problem = lotcp.generate("network-9x7", seed).to_model()
    optimum = lotcp.solve(problem, engine="mip", threads=1, node_limit=20_000)
    result = lotcp.solve(problem, engine="cp", threads=1, work_limit=0.5, without=["cutting planes"])
    bounds = [step.bound for step in result.history if step.source == "supply paths"]
    assert optimum.status == "optimal"
    assert 0.7 * optimum.cost <= max(bounds) <= optimum.cost * (1 + 1e-6)
    assert result.cost <= 1.03 * optimum.cost


SHOP_RULES = {
    "delivery days": {"max_production": [0, 5000] * 3 + [0]},
    "packs": {"lot_multiple": 10},
    "packs by two carriers": {"lot_multiple": 10, "routes": [{"name": "a"}, {"name": "b", "unit_cost": 1}]},
    "minimum lots": {"min_lot": 20},
    "rush orders": {"routes": [{"name": "truck"}, {"name": "courier", "lead_time": 0, "unit_cost": 30, "uses": []}]},
}


def network_with(rule):
    data = lotcp.generate("network-9x7", 1).to_dict()
    data["items"] = [item | SHOP_RULES[rule] if item.get("lost_sales_cost") else item for item in data["items"]]
    return Plant(**data)


@pytest.mark.parametrize("rule", SHOP_RULES)
def test_the_mrp_plan_is_taken_as_a_start_without_a_search(rule):
    plant = network_with(rule)
    composition, mrp = plant.compose(), lotcp.solve(plant, engine="paper", method="mrp")
    variables, values = gather_hints(composition.hints_of(mrp.plan))
    incumbent = task_of(composition.model).incumbent
    candidate = np.clip(0.0, incumbent.flat.lows, incumbent.flat.highs)
    candidate[variables] = values
    assert incumbent.offer(candidate, "MRP") == pytest.approx(mrp.cost)


@pytest.mark.parametrize("rule", SHOP_RULES)
def test_annealing_keeps_the_rules_of_items_that_may_lose_sales(rule):
    model = network_with(rule).to_model()
    result = lotcp.solve(model, engine="cp", threads=1, node_limit=12)
    optimum = lotcp.solve(model, engine="mip", threads=1, node_limit=300)
    assert result.plan_source == "annealing across levels"
    assert result.bound <= optimum.cost * (1 + 1e-6)
    assert result.cost <= 1.05 * optimum.cost


def changeovers(seed):
    rng = np.random.default_rng(seed)
    due = np.arange(3)[:, None] == np.append([-1] * 4, rng.integers(-1, 3, 12))
    return recipe.build(recipe.Orders(due.astype(int), 10, rng.integers(50, 200, (3, 3)) * (1 - np.eye(3))))


@pytest.mark.parametrize("seed", range(2))
def test_setups_that_equations_tie_together_get_a_good_plan_from_the_heuristics(seed):
    result = lotcp.solve(changeovers(seed), threads=1, work_limit=2, without=["search"])
    optimum = lotcp.solve(changeovers(seed), engine="mip", threads=1).cost
    assert optimum * (1 - 1e-6) <= result.cost <= 1.1 * optimum


@pytest.mark.parametrize(("limit", "kept"), [(9, 1), (1, 2)])
def test_fixed_columns_move_into_the_sides_and_leave_only_the_empty_rows_that_they_break(limit, kept):
    builder = ProgramBuilder()
    free, fixed = builder.columns((1,), 1.0), builder.columns((1,), 1.0, low=2, high=2)
    both, alone = builder.rows((1,), 7, 10), builder.rows((1,), high=limit)
    builder.put(both, free)
    builder.put(np.append(both, alone), fixed, 3)
    program = builder.build().without_constants()
    assert (program.row_low[0], program.row_high[0], list(program.columns)) == (1, 4, [0])
    assert len(program.row_low) == kept
