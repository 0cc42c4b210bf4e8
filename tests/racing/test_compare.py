import contextlib
import math
import pickle

import highspy
import numpy as np
import pyscipopt
import pytest

import lotcp
from lotcp.batch.worker import Failure
from lotcp.racing import measure, metrics, running
from lotcp.racing.comparison import Contest
from lotcp.racing.records import Record
from lotcp.racing.shipping import digest_of

SHAPE = (2, 4)


@pytest.fixture
def runs(monkeypatch):
    """Runs trials in this process, once each, and lists them."""
    made = []

    def outcome(job):
        made.append(str(job.arguments[0].solver))
        try:
            return job.function(*pickle.loads(pickle.dumps(job.arguments)))
        except Exception as error:
            return Failure.of(error)

    monkeypatch.setattr(running, "running", lambda jobs, *_: contextlib.nullcontext((k, outcome(j)) for k, j in jobs))
    monkeypatch.setattr(measure, "BRIEF_SECONDS", 0)
    return made


def demand(seed):
    return np.random.default_rng(seed).integers(2, 9, SHAPE)


def build(seed):
    model = lotcp.Model()
    items = model.lot_sizing_table(demand(seed), setup_cost=20, holding_cost=1, initial_inventory=8)
    model.add(items.setup.sum(axis=0) <= 1)
    return model


def profit(seed):
    model = build(seed)
    model.maximize(500 - model.objective - np.maximum(model.items[0].production, 9).sum())
    return model


def by_highs(seed, setup_cost=20, room=1, floor=0):
    mip = highspy.Highs()
    lots, setups = mip.addVariables(*SHAPE), mip.addBinaries(*SHAPE)
    stock = 8 + lots.cumsum(axis=1) - demand(seed).cumsum(axis=1)
    mip.addConstrs([*(stock >= floor).flat, *(lots <= 40 * setups).flat, *(setups.sum(axis=0) <= room)])
    mip.setObjective(setup_cost * setups.sum() + stock.sum())
    return mip, lots


def by_scip(seed):
    mip, due = pyscipopt.Model(), demand(seed).cumsum(axis=1)
    lots = {cell: mip.addVar() for cell in np.ndindex(SHAPE)}
    setups = {cell: mip.addVar(vtype="B") for cell in lots}
    stock = {(i, t): 8 + sum(lots[i, s] for s in range(t + 1)) - due[i, t] for i, t in lots}
    for i, t in lots:
        mip.addConss([stock[i, t] >= 0, lots[i, t] <= 40 * setups[i, t], setups[0, t] + setups[1, t] <= 1])
    mip.setObjective(-20 * sum(setups.values()) - sum(stock.values()), "maximize")
    return mip, lots


def by_gurobi(seed):
    import gurobipy

    mip = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    lots, setups, due = mip.addVars(*SHAPE), mip.addVars(*SHAPE, vtype="B"), demand(seed).cumsum(axis=1)
    stock = {(i, t): 8 + lots.sum(i, list(range(t + 1))) - due[i, t] for i, t in lots}
    for i, t in lots:
        for constraint in (stock[i, t] >= 0, lots[i, t] <= 40 * setups[i, t], setups.sum("*", t) <= 1):
            mip.addConstr(constraint)
    mip.setObjective(20 * setups.sum() + sum(stock.values()))
    return mip, lots


def by_own_method(seed, limits):
    result = lotcp.solve(build(seed), **limits.options)
    return {"plan": result.plan["production"], "cost": result.cost, "bound": result.bound}


@pytest.mark.parametrize("own", [by_highs, by_scip, by_gurobi, by_own_method, build])
def test_an_own_solver_proves_the_same_optimum(own, runs):
    if own is by_gurobi:
        pytest.importorskip("gurobipy")
    race = lotcp.compare(build, seeds=[1], solvers=["auto", own])
    frame = race.frame()
    assert (race.faults, list(frame.status), list(frame.solver)) == ([], ["optimal"] * 2, ["auto", own.__name__])
    assert frame.cost[1] == pytest.approx(frame.cost[0])


@pytest.mark.parametrize("builder", [build, profit, lambda seed: lotcp.generate("jrp-2x3", seed)])
def test_engines_and_peers_agree(builder, runs):
    solvers = ["auto", "cp -dynamic_programme", {"engine": "mip"}, "highs", "SCIP", "cp-sat"]
    race = lotcp.compare(builder, seeds=[3], solvers=solvers)
    assert race.faults == []
    assert list(race.frame().cost) == pytest.approx([lotcp.solve(builder(3), threads=1).cost] * len(solvers))
    assert race.frame().bound[3] == pytest.approx(race.frame().cost[3])


@pytest.mark.parametrize(
    ("mistake", "fault"),
    [
        (lambda seed: by_highs(seed, setup_cost=19), "claims that its plan costs"),
        (lambda seed: by_highs(seed, setup_cost=21), "claims the bound"),
        (lambda seed: by_highs(seed, floor=-1), "rejected: "),
        (lambda seed: by_highs(seed, room=0), "says infeasible"),
        (lambda seed: 1 / 0, "failed: ZeroDivisionError"),
        (lambda seed: None, "must return"),
    ],
)
def test_a_mistake_in_a_formulation_shows(mistake, fault, runs, capsys):
    race = lotcp.compare(build, seeds=[1], solvers={"auto": "auto", "mine": mistake})
    [found] = race.faults
    assert found.startswith("mine on seed 1") and fault in found and found in capsys.readouterr().err
    assert race.summary().loc["mine", ["solved", "faults"]].tolist() == [0, 1]


def test_a_race_resumes_all_but_what_has_changed(runs, tmp_path):
    def race(builder, cost):
        runs.clear()
        lotcp.compare(builder, seeds=[1], solvers={"a": "auto", "b": lambda seed: by_highs(seed, cost)}, out=tmp_path)
        return list(runs)

    assert [race(build, 20), race(build, 20), race(build, 21), race(profit, 21)] == [["a", "b"], [], ["b"], ["a", "b"]]


def test_a_digest_follows_the_code_of_a_propagator():
    def digest(limit):
        names = {"__name__": "__main__", "lotcp": lotcp}
        exec(f"class Rule(lotcp.Propagator):\n def propagate(self, domains): return {limit}", names)
        return digest_of(names["Rule"](build(1).items[0].setup))

    assert digest(2) == digest(2) != digest(3)


def test_files_are_raced_in_worker_processes_and_reported(tmp_path):
    for seed in (1, 2):
        lotcp.save_instance(lotcp.generate("jrp-2x3", seed), tmp_path / f"{seed}.json")
    race = lotcp.compare(tmp_path, solvers={"R&D_100%": "highs", "$\\bad$": lambda problem: {"plan": None}})
    assert race.summary().solved.tolist() == [2, 0]
    assert race.frame().primal_integral.tolist()[1::2] == [10, 10]
    assert r"R\&D\_100\% & 2 & 2 & 2 & 0 &" in race.to_latex(tmp_path / "a.tex") == (tmp_path / "a.tex").read_text()
    assert len(race.plot_profiles(tmp_path / "a.pdf").axes) == 3
    assert len(race.plot_convergence(tmp_path / "a.png").axes) == 2


def test_integrals_and_means():
    history = [(1, 200, None), (3, 125, 50), (4, 100, 80), (12, 100, 100)]
    record = Record("", 0, "", 10, 0, None, 1, "feasible", history=history)
    contest = Contest(None, None, {}, best_cost=100)
    assert metrics.primal_integral(record, contest) == pytest.approx(1 + 2 * 0.5 + 0.2)
    assert metrics.dual_integral(record, contest) == pytest.approx(3 + 0.5 + 6 * 0.2)
    assert metrics.shifted_geometric_mean([0, 8], 1) == pytest.approx(2)


def with_propagator(seed):
    model = build(seed)
    model.add(lotcp.Propagator(model.items[0].setup))
    return model


@pytest.mark.parametrize(
    ("builder", "options", "message"),
    [
        (build, {"solvers": ["higs"]}, "did you mean 'highs'"),
        (build, {"solvers": ["auto", "cp -couplin"]}, "coupling"),
        (build, {"solvers": ["auto", "auto"]}, "distinct names"),
        (build, {"solvers": ["highs:shares"]}, "no formulation"),
        (build, {"seeds": 5}, r"range\(5\)"),
        (build, {"time_limit": math.inf}, "finite time limit"),
        (demand, {}, "must return a Model"),
        (with_propagator, {}, "cannot be given the propagator"),
        ("nowhere.json", {}, "no such file"),
    ],
)
def test_a_bad_request_is_refused_before_any_run(builder, options, message, runs):
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.compare(builder, **options)
    assert not runs
