"""First plans: by diving from the relaxation, or with every setup open."""

import itertools

import numpy as np

from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.features import SIMPLEX
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.completion import Completion
from lotcp.solving.task import Task

DIVING = "diving"
DIVE_WORK = 1e6


def open_all_setups(task: Task) -> None:
    """With the other Booleans raised as well, such as routes and trucks; failing that, with those left to a search."""
    flat, completion = task.flat, Completion(task.flat, task.incumbent, "all setups")
    with task.run.charging("all setups"):
        for raised in (completion.booleans, flat.setups)[len(completion.booleans) == len(flat.setups) :]:
            if task.incumbent.values is None:
                completion.finish(raised, flat.highs[raised], 50)


def dive(portfolio: Portfolio) -> Steps:
    """Once even from a known plan; then from a few random roundings, for as long as there is none."""
    tree, rng, booleans = portfolio.tree, portfolio.rng, portfolio.tree.completion.booleans
    length = 1.0 if portfolio.features.relaxation == SIMPLEX else 0.3
    for dives in itertools.count():
        before, relaxed = tree.work, tree.root_values[booleans]
        if not dives:
            tree.completion.finish(booleans, np.ceil(relaxed - 1e-6), 30, DIVING)
        elif portfolio.has_plan:
            return
        seeded = (relaxed % 1 > 1e-6) & (rng.random(len(booleans)) < 0.3 * bool(dives))
        values = np.floor(relaxed + rng.random(len(booleans)))[seeded]
        work, nodes = DIVE_WORK * length * (1 + dives), 100 + len(booleans) // 2 + 20 * dives
        tree.search_under(booleans[seeded], values, nodes, DIVING, diving=dives % 2 == 0, work=work)
        yield tree.work - before + 300
        yield END_OF_ROUND
