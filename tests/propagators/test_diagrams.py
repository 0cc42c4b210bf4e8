"""The prices and reduced costs of items' diagrams, against every plan in whole units."""

import itertools
from unittest import mock

import numpy as np
import pytest

import lotcp
from lotcp.modelling.expressions import linear_parts
from lotcp.modelling.model import flatten
from lotcp.propagators.dynamic.pricing import price_item
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.structure.decomposition.linking import decompose

PERIODS, MOST = 3, 4


def draw(rng):
    def route():
        rules = {"min_lot": 3, "lot_multiple": int(rng.integers(2, 4)), "lead_time": 1, "startup_cost": 1}
        return {"max_production": rng.integers(2, MOST + 1, PERIODS)} | {
            k: v for k, v in rules.items() if rng.random() < 0.3
        }

    fields = {"routes": [route() for _ in range(rng.integers(1, 3))], "initial_inventory": int(rng.integers(4))}
    fields |= [{}, {"lost_sales_cost": 1}, {"backlog_cost": 1, "rationing": False}][rng.integers(3)]
    fields |= {"safety_stock": rng.integers(1, 4, PERIODS), "shortfall_cost": 1} if rng.random() < 0.5 else {}
    return rng.integers(0, 3, PERIODS), fields | {"integer": bool(rng.random() < 0.5), "max_inventory": 5}


def candidates(flat, item, demand, fields):
    """Every value of the quantities in whole units, and of the Booleans, that keeps the model's rows and bounds."""
    core = np.arange(4 * PERIODS).reshape(4, -1)
    is_safe = "safety_stock" in fields
    chosen = np.setdiff1d(np.append(flat.free, core[3]), item.shortfall.indices if is_safe else [])
    is_split = len(item.routes) > 1 or "lost_sales_cost" in fields
    chosen = chosen if is_split else np.append(chosen, core[0])
    matrix = np.zeros((len(flat.rows.low), len(flat.lows)))
    matrix[np.repeat(np.arange(len(matrix)), np.diff(flat.rows.starts)), flat.rows.variables] = flat.rows.coefficients

    def within(plans, known):
        rows, activity = flat.rows, plans @ matrix.T
        applies = (rows.condition < 0) | (known[rows.condition] & (plans[:, rows.condition] == rows.trigger))
        is_broken = ((activity < rows.low) | (activity > rows.high)) & applies & ~matrix[:, ~known].any(axis=1)
        return plans[~is_broken.any(axis=1)]

    plans, known = np.zeros((1, len(flat.lows))), np.zeros(len(flat.lows), bool)
    for variable in chosen.astype(int):
        values = np.arange(flat.lows[variable], flat.highs[variable] + 0.5)
        plans = np.repeat(plans, len(values), axis=0)
        plans[:, variable], known[variable] = np.resize(values, len(plans)), True
        plans = within(plans, known)
    if is_split:
        inflows = (
            item.routes.production[k].shift(route.get("lead_time", 0)) for k, route in enumerate(fields["routes"])
        )
        variables, weights, _ = linear_parts(sum(inflows, item.lost_sales))
        plans[:, core[0]] = (plans[:, variables] * weights).sum(axis=-1)
    stock = fields["initial_inventory"] + (plans[:, core[0]] - demand).cumsum(axis=1)
    plans[:, core[1]], plans[:, core[2]] = np.maximum(stock, 0), np.maximum(-stock, 0)
    if is_safe:
        short, fuller = item.shortfall.indices, plans
        plans[:, short] = np.maximum(fields["safety_stock"] - plans[:, core[1]], flat.lows[short])
        for full in itertools.product([False, True], repeat=PERIODS):
            fuller = np.vstack([fuller, plans])
            fuller[-len(plans) :, short] = np.where(
                full, np.maximum(flat.highs[short], plans[:, short]), plans[:, short]
            )
        plans = fuller
    made, judged = plans[:, core[0]], np.append(core, flat.free)
    fits = ((plans >= flat.lows - 1e-9) & (plans <= flat.highs + 1e-9))[:, judged].all(axis=1)
    fits &= ((made == 0) | ((plans[:, core[3]] == 1) & (made >= flat.items.min_lot[core[0]]))).all(axis=1)
    fits &= (made % (flat.items.step[0] or 1) == 0).all(axis=1)
    return within(plans[fits], ~flat.is_cost)


@pytest.mark.parametrize("has_exact_grid", [True, False])
def test_prices_and_reduced_costs_under_any_signs(has_exact_grid):
    tried = 0
    for seed in range(50):
        rng, model = np.random.default_rng(seed), lotcp.Model()
        demand, fields = draw(rng)
        item = model.lot_sizing(demand, **fields)
        try:
            flat = presolve(flatten(model), lambda: False)[1]
        except lotcp.Conflict:
            continue
        with mock.patch("lotcp.solving.structure.decomposition.layering.MOST_ITEM_STATES", 10**5 * has_exact_grid):
            parts = decompose(flat, flat)
        plans = candidates(flat, item, demand, fields)
        if not (len(parts.diagrams.ranges) and len(plans)):
            continue
        pricing, tried = parts.pricing(), tried + 1
        members = pricing.members[: pricing.blocks[0, 1]]
        is_priced = np.isin(np.arange(len(flat.lows)), np.append(pricing.members, np.arange(4 * PERIODS)))
        for _ in range(4):
            prices, lows, highs = rng.uniform(-2, 5, len(flat.lows)) * is_priced, flat.lows.copy(), flat.highs.copy()
            fixed = members[rng.random(len(members)) < 0.2]
            lows[fixed] = highs[fixed] = plans[rng.integers(len(plans)), fixed]
            allowed = plans[(plans[:, fixed] == lows[fixed]).all(axis=1)]
            costs, plan = allowed @ prices, np.zeros(len(prices))
            price = price_item(flat.items, pricing, 0, prices, lows, highs, plan, True)
            assert price == pytest.approx(plan @ prices) and price <= costs.min() + 1e-7, seed
            for (position, flag), value in itertools.product(enumerate(members), (0, 1)):
                least = costs[allowed[:, flag] == value].min(initial=np.inf)
                assert price + pricing.reduced_costs[value, position] <= least + 1e-7, seed
            if has_exact_grid:
                assert not len(parts.rows.low) and price == pytest.approx(costs.min()), seed
            assert price_item(flat.items, pricing, 0, prices, lows, highs, plan, False) == pytest.approx(price), seed
            rough = price_item(flat.items, pricing.rough, 0, prices, lows, highs, plan, False)
            assert rough >= price - 1e-7, seed
    assert tried > 20
