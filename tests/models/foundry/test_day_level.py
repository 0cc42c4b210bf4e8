"""The day-level search against the same relaxation written as one MIP."""

import numpy as np
import pytest

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.models.foundry.generate import generate
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.programs import add_stock
from lotcp.models.foundry.solver.search import FoundryMethods
from lotcp.solving.backends.mip import solve_mip
from lotcp.solving.backends.program import ProgramBuilder


def day_level_optimum(plant, whole):
    builder, shape, per_day = ProgramBuilder(), (len(plant.setup), plant.days), plant.per_day
    may_carry = np.ones(shape)
    may_carry[:, 0] = np.arange(shape[0]) == plant.initial
    counts = builder.columns(shape, high=per_day, integer=True)
    melted = builder.columns(shape, plant.setup[:, None], high=1, integer=True)
    carried = builder.columns(shape, -plant.setup[:, None], high=may_carry, integer=True)
    castings = builder.columns(plant.hard.shape, integer=whole)

    def at_most(limit, *terms):
        rows = builder.rows(terms[0][0].shape, high=limit)
        for columns, coefficient in terms:
            builder.put(rows, columns, coefficient)
        return rows

    builder.put(builder.rows(plant.days, per_day, per_day), counts)
    builder.put(builder.rows(plant.days, high=1), carried)
    at_most(0, (melted, 1), (counts, -1))
    at_most(0, (counts, 1), (melted, -per_day))
    at_most(0, (carried, 1), (melted, -1))
    at_most(0, (carried[:, 1:], 1), (melted[:, :-1], -1))
    at_most(per_day, (carried[:, :-1], per_day), (carried[:, 1:], per_day), (counts[:, :-1], -1))
    furnace = at_most(0, (counts, -np.array([[family.fill] for family in plant.families])))
    builder.put(furnace[plant.alloy], castings, plant.weight[:, None])
    builder.put(add_stock(builder, plant), castings)
    return solve_mip(builder.build(), Run(Options(threads=1), float), gap=0).objective


def compare(seed, items, alloys, days, per_day, whole):
    """The search's bound, with no plan to stop it early, and the MIP's optimum."""
    data = generate(items, alloys, days=days, loads_per_day=per_day, seed=seed)
    for item in data["items"]:
        item["demand"] = [due // 5 for due in item["demand"]]
    data["furnace_capacity"] //= (5, 4, 3)[seed % 3]
    plant = MeltShop(lotcp.read(data | {"core_capacity": 1e9, "initial_alloy": "A2" if seed % 2 else None}))
    run = Run(Options(threads=1, without=frozenset([] if whole else ["knapsacks"])), judge=None)
    run.offer = lambda plan, source: False
    methods = FoundryMethods(plant, run)
    methods.pour_first()
    methods.price(8)
    methods.enumerate(8)
    return run.bound, day_level_optimum(plant, whole)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_optimum_with_continuous_castings(seed):
    bound, optimum = compare(seed, 10, 4, days=4, per_day=3, whole=False)
    assert bound == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_optimum_with_whole_castings(seed):
    bound, optimum = compare(seed, 6, 3, days=3, per_day=3, whole=True)
    assert bound == pytest.approx(optimum)
