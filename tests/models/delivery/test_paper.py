import itertools

import pytest

import lotcp
from lotcp.models.delivery import Delivery
from tests.models.delivery.cases import REGIMES, TARIFFS, brute_force, instance, random_instance, solve

LINEAR = range(60, 0, -1)
RULES = ("wstp", "wsmp", "wsmc", "wspl")


@pytest.mark.parametrize("method", Delivery.methods["paper"])
def test_no_method_is_late_or_overstates_its_bound(method):
    for seed, shipping, tariff in itertools.product(range(2), REGIMES, TARIFFS):
        if method == "position-mip" and shipping == "daily":
            continue
        data = random_instance(seed + 50, shipping, tariff, machines=1 if method == "algorithm-1" else None)
        result = solve(data, engine="paper", method=method)
        assert not lotcp.read(data).audit(result.plan).broken
        assert result.bound - 1e-7 <= brute_force(data) <= result.cost + 1e-7
        assert result.status == "optimal" or method != "position-mip"


@pytest.mark.parametrize(("rule", "sequence"), list(zip(RULES, ["2413", "4213", "4123", "2341"], strict=True)))
def test_priority_rules_give_their_own_sequence(rule, sequence):
    # Days by machine: (3, 1), (1, 4), (4, 1), (2, 2). Weights: 5, 9, 6, 6.
    data = instance([(3, 2), (1, 8), (4, 2), (2, 4)], [40] * 4, LINEAR, output=[1, 2])
    assert "".join(solve(data, engine="paper", method=rule).plan["sequences"][0]) == sequence


@pytest.mark.parametrize("rule", RULES)
def test_a_deadline_overrides_a_priority(rule):
    data = instance([(3, 2), (1, 8), (4, 2), (2, 4)], [40, 40, 5, 40], LINEAR, output=[1, 2])
    assert solve(data, engine="paper", method=rule).plan["sequences"][0][0] == "3"


@pytest.mark.parametrize(
    "data",
    [
        instance([(3, 1), (1, 4), (2, 0)], [9, 4, 6], [60 / r for r in range(1, 9)], [2, 3], "daily"),
        instance([1, 3, 2], [9, 9, 9], [60 / r for r in range(1, 9)], shipping="per-product"),
        instance([1, 3, 2], [5, 6, 9], LINEAR, shipping="per-product"),
        instance([(1, 2), (3, 6), (2, 4)], [5, 6, 9], LINEAR, [1, 2]),
    ],
    ids=["daily and convex", "latest starts in order", "linear", "the same time on all machines"],
)
def test_the_deadline_rule_is_proved_optimal_where_a_theorem_holds(data):
    result = solve(data, engine="paper", method="deadline-rule")
    assert (result.status, result.cost) == ("optimal", pytest.approx(brute_force(data)))


def test_algorithm_1_is_optimal_when_its_first_sort_is_on_time():
    data = instance([(3, 1), (1, 1), (2, 1)], [7, 8, 9], LINEAR)
    result = solve(data, engine="paper", method="algorithm-1")
    assert (result.status, result.plan["sequences"][0]) == ("optimal", ["2", "3", "1"])


@pytest.mark.parametrize(
    ("method", "shipping", "message"),
    [("algorithm-1", "whole-order", "needs a bottleneck"), ("position-mip", "daily", "needs per-product or whole")],
)
def test_a_method_that_does_not_apply_says_why(method, shipping, message):
    with pytest.raises(lotcp.InputError, match=message):
        solve(instance([(1, 2), (2, 1)], [9, 9], LINEAR, shipping=shipping), engine="paper", method=method)
