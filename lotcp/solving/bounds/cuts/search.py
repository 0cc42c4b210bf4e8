"""Rounds of solving the LP and cutting its solution off. Kernels and HiGHS are imported only when it begins."""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, row_sums, take_rows
from lotcp.solving.backends.trust import LEAST_COEFFICIENT
from lotcp.solving.task import Task

NAME = "cutting planes"
LEAST_RISE = 0.005
"""It ends when two rounds close less than this share of the gap."""
TRIAL_ROUNDS, ASTRAY = 20, 0.1
"""A first-order solve that is still this far from its bound after so many rounds gives way to the simplex method."""
MOST_ROUNDS, ROUGH = 80, 2e-4
"""A first-order solve is not refined beyond this share, unless that could prove the plan."""


def cut_steps(task: Task, is_first_order: bool, report: Callable[[float, Floats, Rows], object]) -> Steps:
    """`report` hears of each bound, its solution, and the cuts that bind there."""
    from lotcp.solving.bounds.cuts.clusters import with_clusters
    from lotcp.solving.bounds.cuts.mixing import Levels
    from lotcp.solving.bounds.cuts.path_cuts import path_cuts
    from lotcp.solving.bounds.cuts.paths import paths_of, visits_of
    from lotcp.solving.bounds.cuts.solvers import FirstOrder, Simplex

    physical, run = task.unordered, task.run
    (program, clustered), size = with_clusters(physical.program, task.flat.lines), len(physical.program.cost)
    paths, levels = paths_of(physical), Levels(physical.program)
    by_cluster = paths._replace(visits=visits_of(clustered, program, paths.inflows))
    lp = (
        FirstOrder(program, np.append(physical.typical, np.ones(len(program.cost) - size)))
        if is_first_order
        else Simplex(program, run)
    )
    may_give_way = is_first_order and not task.flat.lines
    low, bounds = np.nan_to_num(program.low, neginf=0.0), [-math.inf] * 2
    cuts = take_rows(program.rows, program.row_low < -math.inf)

    def is_on_clusters(rows: Rows) -> Bools:
        return row_sums(rows, (rows.variables >= size).astype(float)) > 0

    while (yield from lp.solve(cuts)):
        bounds.append(max(lp.bound, bounds[-1]))
        report(lp.bound, lp.values, take_rows(cuts, lp.is_binding & ~is_on_clusters(cuts)))
        kinds = [path_cuts(paths, lp.values - low), levels.cuts(lp.values - low)]
        if clustered:
            kinds.append(take_rows(more := path_cuts(by_cluster, lp.values - low), is_on_clusters(more)))
        found = _on_columns(join_rows(kinds), low)
        least = LEAST_RISE * min(run.cost - bounds[-1], 0.3 * abs(bounds[-1]))
        accuracy = max(2 * least, ROUGH * abs(lp.estimate) * (lp.estimate < run.cutoff))
        is_solved = abs(lp.estimate - lp.bound) <= accuracy < math.inf
        if (is_solved and (not len(found.low) or bounds[-1] - bounds[-3] <= accuracy / 2)) or len(bounds) > MOST_ROUNDS:
            return
        if may_give_way and len(bounds) == TRIAL_ROUNDS and abs(lp.estimate - lp.bound) > ASTRAY * abs(lp.estimate):
            yield from cut_steps(task, False, report)
            return
        lp.exchange(lp.is_needed, found)
        cuts = join_rows([take_rows(cuts, lp.is_needed), found])
        yield END_OF_ROUND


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
