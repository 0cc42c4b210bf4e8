"""Two ways to solve the LP while cuts come and go: by HiGHS's simplex method, or roughly by a first-order one."""

import math
from collections.abc import Generator

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.pdhg import Pdhg
from lotcp.engine.run import Run
from lotcp.engine.simplex.factors import Matrix
from lotcp.engine.sparse import compress
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, row_sums
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import Program
from lotcp.solving.backends.trust import dual_bound

Solving = Generator[float, None, bool]
"""It yields its work, and returns whether it has a solution."""

PIVOTS_A_STEP = 1000
FIRST_SHARE = 0.2
"""Of the time limit. A first LP that the simplex method has not solved by then is given up."""
FIRST_STEPS, GROWTH, DIVE_STEPS = 120, 1.08, 240
"""Of the first-order method: in the first round, the factor on that for each, and in a stage of a dive."""
MOST_SWEEPS, FAR = 120, 100.0
"""Duals are mended for a column whose limit is this many typical quantities away."""
ENTRIES, STEP_WORK = 800, 20_000
"""That it passes over in a microsecond."""


class Simplex:
    def __init__(self, program: Program, run: Run) -> None:
        self._lp, self._run, self._own_rows = LinearProgram(program), run, len(program.row_low)
        self._entries, self._is_first, self._highs = len(program.columns), True, program.high

    def solve(self, cuts: Rows) -> Solving:
        lp, run = self._lp, self._run
        # To pause the first solve would lose its presolve.
        seconds = FIRST_SHARE * run.options.horizon if self._is_first and not run.options.must_repeat else math.inf
        most, ending = 2**31 - 1 if self._is_first else PIVOTS_A_STEP, "unknown"
        self._is_first, pivots = False, most
        while ending == "unknown" and pivots >= most:
            before, ending = lp.iterations, lp.solve(run, seconds, most, must_refute=False)
            pivots = lp.iterations - before
            yield pivots * (20 + lp.shape[0] / 60) + self._entries
        if ending == "optimal":
            self.values, self.is_binding, self.bound = lp.values, lp.duals[self._own_rows :] != 0, lp.bound()[0]
            self.is_needed = row_sums(cuts, cuts.coefficients * self.values[cuts.variables]) <= cuts.low + 1e-4
            self.estimate = self.bound
        return ending == "optimal"

    def exchange(self, is_kept: Bools, found: Rows) -> None:
        self._lp.delete_rows(self._own_rows + np.flatnonzero(~is_kept))
        self._lp.add_rows(found.low, found.high, *found[:3])

    def raise_lows(self, columns: Ints, lows: Floats) -> None:
        self._lp.set_bounds(columns, lows, self._highs[columns])


class FirstOrder:
    def __init__(self, program: Program, typical: Floats) -> None:
        self._rows = program.without_constants().rows
        bounds = np.array([program.low, program.high])
        self._is_open, self._steps = bounds[0] < bounds[1], float(FIRST_STEPS)
        self._fixed = np.where(self._is_open, 0.0, bounds[0])
        self._cost, self._offset = program.cost[self._is_open], program.offset + float(program.cost @ self._fixed)
        self._bounds, self._duals = bounds[:, self._is_open], np.zeros(len(self._rows.low))
        self._far = FAR * typical[self._is_open]
        self._lp = Pdhg(self._cost, self._bounds, np.minimum(typical, bounds[1] - bounds[0])[self._is_open])

    def solve(self, cuts: Rows) -> Solving:
        rows, lp = join_rows([self._rows, cuts]), self._lp
        sides = np.array([rows.low, rows.high]) - row_sums(rows, rows.coefficients * self._fixed[rows.variables])
        at = self._is_open[rows.variables]
        entries = row_of_entries(rows)[at], (self._is_open.cumsum() - 1)[rows.variables[at]], rows.coefficients[at]
        lp.set_rows(sides, entries, self._duals)
        pieces = math.ceil(self._steps * lp.size / ENTRIES / STEP_WORK)
        for _ in range(pieces):
            yield lp.advance(int(self._steps / pieces) + 1) * lp.size / ENTRIES
        self._steps, self._duals, self.values = self._steps * GROWTH, lp.duals, self._fixed.copy()
        self.values[self._is_open] = np.clip(lp.values, *self._bounds)
        self.bound = dual_bound(self._cost, self._bounds, sides, entries, self._mended(entries))[0] + self._offset
        self.estimate = float(self._cost @ lp.values) + self._offset
        self.is_binding = self.is_needed = lp.duals[len(self._rows.low) :] > 0
        yield lp.size / 5
        return bool(np.isfinite(self.values).all() and np.isfinite(lp.duals).all())

    def exchange(self, is_kept: Bools, found: Rows) -> None:
        own, of_cuts = np.split(self._duals, [len(self._rows.low)])
        self._duals = np.concatenate([own, of_cuts[is_kept], np.zeros(len(found.low))])

    def raise_lows(self, columns: Ints, lows: Floats) -> None:
        """The next solve is a short one."""
        self._bounds[0, (self._is_open.cumsum() - 1)[columns]], self._steps = lows, DIVE_STEPS

    def _mended(self, entries: tuple[Ints, Ints, Floats]) -> Floats:
        (rows, columns, values), duals = entries, self._duals.copy()
        for way, ends in zip((-1.0, 1.0), self._bounds, strict=True):
            at = (way * (ends - self._lp.values) > self._far)[columns]
            _mend_duals(Matrix(*compress(columns[at], rows[at], way * values[at], len(ends))), way * self._cost, duals)
        return duals


@bare_kernel
def _mend_duals(columns: Matrix, cost: Floats, duals: Floats) -> None:
    """A column with a far limit, or none, spoils the bound if it pays. So the duals that make it pay are shrunk."""
    for sweep in range(MOST_SWEEPS):
        is_mended = True
        for column in range(len(cost)):
            payment = reduced = 0.0
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                term = columns.values[entry] * duals[columns.indices[entry]]
                payment, reduced = payment + max(term, 0.0), reduced - term
            if cost[column] + reduced < 0 < payment:
                is_mended, share = False, max(1 + (cost[column] + reduced) / payment - 1e-12 * 1.3**sweep, 0.0)
                for entry in range(columns.starts[column], columns.starts[column + 1]):
                    if columns.values[entry] * duals[columns.indices[entry]] > 0:
                        duals[columns.indices[entry]] *= share
        if is_mended:
            return
