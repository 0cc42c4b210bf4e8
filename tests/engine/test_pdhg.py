import numpy as np
import pytest

from lotcp.engine.pdhg import Pdhg
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.backends.trust import dual_bound


@pytest.mark.parametrize("seed", range(3))
def test_its_duals_prove_nearly_the_optimum(seed):
    rng, builder = np.random.default_rng(seed), ProgramBuilder()
    matrix, units = rng.integers(-3, 6, (12, 20)) * (rng.random((12, 20)) < 0.4), 10.0 ** rng.integers(0, 3, 20)
    activity = matrix @ (units * rng.random(20))
    columns = builder.columns(20, rng.normal(size=20) / units, high=2 * units)
    rows = builder.rows(
        12, np.where(np.arange(12) < 8, activity, -np.inf), np.where(np.arange(12) > 3, activity, np.inf)
    )
    builder.put(rows[:, None], columns, matrix)
    program = builder.build()
    exact = LinearProgram(program)
    assert exact.solve() == "optimal"

    bounds, sides = np.array([program.low, program.high]), np.array([program.row_low, program.row_high])
    entries = np.repeat(rows, np.diff(program.starts)), program.columns, program.coefficients
    lp, duals = Pdhg(program.cost, bounds, units), np.zeros(12)
    for _ in range(10):
        lp.set_rows(sides, entries, duals)
        lp.advance(2000)
        duals = lp.duals
    bound = dual_bound(program.cost, bounds, sides, entries, duals)[0]
    assert exact.objective - 0.01 * abs(exact.objective) <= bound <= exact.objective + 1e-9
