import pytest

import lotcp
from experiments.root_bounds import BOUNDS
from lotcp.racing.peers import FORMS, solve_by_peer
from lotcp.racing.solvers import PEERS, Limits, Solver

LIMITS = Limits(seconds=60, gap=1e-6, nodes=None, threads=1)


def small(family, periods=None, **changes):
    data = lotcp.generate(family, 1).to_dict() | changes
    for item in data.get("items", ()) if periods else ():
        item["demand"] = item["demand"][-periods:]
    return lotcp.read(data)


PROBLEMS = {
    "single-item": lambda: small("single-6x100-capacitated"),
    "capacitated": lambda: small("clsp-3x4", capacity=[700, 450, 450, 450]),
    "joint-replenishment": lambda: small("jrp-3x5"),
    "warehouse-retailers": lambda: small("owmr-3x5"),
    "plant": lambda: small("works-3x4"),
    "foundry": lambda: small("foundry-2x2", periods=1, loads_per_day=3),
    "parallel-machines": lambda: small("parallel-2x2", periods=3, period_length=300),
    "delivery": lambda: small("delivery-7x2"),
}


@pytest.mark.parametrize("model", sorted(FORMS.keys() - {"variant", "model"}))
def test_every_peer_and_formulation_reaches_the_same_checked_optimum(model):
    problem = PROBLEMS[model]()
    optimum = solve_by_peer(Solver("HiGHS"), problem, LIMITS).bound
    solvers = [Solver(name, form) for name in PEERS for form in FORMS[model] if Solver(name).is_installed]
    for solver in solvers:
        answer = solve_by_peer(solver, problem, LIMITS)
        check = lotcp.check(problem, answer.plan)
        assert check.feasible, solver
        assert check.cost == pytest.approx(optimum, rel=2e-6), solver
        # On a grid that may lose the optimum, CP-SAT claims no bound.
        if answer.bound is not None or solver.name != "CP-SAT":
            assert answer.bound == pytest.approx(optimum, rel=2e-6), solver


@pytest.mark.parametrize("name", ["HiGHS", "SCIP", "CP-SAT"])
def test_a_peer_reports_its_progress(name):
    answer = solve_by_peer(Solver(name), small("single-10x100-capacitated"), LIMITS)
    costs = [cost for _, cost, _ in answer.history if cost is not None]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(answer.bound, rel=2e-6)


@pytest.mark.parametrize("solver", [Solver("HiGHS"), Solver("SCIP"), Solver("HiGHS", "aggregated")], ids=str)
def test_a_peer_reports_that_there_is_no_plan(solver):
    answer = solve_by_peer(solver, small("clsp-3x4", capacity=10), LIMITS)
    assert (answer.plan, answer.bound) == (None, float("inf"))


def test_the_root_bounds_rank_as_in_the_paper():
    bounds = {name: bound(lotcp.generate("C1")) for name, bound in BOUNDS.items()}
    assert bounds["separate"] < bounds["flow-and-setups"] < bounds["spread-flow"] == pytest.approx(bounds["lp"])
