"""Plans for models that pricing serves badly: LPs in which each fixed charge is spread over what it last carried.

See Kim and Pardalos, "A solution approach to the fixed charge network flow problem using a dynamic slope scaling
procedure". Each LP's integers are rounded up, and one more LP sets the quantities.
"""

import numpy as np

from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.by_mip import accept_solution
from lotcp.solving.search.completion import Completion

NAME = "slope scaling"
LEAST_USE = 0.03
"""Added to each integer's use, so that one that is shut can open again."""
ROUNDS = 3
"""Between two plans."""
PATIENCE = 4


def scale_slopes(portfolio: Portfolio) -> Steps:
    from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

    flat, completion = portfolio.task.flat, Completion(portfolio.task.flat, portfolio.task.incumbent, NAME)
    program, integers = formulate(flat).program, flat.decisions
    lp, prices, lows = LinearProgram(program), program.cost[integers], flat.lows[integers]
    is_charge = (prices > 0) | np.isin(integers, flat.setups)
    scaled = (prices > 0) & (flat.highs[integers] - lows == 1)
    use = np.clip(portfolio.tree.root_values[integers] - lows, 0, 1) / 2 + LEAST_USE
    row, rounding = np.repeat(np.arange(len(program.row_low)), np.diff(program.starts)), np.zeros(len(program.cost))
    limits, caution = np.flatnonzero(np.isinf(program.row_low)), 1.0
    failures, iteration_work = 0, 20 + max(len(program.row_low) / 200, len(program.columns) / 500)
    while failures < PATIENCE:
        for _ in range(ROUNDS):
            # Rows keep room for what rounding up took last time, such as the rest of each setup time.
            taken = np.bincount(row, program.coefficients * rounding[program.columns], len(program.row_low))
            lp.set_sides(limits, -np.inf, (program.row_high - caution * np.maximum(taken, 0.0))[limits])
            lp.set_costs(integers[scaled], (prices / (use + LEAST_USE))[scaled])
            before, ending = lp.iterations, lp.solve(portfolio.task.run)
            yield iteration_work * (lp.iterations - before) + len(program.columns)
            if ending == "optimal":
                values = lp.values[integers]
                rounded = np.where(is_charge, np.ceil(values - INTEGRALITY), np.floor(values + INTEGRALITY))
                use, rounding[integers] = values - lows, rounded - values
            else:
                caution /= 2
        known, finished = portfolio.task.incumbent.cost, completion.work
        if ending == "optimal":
            lp.set_bounds(integers, rounded, rounded)
            lp.set_sides(limits, -np.inf, program.row_high[limits])
            before, ending = lp.iterations, lp.solve(portfolio.task.run)
            if ending == "optimal":
                objective = float(program.cost @ lp.values) + program.offset
                accept_solution(completion, lp.values[: len(flat.lows)], objective)
            lp.set_bounds(integers, lows, flat.highs[integers])
        failures += portfolio.task.incumbent.cost == known
        yield iteration_work * (lp.iterations - before) + len(program.columns) + completion.work - finished
        yield END_OF_ROUND
        use = (use + LEAST_USE) * portfolio.rng.lognormal(0, 0.3, len(use))
