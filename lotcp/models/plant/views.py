"""A plant's plan as series to plot."""

import numpy as np

from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.views import Flows, Usage


def plan_flows(ledger: PlantLedger) -> Flows:
    """The demand is all that leaves the stock, and production all that arrives, so the stock adds up."""
    plant = ledger.plant
    demand = plant.demand - ledger.unmet * plant.may_be_lost + ledger.drawn + ledger.waste
    stock = ledger.stock - ledger.unmet * plant.may_be_late
    supply = ledger.arrived + ledger.by_products + plant.receipts
    return Flows([item.name for item in plant.items], plant.labels, demand, supply, stock)


def plan_usage(ledger: PlantLedger) -> list[Usage]:
    plant = ledger.plant
    limited = np.flatnonzero(np.isfinite(plant.capacity).any(axis=1)).tolist()
    return [Usage(plant.resources[at].name, plant.labels, ledger.load[at], plant.capacity[at]) for at in limited]
