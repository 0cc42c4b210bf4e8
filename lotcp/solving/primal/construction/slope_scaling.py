"""Plans for models that pricing serves badly: LPs in which each fixed charge is spread over what it last carried.

See Kim and Pardalos, "A solution approach to the fixed charge network flow problem using a dynamic slope scaling
procedure". Each LP's integers are rounded up, and one more LP sets the quantities.
"""

import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.tolerances import INTEGRALITY
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.search.by_mip import accept_solution
from lotcp.solving.search.completion import Completion
from lotcp.solving.search.portfolio import TRIAL_WORK, TURN, Portfolio, ResumableHeuristic

LEAST_GAP = 0.1
"""It runs while the gap is wider than this."""
LEAST_USE = 0.03
"""Added to each integer's use, so that one that is shut can open again."""
ROUNDS = 3
"""Between two plans."""
PATIENCE = 4
QUICK_LP = 2.5e6
"""If one LP would take more work than this, the other heuristics first get as much."""


class SlopeScaling(ResumableHeuristic):
    name = "slope scaling"

    def __init__(self, portfolio: Portfolio, goes_first: bool) -> None:
        """Unless it goes first, it waits until others have had a try."""
        super().__init__(portfolio)
        self._goes_first, self._failures = goes_first, 0
        rows = len(self.task.flat.rows.low) + 2 * len(self.task.flat.setups)
        self._iteration_work = 20 + max(rows / 200, len(self.task.flat.rows.variables) / 500)
        self._lp_work = rows * self._iteration_work / 2

    def is_able(self) -> bool:
        cost, bound = self.task.incumbent.cost, self.portfolio.bound
        is_wide = cost == math.inf or cost - bound > LEAST_GAP * abs(cost)
        is_time = self._goes_first or self.portfolio.heuristic_work > 4 * TURN or cost < math.inf
        is_affordable = self._lp_work < QUICK_LP + self.portfolio.heuristic_work
        return self._failures < PATIENCE and is_wide and is_time and is_affordable

    def insists(self) -> bool:
        return not self._failures and (self._goes_first or self.fruitless_work < TRIAL_WORK)

    def _search(self) -> Iterator[float]:
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        flat, completion = self.task.flat, Completion(self.task.flat, self.task.incumbent, self.name)
        program, integers = formulate(flat).program, flat.decisions
        lp, prices, lows = LinearProgram(program), program.cost[integers], flat.lows[integers]
        is_charge = (prices > 0) | np.isin(integers, flat.setups)
        scaled = (prices > 0) & (flat.highs[integers] - lows == 1)
        use = np.clip(self.tree.root_values[integers] - lows, 0, 1) / 2 + LEAST_USE
        row, rounding = np.repeat(np.arange(len(program.row_low)), np.diff(program.starts)), np.zeros(len(program.cost))
        limits, caution = np.flatnonzero(np.isinf(program.row_low)), 1.0
        while True:
            for _ in range(ROUNDS):
                # Rows keep room for what rounding up took last time, such as the rest of each setup time.
                taken = np.bincount(row, program.coefficients * rounding[program.columns], len(program.row_low))
                lp.set_sides(limits, -np.inf, (program.row_high - caution * np.maximum(taken, 0.0))[limits])
                lp.set_costs(integers[scaled], (prices / (use + LEAST_USE))[scaled])
                before, ending = lp.iterations, lp.solve(self.task.run)
                yield self._iteration_work * (lp.iterations - before) + len(program.columns)
                if ending == "optimal":
                    values = lp.values[integers]
                    rounded = np.where(is_charge, np.ceil(values - INTEGRALITY), np.floor(values + INTEGRALITY))
                    use, rounding[integers] = values - lows, rounded - values
                else:
                    caution /= 2
            known, finished = self.task.incumbent.cost, completion.work
            if ending == "optimal":
                lp.set_bounds(integers, rounded, rounded)
                lp.set_sides(limits, -np.inf, program.row_high[limits])
                before, ending = lp.iterations, lp.solve(self.task.run)
                if ending == "optimal":
                    objective = float(program.cost @ lp.values) + program.offset
                    accept_solution(completion, lp.values[: len(flat.lows)], objective)
                lp.set_bounds(integers, lows, flat.highs[integers])
            self._failures += self.task.incumbent.cost == known
            yield self._iteration_work * (lp.iterations - before) + len(program.columns) + completion.work - finished
            use = (use + LEAST_USE) * self.rng.lognormal(0, 0.3, len(use))
