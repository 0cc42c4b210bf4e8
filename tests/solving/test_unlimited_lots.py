"""Lots that nothing limits: by the cost of a plan where they cost something, and else by branching on their setups."""

import numpy as np
import pytest

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.model import flatten
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.presolve.affordable import affordable_highs


def depots(seed, periods=4, holding_cost=2.0, max_production=None):
    """A demand reads stock, so there is no bill of materials to reason on; and what is shipped has no limit."""
    rng, model = np.random.default_rng(seed), lotcp.Model()
    shipped = model.reals((2, periods))
    model.add(shipped.sum(axis=0) >= rng.integers(1, 50, periods))
    fields = {"holding_cost": holding_cost, "integer": False, "max_production": max_production}
    a, b = (model.lot_sizing(own, setup_cost=rng.integers(20, 200, periods), **fields) for own in shipped)
    cooling = model.lot_sizing(a.production + b.production + 0.2 * a.inventory, setup_cost=90, **fields)
    return model, shipped, (a, b, cooling)


@pytest.mark.parametrize("seed", range(3))
def test_lots_that_can_grow_for_nothing_are_proved_all_the_same(seed):
    expected = lotcp.solve(depots(seed, max_production=1000)[0], engine="mip", threads=1)
    result = lotcp.solve(depots(seed)[0], engine="cp", threads=1, node_limit=500)
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected.cost))


def test_a_cost_bounds_what_is_dear_and_nothing_else():
    model, shipped, (a, b, _) = depots(0)
    model.add_cost(4 * shipped[0])
    flat, run = flatten(model), Run(Options(threads=1), float)
    highs = affordable_highs(flat, 600.0, run)
    assert flat.bill is None and np.isinf(highs[b.production.indices]).all()
    # The last lot is cheapest held, at 2 and 0.2 of cooling that is made for nothing.
    assert highs[a.production.indices[-1]] == pytest.approx(300, rel=1e-5)


@pytest.mark.parametrize(("miss", "ending"), [(3e-7, "optimal"), (1e-4, "infeasible")])
def test_an_infeasibility_within_the_noise_is_no_proof(miss, ending):
    builder = ProgramBuilder()
    parts = builder.columns(2, 1.0, high=1.0)
    builder.put(builder.rows(1, low=2 + miss), parts)
    assert LinearProgram(builder.build(), noise=np.full(2, 5e-7)).solve() == ending
    assert LinearProgram(builder.build()).solve() == "infeasible"
