"""Where a warehouse can take a shipment from, and at what cost a unit."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.propagators.dynamic.nested_lots import Sources


class Sourcing:
    def __init__(self, unit_costs: Floats, lateness: Floats, stock: float) -> None:
        """Both are by period; `lateness` is infinite where the warehouse may owe nothing."""
        self._unit_costs, self._lateness, self._stock = unit_costs, lateness, stock
        periods, may_owe = len(lateness), np.isfinite(lateness)
        self._waiting = np.append([0.0, 0.0], np.where(may_owe, lateness, 0.0).cumsum())
        self._latest = np.minimum.accumulate(np.where(may_owe, periods, np.arange(periods))[::-1])[::-1] + 1
        self._owing_periods = np.flatnonzero(may_owe)[::-1].tolist()

    def sources(self, may_open: Bools, stock_price: float) -> Sources:
        units = self._units(may_open, stock_price if self._stock else math.inf)
        least = np.minimum.accumulate(units)
        return Sources(units, least, self._waiting, self._latest, np.minimum(least[1:-1], self._later(units)[0]))

    def orders(self, is_open: Bools, shipped: Floats) -> tuple[Floats | None, float]:
        """The orders that supply these shipments once the opening stock is gone, and what they cost."""
        beyond = shipped.cumsum() - self._stock
        needs = np.diff(np.where(beyond > NEGLIGIBLE * self._stock, beyond, 0.0), prepend=0.0)
        units = self._units(is_open, math.inf)
        least, (late_cost, late_source) = np.minimum.accumulate(units), self._later(units)
        on_time = np.maximum.accumulate(np.where(units == least, np.arange(len(units)), 0))
        source = np.where(late_cost < least[1:-1], late_source, on_time[1:-1])
        cost = float(needs[needs > 0] @ np.minimum(late_cost, least[1:-1])[needs > 0])
        orders = np.bincount(source, needs, len(units))[1:-1].astype(float)
        return orders if cost < math.inf else None, cost

    def _units(self, may_open: Bools, stock_price: float) -> Floats:
        return np.concatenate([[stock_price], np.where(may_open[:-1], self._unit_costs, math.inf), [0.0]])

    def _later(self, units: Floats) -> tuple[Floats, Ints]:
        """By period: the cost of the cheapest source that comes after it, and that source."""
        cost, source = np.full(len(units) - 1, math.inf), np.arange(2, len(units) + 1)
        for t in self._owing_periods:
            if cost[t + 1] < units[t + 2]:
                source[t] = source[t + 1]
            cost[t] = self._lateness[t] + min(cost[t + 1], units[t + 2])
        return cost[:-1], source[:-1]
