"""The Lagrangian bound of the multi-commodity form, in which each demand has its own copy of the setups that supply it.

The form is that of Rardin and Wolsey, "Valid inequalities and projecting the multicommodity extended formulation for
uncapacitated fixed charge network flow problems". The ascent follows Barahona and Anbil, "The volume algorithm:
producing primal solutions with a subgradient method".
"""

import math
from typing import NamedTuple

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
from lotcp.solving.structure.supply_network import SupplyNetwork

MOST_SHARES = 12_000_000
"""Lighter paths are left out beyond this many numbers. They pay for quantities, but not for setups."""

BLEND = 0.07
"""The weight of the latest choices in the running average that gives the direction."""

FIRST_STEP, NODE_STEP, LEAST_STEP, MOST_STEP = 0.15, 0.03, 5e-4, 10.0
"""As shares of the step that would move a setup's cost over one period's requirement."""
MOST_STEPS = 1500
ON_SUCCESS, ON_FAILURE = 1.1, 0.95


class DualPoint(NamedTuple):
    shares: Singles
    multipliers: Floats


class PathAscent:
    """Each step costs O(paths T^2). Minimum lots, multiples and rows that want more of a quantity are relaxed."""

    def __init__(self, network: SupplyNetwork, commodities: Commodities) -> None:
        self.network, self._commodities = network, commodities
        demand, rows = commodities.demand, commodities.rows
        periods, self._pace = demand.shape[1], network.scale / network.flow
        self._paths = paths = unfold(
            network.arcs, network.rules, demand.sum(axis=1), self._pace, MOST_SHARES // periods**2
        )
        self._loose = np.where(np.isin(np.arange(len(demand)), paths.root)[:, None], 0.0, demand)
        self._shares, self._moved, self._usage = np.zeros((3, len(paths.item), periods, periods), np.float32)
        self._made_in = np.full((len(paths.item), periods), -1)
        largest = np.diff(paths.tree_starts).max(initial=1)
        self._cost, self._way = np.empty((largest, periods)), np.empty((largest, periods), np.int64)
        self._used_in = np.empty(largest, np.int64)
        self._row, self._row_pace = row_of_entries(rows), network.row_weights(rows)
        self._prices = np.append(network.prices, np.zeros(network.cells))
        self._free = slice(BLOCKS * network.cells, len(network.prices))
        self.setups = np.zeros(demand.shape)
        """Items by periods: an estimate of each setup's value in the relaxation."""
        self.multipliers, self._excess = np.zeros((2, len(rows.low)))
        self._step_work = 150 + self._shares.size / 200 + (len(self._row) + 10 * network.cells) / 100
        self.work, self._steps, self.has_converged = 0.0, 0, False
        self.restrict(network.rules.must_set_up, network.blocks(network.highs)[SETUP] > 0)

    def point(self) -> DualPoint:
        return DualPoint(self._shares.copy(), self.multipliers)

    def restrict(self, must_open: Bools, may_open: Bools, start: DualPoint | None = None) -> None:
        """From now on `bound` is for the plans with such setups."""
        self.must_open, self.may_open = must_open, may_open
        self._barred = self._commodities.barred.copy()
        self._barred[MAKE, ~may_open] = NEVER
        self.bound = self._centre = -math.inf
        self._step = NODE_STEP if start else FIRST_STEP
        if start:
            self._shares[:], self.multipliers = start

    def step(self) -> None:
        commodities, rows, network = self._commodities, self._commodities.rows, self.network
        multipliers = self.multipliers + self._step * self._row_pace * self._excess
        multipliers = np.clip(multipliers, commodities.least_multipliers, commodities.most_multipliers)
        charged = rows.coefficients * multipliers[self._row]
        prices = self._prices + np.bincount(rows.variables, charged, len(self._prices))
        values, blend = np.zeros(len(prices)), max(BLEND, 1 / max(self._steps, 1))
        bound = network.offset - float(multipliers @ rows.high) + self._price_free(prices, values)
        bound += self._split_setups(prices, values, blend) + self._price_commodities(prices, values)
        excess = np.bincount(self._row, rows.coefficients * values[rows.variables], len(rows.low)) - rows.high
        self._excess += blend * (excess - self._excess)
        self._steps, self.work = self._steps + 1, self.work + self._step_work
        if bound > self._centre:
            self._centre, self.multipliers, self._shares, self._moved = bound, multipliers, self._moved, self._shares
            error = COST_ROUNDOFF * (abs(bound) + abs(network.offset) + float(np.abs(multipliers) @ np.abs(rows.high)))
            self.bound = math.inf if bound > math.sqrt(NEVER) else bound - error
            self._step = min(self._step * ON_SUCCESS, MOST_STEP)
        else:
            self._step *= ON_FAILURE
        self.has_converged |= self._step < LEAST_STEP or self._steps >= MOST_STEPS or self.bound == math.inf

    def _price_free(self, prices: Floats, values: Floats) -> float:
        lows, highs, prices = self.network.lows[self._free], self.network.highs[self._free], prices[self._free]
        best = np.where(prices > 0, lows, np.where(prices < 0, highs, np.clip(0.0, lows, highs)))
        values[self._free] = np.where(np.isfinite(best), best, 0.0)
        return float(prices @ best)

    def _split_setups(self, prices: Floats, values: Floats, blend: float) -> float:
        """Move the shares. Returns the least that setups cost beyond them."""
        costs, demand = self.network.blocks(prices)[SETUP], self._commodities.demand
        budget, sums = np.where(self.may_open & ~self.must_open, costs, 0.0), np.empty(demand.shape)
        state = self._usage, self._shares, self._moved, self.setups, sums, np.empty((3, demand.shape[1]), np.float32)
        step_shares(self._paths, demand, self._step * self._pace, budget, self._made_in, blend, *state)
        self.setups *= self.may_open
        self.network.blocks(values)[SETUP] = self.setups
        return float(np.where(self.must_open, costs, np.minimum(costs - sums, 0.0))[self.may_open].sum())

    def _price_commodities(self, prices: Floats, values: Floats) -> float:
        network, (demand, fixed_stock) = self.network, self._commodities[:2]
        rates, supplies = self._barred.copy(), slice(len(network.prices), None)
        rates[:RECEIVE] += network.blocks(prices)[:SETUP]
        rates[RECEIVE] += prices[supplies].reshape(demand.shape)
        unit_cost, way = np.empty(demand.shape), np.empty(demand.shape, np.int64)
        flows, loose = np.zeros(rates.shape), self._loose.copy()
        price_units(network.arcs, rates, unit_cost, way)
        state = self._moved, self._cost, self._way, self._used_in, self._made_in, flows, loose
        cost = price_paths(network.arcs, self._paths, demand, rates, unit_cost, *state)
        trace_units(network.arcs, way, loose, flows)
        flows[INVENTORY] += fixed_stock
        network.blocks(values)[:SETUP], values[supplies] = flows[:RECEIVE], flows[RECEIVE].ravel()
        return cost + float((self._loose * unit_cost).sum() + (fixed_stock * rates[INVENTORY]).sum())
