"""The models with solvers of their own: every method that a result names can be switched off."""

import pytest

import lotcp
from lotcp.models.foundry.generate import generate as foundry

PROBLEMS = {
    "foundry": lambda: lotcp.read(foundry(12, 3, days=3, loads_per_day=4, seed=1) | {"core_capacity": 150}),
    "tiny foundry": lambda: lotcp.read(foundry(2, 2, days=2, loads_per_day=1, seed=0)),
    "parallel machines": lambda: lotcp.generate("parallel-3x2"),
    "delivery": lambda: lotcp.generate("delivery-12x2"),
    "delivery by product": lambda: lotcp.generate("delivery-12x1-per-product"),
}


def methods_in(result):
    return {name.split(": ")[0] for name in result.statistics if ": " in name}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_each_method_is_a_switch(kind):
    problem = PROBLEMS[kind]()
    whole = lotcp.solve(problem, threads=1, work_limit=0.1)
    assert {whole.plan_source, whole.bound_source} <= methods_in(whole) <= set(problem.switches)
    for name in methods_in(whole):
        result = lotcp.solve(problem, threads=1, work_limit=0.05, without=[name])
        assert name not in methods_in(result)
        assert result.bound is None or result.bound <= whole.cost * (1 + 1e-9)


def test_a_model_takes_the_switches_of_its_origin():
    model = PROBLEMS["foundry"]().to_model()
    assert "first pour" in methods_in(lotcp.solve(model, threads=1, work_limit=0.02))
    assert "first pour" not in methods_in(lotcp.solve(model, threads=1, work_limit=0.02, without=["first pour"]))
    with pytest.raises(lotcp.InputError, match="unknown filter or method"):
        lotcp.solve(PROBLEMS["delivery"](), without=["first pour"])
