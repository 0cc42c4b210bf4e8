"""The flow model PLSP/F as a mixed-integer programme, over the changeovers that the domains leave open."""

from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.parallel_machines.solver.crew_domains import CrewDomains, due_by
from lotcp.models.parallel_machines.solver.restricted_master import Priced
from lotcp.models.parallel_machines.solver.schedule import setups_of_flow
from lotcp.models.parallel_machines.solver.workload import Workload
from lotcp.solving.backends.program import Program, ProgramBuilder


@dataclass(frozen=True)
class FlowProgram:
    """`crew` holds columns by product and stage; `changes` holds one for each (old, new, period) of `arcs`."""

    program: Program
    crew: Ints
    changes: Ints
    arcs: tuple[Ints, ...]

    def setups(self, shop: Workload, values: Floats) -> Ints:
        products, periods = shop.demand.shape
        flow = np.zeros((products, products, periods))
        flow[self.arcs] = values[self.changes]
        flow[np.arange(products), np.arange(products)] = values[self.crew[:, 1::2]]
        return setups_of_flow(shop.initial, flow)


def flow_program(shop: Workload, domains: CrewDomains, priced: Priced | None = None) -> FlowProgram:
    """With prices, each product gets a cut that carries its part of the Lagrangian bound into the MIP."""
    products, periods = shop.demand.shape
    leaving, joining = domains.movers()
    most = np.minimum(leaving[:, None], joining[None]) * ~np.eye(products, dtype=bool)[..., None]
    old, new, period = arcs = np.nonzero(most)
    room = 1 - shop.setup_time[new]

    builder = ProgramBuilder()
    builder.offset = shop.unavoidable_cost
    crew = builder.columns(domains.crew.shape[:2], 0, domains.crew[..., 0], domains.crew[..., 1], integer=True)
    set_up, staying = crew[:, ::2], crew[:, 1::2]
    changes = builder.columns(len(old), shop.setup_cost[new], high=most[arcs], integer=True)
    before, after = builder.columns((2, len(old)), high=most[arcs])
    stock_range = domains.output[:, 1:] - due_by(shop)[:, 1:, None]
    least = np.maximum(stock_range[..., 0], 0)
    stock = builder.columns((products, periods), shop.holding_cost, least, np.maximum(stock_range[..., 1], least))
    steady = builder.columns((products, periods), high=domains.machines)

    builder.put(builder.rows(1, domains.machines, domains.machines), set_up[:, 0])
    for side, product in ((set_up[:, :-1], old), (set_up[:, 1:], new)):
        flow = builder.rows((products, periods), 0, 0)
        builder.put(flow, side, -1)
        builder.put(flow, staying)
        builder.put(flow[product, period], changes)
    builder.put(builder.rows((products, periods), high=0), [steady, staying], [[[1]], [[-1]]])
    shared = builder.rows(len(old), high=0)
    builder.put(shared, [before, after])
    builder.put(shared, changes, -room)
    balance = builder.rows((products, periods), shop.demand, shop.demand)
    builder.put(balance, [steady, stock], [[[1]], [[-1]]])
    builder.put(balance[:, 1:], stock[:, :-1])
    builder.put([balance[old, period], balance[new, period]], [before, after])

    if priced is not None:
        time_price, crew_price = priced.prices[:periods], priced.prices[periods:]
        scale = max(np.abs(priced.prices).max(), shop.setup_cost.max(), shop.holding_cost.max(), 1e-9)
        cuts = builder.rows(products, low=priced.values / scale - 1e-8)
        builder.put(cuts[:, None], stock, shop.holding_cost / scale)
        builder.put(cuts[:, None], set_up, crew_price / scale)
        builder.put(cuts[:, None], staying, time_price / scale)
        builder.put([cuts[old], cuts[new]], [before, after], time_price[period] / scale)
        builder.put(cuts[new], changes, (shop.setup_cost[new] + time_price[period] * shop.setup_time[new]) / scale)
    return FlowProgram(builder.build(), crew, changes, arcs)
