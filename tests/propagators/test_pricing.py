"""An item's best plan and its setups' reduced costs, at any prices, against brute force."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import lotcp
from lotcp.propagators.dynamic import pricing as pricing_module
from lotcp.propagators.dynamic.pricing import new_pricing, price_item
from lotcp.testing import Instance, cases, solutions
from tests.propagators.harness import QUANTITIES, budgeted, flat_of, uncapacitated


def with_closing_cap(item):
    periods = len(item["demand"])
    return item | {"max_inventory": [*item.get("max_inventory", [None] * periods)[:-1], 0]}


def price(case, seed):
    """The price that pricing finds for each value of each setup and overall, and the same by brute force."""
    rng, instance = np.random.default_rng(seed), Instance(case)
    flat, item, known = flat_of(instance), instance.item, solutions(instance)
    try:
        # Only a model that survives presolve is priced, with the setups that presolve has fixed.
        root = instance.model.propagate(without="dynamic_programme")
    except lotcp.Conflict:
        assume(False)
    periods, lows, highs = len(item.setup), flat.lows.copy(), flat.highs.copy()
    pricing, decided = new_pricing(flat.items, lows, highs), rng.random(periods)
    lows[flat.setups] = np.maximum(root.low(item.setup), decided < 0.15)
    highs[flat.setups] = np.maximum(lows[flat.setups], decided < 0.85)
    known = known.within({f"A.setup[{t}]": (lows[y], highs[y]) for t, y in enumerate(flat.setups)})

    prices, plan = np.zeros((2, len(lows)))
    prices[: 4 * periods] = rng.integers(rng.choice([-8, -2, 0]), 9, 4 * periods) * rng.choice([1, 0.37])
    prices[flat.setups] *= 1 + instance.data.demand.max()
    found = price_item(flat.items, pricing, 0, prices, lows, highs, plan, True)
    plans = np.hstack([known.value(getattr(item, kind)) for kind in QUANTITIES])
    priced, setups = plans @ prices[: 4 * periods], known.value(item.setup)
    by_setup = [[priced[setups[:, t] == v].min(initial=math.inf) for t in range(periods)] for v in (0, 1)]
    is_open = lows[flat.setups] < highs[flat.setups]
    is_plan = np.isclose(plans, plan[: 4 * periods], 1e-12, 1e-7).all(axis=1).any()
    mine = np.append(found + pricing.reduced_costs[:, is_open], found)
    return mine, np.append(np.array(by_setup)[:, is_open], priced.min(initial=math.inf)), is_plan


@pytest.mark.parametrize(
    "items",
    [
        cases(without="unlimited", prune=[]),
        cases(adjust=with_closing_cap, without="backlog", prune=[]),
        cases(adjust=uncapacitated, without=["backlog", "min_lot"], prune=[]),
    ],
    ids=["grid", "Wagner-Whitin first", "Wagner-Whitin"],
)
@budgeted
@given(data=st.data(), seed=st.integers(0, 2**30))
def test_the_best_plan_is_exact_and_reduced_costs_are_lower_bounds(items, data, seed):
    mine, true, is_plan = price(data.draw(items), seed)
    assert mine[-1] == pytest.approx(true[-1], rel=1e-12, abs=1e-4)
    if mine[-1] < math.inf:
        assert is_plan
        assert (mine <= true + 1e-4).all()


@pytest.mark.parametrize(
    "items",
    [
        cases(without="unlimited", adjust=lambda item: item | {"backlog_cost": 1, "min_inventory": 0}, prune=[]),
        cases(adjust=uncapacitated, without=["backlog", "min_lot", "lower_bounds"], prune=[]),
    ],
    ids=["grid", "Wagner-Whitin"],
)
@budgeted
@given(data=st.data(), seed=st.integers(0, 2**30))
def test_reduced_costs_are_exact_where_one_method_does_all(items, data, seed):
    mine, true, _ = price(data.draw(items), seed)
    if true[-1] < math.inf:
        assert mine == pytest.approx(true, rel=1e-12, abs=1e-4)


@budgeted
@given(case=cases(without="unlimited", prune=[]), seed=st.integers(0, 2**30))
def test_an_item_too_large_for_its_programme_is_priced_from_below(case, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pricing_module, "MOST_ITEM_STATES", 0)
        mine, true, _ = price(case, seed)
    assert (mine <= true + 1e-4).all() if mine[-1] < math.inf else true[-1] == math.inf
