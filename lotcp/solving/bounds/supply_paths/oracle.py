"""The Lagrangian bound of the multi-commodity form, in which each demand has its own copy of the setups that supply it.

The form is that of Rardin and Wolsey, "Valid inequalities and projecting the multicommodity extended formulation for
uncapacitated fixed charge network flow problems".
"""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.propagators.items import BLOCKS, INVENTORY, SETUP
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.bounds.supply_paths.commodities import Commodities
from lotcp.solving.bounds.supply_paths.path_pricing import (
    MAKE,
    NEVER,
    RECEIVE,
    Singles,
    price_paths,
    price_units,
    step_shares,
    trace_units,
)
from lotcp.solving.bounds.supply_paths.paths import unfold
from lotcp.solving.bounds.tree import SetupOracle
from lotcp.solving.bounds.volume import Multipliers, StepRule
from lotcp.solving.structure.supply_network import SupplyNetwork

MOST_SHARES = 12_000_000
"""Lighter paths are left out beyond this many numbers. They pay for quantities, but not for setups."""


class PathShares(SetupOracle):
    """Each step costs O(paths T^2). Minimum lots, multiples and rows that want more of a quantity are relaxed.

    A step of size 1 would move a setup's cost over one period's requirement. `plan` tries setups, and returns its work.
    """

    rule, least_steps = StepRule(0.15, 0.03, 5e-4, most_acceleration=30.0), 60

    def __init__(self, network: SupplyNetwork, commodities: Commodities, plan: Callable[[Bools], float]) -> None:
        self.network, self._commodities, self._plan = network, commodities, plan
        demand, rows = commodities.demand, commodities.rows
        periods, self._weight = demand.shape[1], network.scale / network.flow
        self._paths = paths = unfold(
            network.arcs, network.rules, demand.sum(axis=1), self._weight, MOST_SHARES // periods**2
        )
        self._loose = np.where(np.isin(np.arange(len(demand)), paths.root)[:, None], 0.0, demand)
        self._shares, self._moved, self._usage = np.zeros((3, len(paths.item), periods, periods), np.float32)
        self._made_in = np.full((len(paths.item), periods), -1)
        largest = np.diff(paths.tree_starts).max(initial=1)
        self._cost, self._way = np.empty((largest, periods)), np.empty((largest, periods), np.int64)
        self._used_in = np.empty(largest, np.int64)
        self._row, limits = row_of_entries(rows), (commodities.least_multipliers, commodities.most_multipliers)
        self.multipliers = Multipliers(np.clip(0.0, *limits), *limits, network.row_weights(rows))
        self._prices = np.append(network.prices, np.zeros(network.cells))
        self._free = slice(BLOCKS * network.cells, len(network.prices))
        self._blend = 1.0
        self._levels, self.share_count = np.zeros(demand.shape), self._shares.size
        self.must_open, self.may_open = network.rules.must_set_up, network.blocks(network.highs)[SETUP] > 0
        self.importance = np.abs(network.blocks(network.prices)[SETUP]) + 1e-9

    @property
    def state(self) -> Singles:
        return self._shares.copy()

    @state.setter
    def state(self, shares: Singles) -> None:
        self._shares[:] = shares

    def solve(self, multipliers: Floats, step: float, blend: float) -> tuple[float, Floats]:
        rows, network = self._commodities.rows, self.network
        charged = rows.coefficients * multipliers[self._row]
        prices = self._prices + np.bincount(rows.variables, charged, len(self._prices))
        values = np.zeros(len(prices))
        bound = network.offset - float(multipliers @ rows.high) + self._price_free(prices, values)
        # The shares need a step to get within their budgets, and their usage lags one solution behind.
        bound += self._split_setups(prices, values, step or self.rule.restart, self._blend)
        self._blend = max(blend, self.rule.blend)
        bound += self._price_commodities(prices, values)
        self.work += 150 + self._shares.size / 200 + (len(self._row) + 10 * network.cells) / 100
        excess = np.bincount(self._row, rows.coefficients * values[rows.variables], len(rows.low)) - rows.high
        error = COST_ROUNDOFF * (abs(bound) + abs(network.offset) + float(np.abs(multipliers) @ np.abs(rows.high)))
        return math.inf if bound > math.sqrt(NEVER) else bound - error, excess

    def keep_step(self) -> None:
        self._shares, self._moved = self._moved, self._shares

    def openness(self) -> Floats:
        return self._levels.copy()

    def try_rounding(self, openness: Floats, multipliers: Floats, is_last: bool) -> None:
        self.work += self._plan(openness > 0.5) if is_last else 0.0

    def _price_free(self, prices: Floats, values: Floats) -> float:
        lows, highs, prices = self.network.lows[self._free], self.network.highs[self._free], prices[self._free]
        best = np.where(prices > 0, lows, np.where(prices < 0, highs, np.clip(0.0, lows, highs)))
        values[self._free] = np.where(np.isfinite(best), best, 0.0)
        return float(prices @ best)

    def _split_setups(self, prices: Floats, values: Floats, step: float, blend: float) -> float:
        """Move the shares. Returns the least that setups cost beyond them."""
        costs, demand = self.network.blocks(prices)[SETUP], self._commodities.demand
        budget, sums = np.where(self.may_open & ~self.must_open, costs, 0.0), np.empty(demand.shape)
        state = self._usage, self._shares, self._moved, self._levels, sums, np.empty((3, demand.shape[1]), np.float32)
        step_shares(self._paths, demand, step * self._weight, budget, self._made_in, blend, *state)
        self._levels *= self.may_open
        self.network.blocks(values)[SETUP] = self._levels
        return float(np.where(self.must_open, costs, np.minimum(costs - sums, 0.0))[self.may_open].sum())

    def _price_commodities(self, prices: Floats, values: Floats) -> float:
        network, (demand, fixed_stock) = self.network, self._commodities[:2]
        rates, supplies = self._commodities.barred.copy(), slice(len(network.prices), None)
        rates[MAKE, ~self.may_open] = NEVER
        rates[:RECEIVE] += network.blocks(prices)[:SETUP]
        rates[RECEIVE] += prices[supplies].reshape(demand.shape)
        unit_cost, way = np.empty(demand.shape), np.empty(demand.shape, np.int64)
        flows, loose = np.zeros(rates.shape), self._loose.copy()
        price_units(network.arcs, rates, unit_cost, way)
        state = self._moved, self._cost, self._way, self._used_in, self._made_in, flows, loose
        cost = price_paths(network.arcs, self._paths, demand, self._commodities.life, rates, unit_cost, *state)
        trace_units(network.arcs, way, loose, flows)
        flows[INVENTORY] += fixed_stock
        network.blocks(values)[:SETUP], values[supplies] = flows[:RECEIVE], flows[RECEIVE].ravel()
        return cost + float((self._loose * unit_cost).sum() + (fixed_stock * rates[INVENTORY]).sum())
