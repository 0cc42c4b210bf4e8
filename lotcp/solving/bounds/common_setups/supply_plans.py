"""From a relaxed plan of a warehouse and its retailers to one that keeps every item's own rules."""

import math
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY, NEGLIGIBLE
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.model import ModelBuilder, flatten
from lotcp.propagators.dynamic.pricing import Pricing, new_pricing, price_item
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, PRODUCTION, SETUP, derive_all, select
from lotcp.propagators.rows import ALWAYS, row_sums
from lotcp.solving.bounds.common_setups.joint import MOST_STATES
from lotcp.solving.bounds.common_setups.levels import SOURCE, Stopped
from lotcp.solving.bounds.common_setups.supply import Supply
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.search.separable import solve_separately
from lotcp.solving.task import Task


class SupplyPlans:
    def __init__(self, task: Task, supply: Supply) -> None:
        items, periods = task.flat.items, len(supply.floor)
        at = items.first[:, None] + np.arange(BLOCKS * periods).reshape(BLOCKS, 1, periods)
        self._task, self._supply = task, supply
        self._house, self._shops = at[:, supply.warehouse], at[:, supply.retailers]
        self._retailers = select(items, supply.retailers)

    def offer(self, shipments: Floats, orders: Floats | None, unit_costs: Floats) -> float:
        """Offer the plan as it is; failing that, plan the retailers at these costs of supply, then the warehouse."""
        flat = self._task.flat
        values = np.where(flat.prices < 0, flat.highs, np.clip(0.0, flat.lows, flat.highs))
        values[flat.is_cost | ~np.isfinite(values)] = 0.0
        values[self._shops[PRODUCTION]] = shipments
        cost = math.inf if orders is None else self._offer(values, orders)
        if cost < math.inf and self._is_within_bounds(values):
            return cost
        if self._plan_retailers(values, unit_costs) and (orders := self._plan_warehouse(values)) is not None:
            return min(cost, self._offer(values, orders))
        return cost

    def _offer(self, values: Floats, orders: Floats) -> float:
        values[self._house[PRODUCTION]] = orders
        candidate = values.copy()
        for at in (self._house, self._shops):
            candidate[at[SETUP]] = np.maximum(values[at[SETUP]], values[at[PRODUCTION]] > 0)
        owed = self._supply.owed
        if (owed >= 0).any():
            short = self._least_ordered(candidate) - orders.cumsum()
            candidate[owed[owed >= 0]] = np.where(short > NEGLIGIBLE, short, 0.0)[owed >= 0]
            _release_conditions(self._task.flat, candidate)
        return self._task.incumbent.offer(candidate, SOURCE)

    def _least_ordered(self, values: Floats) -> Floats:
        """By period: what the warehouse must have ordered so far, if it is to owe nothing."""
        items, supply = self._task.flat.items, self._supply
        derive_all(items, values)
        downstream = supply.usage @ (values[self._shops[INVENTORY]] - values[self._shops[BACKLOG]])
        unmet = items.demand[self._house[PRODUCTION]].cumsum() - items.initial[supply.warehouse]
        return unmet + downstream + supply.floor

    def _is_within_bounds(self, values: Floats) -> bool:
        flat, lots = self._task.flat, np.append(self._house[PRODUCTION], self._shops[PRODUCTION])
        return bool(np.allclose(np.clip(values[lots], flat.lows[lots], flat.highs[lots]), values[lots]))

    @cached_property
    def _pricing(self) -> Pricing | None:
        return new_pricing(self._retailers, self._task.capped.lows, self._task.capped.highs, MOST_STATES)

    def _plan_retailers(self, values: Floats, unit_costs: Floats) -> bool:
        flat, shops = self._task.flat, self._shops
        if self._pricing is None:
            return True
        prices, highs, unsupplied = flat.prices.copy(), flat.highs.copy(), np.isinf(unit_costs)
        prices[shops[PRODUCTION]] += self._supply.usage[:, None] * np.where(unsupplied, 0.0, unit_costs)
        highs[shops[SETUP][:, unsupplied]] = flat.lows[shops[SETUP][:, unsupplied]]
        for retailer in range(shops.shape[1]):
            if self._task.run.should_stop():
                raise Stopped
            if (
                price_item(self._retailers, self._pricing, retailer, prices, flat.lows, highs, values, False)
                == math.inf
            ):
                return False
        return True

    def _plan_warehouse(self, values: Floats) -> Floats | None:
        """The warehouse alone is a single item, whose demand is now known."""
        flat, supply, house = self._task.capped, self._supply, self._house
        items, lots = flat.items, house[PRODUCTION]
        needed = self._least_ordered(values)
        least = np.maximum.accumulate(np.maximum(needed, 0.0))
        room = needed + supply.ceiling - supply.floor - least
        may_owe = (supply.owed >= 0) & (flat.highs[supply.owed] > 0)
        lateness = np.maximum(flat.prices[supply.owed] - flat.prices[house[INVENTORY]], 0.0)
        if room.min() < -items.tolerance[supply.warehouse] or flat.prices[house[[PRODUCTION, INVENTORY]]].min() < 0:
            return None
        model = ModelBuilder()
        warehouse = model.lot_sizing(
            np.diff(least, prepend=0.0),
            setup_cost=np.maximum(flat.prices[house[SETUP]], 0.0),
            unit_cost=flat.prices[lots],
            holding_cost=flat.prices[house[INVENTORY]],
            backlog_cost=np.where(may_owe, lateness, math.inf),
            min_production=flat.lows[lots],
            max_production=np.where(flat.highs[house[SETUP]] > 0, flat.highs[lots], 0.0),
            max_inventory=np.maximum(room, 0.0),
            min_lot=items.min_lot[lots],
            lot_multiple=items.step.item(supply.warehouse) or None,
            integer=bool(flat.integer[lots[0]]),
        )
        alone, run = flatten(model), Run(Options(time_limit=math.inf, threads=1), lambda plan: plan.item(-1))
        incumbent = Incumbent(alone, run, run.offer)
        try:
            capped, tight = presolve(alone, bool)
        except Conflict:
            return None
        solve_separately(Task(tight, capped, incumbent))
        return None if incumbent.values is None else incumbent.values[warehouse.production.indices]


def _release_conditions(flat: FlatModel, values: Floats) -> None:
    """Give each Boolean that implies a broken row its other value."""
    rows = flat.rows
    activity = row_sums(rows, rows.coefficients * values[rows.variables])
    broken = (rows.condition != ALWAYS) & ((activity < rows.low - FEASIBILITY) | (activity > rows.high + FEASIBILITY))
    values[rows.condition[broken]] = 1 - rows.trigger[broken]
