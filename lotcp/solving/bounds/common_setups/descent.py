"""Local search on a warehouse's orders at their true cost, for when it has rules that the relaxation leaves out."""

import numpy as np

from lotcp.solving.bounds.common_setups.levels import Levels

LEAST_GAP = 0.02
FEWEST_ITEMS = 60
"""With fewer, the general search's neighbourhoods can move an order with all that hangs on it."""


def descend(levels: Levels) -> None:
    """Flip runs of one to three periods, which adds, drops, moves, merges or splits orders, until that stops paying."""
    run, best = levels.task.run, levels.task.incumbent.values
    if len(levels.setup_of) < FEWEST_ITEMS or best is None or run.cost - run.bound < LEAST_GAP * abs(run.cost):
        return
    is_open = np.append(best[levels.common] > 0.5, True)
    cost, periods = levels.offer(is_open, levels.multipliers.first), len(levels.common)
    while True:
        before = run.cost
        for first in range(periods):
            for last in range(first, min(first + 3, periods)):
                trial = is_open.copy()
                trial[first : last + 1] ^= True
                run.count("nodes")
                if (trial_cost := levels.offer(trial & levels.may_open, levels.multipliers.first)) < cost:
                    is_open, cost = trial, trial_cost
        if before - run.cost <= (before - run.bound) / 10:
            return
