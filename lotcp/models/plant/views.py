"""A plant's plan as series to plot."""

import numpy as np

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.plant.arrays import sums_by
from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.views import Bar, Flows, Usage


def plan_flows(ledger: PlantLedger) -> Flows:
    """The demand is all that leaves the stock, and production all that arrives, so the stock adds up."""
    plant = ledger.plant
    demand = plant.demand - ledger.unmet * plant.may_be_lost + ledger.drawn + ledger.waste
    stock = ledger.stock - ledger.unmet * plant.may_be_late
    supply = ledger.arrived + ledger.by_products + plant.receipts
    return Flows([item.name for item in plant.items], plant.labels, demand, supply, stock)


def plan_bars(ledger: PlantLedger) -> list[Bar]:
    """A period is as long as its capacity, or its load if that is more. Without a capacity, the longest load counts."""
    plant, bars = ledger.plant, []
    for line, made, periods, _, _ in ledger.lines:
        routes, names = plant.user[line.uses], line.rules.states
        times = plant.unit_time[line.uses, None] * ledger.lots[routes]
        times = sums_by(line.state, times + plant.setup_time[line.uses, None] * ledger.is_lot[routes], len(names))
        times = times if times.any() else made
        load = times.sum(axis=0) + ledger.changeover_time[line.resource]
        capacity, lane = plant.capacity[line.resource], plant.resources[line.resource].name
        lengths = np.maximum(np.where(np.isfinite(capacity), capacity, load.max()), np.maximum(load, PLAN_CHECK))
        for t, runs in enumerate(periods):
            clock, before = float(t), runs[0][0]
            for state, quantity in runs:
                work = times[state, t] * quantity / max(made[state, t], PLAN_CHECK)
                for time, is_changeover in ((line.rules.time[before, state], True), (work, False)):
                    if time > 0:
                        bars.append(Bar(lane, clock, clock := clock + time / lengths[t], names[state], is_changeover))
                before = state
    return bars


def plan_usage(ledger: PlantLedger) -> list[Usage]:
    plant = ledger.plant
    limited = np.flatnonzero(np.isfinite(plant.capacity).any(axis=1)).tolist()
    return [Usage(plant.resources[at].name, plant.labels, ledger.load[at], plant.capacity[at]) for at in limited]
