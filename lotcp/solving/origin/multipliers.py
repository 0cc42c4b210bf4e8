"""Prices on the added rules, which steer the origin's solver towards plans that keep them.

They are the duals of a restricted master whose columns are the origin's plans. Each is held within a box that widens
while the master cannot keep its rule (Marsten, Hogan and Blankenship's boxstep method).
"""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.propagators.rows import ALWAYS, join_rows, row_of_entries, row_sums, take_rows
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.origin.softening import violations
from lotcp.solving.task import Task

FIRST_PENALTY = 0.05
"""At first, all that a plan breaks may cost it this share of its cost."""
WIDENING = 2.0


class PlanMaster:
    def __init__(self, task: Task, size: int) -> None:
        """The first `size` variables are the origin's. The others are columns of their own."""
        self._flat, self._run, self._size = task.incumbent.flat, task.run, size
        self._rows = take_rows(self._flat.rows, np.zeros(len(self._flat.rows.low), bool))
        self._is_priced = self._flat.rows.condition != ALWAYS
        self._plans: list[Floats] = []
        self._box = self._duals = np.empty(0)

    def add(self, values: Floats) -> None:
        """A plan, and the rows that it is the first to break."""
        flat, (_, broken, excess) = self._flat, violations(self._flat, values)
        self._plans.append(values)
        is_new = np.isin(np.arange(len(self._is_priced)), broken) & ~self._is_priced
        if is_new.any():
            rows, excess = take_rows(flat.plain_rows, is_new), np.abs(excess[np.isin(broken, np.flatnonzero(is_new))])
            unit = np.full(len(excess), 1e-9)
            np.maximum.at(unit, row_of_entries(rows), np.abs(rows.coefficients))
            widths = FIRST_PENALTY * (abs(values[-1]) or 1.0) / max((excess / unit).sum(), 1.0) / unit
            self._rows, self._box = join_rows([self._rows, rows]), np.append(self._box, widths)
            self._duals, self._is_priced = np.append(self._duals, widths), self._is_priced | is_new

    def prices(self) -> Floats:
        """The model's prices with the latest multipliers in them."""
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        flat, rows, size, builder = self._flat, self._rows, self._size, ProgramBuilder()
        if not len(rows.low):
            return flat.prices
        plans, is_own, row = np.array(self._plans), rows.variables < size, row_of_entries(rows)
        slacks = builder.columns((2, len(rows.low)), self._box)
        weights = builder.columns(len(plans), plans[:, :size] @ flat.prices[:size])
        added, column = np.unique(rows.variables[~is_own], return_inverse=True)
        others = builder.columns(len(added), flat.prices[added], flat.lows[added], flat.highs[added])
        linking = builder.rows(len(rows.low), rows.low, rows.high)
        builder.put(linking, slacks, [[1], [-1]])
        for weight, plan in zip(weights, plans, strict=True):
            builder.put(linking, weight, row_sums(rows, rows.coefficients * plan[rows.variables] * is_own))
        builder.put(linking[row[~is_own]], others[column], rows.coefficients[~is_own])
        builder.put(builder.rows(1, 1, 1), weights)
        lp = LinearProgram(builder.build())
        if lp.solve(self._run) != "optimal":
            return flat.prices
        self._duals = lp.duals[linking]
        self._box = self._box * np.where(lp.values[slacks].any(axis=0), WIDENING, 1.0)
        return flat.prices - np.bincount(rows.variables, rows.coefficients * self._duals[row], len(flat.prices))

    def most_promising(self) -> Floats:
        """The cheapest plan, if what it breaks is charged at a few times the multipliers."""
        rows = self._rows

        def merit(values: Floats) -> float:
            activity = row_sums(rows, rows.coefficients * values[rows.variables])
            return float(values[-1] + 3 * np.abs(self._duals) @ np.abs(activity - activity.clip(rows.low, rows.high)))

        return min(self._plans, key=merit)
