"""Each line's jobs are annealed as a whole, and then window by window. Kernels are imported only when it begins.

A long run is as good as its unluckiest stretch, whereas a window keeps the best of many tries.
"""

import itertools
import math

import numpy as np

from lotcp.engine.random_stream import new_stream
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.completion import Completion

NAME = "job sequencing"
FIRST_MOVES, WINDOW_MOVES = 1000, 20
"""For each job of the whole, and for each pair of jobs in a window."""
SHORTEST, LONGEST = 25, 120


def sequence_jobs(portfolio: Portfolio) -> Steps:
    """A round has windows enough to cover the jobs twice."""
    from lotcp.solving.primal.local_search.jobs.orders import JobOrder

    flat, incumbent, rng, best = portfolio.task.flat, portfolio.task.incumbent, portfolio.rng, math.inf
    orders = [JobOrder(line, new_stream(int(rng.integers(2**31)))) for line in portfolio.features.job_lines]
    for turn in itertools.count():
        for order in orders:
            for _ in range(1 + 4 * order.count // (SHORTEST + LONGEST) if turn else 0):
                length = min(int(rng.integers(SHORTEST, LONGEST)), order.count)
                first = int(np.clip(rng.integers(order.count) - length // 2, 0, order.count - length))
                yield from order.anneal(first, first + length, WINDOW_MOVES * length**2)
            yield from () if turn else order.anneal(0, order.count, FIRST_MOVES * order.count)
        if (cost := sum(order.cost for order in orders)) < best:
            values, best = np.clip(0.0, flat.lows, flat.highs), cost
            for order in orders:
                order.write(values)
            yield 1000 + len(values) / 2
            if incumbent.tidied(values)[-1] < incumbent.cutoff and incumbent.offer(values, NAME) == math.inf:
                held = np.concatenate([line.change[line.change >= 0] for line in flat.lines])
                yield Completion(flat, incumbent, NAME).finish(held, values[held], 30)
        yield END_OF_ROUND
