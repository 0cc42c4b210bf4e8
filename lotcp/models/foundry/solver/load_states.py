"""A dynamic programme over loads, which settles an instance with few pieces whatever binds in it."""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.models.foundry.solver.curves import CEILING, TARGET, stock_costs
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop

SOURCE = "load states"
MOST_ENTRIES = 3_000_000


def solve_by_states(plant: MeltShop, run: Run) -> None:
    """A state is the alloy in the furnace, the pieces poured and the cores gone. Gives up if states are too many."""
    fillings = _fillings(plant)
    if fillings is None:
        return
    melts, pieces = fillings
    standing, totals = np.array([plant.initial]), np.zeros((1, len(plant.weight)), np.int64)
    gone, cost, steps = np.zeros(1), np.array([plant.fixed_cost]), []
    # The margin keeps the best plan so far among the states, whatever the order of summing its cost.
    limit = run.cost * (1 + 1e-9)
    for load in range(plant.loads):
        if len(cost) * len(melts) * (len(plant.weight) + 3) > MOST_ENTRIES or run.should_stop():
            return
        run.count("nodes")
        run.work += 100 + len(cost) * len(melts) * (len(plant.weight) + 3) / 20
        before, filling = np.divmod(np.arange(len(cost) * len(melts)), len(melts))
        alloy, totals = melts[filling], totals[before] + pieces[filling]
        gone = np.maximum(gone[before], plant.cores_from[load]) + (pieces @ plant.cores)[filling]
        cost = cost[before] + plant.setup[alloy] * (alloy != standing[before])
        allowed = (gone <= plant.cores_to[load] + FEASIBILITY) & (totals <= plant.most).all(axis=1)
        day, position = divmod(load, plant.per_day)
        if position == plant.per_day - 1:
            curves = plant.curves[:, day]
            cost += stock_costs(curves, totals.astype(float)).sum(axis=1)
            short = plant.hard[:, day] & (totals < curves[:, TARGET])
            allowed &= ~(short | (totals > curves[:, CEILING])).any(axis=1)
        kept = np.flatnonzero(allowed & (cost <= limit))
        if not len(kept):
            run.prove(limit, SOURCE)
            return
        kept = kept[_undominated(np.column_stack([alloy[kept], totals[kept]]), gone[kept], cost[kept])]
        standing, totals, gone, cost = alloy[kept], totals[kept], gone[kept], cost[kept]
        steps.append((before[kept], filling[kept]))
    state, chosen = int(cost.argmin()), []
    for before, filling in reversed(steps):
        chosen.append(filling[state])
        state = before[state]
    run.offer(plant.plan_of(MeltPlan(melts[chosen[::-1]], pieces[chosen[::-1]].T)), SOURCE)
    run.prove(cost.min(), SOURCE)


def _fillings(plant: MeltShop) -> tuple[Ints, Ints] | None:
    """Every way to fill a load: its alloy, and its pieces of each item."""
    melts, pieces = np.arange(len(plant.setup)), np.zeros((len(plant.setup), len(plant.weight)), np.int64)
    for i, weight in enumerate(plant.weight):
        fit = np.minimum((plant.capacity + FEASIBILITY - pieces @ plant.weight) // weight, plant.most[i])
        ways = 1 + fit * (melts == plant.alloy[i])
        if ways.sum() > math.sqrt(10 * MOST_ENTRIES):
            return None
        counts = ways.astype(np.int64)
        melts, pieces = melts.repeat(counts), pieces.repeat(counts, axis=0)
        pieces[:, i] = np.arange(len(melts)) - (counts.cumsum() - counts).repeat(counts)
    return melts, pieces


def _undominated(keys: Ints, gone: Floats, cost: Floats) -> Ints:
    """Among rows with equal keys, those that have used fewer cores than every cheaper one."""
    order = np.lexsort((gone, cost, *keys.T))
    group = np.append(0, (keys[order[1:]] != keys[order[:-1]]).any(axis=1).cumsum())
    rank = np.unique(gone, return_inverse=True)[1][order] - group * len(gone)
    return order[np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])]
