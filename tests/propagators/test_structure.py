import pytest

from lotcp.propagators.item.filters import Structure
from lotcp.testing import Case, cases, check_case
from tests.propagators.harness import NO_LOT_RULES, QUANTITIES, check, flat_of


def structure(instance):
    return Structure(flat_of(instance).items)


def structure_without_flow_bounds(instance):
    return Structure(flat_of(instance).items, frozenset({"flow_bounds"}))


@pytest.mark.parametrize("make", [structure, structure_without_flow_bounds])
def test_accepts_the_solutions_and_nothing_else(make):
    check(make, defines="lot_sizing")


def test_a_continuous_item_in_multiples_of_one_has_whole_lots():
    case = Case([{"demand": [0.5], "max_production": 2.5, "lot_multiple": 1, "integer": False}])
    check_case(structure, case, defines="lot_sizing", consistent="production")


def test_covers_several_items():
    check(structure, cases(items=2), defines="lot_sizing")


def test_the_flow_is_bound_consistent():
    check(structure, cases(without=NO_LOT_RULES, prune=QUANTITIES), consistent=QUANTITIES)


def test_a_cost_equation_is_bound_consistent_from_above():
    def idle(item):
        return {"demand": [0] * len(item["demand"]), "setup_cost": item.get("setup_cost", 1), "max_production": 0}

    pruned = cases(adjust=idle, prune=["setup", "setup_cost.high", "cost.high"])
    check(structure, pruned, consistent=["setup", "setup_cost.low", "cost.low"])
