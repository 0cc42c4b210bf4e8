"""A dive on the LP with cuts. It rounds many integers up at a time, and guides dual reoptimisation."""

import math

import numpy as np

from lotcp.engine.scheduler import Steps
from lotcp.solving.portfolio import Portfolio

STAGES, TIME_SHARE = 16, 0.15
"""It takes about so many stages, or fewer within this share of the time limit."""
LEAST_DOUBT, MOST_DOUBT = 0.1, 0.9
SPACING = 3
"""Of an item's integers, one in this many periods is rounded at once, as it may settle the others."""


def dive_on_cuts(portfolio: Portfolio) -> Steps:
    planes, flat, run = portfolio.cutting_planes, portfolio.task.flat, portfolio.task.run
    columns = flat.decisions[planes.program.low[flat.decisions] < planes.program.high[flat.decisions]]
    item, period = (labels[columns] for labels in flat.locality)
    lp, began, place = planes.lp, run.clock(), item * (period.max(initial=0) + 2 * SPACING) + period
    solution = lp.values
    for stage in range(STAGES):
        values = solution[columns]
        doubtful = np.flatnonzero((values % 1 > LEAST_DOUBT) & (values % 1 < MOST_DOUBT))
        done = max(stage / STAGES, (run.clock() - began) / (TIME_SHARE * run.options.horizon))
        if not len(doubtful) or done >= 1:
            break
        doubtful = doubtful[np.argsort(-(values % 1)[doubtful], kind="stable")]
        doubtful = doubtful[: math.ceil(len(doubtful) * (0.1 + 0.3 * done))]
        chosen = doubtful[np.unique((place[doubtful] + stage) // SPACING, return_index=True)[1]]
        chosen = np.append(chosen, np.flatnonzero(values % 1 >= MOST_DOUBT))
        lp.raise_lows(columns[chosen], np.ceil(values[chosen]))
        if not (yield from lp.solve(planes.cuts)):
            break
        solution = lp.values
        planes.separate()
    portfolio.guide = planes.with_followers(solution)[: len(flat.lows)]
