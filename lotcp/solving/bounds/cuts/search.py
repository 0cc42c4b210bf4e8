"""Rounds of solving the LP and cutting its solution off. Kernels and HiGHS are imported only when it begins."""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, row_sums, take_rows
from lotcp.solving.backends.trust import LEAST_COEFFICIENT
from lotcp.solving.task import Task

NAME = "cutting planes"
PIVOTS_A_STEP = 1000
FIRST_SHARE = 0.2
"""Of the time limit. An LP that is not solved by then is given up."""
LEAST_RISE = 0.005
"""It ends when two rounds close less than this share of the gap."""


def cut_steps(task: Task, report: Callable[[float, Floats, Rows], object]) -> Steps:
    """`report` hears of each bound, its solution, and the cuts that bind there."""
    from lotcp.solving.backends.highs_lp import LinearProgram
    from lotcp.solving.bounds.cuts.mixing import Levels
    from lotcp.solving.bounds.cuts.path_cuts import path_cuts
    from lotcp.solving.bounds.cuts.paths import paths_of

    program, run = task.unordered.program, task.run
    lp, paths, levels, low = (
        LinearProgram(program),
        paths_of(task.unordered),
        Levels(program),
        np.nan_to_num(program.low, neginf=0.0),
    )
    cuts, bounds, first_cut = levels.cuts(0 * low), [-math.inf] * 2, len(program.row_low)
    cuts = take_rows(cuts, cuts.low < -math.inf)
    seconds = math.inf if run.options.must_repeat else FIRST_SHARE * run.options.horizon
    while True:
        # To pause the first solve would lose its presolve.
        limit = {"iterations": PIVOTS_A_STEP} if len(bounds) > 2 else {"seconds": seconds}
        pivots, ending = lp.iterations, lp.solve(run, must_refute=False, **limit)
        yield (lp.iterations - pivots) * (20 + lp.shape[0] / 60) + len(program.columns)
        if ending == "unknown" and len(bounds) > 2 and lp.iterations - pivots >= PIVOTS_A_STEP:
            continue
        if ending != "optimal":
            return
        values, is_binding = lp.values, lp.duals[first_cut:] != 0
        bounds.append(lp.bound()[0])
        report(bounds[-1], values, take_rows(cuts, is_binding))
        found = _on_columns(join_rows([path_cuts(paths, values - low), levels.cuts(values - low)]), low)
        gap = min(run.cost - bounds[-1], 0.3 * abs(bounds[-1]))
        if not len(found.low) or bounds[-1] - bounds[-3] <= LEAST_RISE * gap:
            return
        is_slack = row_sums(cuts, cuts.coefficients * values[cuts.variables]) > cuts.low + 1e-4
        lp.delete_rows(first_cut + np.flatnonzero(is_slack))
        lp.add_rows(found.low, found.high, *found[:3])
        cuts = join_rows([take_rows(cuts, ~is_slack), found])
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
