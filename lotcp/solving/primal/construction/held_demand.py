"""For demands that depend on free variables: hold those, plan the items as plain ones, and let an LP move them again.

Transfers, substitutions and optional orders make pricing weak. With their values given, it is as strong as ever.
"""

import contextlib

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.primal.construction.priced_demand import at_rest, cheapest_demand, may_rest
from lotcp.solving.search.completion import Completion

NAME = "held demand"
PLAN_WORK = 400_000.0
LEAN = 0.3
COST_FACTORS = np.geomspace(1.2, 10, 9)
"""On the marginal cost of demand. Each is tried if the last has left too little room for a plan."""


def plan_with_held_demand(portfolio: Portfolio, drawn: Ints, values: Floats, source: str) -> float:
    """Returns the work."""
    task, flat, best = portfolio.task, portfolio.task.flat, portfolio.task.incumbent.values
    work = 1.0 * len(flat.lows)
    with contextlib.suppress(Conflict):
        items, none = np.arange(len(flat.items.first)), np.empty(0, np.int64)
        part = Restriction(task, items, np.setdiff1d(flat.free, drawn), values, held=none)
        work += portfolio.nested(part.task, "restricted").run(PLAN_WORK)
        part.merge(source)
    if (found := task.incumbent.values) is not None and found is not best:
        work += Completion(flat, task.incumbent, source).finish(flat.decisions, found[flat.decisions], 30)
    return work


def hold_demands(portfolio: Portfolio, drawn: Ints) -> Steps:
    """The first round holds them at rest, or else at their cheapest. Later ones hold them as in the best plan."""
    task, flat = portfolio.task, portfolio.task.flat
    if may_rest(flat):
        yield plan_with_held_demand(portfolio, drawn, at_rest(flat), NAME)
    else:
        for factor in COST_FACTORS:
            yield plan_with_held_demand(portfolio, drawn, cheapest_demand(flat, task.run, factor), NAME)
            if portfolio.has_plan:
                break
    yield END_OF_ROUND
    if portfolio.guide is not None and flat.bill:
        # Integers lean towards less demand, so that what is left still fits.
        adds = np.sign(np.bincount(flat.bill.draws.variables, flat.bill.draws.coefficients, len(flat.lows)))
        relaxed = np.where(flat.integer, np.round(portfolio.guide - LEAN * adds), portfolio.guide)
        yield plan_with_held_demand(portfolio, drawn, np.clip(relaxed, flat.lows, flat.highs), NAME)
    while (best := task.incumbent.values) is not None:
        yield plan_with_held_demand(portfolio, drawn, best, NAME)
