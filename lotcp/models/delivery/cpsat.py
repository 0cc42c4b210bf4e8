"""CP-SAT on a programme whose rows and columns are whole numbers, but whose costs are not."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.solving.mip.cpsat import LARGEST_SUM, run_cpsat
from lotcp.solving.mip.program import Program

COST_RESOLUTION = 1e10


def solve_cpsat(
    program: Program,
    run: Run,
    *,
    seconds: float,
    cutoff: float,
    threads: int,
    on_solution: Callable[[Floats], object],
    on_bound: Callable[[float], object],
) -> None:
    """As `solve_mip`. No cost or column may be negative: costs are rounded down, which keeps bounds valid."""
    cost = np.minimum(program.cost, cutoff)
    scale = min(COST_RESOLUTION / cutoff, LARGEST_SUM / max(float(cost @ program.high), cutoff))

    def report(bound: float) -> None:
        if math.isfinite(bound):
            on_bound(program.offset + bound / scale)

    whole, gap = dataclasses.replace(program, cost=np.floor(cost * scale)), 0.8 * run.options.gap
    run_cpsat(whole, run, seconds=seconds, threads=threads, gap=gap, on_solution=on_solution, on_bound=report)
