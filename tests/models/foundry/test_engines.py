"""Every engine and method against brute force."""

import math

import pytest

import lotcp
from lotcp.models.foundry.generate import generate
from tests.models.foundry.cases import brute_force, tiny, two_loads

EXACT = [("auto", None), ("cp", None), ("mip", None), ("cpsat", None), ("paper", "full-mip")]
HEURISTIC = ["penalised", "relax-and-fix", "evolution"]


def solve(data, engine="auto", method=None, **options):
    return lotcp.solve(lotcp.read(data), engine=engine, method=method, **{"threads": 1} | options)


@pytest.mark.parametrize(("engine", "method"), EXACT)
def test_exact_engines_prove_the_optimum(engine, method):
    for seed in range(60 if engine in ("auto", "cp") else 8):
        result, optimum = solve(tiny(seed), engine, method), brute_force(tiny(seed))
        if math.isinf(optimum):
            assert result.status == "infeasible", seed
        else:
            assert (result.status, result.cost) == ("optimal", pytest.approx(optimum)), seed


@pytest.mark.parametrize("engine", ["auto", "cp"])
def test_the_optimum_is_also_proved_when_states_are_too_many(engine):
    for seed in range(20, 27):
        result, optimum = solve(tiny(seed), engine, without=["load states", "polishing"]), brute_force(tiny(seed))
        assert result.status == ("infeasible" if math.isinf(optimum) else "optimal"), seed
        assert result.cost is None or result.cost == pytest.approx(optimum), seed


@pytest.mark.parametrize("method", HEURISTIC)
def test_heuristics_give_checked_plans_and_true_bounds(method):
    reached = 0
    for seed in range(12):
        result, optimum = solve(tiny(seed), "paper", method, node_limit=4), brute_force(tiny(seed))
        assert result.bound is None or result.bound <= optimum + 1e-6, seed
        assert result.status != "infeasible" or math.isinf(optimum), seed
        reached += result.cost == pytest.approx(optimum)
    assert reached >= 7


@pytest.mark.parametrize(("engine", "method"), [*EXACT, *(("paper", method) for method in HEURISTIC)])
def test_the_load_that_needs_cores_waits_for_them(engine, method):
    result = solve(two_loads(initial_alloy="Grey"), engine, method, node_limit=4 if method == "evolution" else None)
    assert (result.cost, result.plan["alloys"]) == (10, ["Ductile", "Grey"])


@pytest.mark.parametrize("engine", ["auto", "cp"])
def test_an_alloy_that_stays_two_nights_pays_for_a_second_run_between_them(engine):
    hub, lid = two_loads()["items"]
    items = [hub | {"demand": [8, 4, 8], "holding_cost": 9}, lid | {"demand": [0, 3, 0], "holding_cost": 9}]
    data = two_loads(items=items, core_capacity=100, initial_alloy="Grey")
    result = solve(data, engine, without=["load states"])
    assert (result.status, result.cost, brute_force(data)) == ("optimal", 10, 10)


@pytest.mark.parametrize("engine", ["auto", "cp", "paper", "mip"])
def test_a_piece_too_heavy_for_the_furnace(engine):
    hub, lid = two_loads()["items"]
    assert solve(two_loads(items=[hub | {"weight": 21}, lid]), engine).cost == 43
    assert solve(two_loads(furnace_capacity=1), engine).cost == 67
    result = solve(two_loads(items=[hub | {"weight": 21, "backlog_cost": None}, lid]), engine)
    assert result.status == "infeasible"
    assert result.reason == "item 'Hub', day 1: pieces are due, but one weighs more than the furnace holds"


def test_the_papers_sizes_are_proved_optimal():
    assert solve(generate(50, 10, seed=0), "cp", node_limit=2000).status == "optimal"
    assert solve(generate(100, 20, seed=0), "cp", node_limit=2000, threads=2).status == "optimal"


def test_a_binding_core_shop_and_a_long_horizon_leave_small_gaps():
    data = generate(30, 6, seed=1)
    tight = solve(data | {"core_capacity": data["core_capacity"] // 2}, node_limit=150)
    assert tight.bound > 1.5 * solve(data, node_limit=150).cost
    assert tight.gap < 0.02
    assert solve(generate(30, 10, days=12, loads_per_day=5, seed=1), node_limit=150).gap < 0.03


@pytest.mark.parametrize(("engine", "method", "nodes"), [("cp", None, 120), ("paper", "evolution", 8)])
def test_a_seed_and_a_node_limit_fix_the_plan(engine, method, nodes):
    data = generate(20, 5, seed=2) | {"core_shelf_days": 0}
    first, second = (solve(data, engine, method, node_limit=nodes, seed=5) for _ in range(2))
    assert first.plan == second.plan


@pytest.mark.parametrize("engine", ["auto", "paper", "mip"])
def test_a_warm_start_is_kept(engine):
    data = generate(6, 2, days=3, loads_per_day=2, seed=2)
    best = solve(data, node_limit=50)
    assert solve(data, engine, warm_start=best, time_limit=0.1).cost <= best.cost


def test_a_modeller_can_add_constraints():
    foundry = lotcp.read(two_loads())
    model = foundry.to_model()
    assert lotcp.solve(model, engine="mip", threads=1).cost == 10
    model.add(model.melts[0, 0] == 1, model.items[1].production <= 2)
    result = lotcp.solve(model, engine="mip", threads=1)
    assert result.cost == 7 + 3 * 8
    assert foundry.plan_from(result) == {"alloys": ["Grey", "Grey"], "castings": result.value(model.castings).tolist()}
