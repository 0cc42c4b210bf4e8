import math

import numpy as np
import pytest

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.models.catalogue import parse
from lotcp.models.parallel_machines.generate import generate
from lotcp.models.parallel_machines.solver.crew_domains import full_domains
from lotcp.models.parallel_machines.solver.relaxation import GridRelaxation
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.models.parallel_machines.solver.workload import workload_of
from tests.models.parallel_machines.cases import optimum, plant, random_data


def assert_solved(cost, bound, expected):
    assert cost == pytest.approx(expected, rel=2e-6, abs=1e-6)
    assert expected - 1e-6 - 3e-6 * expected <= bound <= expected + 1e-6 or bound == expected == math.inf


def context_of(problem):
    return Context(problem, workload_of(problem), Run(Options(threads=1), lambda plan: problem.audit(plan).cost))


@pytest.mark.parametrize(("engine", "seeds"), [("auto", range(25)), ("cp", range(25, 50)), ("mip", range(50, 60))])
def test_engines_agree_with_a_model_with_binaries_per_machine(engine, seeds):
    for seed in seeds:
        data = random_data(seed, 4)
        expected, result = optimum(data), lotcp.solve(parse(data), engine=engine, threads=1)
        assert result.status == ("infeasible" if expected == math.inf else "optimal"), seed
        if result.plan:
            assert_solved(result.cost, result.bound, expected)


@pytest.mark.parametrize("may_use_mip", [False, True])
def test_the_tree_needs_no_help_to_find_and_prove_the_optimum(may_use_mip):
    mip_solves = 0
    for seed in range(100, 125):
        data, engine = random_data(seed, 4), "auto" if may_use_mip else "cp"
        result = lotcp.solve(parse(data), engine=engine, threads=1, without=["annealing", "flow model", "endgame"])
        if (expected := optimum(data)) < math.inf:
            assert_solved(result.cost, result.bound, expected)
        assert result.status == ("optimal" if expected < math.inf else "infeasible")
        mip_solves += result.statistics.get("mip solves", 0)
    assert bool(mip_solves) == may_use_mip


@pytest.mark.parametrize("steps", [1, 3, 50])
def test_any_prices_on_any_grid_give_a_bound_and_keep_the_optimum_in_the_domains(steps):
    random, checked = np.random.default_rng(steps), 0
    for seed in range(200, 220):
        problem = parse(random_data(seed, 4))
        best, context = lotcp.solve(problem, threads=1), context_of(problem)
        if best.plan is None:
            continue
        domains, periods = full_domains(context.shop), context.shop.demand.shape[1]
        assert domains.tighten()
        relaxation = GridRelaxation(context.shop, domains, steps, context.run)
        prices = np.concatenate([random.uniform(0, 5, periods), random.uniform(-3, 3, periods + 1)])
        bound, values, _ = relaxation.price(prices)
        assert bound <= best.cost + 1e-7
        relaxation.filter(prices, values, best.cost + 1e-6 - bound)
        assert domains.tighten()
        context.run.offer(best.plan, "test")
        crew = (context.best_setups() == np.arange(len(values))[:, None, None]).sum(axis=1)
        assert ((domains.crew[:, ::2, 0] <= crew) & (crew <= domains.crew[:, ::2, 1])).all()
        checked += 1
    assert checked >= 10


def test_a_plan_is_found_where_the_papers_heuristic_finds_none():
    data = generate(10, 3, seed=1)
    data["period_length"] = 80
    problem = parse(data)
    assert lotcp.solve(problem, engine="paper", node_limit=5000, threads=1).status == "unknown"
    assert lotcp.solve(problem, engine="cp", node_limit=600, threads=1).plan


def test_the_search_beats_the_papers_heuristic_and_repeats_itself():
    problem = parse(generate(10, 5))
    first, second = (lotcp.solve(problem, node_limit=150, threads=1, seed=3) for _ in range(2))
    assert first.plan == second.plan
    assert first.cost < 0.9 * lotcp.solve(problem, engine="paper", node_limit=10_000, threads=1).cost


def test_two_threads_prove_the_same_optimum_as_one():
    problem = parse(generate(4, 3, 15))
    one, two = (lotcp.solve(problem, threads=threads) for threads in (1, 2))
    assert (one.status, two.status, two.cost) == ("optimal", "optimal", pytest.approx(one.cost))


@pytest.mark.parametrize("engine", ["cp", "mip"])
def test_a_warm_start_is_kept_and_improved(engine):
    problem = parse(generate(3, 2, 10))
    start = lotcp.solve(problem, engine="paper", node_limit=20, threads=1)
    assert lotcp.solve(problem, engine=engine, warm_start=start, node_limit=0, threads=1).cost <= start.cost
    result = lotcp.solve(problem, engine=engine, warm_start=start, threads=1)
    assert result.cost == pytest.approx(optimum(problem.to_dict()))


@pytest.mark.parametrize(("options", "first"), [({"engine": "mip"}, 0), ({"without": ["origin"]}, 20)])
def test_the_lines_of_the_model_have_the_optimum_of_the_instance(options, first):
    for seed in range(first, first + 20):
        problem = parse(random_data(seed, 3))
        model = problem.to_model()
        own, result = lotcp.solve(problem, threads=1), lotcp.solve(model, threads=1, **options)
        assert result.status == own.status, seed
        if result.plan:
            assert result.cost == pytest.approx(own.cost, rel=3e-6, abs=1e-5), seed
            audit, flow = problem.audit(problem.plan_from(result)), result.value(model.flow)
            assert (audit.broken, audit.cost) == ([], pytest.approx(result.cost, abs=1e-5)), seed
            assert (flow.sum(axis=1) == result.value(model.set_up)).all() and flow.min() >= 0


def test_a_rule_may_name_a_machine():
    problem = plant([[0, 80], [0, 100]], [50, 50], machines=2, initial_setups=["A", "B"])
    model = problem.to_model()
    model.add(model.lots[1, 1] <= 40)
    result = lotcp.solve(model, threads=1)
    assert result.cost == pytest.approx(lotcp.solve(model, engine="mip").cost)
    assert result.cost > 0 and result.value(model.lines[1].starts_in)[:, 0].tolist() == [0, 1]


@pytest.mark.parametrize("most_changeovers", [0, 100])
def test_a_modeller_can_add_constraints(most_changeovers, monkeypatch):
    monkeypatch.setattr("lotcp.models.parallel_machines.problem.MOST_CHANGEOVERS", most_changeovers)
    problem = plant([[0, 0, 80], [0, 0, 100]], [50, 50])
    model = problem.to_model()
    assert lotcp.solve(model, engine="mip").cost == pytest.approx(120)
    model.add(model.set_up[1, 0] == 1, model.changeovers.sum() <= 1)
    result = lotcp.solve(model, engine="mip")
    plan = problem.plan_from(result)
    assert plan["machines"][0][0][0][0] == "B"
    assert (problem.audit(plan).broken, problem.audit(plan).cost) == ([], pytest.approx(result.cost))
    assert result.cost == pytest.approx(160)
