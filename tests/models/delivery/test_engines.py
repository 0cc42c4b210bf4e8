import itertools
import math

import pytest

import lotcp
from lotcp.engine.options import ENGINES
from lotcp.models.delivery.generate import generate
from tests.models.delivery.cases import REGIMES, TARIFFS, brute_force, instance, random_instance, solve


def assert_solved(result, optimum):
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
    assert all(step.bound is None or step.bound <= optimum + 1e-7 for step in result.history)


@pytest.mark.parametrize(("shipping", "tariff"), list(itertools.product(REGIMES, TARIFFS)))
def test_every_engine_matches_brute_force(shipping, tariff):
    for seed in range(12):
        data = random_instance(seed, shipping, tariff)
        optimum = brute_force(data)
        for engine in ENGINES if seed < 4 else ["cp"]:
            assert_solved(solve(data, engine=engine), optimum)


@pytest.mark.parametrize(("shipping", "tariff"), list(itertools.product(REGIMES, ["convex", "any"])))
def test_the_exact_searches_need_no_help_from_annealing(shipping, tariff):
    for seed in range(20, 26):
        data = random_instance(seed, shipping, tariff, orders=5, machines=2)
        assert_solved(solve(data, engine="cp", without=["annealing", "fine grids"]), brute_force(data))


@pytest.mark.parametrize("shipping", REGIMES)
def test_search_and_mip_agree_beyond_brute_force(shipping):
    data = generate(10, 2, shipping, seed=1)
    assert_solved(solve(data, engine="cp"), solve(data, engine="mip").cost)


@pytest.mark.parametrize("engine", ENGINES)
def test_machines_take_different_sequences_when_delay_pays(engine):
    data = instance([(1, 1), (1, 1)], [3, 3], [1, 9])
    result = solve(data, engine=engine)
    assert_solved(result, 4)
    assert sorted(result.plan["sequences"]) == [["1", "2"], ["2", "1"]]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shipping", REGIMES)
def test_machines_with_one_order_or_none(engine, shipping):
    data = instance([(3, 0, 0), (0, 0, 0), (0, 2, 0)], [6, 1, 5], [4, 9, 1, 7], shipping=shipping)
    assert_solved(solve(data, engine=engine), brute_force(data))
    assert_solved(solve(instance([(0, 0)], [1], [5], shipping=shipping), engine=engine), 0)


@pytest.mark.parametrize("shipping", REGIMES)
def test_a_horizon_of_millions_of_days(shipping):
    data = instance([10**7, 3 * 10**7], [4 * 10**7 + 1, 4 * 10**7 + 1], [9, 4, 1], shipping=shipping)
    assert_solved(solve(data), 4 * 10**7 + (11 if shipping == "daily" else 8 * 10**7))


@pytest.mark.parametrize("shipping", ["per-product", "whole-order"])
@pytest.mark.parametrize(
    "quantities", [[0.1 + 0.2, 0.7, 0.3, 0.6], [1 / 3, 2 / 3, 1 / 3, 4 / 3], [math.pi, 0.1, 2**0.5, 1]]
)
def test_quantities_with_sixteen_digits(shipping, quantities):
    data = instance(quantities, [7, 7, 8, 8], [30, 22, 16, 11, 7, 4, 2], shipping=shipping)
    assert_solved(solve(data, engine="cp"), brute_force(data))


@pytest.mark.parametrize("engine", ["mip", "cpsat"])
def test_programmes_that_are_too_large_are_relaxed_safely(engine):
    for seed, shipping, tariff in itertools.product(range(3), REGIMES, ["convex", "any"]):
        data = random_instance(seed, shipping, tariff, orders=4, machines=2)
        result = solve(data, engine=engine, without=["fine grids"])
        assert result.bound - 1e-7 <= brute_force(data) <= result.cost + 1e-7


def test_a_seed_and_a_node_limit_repeat():
    data = generate(70, 4, seed=2)
    first, second = (solve(data, engine="cp", node_limit=1500, seed=5) for _ in range(2))
    assert (first.plan, first.bound) == (second.plan, second.bound)
    assert first.status == "feasible"
    assert first.gap < 0.03


@pytest.mark.parametrize("shipping", REGIMES)
def test_threads_reach_the_same_optimum(shipping):
    data = generate(14, 2, shipping, seed=3)
    assert_solved(solve(data, threads=3), solve(data).cost)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_warm_start_survives_a_run_without_time(engine):
    data = generate(12, 3, seed=4)
    best = solve(data)
    assert solve(data, engine=engine, time_limit=0).cost > best.cost
    assert solve(data, engine=engine, time_limit=0, warm_start=best).cost == best.cost


@pytest.mark.parametrize("engine", ENGINES)
def test_an_infeasible_instance_names_the_machine_and_the_day(engine):
    result = solve(instance([(1, 4), (1, 3), (9, 0)], [3, 4, 20], [1], output=[1, 2]), engine=engine)
    assert (result.status, result.plan) == ("infeasible", None)
    assert result.reason.startswith("machine 2 cannot meet day 3")
    assert "need 7 units by then, and it makes 6" in result.reason


def test_an_error_in_a_callback_reaches_the_caller():
    def fail(plan, progress):
        if progress.source != "deadline rule":
            raise KeyError("mine")

    for engine in ("cp", "cpsat"):
        with pytest.raises(KeyError, match="mine"):
            lotcp.solve(lotcp.read(generate(12, 3, seed=4)), engine=engine, threads=2, on_plan=fail)
