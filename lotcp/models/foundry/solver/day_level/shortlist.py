"""The last word on a small instance: the composition, with what the day-level search has learnt posted on it.

That search cannot see the order of a day's loads, or how pieces pack into them. It does know the few patterns that each
alloy can have in a plan as good as the best, and the least that each costs, which the generic engines cannot find out.
"""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.modelling.expressions import stack
from lotcp.models.foundry.composition import FoundryModel
from lotcp.models.foundry.solver.day_level.enumeration import Candidate
from lotcp.models.foundry.solver.melt_shop import MeltShop

SLACK = 1e-9


def post_patterns(model: FoundryModel, plant: MeltShop, shortlist: list[list[Candidate]], core_price: Floats) -> None:
    """Each alloy takes one of its options, which bounds its loads, its setups and the cost of its stock."""
    by_day = (plant.days, plant.per_day)
    for alloy, options in enumerate(shortlist):
        chosen = model.booleans(len(options))
        model.add(chosen.sum() == 1)
        model.branch_first(chosen)
        loads, reach = np.array([one.loads for one in options]), np.array([one.reach for one in options])
        melts, changes = model.melts[alloy].reshape(by_day), model.changes[alloy].reshape(by_day).sum(axis=1)
        model.add(melts.sum(axis=1) >= loads.T @ chosen, melts.sum(axis=1) <= reach.T @ chosen)
        melted = (loads > 0).T.astype(float) @ chosen
        model.add(changes[0] + float(alloy == plant.initial) >= melted[0], changes[1:] + melts[:-1, -1] >= melted[1:])
        rows = plant.families[alloy].rows
        if items := [model.items[i] for i in plant.source[rows]]:
            cores = plant.cores[rows] @ stack([item.production for item in items])
            least = np.array([(1 - SLACK) * (one.cost - one.setups) for one in options])
            model.add(stack([item.cost for item in items]).sum() + core_price @ cores >= least @ chosen)
