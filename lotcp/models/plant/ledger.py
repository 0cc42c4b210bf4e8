"""What follows from a plan's lots and deliveries: stock, arrears, waste and the load of each resource."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import NEGLIGIBLE, PLAN_CHECK
from lotcp.modelling.changeovers.sequences import Order, Runs
from lotcp.models.audit import plan_array
from lotcp.models.plant.arrays import PlantArrays, delayed, sums_by
from lotcp.models.plant.sequences import given_runs, line_runs
from lotcp.solving.model_solve import as_numbers
from lotcp.solving.result import Plan


class PlantLedger:
    """`lots` are routes by periods.

    Where `deliveries` is NaN, customers get what the stock allows. Where `waste` is, what has expired is thrown away.
    `runs` and `orders` are by resource. A line without the first follows the second, as far as it has any.
    """

    def __init__(
        self,
        plant: PlantArrays,
        lots: Floats,
        deliveries: Floats | None = None,
        waste: Floats | None = None,
        orders: Mapping[int, Sequence[Order]] | None = None,
        runs: Mapping[int, list[Runs]] | None = None,
    ) -> None:
        self.plant, self.lots = plant, lots
        self.is_lot = lots > PLAN_CHECK
        made = np.where(self.is_lot, lots, 0.0)
        self.arrived, self.by_products, self.drawn = plant.arrivals(made), plant.by_products(made), plant.draws(made)
        self.supply = plant.receipts + self.arrived + self.by_products
        self.supply[:, 0] += plant.opening
        self.expiring = np.zeros(self.supply.shape)
        """What arrived one shelf life ago."""
        at = plant.perishables
        self.expiring[at] = delayed(self.supply[at], plant.shelf_life[at].astype(np.int64))
        self.deliveries = np.full(self.supply.shape, np.nan) if deliveries is None else deliveries
        self.waste = np.full(self.supply.shape, np.nan) if waste is None else waste
        self.waste = np.where(np.isnan(self.waste) & ~plant.may_be_wasted[:, None], 0.0, self.waste)
        if np.isnan(self.deliveries).any() or np.isnan(self.waste).any():
            self._fill_in()
        self.stock = np.cumsum(self.supply - self.drawn - self.deliveries - self.waste, axis=1)
        self.unmet = self._unmet()
        time = plant.unit_time[:, None] * made[plant.user] + plant.setup_time[:, None] * self.is_lot[plant.user]
        self.lot_time = sums_by(plant.used, time, len(plant.resources))
        self.stored = sums_by(plant.store, plant.space[:, None] * self.stock[plant.occupant], len(plant.resources))
        self.lines = [
            line_runs(plant, line, made, (runs or {}).get(line.resource), (orders or {}).get(line.resource))
            for line in plant.lines
        ]
        self.changeover_time = np.zeros(self.lot_time.shape)
        for own in self.lines:
            self.changeover_time[own.line.resource] = own.time
        self.load = self.lot_time + self.changeover_time + self.stored
        self.is_busy = sums_by(plant.used, self.is_lot[plant.user] * 1.0, len(plant.resources)) > 0
        self.overtime = np.maximum(self.load - plant.capacity, 0.0)

    def _unmet(self) -> Floats:
        """What customers are owed at each period's close, or have given up in it."""
        unmet = self.plant.demand - self.deliveries
        for t in range(1, self.plant.periods):
            unmet[:, t] += np.where(self.plant.may_be_lost[:, t - 1], 0.0, unmet[:, t - 1])
        return unmet

    @property
    def stale(self) -> Floats:
        """The closing stock that is older than its shelf life."""
        gone = self.drawn + self.deliveries + self.waste
        is_perishable = np.arange(self.plant.periods) >= self.plant.shelf_life[:, None]
        return np.cumsum(self.expiring - gone, axis=1) * is_perishable

    def _fill_in(self) -> None:
        """Deliver as early as possible, but for what later lots, and demand that can neither wait nor go, will need."""
        plant, sent, waste = self.plant, self.deliveries.copy(), self.waste.copy()
        is_open, is_firm = np.isnan(sent), ~(plant.may_be_late | plant.may_be_lost)
        promised = np.where(is_open, plant.firm_demand, sent) + np.nan_to_num(waste)
        spare = np.cumsum(self.supply - self.drawn - promised, axis=1) - plant.floor
        spare = np.minimum.accumulate(spare[:, ::-1], axis=1)[:, ::-1]
        owed, taken, stale = np.zeros((3, len(sent)))
        for t in range(plant.periods):
            owed, reserved = owed + plant.demand[:, t], plant.reserved[:, t]
            served = np.where(is_firm[:, t], owed, np.minimum(spare[:, t] - taken + reserved, owed))
            sent[:, t] = np.where(is_open[:, t], np.maximum(served, reserved), sent[:, t])
            stale += self.expiring[:, t] - self.drawn[:, t] - sent[:, t]
            expired = np.minimum(stale, self.expiring[:, t]) * (stale > NEGLIGIBLE)
            waste[:, t] = np.where(np.isnan(waste[:, t]), expired + 0.0, waste[:, t])
            stale -= waste[:, t]
            taken += sent[:, t] + waste[:, t] - promised[:, t]
            owed = np.where(plant.may_be_lost[:, t], 0.0, owed - sent[:, t])
        self.deliveries, self.waste = sent, waste


def plan_of(
    plant: PlantArrays,
    lots: Floats,
    deliveries: Floats | None = None,
    waste: Floats | None = None,
    orders: Mapping[int, Sequence[Order]] | None = None,
) -> Plan:
    """What is not given is worked out as a ledger does."""
    ledger = PlantLedger(plant, lots, deliveries, waste, orders)
    several = np.flatnonzero(plant.route_counts > 1).tolist()
    plan = {
        "production": as_numbers(plant.by_item(lots) + 0.0),
        "by_route": {plant.items[at].name: as_numbers(lots[plant.routes_of(at)] + 0.0) for at in several},
        "deliveries": as_numbers(ledger.deliveries + 0.0),
    }
    if plant.may_be_wasted.any() or ledger.waste.any():
        plan["waste"] = as_numbers(ledger.waste + 0.0)
    sequences = {plant.resources[runs.line.resource].name: runs.as_plan() for runs in ledger.lines}
    return plan | ({"sequences": sequences} if sequences else {})


def orders_in(plant: PlantArrays, plan: Plan) -> dict[int, list[list[int]]]:
    """By resource: the states of each period's runs."""
    return {at: [[state for state, _ in runs] for runs in own] for at, own in given_runs(plant, plan).items()}


def ledger_of(plant: PlantArrays, plan: Any) -> PlantLedger:
    """A malformed plan raises InputError. Its `deliveries`, `waste` and `sequences` may be left out."""
    shape = (len(plant.items), plant.periods)
    lots = plan_array(plan, "production", shape, "items by periods")[plant.item_of]
    by_route = plan.get("by_route", {})
    for at in np.flatnonzero(plant.route_counts > 1).tolist():
        name = plant.items[at].name
        if not isinstance(by_route, dict) or name not in by_route:
            raise InputError(f"the plan's 'by_route' lacks item {name!r}, which has several routes", ("by_route",))
        size = (int(plant.route_counts[at]), plant.periods)
        lots[plant.routes_of(at)] = plan_array(by_route, name, size, "routes by periods, in 'by_route'")
    sent, waste = (
        plan_array(plan, key, shape, "items by periods") if key in plan else None for key in ("deliveries", "waste")
    )
    return PlantLedger(plant, lots, sent, waste, runs=given_runs(plant, plan))
