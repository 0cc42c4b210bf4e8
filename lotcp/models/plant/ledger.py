"""What follows from a plan's lots and deliveries: stock, arrears and the load of each resource."""

from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import plan_array
from lotcp.models.plant.arrays import PlantArrays, delayed, sums_by
from lotcp.solving.model_solve import as_numbers
from lotcp.solving.result import Plan


class PlantLedger:
    """`lots` are routes by periods. Where `deliveries` is NaN, customers get what the stock allows."""

    def __init__(self, plant: PlantArrays, lots: Floats, deliveries: Floats | None = None) -> None:
        self.plant, self.lots = plant, lots
        self.is_lot = lots > PLAN_CHECK
        made = np.where(self.is_lot, lots, 0.0)
        self.started, self.arrived = plant.by_item(made), plant.by_item(delayed(made, plant.lead_time))
        draws = plant.quantity_per[:, None] * self.started[plant.parent]
        self.drawn = sums_by(plant.component, draws, len(plant.items))
        change = plant.receipts + self.arrived - self.drawn
        self.deliveries = np.full(change.shape, np.nan) if deliveries is None else deliveries
        if np.isnan(self.deliveries).any():
            self.deliveries = self._served_at_once(change)
        self.stock = np.cumsum(np.hstack([plant.opening[:, None], change - self.deliveries]), axis=1)[:, 1:]
        self.unmet = self._unmet()
        time = plant.unit_time[:, None] * made[plant.user] + plant.setup_time[:, None] * self.is_lot[plant.user]
        self.load = sums_by(plant.used, time, len(plant.resources))
        self.is_busy = sums_by(plant.used, self.is_lot[plant.user] * 1.0, len(plant.resources)) > 0
        self.overtime = np.maximum(self.load - plant.capacity, 0.0)

    def _unmet(self) -> Floats:
        """What customers are owed at each period's close, or have given up in it."""
        unmet = self.plant.demand - self.deliveries
        for t in range(1, self.plant.periods):
            unmet[:, t] += np.where(self.plant.may_be_lost[:, t - 1], 0.0, unmet[:, t - 1])
        return unmet

    def _served_at_once(self, change: Floats) -> Floats:
        """As early as possible, but for what later lots, and demand that can neither wait nor go, will need."""
        plant, sent = self.plant, self.deliveries.copy()
        is_open, is_firm = np.isnan(sent), ~(plant.may_be_late | plant.may_be_lost)
        promised = np.where(is_open, plant.demand * is_firm, sent)
        spare = plant.opening[:, None] + np.cumsum(change - promised, axis=1) - plant.floor
        spare = np.minimum.accumulate(spare[:, ::-1], axis=1)[:, ::-1]
        owed, taken = np.zeros(len(sent)), np.zeros(len(sent))
        for t in range(plant.periods):
            owed += plant.demand[:, t]
            served = np.where(is_firm[:, t], owed, np.minimum(spare[:, t] - taken, owed))
            sent[:, t] = np.where(is_open[:, t], np.maximum(served, 0.0), sent[:, t])
            taken += sent[:, t] - promised[:, t]
            owed = np.where(plant.may_be_lost[:, t], 0.0, owed - sent[:, t])
        return sent


def plan_of(plant: PlantArrays, lots: Floats, deliveries: Floats) -> Plan:
    several = np.flatnonzero(plant.route_counts > 1).tolist()
    return {
        "production": as_numbers(plant.by_item(lots) + 0.0),
        "by_route": {plant.items[at].name: as_numbers(lots[plant.routes_of(at)] + 0.0) for at in several},
        "deliveries": as_numbers(deliveries + 0.0),
    }


def ledger_of(plant: PlantArrays, plan: Any) -> PlantLedger:
    """A malformed plan raises InputError. One without `deliveries` serves customers as early as it can."""
    shape = (len(plant.items), plant.periods)
    lots = plan_array(plan, "production", shape, "items by periods")[plant.item_of]
    by_route = plan.get("by_route", {})
    for at in np.flatnonzero(plant.route_counts > 1).tolist():
        name = plant.items[at].name
        if not isinstance(by_route, dict) or name not in by_route:
            raise InputError(f"the plan's 'by_route' lacks item {name!r}, which has several routes", ("by_route",))
        size = (int(plant.route_counts[at]), plant.periods)
        lots[plant.routes_of(at)] = plan_array(by_route, name, size, "routes by periods, in 'by_route'")
    is_given = "deliveries" in plan
    return PlantLedger(plant, lots, plan_array(plan, "deliveries", shape, "items by periods") if is_given else None)
