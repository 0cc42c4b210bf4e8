"""The facility-location bound, and a dive on it that chooses the sources. Kernels are imported only when it begins."""

import math

import numpy as np

from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.bounds.volume import Ascent
from lotcp.solving.portfolio import Portfolio

NAME = "sourcing"
ROOT_SHARE, DIVE_SHARE = 0.08, 0.12
"""Of the time limit: the most that the first ascent and the dive take."""
MOST_STAGES, STAGE_STEPS = 20, 20
LEAST_SHARE, MOST_SHARE = 0.3, 0.9
"""A source is in doubt if the relaxation opens it to between these."""


def choose_sources(portfolio: Portfolio) -> Steps:
    """The dive leaves a sketch for dual reoptimisation, which fits the transfers to it."""
    from lotcp.solving.bounds.facility_location.oracle import FacilityLocation

    graph, run = portfolio.features.transfers, portfolio.task.run
    assert graph
    root, ends = Ascent(oracle := FacilityLocation(graph)), run.clock() + ROOT_SHARE * run.options.horizon
    while not root.has_converged and run.clock() < ends:
        yield root.step()
        portfolio.prove(root.bound, NAME)
    point, top, began = root.point(), root.point(), run.clock()
    for stage in range(MOST_STAGES):
        opened = point.own[oracle.setups]
        doubtful = np.flatnonzero((opened > LEAST_SHARE) & (opened < MOST_SHARE))
        done = max((stage + 2) / MOST_STAGES, 2 * (run.clock() - began) / (DIVE_SHARE * run.options.horizon))
        if not len(doubtful) or done > 2.5:
            break
        likeliest = doubtful[np.argsort(-opened[doubtful], kind="stable")]
        chosen = oracle.setups[likeliest[: math.ceil(len(doubtful) * done / 2)]]
        oracle.lows[chosen] = graph.highs[chosen]
        ascent = Ascent(oracle, point)
        yield from (ascent.step() for _ in range(STAGE_STEPS))
        point = ascent.point()
    sketch = graph.network.flat_values(np.round(point.own[: len(graph.network.prices)]))
    portfolio.sketch, oracle.lows[:], oracle.state = lambda: sketch, graph.lows, top.own
    yield END_OF_ROUND
    while not root.has_converged:
        yield root.step()
        portfolio.prove(root.bound, NAME)
