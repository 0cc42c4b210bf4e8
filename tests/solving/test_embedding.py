"""lotcp inside a program that uses HiGHS itself. Each case runs in a process of its own, as a fault may be a crash."""

import os
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest

import lotcp

DEMAND = [[3, 0, 4, 2], [1, 4, 0, 3]]
CAPACITY, SETUP_COST, OPTIMUM = 6, 10, 49
KNAPSACK_OPTIMUM = 446


def users_highs(threads):
    """A knapsack that presolve cannot finish, so HiGHS searches and calls back."""
    highs, random = highspy.Highs(), np.random.default_rng(0)
    highs.silent()
    highs.setOptionValue("threads", threads)
    taken = highs.addBinaries(20)
    for weights in random.integers(10, 60, (3, 20)):
        highs.addConstr((taken * weights).sum() <= 300)
    highs.setObjective((taken * random.integers(10, 60, 20)).sum(), highspy.ObjSense.kMaximize)
    return highs


def run_to_the_optimum(highs):
    assert highs.run() == highspy.HighsStatus.kOk
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(KNAPSACK_OPTIMUM)


def solve_directly(engine):
    model = lotcp.Model()
    first, second = (model.lot_sizing(row, setup_cost=SETUP_COST, holding_cost=1) for row in DEMAND)
    model.add(first.production + second.production <= CAPACITY)
    result = lotcp.solve(model, engine=engine, threads=1)
    assert engine != "mip" or result.statistics["mip solves"]
    return result.cost


def solve_through_cpmpy(engine):
    import cpmpy as cp

    from lotcp.cpmpy import CPM_lotcp, LotSizing

    made, held = (cp.intvar(0, 20, shape=(2, 4)) for _ in range(2))
    setups, costs = cp.boolvar(shape=(2, 4)), cp.intvar(0, 1000, shape=2)
    model = cp.Model(made[0] + made[1] <= CAPACITY, minimize=cp.sum(costs))
    for i, row in enumerate(DEMAND):
        model += LotSizing(made[i], held[i], setups[i], costs[i], demand=row, setup_cost=SETUP_COST, holding_cost=1)
    solver = CPM_lotcp(model)
    assert solver.solve(engine=engine, threads=1)
    return solver.objective_value()


def inside_a_callback(engine):
    highs, costs = users_highs(threads=2), []
    highs.cbMipImprovingSolution.subscribe(lambda _: costs.append(solve_directly(engine)))
    run_to_the_optimum(highs)
    assert costs and costs == pytest.approx([OPTIMUM] * len(costs))


def around_cpmpy(engine):
    # The second round also finds the user's own scheduler in place.
    for _ in range(2):
        assert solve_through_cpmpy(engine) == OPTIMUM
        run_to_the_optimum(users_highs(threads=3))


def run_alone(case, engine):
    code = f"from tests.solving.test_embedding import {case.__name__} as case; case({engine!r}); print('finished')"
    command = [sys.executable, "-X", "faulthandler", "-W", "error::RuntimeWarning", "-c", code]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.endswith("finished\n"), done.stderr


@pytest.mark.parametrize("engine", ["mip", "auto"])
def test_a_solve_works_inside_a_callback_of_the_users_highs(engine):
    run_alone(inside_a_callback, engine)


@pytest.mark.parametrize("engine", ["mip", "auto"])
def test_after_a_solve_through_cpmpy_the_users_highs_may_have_other_threads(engine):
    run_alone(around_cpmpy, engine)
