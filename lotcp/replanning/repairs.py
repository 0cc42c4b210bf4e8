"""Small problems whose plans are near some lots that no longer fit. Their bounds prove nothing of the whole."""

from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.problem import Problem
from lotcp.replanning.lots import LotTable
from lotcp.replanning.matching import EarlierLots
from lotcp.replanning.start import near_earlier_plan
from lotcp.solving.result import Plan


def repairs(table: LotTable, lots: Floats) -> Iterator[tuple[Problem, Plan | None]]:
    """The smallest first, each with a plan of it if one is easy.

    In a plant, only the items at fault are planned anew; then their components too; then their users, with theirs.
    Last, all quantities are free, with setups only where there were lots or more are needed.
    """
    if isinstance(table.problem, Plant):
        plant, count = PlantArrays(table.problem), 0
        is_free, down = _at_fault(table, plant, lots), (plant.parent, plant.component)
        for steps in ([], [down], [down[::-1], down]):
            for origins, ends in (step for step in steps for _ in range(plant.depth.max())):
                is_free[ends[is_free[origins]]] = True
            if count < (count := int(is_free.sum())) < len(is_free):
                rows = is_free[plant.item_of, None]
                yield table.within(np.where(rows, 0.0, lots), np.where(rows, np.inf, lots)), None
    earlier = EarlierLots(lots, len(table.periods), np.ones(len(lots), bool), {})
    yield near_earlier_plan(table, earlier, np.zeros(lots.shape, bool))


def _at_fault(table: LotTable, plant: PlantArrays, lots: Floats) -> Bools:
    """By item: whether it is short, has a lot beyond its limits, or has the longest lot on an overloaded resource."""
    most = np.where(plant.arrives_in_time, plant.max_production, 0.0)
    is_wrong = (np.abs(lots - lots.clip(plant.min_production, most)) > PLAN_CHECK).any(axis=1)
    for resource, t in np.argwhere(PlantLedger(plant, lots).overtime > plant.max_overtime + PLAN_CHECK).tolist():
        times = (plant.used == resource) * plant.unit_time * lots[plant.user, t]
        is_wrong[plant.user[times.argsort()[-1:]]] = True
    return (table.short(lots) > PLAN_CHECK).any(axis=1) | (plant.by_item(is_wrong.astype(float)) > 0)
