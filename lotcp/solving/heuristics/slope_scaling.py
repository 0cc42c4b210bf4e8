"""Plans for models that pricing serves badly: LPs in which each fixed charge is spread over what it last carried.

See Kim and Pardalos, "A solution approach to the fixed charge network flow problem using a dynamic slope scaling
procedure". Each LP's integers are rounded up, and one more LP sets the quantities.
"""

import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.tolerances import INTEGRALITY
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.search.portfolio import TURN, ResumableHeuristic

LEAST_GAP = 0.1
"""It runs while the gap is wider than this."""
LEAST_USE = 0.03
"""Added to each integer's use, so that one that is shut can open again."""
ROUNDS = 3
"""Between two plans."""


class SlopeScaling(ResumableHeuristic):
    name = "slope scaling"
    _is_able = True

    def is_able(self) -> bool:
        """Once others have had a try."""
        cost, bound = self.task.incumbent.cost, self.portfolio.bound
        is_wide = cost == math.inf or cost - bound > LEAST_GAP * abs(cost)
        return self._is_able and is_wide and (self.portfolio.heuristic_work > 4 * TURN or cost < math.inf)

    def _search(self) -> Iterator[float]:
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        flat, completion = self.task.flat, self.tree.completion
        program, integers = formulate(flat).program, flat.decisions
        lp, prices, lows = LinearProgram(program), program.cost[integers], flat.lows[integers]
        is_charge = (prices > 0) | np.isin(integers, flat.setups)
        scaled, failures = (prices > 0) & (flat.highs[integers] - lows == 1), 0
        use = np.clip(self.tree.root_values[integers] - lows, 0, 1) / 2 + LEAST_USE
        while failures < 3:
            for _ in range(ROUNDS):
                lp.set_costs(integers[scaled], (prices / (use + LEAST_USE))[scaled])
                before, ending = lp.iterations, lp.solve(self.task.run)
                yield (20 + len(program.row_low) / 200) * (lp.iterations - before) + len(program.columns)
                if ending != "optimal":
                    break
                values = lp.values[integers]
                use = values - lows
            if ending != "optimal":
                break
            known = self.task.incumbent.cost
            rounded = np.where(is_charge, np.ceil(values - INTEGRALITY), np.floor(values + INTEGRALITY))
            yield completion.finish(integers, rounded, 30, self.name)
            failures += self.task.incumbent.cost == known
            use = (use + LEAST_USE) * self.rng.lognormal(0, 0.3, len(use))
        self._is_able = False
        yield TURN
