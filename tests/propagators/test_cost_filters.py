import dataclasses

import pytest
from hypothesis import strategies as st

from lotcp.propagators.item.filters import COST_FILTERS, CostFilters, Structure
from lotcp.testing import cases
from tests.propagators.harness import NO_LOT_RULES, QUANTITIES, check, flat_of

FLOWS = cases(without=NO_LOT_RULES, prune=QUANTITIES)


def only(*filters):
    def make(instance):
        items, off = flat_of(instance).items, frozenset({"flow_bounds", *COST_FILTERS}) - set(filters)
        return [Structure(items, off), CostFilters(items, off)]

    return make


@pytest.mark.parametrize("name", COST_FILTERS[1:])
def test_each_filter_alone_is_sound(name):
    check(only(name))


@pytest.mark.parametrize("off", [None, "flow_bounds", "lower_bound_removal"])
def test_the_filters_together_are_sound(off):
    check(only(*{"flow_bounds", *COST_FILTERS} - {off}))


def test_covers_several_items():
    check(only("flow_bounds", *COST_FILTERS), cases(items=2))


def test_latest_production_gives_the_least_holding_cost():
    check(only("flow_bounds", "lower_bound_removal", "latest_production"), FLOWS, consistent="holding_cost.low")


def test_the_production_flow_gives_the_least_production_cost():
    check(only("flow_bounds", "lower_bound_removal", "production_flow"), FLOWS, consistent="production_cost.low")


@st.composite
def with_setups_fixed(draw):
    case = draw(FLOWS)
    setups = {f"A.setup[{t}]": (int(draw(st.integers(0, 3)) < 3),) * 2 for t in range(len(case.items[0]["demand"]))}
    return dataclasses.replace(case, prunings=[{**each, **setups} for each in [{}, *case.prunings] if each != "undo"])


def test_the_total_flow_is_exact_once_setups_are_fixed():
    check(only("flow_bounds", "lower_bound_removal", "total_flow"), with_setups_fixed(), consistent="cost.low")


def test_intervals_are_exact_for_equal_setups_and_unlimited_lots():
    def plain(item):
        return {"demand": item["demand"], "setup_cost": 5, "max_inventory": item.get("max_inventory", 2)}

    pruned = cases(without=["continuous", "fractional", "large"], adjust=plain, prune=[])
    check(only("flow_bounds", "lower_bound_removal", "interval_setups"), pruned, consistent="setup_cost.low")
