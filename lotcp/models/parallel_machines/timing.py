"""The cheapest quantities for given setups: a small linear programme."""

import highspy
import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.models.parallel_machines.schedule import Schedule
from lotcp.models.parallel_machines.shop import Shop
from lotcp.solving.backends.highs import load
from lotcp.solving.backends.program import ProgramBuilder


def best_timing(shop: Shop, setups: Ints) -> tuple[Schedule, float] | None:
    """The schedule and its cost, or None if these setups cannot meet the demand."""
    products, periods = shop.demand.shape
    opening, closing = setups[:, :-1], setups[:, 1:]
    stays = opening == closing
    crew = np.zeros((products, periods))
    np.add.at(crew, (opening, np.arange(periods)), stays)
    machine, period = np.nonzero(~stays)
    old, new = opening[machine, period], closing[machine, period]

    builder = ProgramBuilder()
    steady = builder.columns(crew.shape, high=crew)
    stock = builder.columns(crew.shape, shop.holding_cost, high=shop.stock_room)
    shared = builder.columns((len(machine), 2))
    balance = builder.rows(crew.shape, shop.demand, shop.demand)
    builder.put(balance, steady)
    builder.put(balance, stock, -1)
    builder.put(balance[:, 1:], stock[:, :-1])
    builder.put(np.stack([balance[old, period], balance[new, period]], axis=1), shared)
    builder.put(builder.rows(len(machine), high=1 - shop.setup_time[new])[:, None], shared)
    highs = load(builder.build())
    highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None

    values = np.array(highs.getSolution().col_value)
    work, left = np.zeros((*opening.shape, 2)), values[steady]
    for row, products_made in enumerate(opening):
        work[row, :, 0] = np.clip(left[products_made, np.arange(periods)], 0, stays[row])
        left[products_made, np.arange(periods)] -= work[row, :, 0]
    work[machine, period] = values[shared]
    cost = highs.getObjectiveValue() + shop.setup_cost[new].sum() + shop.unavoidable_cost
    return Schedule(setups, work), float(cost)
