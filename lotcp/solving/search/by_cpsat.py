"""Engine `cpsat`: the aggregated formulation on OR-Tools' CP-SAT, which knows only whole numbers."""

import math
from fractions import Fraction

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.backends.formulation import formulate, has_whole_vertices
from lotcp.solving.backends.program import Program
from lotcp.solving.backends.trust import LARGEST_SUM, suits_cpsat_proofs
from lotcp.solving.search.by_mip import accept_solution
from lotcp.solving.search.completion import Completion
from lotcp.solving.task import Task

SOURCE = "CP-SAT"
GRID = 1000.0
"""Real variables take multiples of one over this."""

STAND_IN_FOR_INFINITY = 1e7


def solve_by_cpsat(task: Task) -> None:
    """Its bound counts only if putting the model on a grid loses no optimum; its plans always do."""
    # OR-Tools takes long to load.
    from lotcp.solving.backends.cpsat import run_cpsat

    flat, run = task.flat, task.run
    program = formulate(flat).program
    scales, is_on_grid = _column_scales(flat, program)
    scaled = _in_whole_numbers(program, scales, run)
    if scaled is None:
        return
    whole, cost_factor, is_faithful = scaled
    is_exact = is_on_grid and is_faithful and suits_cpsat_proofs(whole)
    completion = Completion(flat, task.incumbent, SOURCE)

    def accept(steps: Floats) -> None:
        values = steps / scales
        # Off the grid the same setups may do better.
        objective = float(program.cost @ values) + program.offset if is_exact else -math.inf
        accept_solution(completion, values[: len(flat.lows)], objective)

    def prove(bound: float) -> None:
        if is_exact:
            run.prove(bound / cost_factor + program.offset, SOURCE)

    seconds, threads = run.remaining() * (1.0 if is_exact else 0.7), run.options.threads
    run_cpsat(whole, run, seconds=seconds, threads=threads, gap=0.0, on_solution=accept, on_bound=prove)


def _in_whole_numbers(program: Program, scales: Floats, run: Run) -> tuple[Program, float, bool] | None:
    """The programme counted in steps; the factor on its costs; and whether no rounding or stand-in changed it."""
    is_faithful = bool(np.isfinite(program.low).all() and np.isfinite(program.high).all())
    lows = np.ceil(np.nan_to_num(program.low, neginf=-STAND_IN_FOR_INFINITY) * scales - INTEGRALITY)
    highs = np.floor(np.nan_to_num(program.high, posinf=STAND_IN_FOR_INFINITY) * scales + INTEGRALITY)
    reach = np.maximum(np.abs(lows), np.abs(highs))
    if (lows > highs).any() or reach.max() > 2**53:
        return None
    weights, factors = program.coefficients / scales[program.columns], np.ones(len(program.row_low))
    for row in np.unique(np.searchsorted(program.starts, np.flatnonzero(weights % 1), side="right") - 1).tolist():
        if run.should_stop():
            return None
        entries = slice(program.starts[row], program.starts[row + 1])
        weights[entries], factors[row], is_whole = _whole_weights(weights[entries], reach[program.columns[entries]])
        is_faithful &= is_whole
    row_low, row_high = (
        sign
        * np.floor(
            sign * side * factors + INTEGRALITY + 1e-13 * np.abs(np.nan_to_num(side, posinf=0, neginf=0)) * factors
        )
        for sign, side in ((-1, program.row_low), (1, program.row_high))
    )
    # CP-SAT rejects a row whose sides cross, where it should find no solution.
    crossed = row_low > row_high
    row_low[crossed] = row_high[crossed] = LARGEST_SUM
    cost, factor, is_whole = _whole_weights(program.cost / scales, reach)
    whole = Program(
        cost, lows, highs, np.ones(len(cost), bool), program.starts, program.columns, weights, row_low, row_high
    )
    return whole, factor, is_faithful and is_whole


def _column_scales(flat: FlatModel, program: Program) -> tuple[Floats, bool]:
    """How many steps make one unit of each column, and whether some best solution lies on those steps."""
    items, lots = flat.items, block(flat.items, PRODUCTION)
    is_real = ~program.integer & (program.low < program.high)
    has_free_reals = is_real[flat.free].any()
    if has_whole_vertices(flat):
        scales = np.ones(len(is_real))
        scales[flat.free[~flat.integer[flat.free]]] = GRID
        return scales, not has_free_reals
    whole = flat.integer.tolist() + [True] * (len(is_real) - len(flat.integer))
    data = np.concatenate([items.demand[lots], items.initial, items.step]) * GRID
    on_grid = bool((items.step > 0).all() and np.allclose(data, np.round(data), 0, INTEGRALITY))
    return np.where(whole, 1.0, GRID), on_grid and not has_free_reals


def _whole_weights(weights: Floats, reach: Floats) -> tuple[Floats, float, bool]:
    """The weights times a factor, rounded; that factor; and whether the rounding lost nothing."""
    largest = LARGEST_SUM / max(float(np.abs(weights) @ reach), np.abs(weights).max(initial=0.0), 1.0)
    denominators = {Fraction(weight).limit_denominator(10**9).denominator for weight in set(weights[weights % 1 != 0])}
    factor = float(min(math.lcm(1, *denominators), largest, 1e12))
    scaled = weights * factor
    return np.round(scaled), factor, np.allclose(scaled, np.round(scaled), 1e-14, 0)
