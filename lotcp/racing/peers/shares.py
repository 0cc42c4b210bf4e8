"""Strong formulations for items with costs and no other rule, in shares of each period's demand.

They need no stock columns, which makes them quicker than what can be generated for any model.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.models.capacitated import Capacitated
from lotcp.models.item import Lots
from lotcp.models.item_problem import ItemProblem
from lotcp.models.joint_replenishment import JointReplenishment
from lotcp.models.schema import per_period
from lotcp.models.warehouse_retailers import WarehouseRetailers
from lotcp.racing.peers import generated
from lotcp.racing.peers.form import Form
from lotcp.solving.backends.program import ProgramBuilder
from lotcp.solving.result import Plan

_RULES = set(Lots.model_fields) - {"setup_cost", "unit_cost", "holding_cost"}


def _is_plain(*owners: Lots) -> bool:
    return all(getattr(owner, rule) == Lots.model_fields[rule].default for owner in owners for rule in _RULES)


class Shares:
    """A column for each item, period of demand and period up to it: the share that is made then.

    Krarup and Bilde, "Plant location, set covering and economic lot size".
    """

    def __init__(self, problem: ItemProblem) -> None:
        self.builder = builder = ProgramBuilder()
        demand, holding = problem._field("demand"), problem._field("holding_cost")
        self.item, self.due, self.made = np.nonzero((demand > 0)[:, :, None] & np.tri(problem.periods, dtype=bool))
        self.amount = demand[self.item, self.due]
        held = holding.cumsum(axis=1) - holding
        price = (problem._field("unit_cost") - held)[self.item, self.made] + held[self.item, self.due]
        self.setups = builder.columns(demand.shape, problem._field("setup_cost"), high=1, integer=True)
        self.columns = builder.columns(len(self.item), self.amount * price, high=1)
        builder.put(builder.rows(demand.shape, demand > 0, demand > 0)[self.item, self.due], self.columns)
        self.at_most(self.columns, self.setups[self.item, self.made])

    def at_most(self, lesser: Ints, greater: Ints) -> None:
        rows = self.builder.rows(lesser.shape, high=0)
        self.builder.put(rows, lesser)
        self.builder.put(rows, greater, -1)

    def quantities(self, shares: Floats) -> Floats:
        """Items by periods."""
        totals = np.zeros(self.setups.shape)
        np.add.at(totals, (self.item, self.made), self.amount * shares)
        return totals.round(7) + 0.0

    def plan_of(self, values: Floats) -> Plan:
        return {"production": self.quantities(values[self.columns]).tolist()}


def facility_location(problem: Capacitated | JointReplenishment) -> Form:
    is_capacitated = isinstance(problem, Capacitated)
    needs_integer_lots = is_capacitated and problem._is_integer and (problem._field("unit_time") != 1).any()
    if needs_integer_lots or not _is_plain(*problem.items):
        return generated.facility_location(problem)
    shares = Shares(problem)
    builder = shares.builder
    if isinstance(problem, Capacitated):
        rows = builder.rows(problem.periods, high=problem._capacities)
        builder.put(rows[shares.made], shares.columns, shares.amount * problem._field("unit_time")[shares.item, 0])
        builder.put(rows, shares.setups, problem._field("setup_time"))
    else:
        shares.at_most(shares.setups, builder.columns(problem.periods, problem._joint_costs, high=1, integer=True))
    return Form(builder.build(), shares.plan_of, is_whole=not is_capacitated)


def multi_commodity(problem: WarehouseRetailers) -> Form:
    """Each retailer's demand of each period is a commodity of its own, bought, held and then shipped."""
    if not _is_plain(problem.warehouse, *problem.items):
        raise InputError("the multi-commodity formulation takes costs only, and no other rule")
    shares, site = Shares(problem), problem.warehouse
    builder, made, count = shares.builder, shares.made, len(shares.made)
    setup_cost, unit_cost, holding = per_period([site.setup_cost, site.unit_cost, site.holding_cost], problem.periods)
    bought = builder.columns(count, shares.amount * unit_cost[made], high=1)
    shares.at_most(bought, builder.columns(problem.periods, setup_cost, high=1, integer=True)[made])
    balance = builder.rows(count, 0, 0)
    builder.put(balance, bought)
    builder.put(balance, shares.columns, -1)
    # A commodity's periods are consecutive, so what is held leaves one row and enters the next.
    early = np.flatnonzero(made < shares.due)
    held = builder.columns(len(early), (shares.amount * holding[made])[early], high=1)
    builder.put(balance[early], held, -1)
    builder.put(balance[early + 1], held)

    def plan_of(values: Floats) -> Plan:
        return shares.plan_of(values) | {"warehouse_orders": shares.quantities(values[bought]).sum(axis=0).tolist()}

    return Form(builder.build(), plan_of, is_whole=True)
