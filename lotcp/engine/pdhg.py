"""A first-order method for large LPs: rough answers soon, from any start. Only `dual_bound` makes a proof of them.

It is the primal-dual hybrid gradient method, with the reflections and restarts of Lu and Yang, "Restarted Halpern PDHG
for linear programming". The steps are those of Pock and Chambolle, "Diagonal preconditioning for first order
primal-dual algorithms in convex optimization", but each value and dual is scaled by its present size. So the many that
are zero do not hold back the rest, which on our models saves nine steps in ten.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel

SUFFICIENT, NECESSARY, LONGEST = 0.2, 0.8, 0.36
"""It restarts when the residual falls to the first share, or rises below the second, or after the third of steps."""
BATCH = 40
LEAST_REACH, LEAST_PRICE, WIDEST = 0.02, 0.02, 100.0
"""A value counts as at least this share of its range, a dual as this share of a typical cost, and a range as at most
so many units. The bound loses a reduced cost's error times the range, so wide columns must be quick to answer one."""
LOW, HIGH, COST, STEP, NOW, ANCHOR, NEXT = range(7)


class _Side(NamedTuple):
    """The columns or the rows, with their entries. Those of a length are together, which the processor foresees."""

    starts: NDArray[np.uint32]
    indices: NDArray[np.uint32]
    values: NDArray[np.float32]
    table: Floats


class Pdhg:
    """Minimise `cost @ x` within `bounds`, with `A x` within `sides`. `units` are typical sizes of the columns."""

    def __init__(self, cost: Floats, bounds: Floats, units: Floats) -> None:
        self._cost, self._bounds, self._units = cost * units, bounds, units
        self._usual = float(np.abs(self._cost[cost != 0]).mean()) if cost.any() else 1.0
        self.values, self._total = np.clip(0.0, *bounds), 0

    def set_rows(self, sides: Floats, entries: tuple[Ints, Ints, Floats], duals: Floats) -> None:
        """It goes on from its values and these duals, within `bounds` as they now are. The steps are sized afresh."""
        (rows, columns, values), m = entries, sides.shape[1]
        values = values * self._units[columns]
        self._scale = 1 / np.sqrt(np.bincount(rows, values**2, m) + 1e-60)
        values *= self._scale[rows]
        x, y, bounds, self.duals = self.values / self._units, duals / self._scale, self._bounds / self._units, duals
        reach = np.abs(x - np.clip(0.0, *bounds)) + LEAST_REACH * np.minimum(np.ptp(bounds, axis=0), WIDEST)
        price = np.abs(y) + LEAST_PRICE * self._usual
        self._places = [
            np.bincount(own, minlength=len(at)).argsort(kind="stable").argsort()
            for own, at in ((columns, x), (rows, y))
        ]
        columns_at, rows_at = self._places[0][columns], self._places[1][rows]

        def side(places: Ints, own: Ints, others: Ints, fields: list[Floats]) -> _Side:
            starts, order = np.append(0, np.bincount(own, minlength=len(places)).cumsum()), own.argsort(kind="stable")
            table = np.empty((NEXT + 1, len(places)))
            table[:, places] = [*fields, fields[-1], fields[-1]]
            return _Side(
                starts.astype(np.uint32), others[order].astype(np.uint32), values[order].astype(np.float32), table
            )

        x_steps = reach / (np.bincount(columns, np.abs(values) * price[rows], len(x)) + 1e-9 * self._usual)
        y_steps = price / (np.bincount(rows, np.abs(values) * reach[columns], m) + 1e-9)
        self._columns = side(self._places[0], columns_at, rows_at, [*bounds, self._cost, x_steps, x])
        self._rows = side(self._places[1], rows_at, columns_at, [*sides * self._scale, 0 * y, y_steps, y])
        self._reflected, self.size = np.zeros(len(x)), len(values) + 2 * (m + len(x))
        self._count, self._first, self._last, self._total = 0, math.inf, math.inf, self._total // 4

    def advance(self, steps: int) -> int:
        """Returns how many it has taken, which may be a few more."""
        columns, rows = self._columns.table, self._rows.table
        for _ in range(0, steps, BATCH):
            if not self._count:
                self._count, self._first = 1, _iterate(self._columns, self._rows, self._reflected, 0, 1)
            residual = _iterate(self._columns, self._rows, self._reflected, self._count, BATCH)
            self._count, self._total = self._count + BATCH, self._total + BATCH
            has_turned, self._last = self._last < residual <= NECESSARY * self._first, residual
            if residual <= SUFFICIENT * self._first or has_turned or self._count >= LONGEST * self._total:
                for table in (columns, rows):
                    table[NOW] = table[ANCHOR] = table[NEXT]
                self._count, self._last = 0, math.inf
        self.values, self.duals = (
            columns[NEXT, self._places[0]] * self._units,
            rows[NEXT, self._places[1]] * self._scale,
        )
        return steps + -steps % BATCH


@bare_kernel
def _iterate(columns: _Side, rows: _Side, reflected: Floats, done: int, steps: int) -> float:
    """Returns the length of the last step."""
    x, y, length = columns.table, rows.table, 0.0
    for count in range(done, done + steps):
        pull, is_last = 1 / (count + 2), count + 1 == done + steps
        for j in range(x.shape[1]):
            reduced, now = x[COST, j], x[NOW, j]
            for entry in range(columns.starts[j], columns.starts[j + 1]):
                reduced -= columns.values[entry] * y[NOW, columns.indices[entry]]
            new = min(max(now - x[STEP, j] * reduced, x[LOW, j]), x[HIGH, j])
            reflected[j] = far = 2 * new - now
            x[NOW, j] = far + pull * (x[ANCHOR, j] - far)
            if is_last:
                x[NEXT, j], length = new, length + (new - now) ** 2 / x[STEP, j]
        for i in range(y.shape[1]):
            activity, now, step = 0.0, y[NOW, i], y[STEP, i]
            for entry in range(rows.starts[i], rows.starts[i + 1]):
                activity += rows.values[entry] * reflected[rows.indices[entry]]
            new = max(now + step * (y[LOW, i] - activity), 0.0) + min(now + step * (y[HIGH, i] - activity), 0.0)
            y[NOW, i] = 2 * new - now + pull * (y[ANCHOR, i] - 2 * new + now)
            if is_last:
                y[NEXT, i], length = new, length + (new - now) ** 2 / step
    return math.sqrt(length)
