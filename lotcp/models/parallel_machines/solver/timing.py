"""The cheapest quantities for given setups: a small linear programme."""

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.models.parallel_machines.solver.schedule import Schedule
from lotcp.models.parallel_machines.solver.workload import Workload
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder

LP_TOLERANCE = 1e-10
"""The least that HiGHS takes. It is in machine-periods, each of which may be a great many units."""


def best_timing(shop: Workload, setups: Ints) -> Schedule | None:
    """None if these setups cannot meet the demand."""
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
    lp = LinearProgram(builder.build(), primal_feasibility_tolerance=LP_TOLERANCE)
    if lp.solve() != "optimal":
        return None

    values = lp.values
    work, left = np.zeros((*opening.shape, 2)), values[steady]
    for row, products_made in enumerate(opening):
        work[row, :, 0] = np.clip(left[products_made, np.arange(periods)], 0, stays[row])
        left[products_made, np.arange(periods)] -= work[row, :, 0]
    work[machine, period] = values[shared].clip(0)
    # Whatever the LP's tolerance has let through goes into the time, where the check allows it, and not into stock.
    places, made = (np.stack([opening, closing], axis=2), np.arange(periods)[:, None]), np.zeros(crew.shape)
    np.add.at(made, places, work)
    wanted = shop.demand + np.diff(values[stock].clip(0, shop.stock_room), prepend=0)
    work *= np.divide(wanted, made, out=np.ones(made.shape), where=made > 0)[places]
    return Schedule(setups, work)
