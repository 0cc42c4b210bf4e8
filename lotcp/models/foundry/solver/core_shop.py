"""Whether the core shop can serve a schedule, and how to cut a schedule down until it can."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.models.foundry.solver.curves import LATE
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop


@bare_kernel
def cores_lacking(needs: Floats, cores_from: Floats, cores_to: Floats) -> float:
    """The shortage over all loads, when each takes the oldest cores that it can."""
    taken = lacking = 0.0
    for s in range(len(needs)):
        taken = max(taken, cores_from[s]) + needs[s]
        if taken > cores_to[s] + FEASIBILITY:
            lacking, taken = lacking + taken - cores_to[s], cores_to[s]
    return lacking


def core_penalty(plant: MeltShop) -> float:
    """The most that a core could save, which is when its piece would otherwise be late for the whole horizon."""
    cored = plant.cores > 0
    return float((plant.curves[cored, :, LATE].sum(axis=1) / plant.cores[cored]).max(initial=0))


def repaired(plant: MeltShop, schedule: MeltPlan) -> MeltPlan:
    """Drop pieces from each load that is overweight or short of cores: first those that are cheapest to be late."""
    castings, taken = schedule.castings.copy(), 0.0
    lateness = plant.curves[..., LATE].sum(axis=1)
    for s, column in enumerate(castings.T):
        taken = max(taken, plant.cores_from[s])
        for use, limit in ((plant.weight, plant.capacity), (plant.cores, plant.cores_to[s] - taken)):
            if use @ column > limit + FEASIBILITY:
                users = np.flatnonzero(use * column)
                for i in users[np.argsort(lateness[users] / use[users], kind="stable")]:
                    column[i] -= int(np.clip(np.ceil((use @ column - limit - FEASIBILITY) / use[i]), 0, column[i]))
        taken += plant.cores @ column
    return MeltPlan(schedule.melts, castings)
