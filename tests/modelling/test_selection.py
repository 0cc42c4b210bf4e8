import itertools

import numpy as np
import pandas as pd
import pytest

import lotcp

POINTS = np.array(list(itertools.product(range(-2, 4), repeat=3)), float).T


def largest(parts, count):
    if not isinstance(parts[0], np.ndarray):
        return lotcp.sum_largest(parts, count)
    return np.clip(count - np.arange(len(parts)), 0, 1) @ np.sort(parts, axis=0)[::-1]


def element(table, index):
    if not isinstance(index, np.ndarray):
        return lotcp.element(table, index)
    return np.choose(index.astype(int), table)


def formula(rng, x, depth):
    if not depth:
        return rng.integers(-2, 3, 3) @ x + rng.integers(-2, 3)
    one, other = (rng.choice([-1, 1, 2]) * formula(rng, x, depth - 1) for _ in range(2))
    level, table, count = rng.integers(-2, 3), list(rng.integers(-4, 5, 6)), rng.choice([2, 2, 1.5, 2.5])
    return [
        lambda: (one >= level) * other,
        lambda: one * ((other < level) | (x[0] == 1)),
        lambda: 3 * (one != level) - 2 * (0.5 * other <= 0.5),
        lambda: np.where(x[1] > level, one, other),
        lambda: element(table, x[2] + 2) + one,
        lambda: element([one, other, *table[:4]], x[0] + 2),
        lambda: largest([one, other, x[0], x[1] - 1], count),
        lambda: -largest([one, other, x[2]], count),
    ][rng.integers(8)]()


@pytest.mark.parametrize("seed", range(48))
def test_nested_functions_match_enumeration(seed):
    def build(x):
        rng = np.random.default_rng(seed)
        goal, side = formula(rng, x, 1 + seed % 2), formula(rng, x, 1)
        return goal, [side <= 2, side >= 1, side == 2][seed % 3]

    model = lotcp.Model()
    x = model.integers(3, -2, 3)
    (goal, rule), (values, is_allowed) = build(x), build(POINTS)
    model.add(rule)
    is_maximum = seed % 4 < 2
    (model.maximize if is_maximum else model.minimize)(goal)
    result = lotcp.solve(model, engine=["auto", "cp", "mip", "cp", "auto"][seed % 5], threads=1, time_limit=20)
    if not is_allowed.any():
        assert result.status == "infeasible"
        return
    best = values[is_allowed].max() if is_maximum else values[is_allowed].min()
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, abs=1e-6))
    assert build(result.value(x)[:, None])[0] == pytest.approx(result.value(goal)) == pytest.approx(result.cost)


DEMAND = [3, 1, 4, 2]
PLANS = np.array(list(itertools.product(range(13), repeat=4)), float)
COSTS = {
    "fee on large lots": lambda x: 5 * (x >= 4).sum(axis=-1),
    "discount on all units": lambda x: (3 * x - x * (x >= 5)).sum(axis=-1),
    "two peaks": lambda x: 2 * largest(list(x.T), 2),
    "after a lot": lambda x: ((x[..., :-1] > 0) * x[..., 1:]).sum(axis=-1),
}


@pytest.mark.parametrize("engine", ["cp", "mip"])
@pytest.mark.parametrize("name", COSTS)
def test_lots_need_no_bounds_of_their_own(name, engine):
    model, stock = lotcp.Model(), (PLANS - DEMAND).cumsum(axis=1)
    model.add_cost(COSTS[name](model.lot_sizing(DEMAND, setup_cost=4, holding_cost=1, max_inventory=8).production))
    costs = 4 * (PLANS > 0).sum(axis=1) + stock.sum(axis=1) + COSTS[name](PLANS)
    result = lotcp.solve(model, engine=engine, threads=1, time_limit=10)
    assert (result.status, result.cost) == (
        "optimal",
        pytest.approx(costs[((stock >= 0) & (stock <= 8)).all(axis=1)].min()),
    )


def test_a_real_amount_cannot_be_at_its_threshold_and_miss_it():
    model = lotcp.Model()
    x = model.reals(2, low=[5, 0], high=9)
    model.maximize(x.sum() - 100 * (x >= 5).sum())
    result = lotcp.solve(model, threads=1)
    assert result.value(x) == pytest.approx([9, 5], abs=2e-4)
    assert list(result.value(x) >= 5) == list(result.value(x >= 5)) == [True, False]


def test_comparisons_serve_as_conditions_and_alternatives():
    model = lotcp.Model()
    x, y, barred = model.integers(high=9), model.integers(high=9), model.booleans(3, high=[1, 0, 1], low=[0, 0, 1])
    model.add((x <= 2) | (y <= 3), x != 9, barred[0] == (y > 8))
    model.implies(x >= 7, y == 0)
    model.maximize(2 * x + y + barred @ [1, 50, -1])
    assert lotcp.solve(model, threads=1).cost == 15


def test_element_goes_by_label_and_shares_its_booleans():
    model, prices = lotcp.Model(), pd.DataFrame({20: [1, 9], 10: [5, 2]}, index=["rye", "oats"])
    level = model.integers(["oats", "rye"], high=99)
    model.add_cost(lotcp.element(prices, level) + lotcp.element(prices, level))
    assert lotcp.solve(model, threads=1).frame(level).to_dict() == {"oats": 10, "rye": 20}
    assert "6 other variables" in repr(model)


@pytest.mark.parametrize(
    "fields",
    [
        {"backlog_cost": 3},
        {"lead_time": 1, "initial_inventory": 3},
        {"lost_sales_cost": 2, "startup_cost": 1, "receipts": [0, 5, 0, 0], "safety_stock": 2, "shortfall_cost": 1},
        {"routes": [{"lead_time": 1, "unit_cost": 0}, {}]},
    ],
)
def test_costs_by_period_are_the_physical_ones(fields):
    model = lotcp.Model()
    item = model.lot_sizing(DEMAND, setup_cost=[4, 5, 6, 7], unit_cost=1, holding_cost=[1, 2, 1, 2], **fields)
    part = model.lot_sizing_table(2 * item.production[None], setup_cost=9, holding_cost=0.5)
    value = lotcp.solve(model, threads=1).value
    assert value(part.cost_by_period) == pytest.approx(value(9 * part.setup + 0.5 * part.inventory))
    lots = [4, 5, 6, 7] * item.routes.setup.sum(axis=0) + item.routes.production[-1]
    rest = 3 * item.backlog + 2 * item.lost_sales + item.shortfall + ("startup_cost" in fields) * item.startup
    assert value(item.cost_by_period) == pytest.approx(value(lots + [1, 2, 1, 2] * item.inventory + rest))
    assert value(item.cost_by_period.sum()) == pytest.approx(value(item.cost))
