"""The heuristics' dual simplex method, against HiGHS."""

import math

import numpy as np
import pytest

from lotcp.engine.jit import bare_kernel
from lotcp.engine.simplex import dual, tableau
from lotcp.engine.simplex.factors import UPDATES
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.primal.local_search.decisions.layout import matrix_of


def drawn(seed, m=25, n=60):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.12)
    middle = matrix @ rng.uniform(2, 8, n)
    bounds = np.array([np.append(np.zeros(n), middle - rng.choice([0, 9], m)), np.append(np.full(n, 10.0), middle)])
    return rng, matrix, rng.normal(size=n), bounds


def by_highs(matrix, cost, bounds):
    builder, (rows, columns) = ProgramBuilder(), np.nonzero(matrix)
    builder.columns(len(cost), cost, *bounds[:, : len(cost)])
    builder.put(builder.rows(len(matrix), *bounds[:, len(cost) :])[rows], columns, matrix[rows, columns])
    lp = LinearProgram(builder.build())
    return lp.objective if lp.solve(must_refute=False) == "optimal" else math.inf


def solved(matrix, cost, bounds):
    whole = np.hstack([matrix, -np.eye(len(matrix))])
    rows, columns = np.nonzero(whole)
    by_column, by_row = (
        matrix_of(*pair, whole[rows, columns], count)
        for pair, count in (((columns, rows), whole.shape[1]), ((rows, columns), len(whole)))
    )
    lp = tableau.new_lp(by_column, by_row, np.append(cost, np.zeros(len(matrix))))
    tableau.fields(lp)[[tableau.LOW, tableau.HIGH]] = bounds
    tableau.refactorise(lp)
    while dual.advance(lp, 10**6) == dual.UNFINISHED:
        tableau.refactorise(lp)
    return lp


@bare_kernel
def trial(lp, column, value, cutoff, is_kept):
    tableau.set_bounds(lp, column, value, value)
    objective = lp.state[tableau.OBJECTIVE] if dual.reoptimise(lp, cutoff, 300) == dual.SOLVED else math.inf
    if is_kept and objective < math.inf:
        tableau.keep(lp)
    else:
        tableau.take_back(lp)
    return objective


@pytest.mark.parametrize("seed", range(8))
def test_trials_agree_with_highs_whether_they_are_kept_or_taken_back(seed):
    rng, matrix, cost, bounds = drawn(seed)
    lp = solved(matrix, cost, bounds)
    assert lp.state[tableau.OBJECTIVE] == pytest.approx(by_highs(matrix, cost, bounds))
    for turn in range(25):
        changed, column, before = bounds.copy(), int(rng.integers(len(cost))), lp.state.copy()
        changed[:, column] = value = rng.uniform(2, 8)
        optimum, cutoff, is_kept = by_highs(matrix, cost, changed), lp.state[tableau.OBJECTIVE] + 3, turn % 3 == 0
        found = trial(lp, column, value, cutoff, is_kept)
        assert found == pytest.approx(optimum if optimum <= cutoff else math.inf)
        if is_kept and found < math.inf:
            bounds = changed
        else:
            assert np.array_equal(lp.state, before)
        if turn == 12:
            tableau.refactorise(lp)
            assert dual.advance(lp, 10**6) == dual.SOLVED


def test_updates_that_are_kept_build_on_many_that_were_dropped():
    rng, matrix, cost, bounds = drawn(3, m=60, n=150)
    lp = solved(matrix, cost, bounds)
    tableau.refactorise(lp)
    columns, values = rng.integers(len(cost), size=60), rng.uniform(2, 8, 60)
    first = [trial(lp, column, value, math.inf, False) for column, value in zip(columns, values, strict=True)]
    for column, value in zip(columns[:12], values[:12], strict=True):
        if trial(lp, column, value, math.inf, True) < math.inf:
            bounds[:, column] = value
    assert np.isfinite(first).sum() > 30 and lp.factors.counts[UPDATES] > 30
    assert lp.state[tableau.OBJECTIVE] == pytest.approx(by_highs(matrix, cost, bounds))


def test_a_basis_with_dependent_columns_is_mended():
    _, matrix, cost, bounds = drawn(0)
    matrix[:, 1], cost[1] = matrix[:, 0], cost[0]
    bounds[:, len(cost) :] += [[-50], [50]]
    lp = solved(matrix, cost, bounds)
    tableau.fields(lp)[tableau.BASIC, : len(matrix)] = np.arange(len(matrix))
    tableau.refactorise(lp)
    assert dual.advance(lp, 10**7) == dual.SOLVED
    assert lp.state[tableau.OBJECTIVE] == pytest.approx(by_highs(matrix, cost, bounds))
