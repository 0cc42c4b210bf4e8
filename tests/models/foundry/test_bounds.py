"""The day-level bound and its parts, against enumeration and against HiGHS."""

import itertools
import math

import numpy as np
import pytest

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.models.foundry.generate import generate
from lotcp.models.foundry.solver.curves import by_weight
from lotcp.models.foundry.solver.day_level.patterns import AlloyPricer, Prices
from lotcp.models.foundry.solver.day_order import counts_of, melts_of
from lotcp.models.foundry.solver.flow import cheapest_flow, flow_cost, set_capacity
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.packing import pack
from lotcp.models.foundry.solver.programs import add_stock
from lotcp.models.foundry.solver.search import FoundryMethods
from lotcp.models.foundry.solver.whole_castings import WholeCastings
from lotcp.solving.backends.mip import solve_mip
from lotcp.solving.backends.program import ProgramBuilder
from tests.models.foundry.cases import brute_force, tiny

CASES = range(8)


def run_for(foundry):
    return Run(Options(threads=1), lambda plan: foundry.audit(plan).cost)


def one_alloy(seed):
    """A few items over four days, with opening stock and backlog, and prices for cores on some days."""
    rng, data = np.random.default_rng(seed), generate(3, 1, days=4, loads_per_day=2, seed=seed)
    for item in data["items"]:
        item["demand"] = [int(due) // 5 for due in item["demand"]]
        item["initial_inventory" if rng.random() < 0.5 else "initial_backlog"] = int(rng.integers(9))
        item["holding_cost"] = (item["holding_cost"] * rng.integers(3, size=4)).tolist()
    data |= {"furnace_capacity": data["furnace_capacity"] // 4, "initial_alloy": "A1" if seed % 2 else None}
    return MeltShop(lotcp.read(data)), rng.integers(3, size=4), rng.random(4) * rng.integers(2, size=4), rng


def pooled_optimum(plant, loads, core_price, whole):
    builder = ProgramBuilder()
    castings = builder.columns(plant.hard.shape, np.outer(plant.cores, core_price), integer=whole)
    builder.put(add_stock(builder, plant), castings)
    builder.put(builder.rows(plant.days, high=loads * plant.families[0].fill), castings, plant.weight[:, None])
    return solve_mip(builder.build(), Run(Options(threads=1), float), gap=0).objective - plant.fixed_cost


def test_bound_never_exceeds_the_optimum():
    """The search is given no plan, so that a bound above the optimum could not hide behind one."""
    met = 0
    for seed in range(100, 220):
        foundry, optimum = lotcp.read(tiny(seed)), brute_force(tiny(seed))
        plant, run = MeltShop(foundry), run_for(foundry)
        if plant.contradiction:
            assert math.isinf(optimum), seed
        elif math.isfinite(optimum):
            run.offer = lambda plan, source: False
            methods = FoundryMethods(plant, run)
            methods.pour_first()
            methods.price(1)
            methods.enumerate(1)
            assert run.bound <= optimum + 1e-6, seed
            met += run.bound >= optimum - 1e-4
    assert met >= 70


@pytest.mark.parametrize("seed", CASES)
def test_flow_stays_optimal_as_capacities_rise_and_fall(seed):
    plant, loads, core_price, rng = one_alloy(seed)
    family, curves = plant.families[0], by_weight(plant.priced_curves(core_price, slice(None)), plant.weight)
    capacity = loads * family.fill
    total, _ = cheapest_flow(curves, capacity, family.tiny)
    for day in rng.integers(4, size=5).tolist():
        loads[day] = rng.integers(3)
        set_capacity(curves, total, capacity, day, loads[day] * family.fill, family.tiny)
        assert flow_cost(curves, total) == pytest.approx(pooled_optimum(plant, loads, core_price, whole=False))


@pytest.mark.parametrize("seed", CASES)
def test_whole_castings_are_optimal(seed):
    plant, loads, core_price, _ = one_alloy(seed)
    whole = WholeCastings(plant, run_for(plant.foundry), 0, loads, core_price)
    whole.improve(10**7)
    curves = plant.priced_curves(core_price, slice(None))
    optimum = pytest.approx(pooled_optimum(plant, loads, core_price, whole=True))
    assert whole.solved
    assert (whole.bound, flow_cost(curves, whole.pieces.cumsum(axis=1, dtype=float))) == (optimum, optimum)
    assert (plant.weight @ whole.pieces <= loads * plant.capacity).all()


@pytest.mark.parametrize("seed", CASES)
def test_listed_patterns_stand_for_every_cheap_one(seed):
    plant, _, core_price, rng = one_alloy(seed)
    prices, family = Prices(60 * rng.random(4) * (seed % 3), np.full(4, 1000.0), core_price), plant.families[0]
    curves, costs = by_weight(plant.priced_curves(core_price, slice(None)), plant.weight), {}
    for loads in map(np.array, itertools.product(range(3), repeat=4)):
        stock = flow_cost(curves, cheapest_flow(curves, loads * family.fill, family.tiny)[0])
        costs[tuple(loads)] = stock + plant.setup[0] * np.count_nonzero(loads) + loads @ prices.load
    pricer, limit = AlloyPricer(plant, run_for(plant.foundry), 0, 8), sorted(costs.values())[15]
    assert pricer.set_prices(prices) <= min(costs.values()) + 1e-9
    patterns, complete = pricer.within(limit, 1000)
    assert complete
    for loads, cost in costs.items():
        covers = ((patterns.loads <= loads) & (patterns.reach >= loads)).all(axis=1)
        assert cost > limit or (covers & (patterns.priced(prices) <= cost + 1e-9)).any()


@pytest.mark.parametrize("seed", CASES)
def test_each_days_loads_are_put_in_the_cheapest_order(seed):
    data = generate(3, 3, days=3, loads_per_day=3, seed=seed) | {"initial_alloy": "A2" if seed % 2 else None}
    plant, melts = MeltShop(lotcp.read(data)), np.random.default_rng(seed).integers(3, size=9)
    orders = itertools.product(*(itertools.permutations(day) for day in melts.reshape(3, 3)))
    ordered = melts_of(plant, counts_of(plant, melts))
    assert (counts_of(plant, ordered) == counts_of(plant, melts)).all()
    assert plant.setup_cost(ordered) == min(plant.setup_cost(np.ravel(order)) for order in orders)


def test_packing_finds_perfect_loads_and_leaves_out_what_cannot_fit():
    units, pieces = np.array([7, 11, 13]), np.array([40, 38, 54])
    packed = pack(units, pieces, 280, 5)
    assert (packed.sum(axis=1) == pieces).all()
    assert (units @ packed == 280).all()
    assert pack(np.array([6]), np.array([3]), 10, 2).tolist() == [[1, 1]]
