"""A linear programme on HiGHS that keeps its basis between solves, and whose bounds do not rest on HiGHS."""

import math
import time
from collections.abc import Callable
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.solving.backends import trust
from lotcp.solving.backends.highs import Refused, apart, apart_after_start, checked, configure, load
from lotcp.solving.backends.program import Program

POLL_SECONDS = 1.0
"""A long solve pauses this often to see whether the run has been interrupted."""

Ending = Literal["optimal", "infeasible", "unbounded", "unknown"]

_Status = highspy.HighsModelStatus
_ENDINGS: dict[Any, Ending] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
}
_FINAL = (_Status.kInfeasible, _Status.kTimeLimit)
"""Endings of a presolved programme after which the whole one is not run."""


class LinearProgram:
    """Integers are relaxed. Once HiGHS has refused a change, every solve ends "unknown"."""

    def __init__(
        self, program: Program, cost_scale: float | None = None, noise: Floats | None = None, **settings: Any
    ) -> None:
        """Give `cost_scale` if later costs will be unlike the first. `settings` are HiGHS options.

        `noise` is how far each of the first columns may be off. An infeasibility that it could explain is no proof.
        """
        self._noise = np.zeros(0) if noise is None else noise
        self.iterations = 0
        """Of the simplex method, over all solves."""
        self._cost, self._offset = program.cost.copy(), program.offset
        self._bounds, self._sides = np.array([program.low, program.high]), np.array([program.row_low, program.row_high])
        rows = np.repeat(np.arange(len(program.row_low)), np.diff(program.starts))
        self._entries = [(rows, program.columns, program.coefficients)]
        self._scale = cost_scale or trust.cost_scale(program.cost)
        self._solution: Any = None
        self._presolve = settings.get("presolve", "choose")
        try:
            self._highs = load(program, relaxed=True, cost_scale=self._scale)
            self._is_sound = True
        except Refused:
            self._highs, self._is_sound = highspy.Highs(), False
        configure(self._highs, output_flag=False, **settings)

    @property
    def shape(self) -> tuple[int, int]:
        return self._sides.shape[1], len(self._cost)

    def set_bounds(self, columns: Ints, low: ArrayLike, high: ArrayLike) -> None:
        self._bounds[0, columns], self._bounds[1, columns] = low, high
        self._send(self._highs.changeColsBounds, len(columns), columns.astype(np.int32), *self._bounds[:, columns])

    def set_sides(self, rows: Ints, low: ArrayLike, high: ArrayLike) -> None:
        self._sides[0, rows], self._sides[1, rows] = low, high
        self._send(self._highs.changeRowsBounds, len(rows), rows.astype(np.int32), *self._sides[:, rows])

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._cost[columns] = cost
        self._send(self._highs.changeColsCost, len(columns), columns.astype(np.int32), cost * self._scale)

    def add_rows(self, low: Floats, high: Floats, starts: Ints, columns: Ints, coefficients: Floats) -> Ints:
        """Returns their indices. `starts` has one more entry than there are new rows."""
        rows = self.shape[0] + np.arange(len(low))
        self._sides = np.hstack([self._sides, [low, high]])
        self._entries.append((np.repeat(rows, np.diff(starts)), columns, coefficients))
        self._send(self._highs.addRows, len(rows), low, high, *_packed(starts, columns, coefficients))
        return rows

    def delete_rows(self, rows: Ints) -> None:
        """Later rows move up."""
        is_kept, (row, columns, coefficients) = ~np.isin(np.arange(self.shape[0]), rows), self._matrix()
        self._sides, stays = self._sides[:, is_kept], is_kept[row]
        self._entries = [((np.cumsum(is_kept) - 1)[row[stays]], columns[stays], coefficients[stays])]
        self._send(self._highs.deleteRows, len(rows), rows.astype(np.int32))

    def add_columns(self, cost: Floats, high: float, starts: Ints, rows: Ints, coefficients: Floats) -> Ints:
        """As `add_rows`, for columns from 0 to `high`."""
        columns, bounds = self.shape[1] + np.arange(len(cost)), np.array([0.0, high]).repeat(len(cost)).reshape(2, -1)
        self._cost, self._bounds = np.append(self._cost, cost), np.hstack([self._bounds, bounds])
        self._entries.append((rows, np.repeat(columns, np.diff(starts)), coefficients))
        self._send(self._highs.addCols, len(cost), cost * self._scale, *bounds, *_packed(starts, rows, coefficients))
        return columns

    def forget_basis(self) -> None:
        """The next solve starts afresh, with presolve."""
        self._send(self._highs.clearSolver)

    def solve(
        self, run: Run | None = None, seconds: float = math.inf, iterations: int = 2**31 - 1, must_refute: bool = True
    ) -> Ending:
        """Ends early with the run. "optimal" is HiGHS's word, and `bound` is the proof.

        "infeasible" is proved if it `must_refute`. That takes a solve without presolve, which can be far slower.
        """
        self._solution = None
        highs, deadline = self._highs, time.perf_counter() + seconds
        configure(highs, simplex_iteration_limit=iterations)
        for is_cold in (False, True):
            if is_cold:
                # A cold start without presolve tells "unbounded" from "infeasible", and mends most numerical trouble.
                self.forget_basis()
            configure(highs, presolve="off" if is_cold else self._presolve)
            status = self._run(highs, run, deadline) if self._is_sound else None
            if not self._is_sound:
                return "unknown"
            if status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kIterationLimit):
                return _ENDINGS.get(status, "unknown")
            if status == _Status.kInfeasible and (not must_refute or self._is_refuted()):
                return "infeasible"
        if status == _Status.kInfeasible and self._noise.any():
            usual = highs.getOptionValue("primal_feasibility_tolerance")[1]
            configure(highs, primal_feasibility_tolerance=max(usual, 2 * float(self._noise.max())))
            status = self._run(highs, run, deadline)
            configure(highs, primal_feasibility_tolerance=usual)
        return "unknown" if status == _Status.kInfeasible else _ENDINGS.get(status, "unknown")

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue() / self._scale)

    @property
    def values(self) -> Floats:
        return np.array(self._solved.col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self._solved.row_dual) / self._scale

    @property
    def basis(self) -> Ints:
        """The basic columns, where row i counts as the i-th after the last."""
        basic = np.array(apart_after_start(self._highs.getBasicVariables)[1], np.int64)
        return np.where(basic < 0, self.shape[1] - 1 - basic, basic)

    def bound(self) -> tuple[float, Floats]:
        """After an optimal solve: a proved bound, and the reduced costs by which moving a column raises it."""
        bound, reduced = trust.dual_bound(self._cost, self._bounds, self._sides, self._matrix(), self.duals)
        return bound + self._offset, reduced

    @property
    def _solved(self) -> Any:
        if self._solution is None:
            self._solution = self._highs.getSolution()
        return self._solution

    def _run(self, highs: highspy.Highs, run: Run | None, deadline: float) -> Any:
        # A pause changes the pivots, and some runs must repeat exactly.
        patience = math.inf if run and run.options.must_repeat else POLL_SECONDS
        while True:
            seconds = min(patience, run.remaining() if run else math.inf, deadline - time.perf_counter())
            configure(highs, time_limit=highs.getRunTime() + max(seconds, 1e-3))
            if apart(highs.run) == highspy.HighsStatus.kError:
                return _Status.kSolveError
            pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.iterations += pivots
            status = highs.getModelStatus()
            if status != _Status.kTimeLimit or (run and run.should_stop()) or time.perf_counter() >= deadline:
                return status
            has_lost_work = highs.getOptionValue("presolve")[1] != "off" and not highs.getBasis().valid
            if has_lost_work and (status := self._run_presolved(run, deadline)) in _FINAL:
                return status
            configure(highs, presolve="off")
            # To resume takes time too, so spells of a fixed length might never get anywhere.
            patience = max(2 * POLL_SECONDS, patience * (1.05 if pivots else 2))

    def _run_presolved(self, run: Run | None, deadline: float) -> Any:
        """A pause loses all work on a presolved programme, unless that is solved apart. Leaves its basis."""
        highs, reduced = self._highs, highspy.Highs()
        configure(reduced, output_flag=False, threads=1, presolve="off")
        configure(highs, time_limit=highs.getRunTime() + max(run.remaining() if run else math.inf, 1e-3))
        apart(highs.presolve)
        if highs.getModelPresolveStatus() != highspy.HighsPresolveStatus.kReduced:
            return highs.getModelStatus()
        self._send(reduced.passModel, highs.getPresolvedLp())
        if (status := self._run(reduced, run, deadline)) == _Status.kOptimal:
            self._send(apart_after_start, lambda: highs.postsolve(reduced.getSolution(), reduced.getBasis()))
        return status

    def _is_refuted(self) -> bool:
        rows, _, _ = matrix = self._matrix()
        noise, is_empty = np.zeros(self.shape[1]), np.bincount(rows, minlength=self.shape[0]) == 0
        noise[: len(self._noise)] = self._noise
        (low, high), sliver = self._sides, FEASIBILITY * noise.any()
        if (self._bounds[0] > self._bounds[1] + noise).any() or (low > high + sliver).any():
            return True
        if (low[is_empty] > sliver).any() or (high[is_empty] < -sliver).any():
            return True
        status, has_ray, ray = apart_after_start(self._highs.getDualRay)
        is_found = status != highspy.HighsStatus.kError and has_ray
        return is_found and trust.refutes(np.array(ray), self._bounds, self._sides, matrix, noise)

    def _matrix(self) -> tuple[Ints, Ints, Floats]:
        if len(self._entries) > 1:
            rows, columns, coefficients = map(np.concatenate, zip(*self._entries, strict=True))
            self._entries = [(rows, columns, coefficients)]
        return self._entries[0]

    def _send(self, change: Callable[..., Any], *arguments: Any) -> None:
        try:
            checked(change(*arguments))
        except Refused:
            self._is_sound = False


def _packed(starts: Ints, indices: Ints, values: Floats) -> tuple[int, Any, Any, Floats]:
    return len(indices), starts[:-1].astype(np.int32), indices.astype(np.int32), values
