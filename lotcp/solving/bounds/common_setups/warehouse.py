"""Retailers that one warehouse supplies, each priced together with its own copy of the warehouse's orders."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import COST_ROUNDOFF, NEGLIGIBLE
from lotcp.propagators.dynamic.nested_lots import Retailers, new_scratch, price_retailers
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, PRODUCTION, SETUP
from lotcp.solving.bounds.common_setups.levels import Levels
from lotcp.solving.bounds.common_setups.sourcing import Sourcing
from lotcp.solving.bounds.common_setups.supply import Supply, find_supply
from lotcp.solving.bounds.common_setups.supply_plans import SupplyPlans
from lotcp.solving.bounds.volume import Multipliers
from lotcp.solving.task import Task

RATIONING_ROUNDS = 12


def warehouse_levels(task: Task) -> Levels | None:
    supply = find_supply(task.flat)
    levels = supply and WarehouseLevels(task, supply)
    return levels if levels and levels.is_sound else None


class WarehouseLevels(Levels):
    """Leaves out upper limits and minimum lots. What the warehouse needs for itself counts as one more retailer.

    Its opening stock is a source without end, on which there is a multiplier.
    """

    def __init__(self, task: Task, supply: Supply) -> None:
        flat, items = task.flat, task.flat.items
        periods, house, shops, usage = len(supply.floor), supply.warehouse, supply.retailers, supply.usage[:, None]
        at = items.first[:, None] + np.arange(BLOCKS * periods).reshape(BLOCKS, 1, periods)
        prices, lows, highs = flat.prices[at], flat.lows[at], flat.highs[at]
        # Net stock is what has been made less `unmet`, which turns the price of stock into one of production.
        unmet = items.demand[at[PRODUCTION]].cumsum(axis=1) - items.initial[:, None]
        slope = prices[PRODUCTION] + prices[INVENTORY, :, ::-1].cumsum(axis=1)[:, ::-1]
        lateness = np.where(highs[BACKLOG] > 0, prices[INVENTORY] + prices[BACKLOG], math.inf)
        is_paid = (lows[SETUP] > 0) | ((prices[SETUP] < 0) & (highs[SETUP] > 0))
        setup = np.where(is_paid, 0.0, np.where(highs[SETUP] > 0, prices[SETUP], math.inf))

        need, eps, step = unmet + lows[INVENTORY], items.tolerance[:, None], items.step[:, None]
        need = np.where(step > 0, np.ceil((need - eps) / np.where(step > 0, step, 1.0)) * step, need)
        need = np.where(np.isfinite(lateness).any(axis=1, keepdims=True), unmet, need)
        demand = np.diff(np.maximum.accumulate(np.where(need > eps, need, 0.0), axis=1), prepend=0.0)
        own = supply.floor + unmet[house] - (usage * unmet[shops]).sum(axis=0)
        own = np.minimum.accumulate(np.where(np.abs(own) > eps[house], own, 0.0)[::-1])[::-1]
        self.stock = max(0.0, -own.item(0))
        own = np.diff(own + self.stock, prepend=0.0)
        tables = [demand[shops] * usage, slope[shops] / usage, setup[shops], lateness[shops] / usage]
        if own.any():
            itself = (own, *np.zeros((2, periods)), np.full(periods, math.inf))
            tables = [np.vstack(parts) for parts in zip(tables, itself, strict=True)]
        self._retailers = Retailers(*tables)
        may_owe = (supply.owed >= 0) & (flat.highs[supply.owed] > 0)
        owing = np.where(may_owe, flat.prices[supply.owed], math.inf)
        self._sourcing = Sourcing(slope[house], owing, self.stock)

        setup_of = np.tile(np.arange(periods), (len(self._retailers.demand), 1))
        super().__init__(task, at[SETUP, house], setup_of, 0.1 * setup_of.size, priced=supply.owed)
        self.constant += float(prices[SETUP, shops][is_paid[shops]].sum() - (prices[INVENTORY] * unmet).sum())
        # The pricing assumes that nothing gains from making more than is needed.
        least = np.minimum(self._retailers.slope.min(axis=0), 0.0)
        slack = NEGLIGIBLE / 1000 * np.abs(slope).max()
        cheapest = self._sourcing.sources(np.ones(periods + 1, bool), math.inf).cheapest
        self.is_sound = min((cheapest + least).min(), lateness.min(), owing.min()) >= -slack
        runs_out = min(np.searchsorted(self._retailers.demand.sum(axis=0).cumsum(), self.stock), periods - 1)
        if self.stock:
            # Below this price, it would pay to send the stock to a retailer that does not need it.
            low = -least.min()
            multiplier = [max(low, slope[house, runs_out]), low, math.inf, len(setup_of) / self.stock**2]
            self.multipliers = Multipliers(*np.array(multiplier)[:, None])
        self.early = np.arange(runs_out + 1 if self.stock else 0)
        self._price_stride = float(np.abs(np.diff(slope, append=0.0)).mean()) / 10 or 1.0
        self._least_cost, self._from_stock = math.inf, np.zeros(len(setup_of))
        self._supply, self._lots = supply, np.zeros(setup_of.shape)
        self._scratch = [new_scratch(periods) for _ in range(self.lanes)]

    def _pricer(self, shares: Floats, may_open: Bools, multipliers: Floats) -> Callable[[int, int, int], None]:
        sources = self._sourcing.sources(may_open, multipliers.sum())
        written = (self.item_prices, self.used, self._lots, self._from_stock)
        return lambda lane, first, last: price_retailers(
            self._retailers, first, last, sources, shares, self._scratch[lane], *written
        )

    def excess(self) -> Floats:
        return np.full(len(self.multipliers.first), self._from_stock.sum() - self.stock)

    def _multiplier_constant(self, multipliers: Floats) -> float:
        return -float(multipliers.sum()) * self.stock

    def evaluate(self, is_open: Bools, multipliers: Floats) -> float:
        return self._ration(is_open, multipliers.item())[0] if self.stock else super().evaluate(is_open, multipliers)

    def _ration(self, is_open: Bools, stock_price: float) -> tuple[float, float]:
        """The true cost and the price of the best of a few plans, found by bisecting on the price of the stock."""
        low, high = self.multipliers.low.item(), math.inf
        stride, best = self._price_stride, (math.inf, stock_price)
        for _ in range(RATIONING_ROUNDS):
            cost = super().evaluate(is_open, np.array([stock_price]))
            if cost == math.inf:
                break
            # The retailers were charged as if the stock had no end.
            shipped = self._lots.sum(axis=0)
            charged = shipped @ np.where(shipped > 0, self._sourcing.sources(is_open, stock_price).cheapest, 0.0)
            true_cost = cost + stock_price * self.stock - charged + self._sourcing.orders(is_open, shipped)[1]
            best = min(best, (true_cost, stock_price))
            if true_cost - cost <= COST_ROUNDOFF * abs(cost) or (cost > self._least_cost and best[0] < math.inf):
                break
            if self._from_stock.sum() > self.stock:
                low, stock_price = stock_price, min(stock_price + stride, (stock_price + high) / 2)
            else:
                high, stock_price = stock_price, max(stock_price - stride, (stock_price + low) / 2)
            stride *= 3
        self._least_cost = min(self._least_cost, best[0])
        return best

    @cached_property
    def _plans(self) -> SupplyPlans:
        return SupplyPlans(self.task, self._supply)

    def offer(self, is_open: Bools, multipliers: Floats) -> float:
        if self.stock:
            multipliers = np.array([self._ration(is_open, multipliers.item())[1]])
        if super().evaluate(is_open, multipliers) == math.inf:
            return math.inf
        shipments = self._lots[: len(self._supply.retailers)] / self._supply.usage[:, None]
        orders, _ = self._sourcing.orders(is_open, self._lots.sum(axis=0))
        return self._plans.offer(shipments, orders, self._sourcing.sources(is_open, multipliers.sum()).cheapest)
