"""A dive that settles whole items, the heaviest first, while the rest make room at first-order prices.

Only about as many items are split as there are rows. Once the heavy ones are settled those are light ones, whose
rounding hardly shows. A settled item still mixes plans, so its lots can be cut to fit a row.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import spans
from lotcp.propagators.linking import augmented_lagrangian as al
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.propagators.linking.reduced_costs import typical_values
from lotcp.propagators.rows import row_of_entries, row_sums
from lotcp.solving.primal.construction.item_dive.patterns import fit_slacks, settle_patterns
from lotcp.solving.primal.construction.item_dive.whole_lots import WholeLots

RESTING_SHARE = 0.2
"""Of the settled items with a single plan, a sweep visits this share."""
FIRST_STIFFNESS, LAST_STIFFNESS = 0.3, 4.0
"""The penalties at the start and end of a dive, as multiples of the master's first ones."""

MOST_FITS, LAST_FITS = 60, 12
"""Rounds of fitting the quantities to the rows: in all, and after the first that succeeds."""
STIFFENING, STIFFEST = 1.3, 30.0
PATIENCE = 3
"""The rounds for which a row stays broken before one of its items chooses again."""
CLOSING_FITS = 8
"""In this many rounds it may only close setups."""
ENOUGH = 0.005
"""Fitting ends when it gains less than this share of what the dive has cost."""


class ItemDive:
    def __init__(self, flat: FlatModel, master: FirstOrderMaster, rng: np.random.Generator, stiffness: float) -> None:
        """The master is close to its solution, and has any shared integers fixed."""
        self.master, self._flat, self._rng = master, flat, rng
        pricing, mixture, count = master.pricing, master.mixture, len(flat.items.first)
        self._flags = pricing.blocks[:-1, 1] - pricing.blocks[:-1, 0]
        self._item = np.repeat(np.arange(count), np.diff(mixture.first))
        self._is_flag = np.arange(len(self._item)) - mixture.first[self._item] < self._flags[self._item]
        self._whole_lots = WholeLots(flat, pricing.diagrams)
        self._may_mix, self.has_real_lots = self._whole_lots.may_mix, self._whole_lots.are_real
        self._is_open = self._is_unsettled()
        self._penalties = stiffness * mixture.by_row[:, al.PENALTY] / master.scale
        rows, typical = master.rows, typical_values(master.items, pricing, len(master.lows))
        self._row, self._bounds = row_of_entries(rows), np.array([master.lows, master.highs])
        terms = row_sums(rows, np.abs(rows.coefficients) * typical[rows.variables])
        self._most_pull, self._first_cost = 0.1 * terms / np.maximum(np.diff(rows.starts), 1), master.cost
        self.values: Floats | None = None
        """At the end: a candidate that keeps the linking rows, if one was found."""
        self.cost = math.inf
        """Its cost, less the objective's constant."""

    def relax(self, sweeps: int) -> Iterator[None]:
        """Let the open items answer to new bounds."""
        self._stiffen(FIRST_STIFFNESS)
        self._sweep(sweeps)
        self._first_cost = self.master.cost
        yield

    def settle(self, stages: int, sweeps: int, time_used: Callable[[], float] = float) -> Iterator[None]:
        """Yields after each stage. Stages are joined to keep up with the share of its time that it has used."""
        weights = self._weights() * self._rng.lognormal(0, 0.3, len(self._flags))
        order = np.argsort(-weights, kind="stable")
        order = order[self._is_open[order]]
        # Stages are even in the fourth root of the weights, which gives the heavy items short ones.
        totals = np.cumsum(weights[order] ** 0.25 + 1e-30)
        ends = np.unique(np.searchsorted(totals, totals.max(initial=0.0) * np.arange(1, stages) / stages) + 1)
        batches = [batch for batch in np.split(order, ends) if len(batch)] if len(order) else []
        for batch, share in zip(batches, np.linspace(0, 1, len(batches)), strict=True):
            self._stiffen(FIRST_STIFFNESS * (LAST_STIFFNESS / FIRST_STIFFNESS) ** share)
            self._settle(batch)
            if share >= min(time_used(), 1.0):
                self._sweep(sweeps)
            yield

    def fit(self, sweeps: int) -> Iterator[None]:
        """Rows that are broken are drawn in by as much. Where that is not enough, some of their items choose again."""
        master, rows, by_row = self.master, self.master.rows, self.master.mixture.by_row
        margins, ages = np.zeros((2, len(rows.low)))
        last = MOST_FITS
        for fit in range(MOST_FITS):
            self._stiffen(LAST_STIFFNESS * min(STIFFENING**fit, STIFFEST))
            by_row[:, al.LOW] -= np.minimum(margins, 0.0)
            by_row[:, al.HIGH] -= np.maximum(margins, 0.0)
            if len(stuck := np.flatnonzero(ages >= PATIENCE)):
                self._resettle(stuck, sweeps, may_open=fit > CLOSING_FITS and self._rng.random() < 0.7)
                ages[stuck] = 1
            self._sweep(sweeps)
            by_row[:, al.LOW], by_row[:, al.HIGH] = rows.low, rows.high
            values = self._whole_lots.rounded(master.values)
            excess = row_sums(rows, rows.coefficients * values[rows.variables])
            fit_slacks(master.mixture, values, excess, master.lows, master.highs)
            master.work += 200 + len(values) / 100
            is_broken, cost = np.abs(excess) > FEASIBILITY / 2, master.mixture.by_variable[al.OBJECTIVE] @ values
            if not is_broken.any():
                gain, last = self.cost - cost, min(last, fit + LAST_FITS)
                if gain > 0:
                    self.values, self.cost = values[: len(self._flat.lows)], cost
                if min(gain, cost - master.cost) < ENOUGH * abs(cost - self._first_cost):
                    return
            if fit >= last:
                return
            ages = (ages + 1) * is_broken
            margins = 0.9 * margins + 1.2 * np.clip(excess, -self._most_pull, self._most_pull) * is_broken
            margins = np.clip(margins, (rows.low - rows.high) / 2, (rows.high - rows.low) / 2)
            yield

    def _resettle(self, broken: Ints, sweeps: int, may_open: bool) -> None:
        """One item in each of these rows may give up Booleans, which breaks no other row, and perhaps take others."""
        master, rows, variables = self.master, self.master.rows, self.master.mixture.variables
        entries = spans(rows.starts[broken], np.diff(rows.starts)[broken])
        entries = self._rng.permutation(entries[master.values[rows.variables[entries]] != 0])
        entries = entries[np.unique(self._row[entries], return_index=True)[1]]
        items = np.unique(self._item[np.isin(variables, rows.variables[entries])])
        flags = variables[self._is_flag & np.isin(self._item, items)]
        master.lows[flags] = self._bounds[0, flags]
        if may_open:
            master.highs[flags] = self._bounds[1, flags]
        self._is_open[items] = True
        self._sweep(sweeps)
        self._settle(items)

    def _settle(self, items: Ints) -> None:
        master, self._is_open[items] = self.master, False
        settle_patterns(master.mixture, self._flags, self._may_mix, items, master.lows, master.highs)

    def _weights(self) -> Floats:
        """By item: what the penalties would make of its whole plan."""
        rows, mixture = self.master.rows, self.master.mixture
        squares = self._penalties[self._row] * (rows.coefficients * self.master.values[rows.variables]) ** 2
        by_variable = np.bincount(rows.variables, squares, len(self.master.values))
        return np.bincount(self._item, by_variable[mixture.variables], len(self._flags)).astype(float)

    def _is_unsettled(self) -> Bools:
        master, variables = self.master, self.master.mixture.variables
        is_free = self._is_flag & (master.lows[variables] < master.highs[variables])
        return np.logical_or(np.bincount(self._item, is_free, len(self._flags)) > 0, self._is_mixed & ~self._may_mix)

    @property
    def _is_mixed(self) -> Bools:
        return np.asarray(self.master.mixture.weights.max(axis=1) < 1 - 1e-12)

    def _stiffen(self, scale: float) -> None:
        self.master.mixture.by_row[:, al.PENALTY] = scale * self._penalties

    def _sweep(self, count: int) -> None:
        master, rng = self.master, self._rng
        for _ in range(count):
            is_due = self._may_mix & (self._is_mixed | (rng.random(len(self._flags)) < RESTING_SHARE))
            order = rng.permutation(np.flatnonzero(self._is_open | is_due))
            al.sweep(master.items, master.rough_pricing, master.mixture, order, master.lows, master.highs)
            master.count_sweeps(len(order) / len(self._flags))
            master.work += 40
