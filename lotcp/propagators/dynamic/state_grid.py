"""The states of an item's dynamic programme: a sorted set of levels of cumulative production.

Production is counted above its lower bounds. With the setups fixed the rest is a network flow, whose vertices lie
a whole number of full or minimum lots away from a *breakpoint*, a level at which some period's stock is zero or at
a bound. So a few levels often suffice, whatever the size of the quantities:

- the breakpoints alone, if no capacity or minimum lot binds (Wagner and Whitin; Zangwill; Love);
- the breakpoints plus multiples of one size, if that is the only capacity or minimum lot (Florian and Klein);
- even steps of the greatest common divisor of all the data.

Where each of those is too large, cells that each stand for a range of levels give a relaxation.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.propagators.items import Items


class StateGrid(NamedTuple):
    levels: Floats
    width: float
    """A level stands for all from it to this much more."""
    first: Ints
    """By period: its first level. Its states fill a table from `offsets[t]` to `offsets[t + 1]`."""
    offsets: Ints
    limits: Floats
    """By period, in the rows named below."""


BASE_PRODUCTION, BASE_STOCK, BOTTOM, TOP, LEAST_LOT, MOST_LOT, IDLE_SETUP = range(7)
"""IDLE_SETUP is the extra cost of a setup without a lot: 0, unless a caller forbids it with infinity."""


class StateGrids:
    """The grids that an item offers under its current bounds. A builder returns None if it needs too many states."""

    def __init__(self, items: Items, item: int, lows: Floats, highs: Floats) -> None:
        x, periods = items.first[item], items.periods[item]
        self.step, self.eps = float(items.step[item]), float(items.tolerance[item])
        low, high = (bounds[x : x + 4 * periods].reshape(4, periods) for bounds in (lows, highs))
        min_lot = items.min_lot[x : x + periods]
        made = np.where(low[0] > self.eps, np.maximum(self._round_up(low[0]), min_lot), 0.0)
        stock = items.initial[item] + np.cumsum(made - items.demand[x : x + periods])
        least_stock = np.where(low[1] > self.eps, low[1], -high[2])
        most_stock = np.where(low[2] > self.eps, -low[2], high[1])
        most_lot = self._round_down(np.where(high[3] > 0, high[0], 0.0)) - made
        least_lot = np.where(made > 0, 0.0, min_lot)
        bottom = np.maximum.accumulate(np.maximum(self._round_up(least_stock - stock), 0.0))
        top = np.minimum(self._round_down(most_stock - stock), np.cumsum(most_lot))
        top = np.minimum.accumulate(top[::-1])[::-1]
        zeros = -stock[(bottom < -stock) & (-stock < top)]
        self._zeros = np.concatenate([self._round_down(zeros), self._round_up(zeros)])
        self.is_open_ended = bool(top[-1] == math.inf)
        """Then the levels stop where more is of no use, which is right only while no cost is negative."""
        if self.is_open_ended:
            enough = max(bottom[-1], self._zeros.max(initial=0.0)) + least_lot.max()
            top = np.minimum(top, enough)
        self.is_empty = bool((bottom > top + self.eps).any() or (most_lot < -self.eps).any())
        self.limits = np.array([made, stock, bottom, top, least_lot, most_lot, np.zeros(periods)])
        self._breakpoints = np.concatenate([[0.0], bottom, top, self._zeros])
        can_make = most_lot > self.eps
        reach = top - np.concatenate([[0.0], bottom[:-1]])
        self._capacities = most_lot[can_make & (most_lot < reach - self.eps)]
        self._min_lots = least_lot[can_make & (least_lot > self.step + self.eps)]
        self._span = float((top - bottom).sum())

    def exact(self, most_states: int) -> StateGrid | None:
        """The smallest grid that holds a best plan for every choice of setups."""
        sizes = np.concatenate([self._capacities, self._min_lots])
        if not len(sizes):
            return self._grid(self._breakpoints, most_states)
        spacing = common_divisor(np.concatenate([self._breakpoints, sizes]), self.eps)
        even_states = self._span / spacing if spacing else math.inf
        if np.ptp(sizes) <= self.eps:
            size = sizes[0]
            residues = np.unique(self._breakpoints % size)
            repeats = self.limits[TOP, -1] // size + 2
            states = len(residues) * max(self._span / size, repeats)
            if states < min(even_states, most_states):
                levels = (np.arange(-1, repeats) * size)[:, None] + residues
                return self._grid(levels.ravel(), most_states)
        return self._even(spacing, most_states) if spacing else None

    def complete(self, most_states: int) -> StateGrid | None:
        """The grid that holds every plan, so that it may filter quantities too."""
        return self._even(self.step, most_states) if self.step and not self.is_open_ended else None

    def uncapacitated(self, most_states: int) -> StateGrid | None:
        """A relaxation without capacities and minimum lots."""
        limits = self.limits.copy()
        limits[LEAST_LOT] = 0.0
        limits[MOST_LOT, limits[MOST_LOT] > self.eps] = math.inf
        return self._grid(self._breakpoints, most_states, limits)

    def cells(self, most_states: int) -> StateGrid | None:
        """A relaxation in which each lot may be out by one cell."""
        width = self._coarse_spacing(most_states)
        limits = self.limits.copy()
        limits[LEAST_LOT] = np.floor(limits[LEAST_LOT] / width) * width
        limits[MOST_LOT] = np.ceil(limits[MOST_LOT] / width) * width
        return self._grid(np.arange(limits[TOP, -1] // width + 1) * width, 2 * most_states, limits, width)

    def sample(self, most_states: int) -> StateGrid | None:
        """A restriction: its plans are feasible, but it may miss the best, or all."""
        spacing = self._coarse_spacing(most_states)
        even = np.arange(self.limits[TOP, -1] // spacing + 1) * spacing
        return self._grid(np.concatenate([even, self._breakpoints]), 4 * most_states)

    def _coarse_spacing(self, most_states: int) -> float:
        spacing = max(self._span / most_states, self.limits[TOP, -1] / most_states, 1000 * self.eps)
        return math.ceil(spacing / self.step) * self.step if self.step else spacing

    def _even(self, spacing: float, most_states: int) -> StateGrid | None:
        count = round(self.limits[TOP, -1] / spacing) + 1
        if max(count, self._span / spacing) > most_states:
            return None
        return self._grid(np.arange(count) * spacing, most_states, is_sorted=True)

    def _grid(
        self,
        levels: Floats,
        most_states: int,
        limits: Floats | None = None,
        width: float = 0.0,
        is_sorted: bool = False,
    ) -> StateGrid | None:
        limits = self.limits if limits is None else limits
        if not is_sorted:
            levels = np.unique(np.append(levels[levels > self.eps], 0.0))
        first = np.searchsorted(levels, limits[BOTTOM] - width - self.eps)
        counts = np.maximum(np.searchsorted(levels, limits[TOP] + self.eps, side="right") - first, 0)
        offsets = np.concatenate([[0], np.cumsum(counts)])
        return StateGrid(levels, float(width), first, offsets, limits) if offsets[-1] <= most_states else None

    def _round_up(self, values: Floats) -> Floats:
        return np.ceil((values - self.eps) / self.step) * self.step if self.step else values

    def _round_down(self, values: Floats) -> Floats:
        return np.floor((values + self.eps) / self.step) * self.step if self.step else values


def common_divisor(values: Floats, eps: float) -> float:
    """The largest number that all values are multiples of, if they have at most six decimals; otherwise 0."""
    for scale in 10.0 ** np.arange(7):
        scaled = np.round(values * scale)
        if scaled.max() > 2**53:
            break
        if np.abs(scaled / scale - values).max() <= eps / 4:
            return float(np.gcd.reduce(scaled.astype(np.int64)) or 1) / scale
    return 0.0
