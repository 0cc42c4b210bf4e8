"""The tree on the LP with cuts, and the merging of setups before it, against the MIP."""

import numpy as np
import pytest

import lotcp
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.bounds.cuts.followers import without_followers
from tests.campaign.routes import only

ALONE = only("cutting planes", "strong branching", "first plan", "lot for lot", work_limit=2)


def family_setup_times(seed, scale=1.0):
    """Two levels whose families fill a machine, so that the cuts leave a wide gap. Trucks are general integers."""
    rng, model = np.random.default_rng(seed), lotcp.Model()
    demand, fields = rng.integers(5, 40, (3, 5)), {"integer": False, "max_production": 200}
    ends = model.lot_sizing_table(demand, holding_cost=2 * scale, backlog_cost=20 * scale, **fields)
    parts = model.lot_sizing_table(ends.production, names=list("abc"), holding_cost=scale, **fields)
    used = [np.any(ends.setup[:2], axis=0), ends.setup[2], np.any(parts.setup[1:], axis=0)]
    model.add(ends.production.sum(axis=0) + parts.production.sum(axis=0) + 70 * sum(used) <= 290)
    trucks = model.integers(5, high=9)
    model.add(ends.production.sum(axis=0) <= 60 * trucks)
    model.add_cost(30 * scale * trucks)
    return model


@pytest.mark.parametrize(("seed", "scale"), [(seed, (1.0, 1e-4, 1e5)[seed % 3]) for seed in range(9)])
def test_the_tree_closes_what_the_cuts_leave_and_never_passes_the_optimum(seed, scale):
    optimum = lotcp.solve(family_setup_times(seed, scale), engine="mip", threads=1).cost
    root = lotcp.solve(family_setup_times(seed, scale), threads=1, **only("cutting planes", "lot for lot")).bound
    result = lotcp.solve(family_setup_times(seed, scale), threads=1, **ALONE)
    assert root < 0.95 * optimum
    assert result.bound_source == "strong branching"
    assert 0.989 * optimum <= result.bound <= optimum * (1 + 1e-6)
    assert result.cost == pytest.approx(optimum, rel=0.011)


@pytest.mark.parametrize("seed", range(40))
def test_merging_followers_keeps_the_optimum(seed):
    rng, builder = np.random.default_rng(seed), ProgramBuilder()
    flags = builder.columns(9, rng.integers(1, 9, 9) * (rng.random(9) < 0.4), high=1, integer=True)
    lots = builder.columns(9, -rng.random(9), high=10)
    links = builder.rows(9, high=0)
    builder.put(links, [lots, flags], [[1], [-10]])
    for follower, leader in (rng.choice(9, 2, replace=False) for _ in range(7)):
        sign = rng.choice([-2, 1])
        builder.put(builder.rows(1, *sorted([0, -sign * np.inf])), [follower, leader], [sign, -sign])
    builder.put(builder.rows(1, high=2), rng.choice(9, 3, replace=False))
    program = builder.build()
    merged, leader = without_followers(program)
    before, after = LinearProgram(program), LinearProgram(merged)
    assert before.solve() == after.solve() == "optimal"
    assert after.objective == pytest.approx(before.objective)
    before.set_bounds(np.arange(18), after.values[leader], after.values[leader])
    assert before.solve() == "optimal"
