"""Sets of a line's states that are dear to enter or to leave, such as those with an allergen.

The LP would keep part of the line in each, and never cross. So each set gets columns for being in it and for entering
it, which the start-up inequalities use in place of one state's own.
"""

import dataclasses

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.records import Line
from lotcp.propagators.rows import rows_from_entries
from lotcp.solving.backends.program import Program

LEAST_STEP = 1.15
"""Two sets are apart if to join them takes a changeover this much dearer than any within them."""


def with_clusters(program: Program, lines: tuple[Line, ...]) -> tuple[Program, list[Line]]:
    """Also the lines that have clusters, with the variables of its cluster for each state."""
    clustered = []
    for line in lines:
        cluster, (count, periods) = _clusters(line.rules.distances), line.entry.shape
        if not 1 < (sets := cluster.max() + 1) < count:
            continue
        added = np.arange(sets * (2 * periods + 1)).reshape(sets, -1)
        state, entry = added[:, : periods + 1], added[:, periods + 1 :]
        left, entered, period = np.nonzero((line.change >= 0) & (cluster[:, None] != cluster)[..., None])
        rows = np.concatenate([added.ravel(), state[cluster].ravel(), entry[cluster[entered], period]])
        size, zeros = len(program.cost), np.zeros(added.size)
        columns = np.concatenate([size + added.ravel(), line.state.ravel(), line.change[left, entered, period]])
        weights = np.where(np.arange(len(rows)) < added.size, -1.0, 1.0)
        highs = np.hstack([np.ones(state.shape), np.bincount(cluster)[:, None] + 0.0 * entry]).ravel()
        program = dataclasses.replace(
            program.with_rows(rows_from_entries(rows, columns, weights, zeros, zeros)),
            cost=np.append(program.cost, zeros),
            low=np.append(program.low, zeros),
            high=np.append(program.high, highs),
            integer=np.append(program.integer, zeros > 0),
        )
        clustered.append(line._replace(state=size + state[cluster], entry=size + entry[cluster]))
    return program, clustered


def _clusters(distances: Floats) -> Ints:
    """By state. They are joined if each can reach the other without a dear changeover."""
    dearest = distances.copy()
    for via in range(len(dearest)):
        dearest = np.minimum(dearest, np.maximum(dearest[:, via, None], dearest[via]))
    dearest = np.maximum(dearest, dearest.T)
    levels = np.unique(dearest)
    steps = np.flatnonzero(levels[1:] > LEAST_STEP * levels[:-1])
    return np.unique((dearest <= levels[steps[-1] if len(steps) else -1]).argmax(axis=1), return_inverse=True)[1]
