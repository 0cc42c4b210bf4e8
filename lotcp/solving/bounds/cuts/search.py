"""Rounds of solving the LP and cutting its solution off. Kernels and HiGHS are imported only when it begins."""

import functools
import math
from collections.abc import Callable, Generator

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.scheduler import END_OF_ROUND
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.propagators.rows import Rows, activity_range, join_rows, row_of_entries, row_sums, take_rows
from lotcp.solving.backends.trust import LEAST_COEFFICIENT
from lotcp.solving.bounds.cuts.followers import without_followers
from lotcp.solving.task import Task

NAME = "cutting planes"
LEAST_RISE = 0.005
"""It ends when two rounds close less than this share of the gap."""
TRIAL_ROUNDS, ASTRAY = 20, 0.1
"""A first-order solve that is still this far from its bound after so many rounds gives way to the simplex method."""
MOST_ROUNDS, ROUGH = 80, 2e-4
"""A first-order solve is not refined beyond this share, unless that could prove the plan."""


class CuttingPlanes:
    def __init__(self, task: Task, is_first_order: bool) -> None:
        from lotcp.solving.bounds.cuts.clusters import with_clusters
        from lotcp.solving.bounds.cuts.mixing import Levels
        from lotcp.solving.bounds.cuts.paths import paths_of, visits_of
        from lotcp.solving.bounds.cuts.solvers import FirstOrder, Simplex

        physical, self._task, self._size = task.unordered, task, len(task.unordered.program.cost)
        merged, self._leader = without_followers(physical.program)
        self._paths, self._levels = paths_of(physical._replace(program=merged)), Levels(merged)
        least, most = activity_range(merged.rows, merged.low, merged.high)
        merged = merged.with_only(take_rows(merged.rows, (least < merged.row_low) | (most > merged.row_high)))
        self.program, clustered = with_clusters(merged, task.flat.lines)
        self._visits = visits_of(clustered, self.program, self._paths.inflows) if clustered else None
        typical = np.append(physical.typical, np.ones(len(self.program.cost) - self._size))
        self._simplex = functools.partial(Simplex, self.program, task.run)
        self.lp = FirstOrder(self.program, typical) if is_first_order else self._simplex()
        self.cuts = take_rows(self.program.rows, self.program.row_low < -math.inf)
        self.bound, self.binding = -math.inf, self.cuts
        """Of the latest round. The cuts are on the physical programme's columns."""
        self._may_give_way = is_first_order and not task.flat.lines

    def with_followers(self, values: Floats) -> Floats:
        """For the physical programme's columns."""
        return values[self._leader]

    def rounds(self, report: Callable[[float, Floats], object]) -> Generator[float, None, bool]:
        """`report` hears of each bound and its solution. Returns whether it has one."""
        run, bounds = self._task.run, [-math.inf] * 2
        while (yield from (lp := self.lp).solve(self.cuts)):
            bounds.append(max(lp.bound, bounds[-1]))
            self.bound, self.binding = lp.bound, take_rows(self.cuts, lp.is_binding & ~self._is_on_clusters(self.cuts))
            report(lp.bound, self.with_followers(lp.values))
            found, least = self.separate(), LEAST_RISE * min(run.cost - bounds[-1], 0.3 * abs(bounds[-1]))
            accuracy = max(2 * least, ROUGH * abs(lp.estimate) * (lp.estimate < run.cutoff))
            error, has_stalled = abs(lp.estimate - lp.bound), not found or bounds[-1] - bounds[-3] <= accuracy / 2
            if (error <= accuracy < math.inf and has_stalled) or len(bounds) > MOST_ROUNDS:
                return True
            if self._may_give_way and len(bounds) == TRIAL_ROUNDS and error > ASTRAY * abs(lp.estimate):
                self.lp, self.cuts = self._simplex(), take_rows(self.cuts, self.cuts.low < -math.inf)
                self._may_give_way, bounds = False, bounds[:2]
            yield END_OF_ROUND
        return False

    def separate(self) -> int:
        """Exchange the cuts that are not needed for those that the solution breaks. Returns how many those are."""
        from lotcp.solving.bounds.cuts.path_cuts import path_cuts

        lp, low = self.lp, np.nan_to_num(self.program.low, neginf=0.0)
        kinds = [path_cuts(self._paths, lp.values - low), self._levels.cuts(lp.values - low)]
        if self._visits is not None:
            more = path_cuts(self._paths._replace(visits=self._visits), lp.values - low)
            kinds.append(take_rows(more, self._is_on_clusters(more)))
        found = _on_columns(join_rows(kinds), low)
        lp.exchange(lp.is_needed, found)
        self.cuts = join_rows([take_rows(self.cuts, lp.is_needed), found])
        return len(found.low)

    def _is_on_clusters(self, rows: Rows) -> Bools:
        return row_sums(rows, (rows.variables >= self._size).astype(float)) > 0


def _on_columns(cuts: Rows, low: Floats) -> Rows:
    """Scaled, and eased by their rounding error. One that HiGHS could not be trusted with is left out."""
    largest, sizes, row = np.full(len(cuts.low), 1e-300), np.abs(cuts.coefficients), row_of_entries(cuts)
    np.maximum.at(largest, row, sizes)
    shifts, scale = cuts.coefficients * low[cuts.variables], 2.0 ** -np.round(np.log2(largest) / 2)
    error = 1e4 * ROUNDOFF * (np.abs(cuts.low) + row_sums(cuts, np.abs(shifts)) + largest)
    cuts = cuts._replace(
        coefficients=cuts.coefficients * scale[row], low=(cuts.low + row_sums(cuts, shifts) - error) * scale
    )
    return take_rows(cuts, row_sums(cuts, 1.0 * (sizes < 10 * LEAST_COEFFICIENT * largest[row])) == 0)
