"""Runs of annealing on lots, as a heuristic. Kernels are imported only when it begins."""

import itertools

import numpy as np

from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.portfolio import Portfolio

NAME = "lot annealing"
TRIAL_ROUNDS, ROUNDS = 200, 2000
NODES = 10


def anneal_lots(portfolio: Portfolio) -> Steps:
    from lotcp.solving.primal.local_search.lots.annealing import Annealing
    from lotcp.solving.primal.local_search.lots.layout import layout_of

    flat, incumbent, layout = portfolio.task.flat, portfolio.task.incumbent, layout_of(portfolio.task)
    for turn in itertools.count():
        if layout is None or incumbent.values is None:
            return
        annealing = Annealing(layout, layout.amounts_of(incumbent.values), portfolio.rng)
        yield from annealing.cool(ROUNDS if turn else TRIAL_ROUNDS)
        values = annealing.best_values(len(flat.lows))
        incumbent.offer(values, NAME)
        setups = portfolio.tree.completion.booleans
        chosen = np.clip(np.round(values[setups]), flat.lows[setups], flat.highs[setups])
        yield portfolio.tree.completion.finish(setups, chosen, NODES, NAME)
        yield END_OF_ROUND
