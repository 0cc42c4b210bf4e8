"""Limits, callbacks, warm starts, threads and Ctrl-C."""

import dataclasses
import signal
import time

import highspy
import numpy as np
import pytest

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.model import flatten
from lotcp.solving.backends import mip
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.further_cores import on_further_cores
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.strategy import slots
from lotcp.solving.task import Task
from tests.models.random_items import random_instance


@pytest.fixture(scope="module")
def hard():
    """Too tight to prove in the time of a test."""
    rng = np.random.default_rng(0)
    items = [
        {"name": f"P{i}", "demand": rng.integers(1, 180, 20), "setup_cost": 200, "holding_cost": 1, "setup_time": 40}
        for i in range(12)
    ]
    return lotcp.read({"model": "capacitated", "items": items, "capacity": [2200] + [1440] * 19})


@pytest.mark.parametrize("engine", ["auto", "cp", "paper"])
def test_one_thread_a_seed_and_a_node_limit_repeat_exactly(hard, engine):
    first, second = (lotcp.solve(hard, engine=engine, threads=1, seed=5, node_limit=600) for _ in range(2))
    assert first.statistics["nodes"] == 600
    assert (first.plan, first.bound, first.statistics) == (second.plan, second.bound, second.statistics)


def test_the_callback_hears_of_each_better_plan(hard):
    heard = []
    result = lotcp.solve(hard, threads=1, node_limit=600, on_plan=lambda plan, at: heard.append((at.cost, plan)))
    costs = [cost for cost, _ in heard]
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)
    assert heard[-1] == (result.cost, result.plan)


@pytest.mark.parametrize("engine", ["auto", "cp", "mip", "cpsat"])
def test_ctrl_c_returns_the_best_plan_so_far(engine, request):
    # A shell starts a background job with Ctrl-C ignored, and a solve leaves that as it is.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    pressed = []

    def press(*_):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    problem = lotcp.read(random_instance(3, 8, 10, rarity=0))
    result = lotcp.solve(problem, engine=engine, threads=1, on_plan=press)
    assert result.interrupted
    assert result.plan
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("engine", ["auto", "cp"])
def test_threads_agree_with_one_thread(engine):
    problem = lotcp.generate("clsp-8x10", 2)
    alone, together = (lotcp.solve(problem, engine=engine, threads=threads) for threads in (1, 3))
    assert (together.status, together.cost) == ("optimal", pytest.approx(alone.cost))


def test_an_error_in_a_callback_reaches_the_caller(hard):
    def fail(_plan, progress):
        if progress.source != "diving":
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        lotcp.solve(hard, threads=2, on_plan=fail)


@pytest.mark.parametrize("engine", ["auto", "cp", "paper", "mip", "cpsat"])
def test_a_warm_start_is_never_lost(hard, engine):
    earlier = lotcp.solve(hard, engine="cp", threads=1, node_limit=600)
    for problem in (hard, hard.to_model()):
        later = lotcp.solve(problem, engine=engine, threads=1, time_limit=0.2, warm_start=earlier)
        assert later.cost <= earlier.cost + 1e-6


def test_a_warm_start_that_no_longer_fits_keeps_its_setups():
    model = lotcp.Model()
    item = model.lot_sizing([4, 4, 4, 4], setup_cost=9, holding_cost=1)
    earlier = lotcp.solve(model, threads=1)
    model.add(item.inventory[1] >= 1)
    sources = []
    lotcp.solve(model, threads=1, warm_start=earlier, on_plan=lambda _, at: sources.append((at.source, at.cost)))
    assert sources[0] == ("warm start", 28)


def test_highs_gives_the_same_answer_in_a_worker_process(monkeypatch):
    builder, rng = ProgramBuilder(), np.random.default_rng(0)
    chosen = builder.columns(20, -rng.integers(50, 100, 20), high=1, integer=True)
    builder.put(builder.rows(3, high=200)[:, None], chosen, rng.integers(1, 50, (3, 20)))
    program = dataclasses.replace(builder.build(), offset=7.0)
    here = mip.solve_mip(program, Run(Options(), float))
    monkeypatch.setattr(mip, "IN_PROCESS_ENTRIES", 0)
    there = mip.solve_mip(program, Run(Options(), float))
    assert there.finished
    assert (there.objective, there.bound) == pytest.approx((here.objective, here.bound))


@pytest.mark.parametrize("engine", ["cp", "mip"])
def test_the_caller_can_use_highs_with_any_thread_count_afterwards(engine):
    highspy.Highs.resetGlobalScheduler(True)  # Other tests run HiGHS themselves.
    model = lotcp.Model()
    model.maximize(model.reals(high=3))
    lotcp.solve(model, engine=engine, threads=2)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.addVariable(lb=1, ub=2, obj=1)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("constant", [-5000, 5000])
def test_a_constant_in_the_objective_does_not_shift_the_cutoff_of_highs(constant):
    builder = ProgramBuilder()
    builder.offset = constant
    builder.put(builder.rows(1, low=7), builder.columns(3, [5, 4, 3], high=1, integer=True), [6, 5, 2])
    for cutoff, bound in ((7.5, 7), (6.5, 6.5)):
        outcome = mip.solve_mip(builder.build(), Run(Options(), float), cutoff=constant + cutoff)
        assert outcome.bound == pytest.approx(constant + bound)


def test_a_worker_process_sends_back_better_plans(hard):
    flat, run = flatten(hard.to_model()), Run(Options(threads=2, time_limit=300), lambda values: values.item(-1))
    run.on_plan = lambda *_: setattr(run, "halted", run.statistics["plans"] >= 2)
    capped, tight = presolve(flat, bool)
    with on_further_cores(Task(tight, capped, Incumbent(flat, run, run.offer)), slots):
        while not run.should_stop():
            time.sleep(0.01)
    assert run.statistics["plans from workers"] >= run.statistics["plans"] == 2
    assert run.bound > 0
