"""Counterexamples to the paper's claims, and traps for whoever implements it."""

import numpy as np
import pytest

import lotcp
from lotcp.engine.options import ENGINES, Options
from lotcp.engine.run import Run
from lotcp.models.delivery.paper.fixed_positions import fix_positions
from lotcp.models.delivery.paper.subset_lp import subset_lp
from lotcp.models.delivery.solver.shop import split
from tests.models.delivery.cases import instance, solve

LINEAR = range(20, 0, -1)


def weighted_days(quantities, due, output=None):
    """An instance with a linear tariff, and what its cost exceeds the weighted sum of finishing days by."""
    data = instance(quantities, [day + 1 for day in due], LINEAR, output)
    return data, sum(sum(order["quantities"]) * (21 - order["deadline"]) for order in data["orders"])


CASES = {
    "E1": (instance([1, 3], [5, 6], [7, 5, 3, 2, 1], shipping="per-product"), 0, 16, "21"),
    "E1b": (instance([1, 4], [8, 9], [420 / r for r in range(1, 9)], shipping="per-product"), 0, 476, "21"),
    "E2": (*weighted_days([(1, 1), (1, 2)], [9, 9]), 11, "12"),
    "E3": (*weighted_days([(1, 1), (2, 1), (3, 1)], [6, 3, 5]), 38, "231"),
    "E4": (*weighted_days([(2, 1), (3, 1), (3, 2)], [5, 5, 8]), 66, "123"),
    "E5": (*weighted_days([(1, 2), (2, 1)], [2, 3]), 15, "12"),
    "E6": (*weighted_days([(2, 1), (3, 1)], [5, 4]), 27, "21"),
    "E7": (*weighted_days([(1, 1), (2, 1), (3, 1)], [6, 6, 5]), 36, "132"),
    "E8": (*weighted_days([2, 1], [2, 3]), 7, "12"),
    "E9": (instance([1, 1], [3, 4], [5, 4, 1], shipping="daily"), 0, 6, "21"),
    "E10": (*weighted_days([1, 2], [2, 3], output=[2]), 4, "21"),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES)
def test_every_engine_finds_the_true_optimum(case, engine):
    data, constant, optimum, sequence = CASES[case]
    result = solve(data, engine=engine)
    assert (result.status, result.cost) == ("optimal", pytest.approx(constant + optimum))
    assert "".join(result.plan["sequences"][0]) == sequence


@pytest.mark.parametrize("case", [case for case in CASES if case != "E9"])
def test_the_position_models_find_the_true_optimum(case):
    data, constant, optimum, _ = CASES[case]
    result = solve(data, engine="paper", method="position-mip")
    assert (result.status, result.cost) == ("optimal", pytest.approx(constant + optimum))


@pytest.mark.parametrize(("case", "value"), [("E1", 17), ("E1b", 480), ("E9", 8), ("E10", 5)])
def test_the_deadline_rule_is_not_called_optimal_where_it_is_not(case, value):
    data, constant, optimum, _ = CASES[case]
    result = solve(data, engine="paper", method="deadline-rule")
    assert (result.status, result.cost) == ("feasible", pytest.approx(constant + value))
    assert result.bound <= constant + optimum + 1e-9


@pytest.mark.parametrize("method", ["algorithm-1", "algorithm-2"])
@pytest.mark.parametrize("case", ["E3", "E4", "E6", "E7"])
def test_the_algorithms_end_on_time_and_claim_no_more_than_they_prove(case, method):
    data, constant, optimum, _ = CASES[case]
    result = solve(data, engine="paper", method=method)
    assert not lotcp.read(data).audit(result.plan).broken
    assert result.bound - 1e-9 <= constant + optimum <= result.cost


def test_e2_keeps_the_slower_machine():
    [part] = split(lotcp.read(CASES["E2"][0]))
    assert part.shop.durations.tolist() == [[1], [2]]


@pytest.mark.parametrize(("case", "head", "tail"), [("E5", [0], []), ("E7", [], []), ("E4", [], [2])])
def test_fixed_positions(case, head, tail):
    [part] = split(lotcp.read(CASES[case][0]))
    assert fix_positions(part.shop) == (head, tail)


@pytest.mark.parametrize(("case", "value", "finish"), [("E6", 26.5, [3.5, 4]), ("E7", 35.5, [1, 4.5, 5])])
def test_the_lp_has_the_known_solution(case, value, finish):
    data, constant, *_ = CASES[case]
    [part] = split(lotcp.read(data))
    bound, times = subset_lp(part.shop, Run(Options(), lambda plan: 0), 10, preprocess=False)
    assert bound == pytest.approx(constant + value)
    assert times[np.argsort(part.orders)] == pytest.approx(finish)
