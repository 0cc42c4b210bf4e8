"""The LP of a tree's nodes, on our own simplex method, where a branch that is only tried leaves no trace.

Rows with integers may be broken at a high price, so every node has duals. The bound is worked out from the true rows.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.scheduler import Steps
from lotcp.engine.simplex import dual, tableau
from lotcp.engine.simplex.factors import Matrix
from lotcp.engine.simplex.scaling import scales
from lotcp.engine.simplex.tableau import BASIC, EDGE, HIGH, LOW, OBJECTIVE, REDUCED, VALUE, VISITS, WIDTH, WORK, Lp
from lotcp.engine.sparse import compress
from lotcp.propagators.rows import row_of_entries, row_sums
from lotcp.solving.backends.program import Program
from lotcp.solving.backends.trust import dual_bound

AMPLE = 1000.0
"""A column without a limit gets this many times the largest side."""
PENALTY, PERTURBATION = 1e4, 1e-7
"""Both are relative to the costs. Those are lowered, which leaves the true reduced costs on the safe side."""
STEP_WORK = 5_000

Branch = tuple[int, float, float]
"""A column, and its new low and high."""


class Basis(NamedTuple):
    columns: np.ndarray
    edges: np.ndarray


class NodeLp:
    def __init__(self, program: Program, integers: Ints, rng: np.random.Generator) -> None:
        rows, self._columns = program.without_constants().rows, np.flatnonzero(program.low < program.high)
        self._fixed = np.where(program.low < program.high, 0.0, program.low)
        self._cost, self._offset = program.cost[self._columns], program.offset + float(program.cost @ self._fixed)
        row, column = row_of_entries(rows), self._columns.searchsorted(rows.variables)
        m, n = len(rows.low), len(self._columns)
        self._entries, self._sides = (row, column, rows.coefficients), np.array([rows.low, rows.high])
        self._row_scale, self._units = scales(row, column, np.abs(rows.coefficients), m, n)
        weights, sides = rows.coefficients * self._row_scale[row] * self._units[column], self._sides * self._row_scale
        ends = np.array([program.low, program.high])[:, self._columns] / self._units
        largest = max(np.abs(each[np.isfinite(each)]).max(initial=1.0) for each in (sides, ends))
        self._ample = AMPLE * largest
        reach = row_sums(rows, np.abs(weights * np.clip(ends, -self._ample, self._ample)[:, column]).max(axis=0))
        reach += largest

        cost = self._cost * self._units
        self._cost_unit = float(np.abs(cost).mean()) if cost.any() else 1.0
        cost /= self._cost_unit
        cost -= PERTURBATION * (np.abs(cost) + np.isfinite(ends[1])) * rng.uniform(1, 2, n)
        has_integer = row_sums(rows, np.isin(rows.variables, integers).astype(float)) > 0
        side, broken = np.nonzero(np.isfinite(sides) & has_integer)
        penalties = np.full(len(side), PENALTY * np.abs(cost).max(initial=1.0))
        cost = np.concatenate([cost, penalties, np.zeros(m)])
        at = np.concatenate([row, broken, np.arange(m)]), np.append(column, np.arange(n, len(cost)))
        weights = np.concatenate([weights, 1.0 - 2 * side, -np.ones(m)])
        by_column, by_row = compress(at[1], at[0], weights, len(cost)), compress(at[0], at[1], weights, m)
        self._lp = tableau.new_lp(Matrix(*by_column), Matrix(*by_row), cost)
        self._state, self._counted, self._first_logical = tableau.fields(self._lp), 0, len(cost) - m
        self._state[HIGH, n : self._first_logical] = 2 * reach[broken]
        self._state[LOW : HIGH + 1, self._first_logical :] = np.clip(sides, -4 * reach, 4 * reach)

    def solve(self, bounds: Floats, start: Basis | None) -> Steps:
        """Within these lows and highs, which are by column of the programme."""
        lp, state, self._bounds = self._lp, self._state, bounds[:, self._columns]
        state[LOW : HIGH + 1, : len(self._columns)] = np.clip(self._bounds / self._units, -self._ample, self._ample)
        if start:
            state[BASIC, : len(start.columns)], state[EDGE, start.columns] = start
        tableau.refactorise(lp)
        while dual.advance(lp, VISITS * STEP_WORK) == dual.UNFINISHED or tableau.is_worn(lp):
            if tableau.is_worn(lp):
                tableau.refactorise(lp)
            yield self.spent()

    @property
    def values(self) -> Floats:
        values = self._fixed.copy()
        values[self._columns] = self._state[VALUE, : len(self._columns)] * self._units
        return values

    def trial(self, branch: Branch, enough: float, pivots: int) -> tuple[float, Floats]:
        """About how far these bounds raise the cost, and the LP's state there. It may stop once that is enough."""
        lp, at, state = self._lp, int(self._columns.searchsorted(branch[0])), np.empty_like(self._lp.state)
        if tableau.is_worn(lp):
            tableau.refactorise(lp)
        ends = np.clip(branch[1:] / self._units[at], -self._ample, self._ample)
        _try_bounds(lp, at, ends[0], ends[1], lp.state[OBJECTIVE] + enough / self._cost_unit, pivots, state)
        return max(state[OBJECTIVE] - lp.state[OBJECTIVE], 0.0) * self._cost_unit, state.reshape(-1, WIDTH).T

    def bound(self, branch: Branch, state: Floats) -> float:
        """What the duals of that trial prove."""
        bounds, duals = self._bounds.copy(), state[REDUCED, self._first_logical :] * self._row_scale * self._cost_unit
        bounds[:, self._columns.searchsorted(branch[0])] = branch[1:]
        self._lp.counts[WORK] += 5 * len(self._entries[0]) + 100 * VISITS
        bound = dual_bound(self._cost, bounds, self._sides, self._entries, duals)[0] + self._offset
        return bound if math.isfinite(bound) else -math.inf

    def basis(self, state: Floats) -> Basis:
        columns: Ints = state[BASIC, : len(self._row_scale)].astype(np.int32)
        return Basis(columns, state[EDGE, columns].astype(np.float32))

    def spent(self) -> float:
        """The work since the last call."""
        before, self._counted = self._counted, self._lp.counts.item(WORK)
        return 200 + (self._counted - before) / VISITS


@bare_kernel
def _try_bounds(lp: Lp, column: int, low: float, high: float, cutoff: float, pivots: int, state: Floats) -> None:
    tableau.set_bounds(lp, column, low, high)
    # A cutoff within a pivot would leave duals that prove less than it.
    for _ in range(pivots):
        if lp.state[OBJECTIVE] > cutoff or dual.reoptimise(lp, math.inf, 1) != dual.UNFINISHED:
            break
    for at in range(len(state)):
        state[at] = lp.state[at]
    tableau.take_back(lp)
