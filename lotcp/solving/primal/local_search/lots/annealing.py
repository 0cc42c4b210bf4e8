"""One run of annealing on lots. Each row's fine rises while it is broken, and falls while it holds."""

import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.solving.primal.local_search.lots import moves
from lotcp.solving.primal.local_search.lots.layout import Layout
from lotcp.solving.primal.local_search.lots.moves import FEE, FIXED, PRICE, UNIT, Lots

HOT, COLD = 1.0, 0.01
"""Temperatures, as shares of a typical item's setup cost."""
ROUND_MOVES = 8
"""For each item and period, between two changes of the fines."""
PACE, PACED_ROUNDS = 0.08, 2500
"""A fine rises by this share in a run of so many rounds, and faster in a shorter one."""
RELIEF = 0.35
"""It falls this much more slowly at first, and not at all in the end."""
CLOSING_ROUNDS, CLOSING_FACTOR = 30, 1.25
MOVE_WORK, PERIOD_WORK = 0.25, 0.008


class Annealing:
    def __init__(self, layout: Layout, amounts: Floats, rng: np.random.Generator) -> None:
        self._layout, slots, network = layout, layout.slots, layout.network
        slot, shape = np.repeat(np.arange(len(amounts)), np.diff(slots.starts)), network.demand.shape

        def load_of(lots: Floats) -> Floats:
            return slots.loads[:, UNIT] * lots[slot] + slots.loads[:, FIXED] * (lots[slot] > 0)

        def by_row(terms: Floats) -> Floats:
            return np.bincount(slots.rows, terms, len(layout.sides)).astype(float)

        self._is_hard = np.isinf(layout.overtime_prices)
        # At first a period's demand that does not fit is fined about a setup.
        typical = by_row(network.scale[slots.item[slot]]) / by_row(
            np.abs(load_of(network.flow[slots.item])) + FEASIBILITY
        )
        fines = np.where(self._is_hard, typical, layout.overtime_prices)
        made = np.bincount(layout.cell, amounts, network.cells).astype(float).reshape(shape)
        room = 2 * (len(amounts) + moves.MOST_PUSHED + 1)
        scratch = np.zeros(len(made)), np.zeros((*shape, 2)), np.zeros(room, np.int64), np.zeros((room, 2))
        state = np.array([0, rng.integers(1, moves.MODULUS)])
        self._lots = Lots(amounts, made, by_row(load_of(amounts)) - layout.sides, fines, *scratch, state)
        self._heat = HOT * network.scale.mean() * rng.lognormal(0, 0.3)
        self.least_cost, self.best = math.inf, amounts.copy()
        """Of the amounts that have kept every row: the least cost, less the objective's constant, and the amounts."""
        moves.price_stocks(slots, self._lots)

    def cool(self, rounds: int) -> Iterator[float]:
        """Yields the work of each round."""
        fines, pace = self._lots.fines, PACE * math.sqrt(PACED_ROUNDS / rounds)
        for done in np.linspace(0, 1, rounds).tolist():
            yield self._round(self._heat * (COLD / HOT) ** done)
            fines *= 1 + self._is_hard * pace * np.where(self._is_broken, 1.0, RELIEF * (done - 1))
        # A slight excess costs less than the temperature allows, so all fines end far higher.
        for turn in range(CLOSING_ROUNDS):
            fines[self._is_hard] *= CLOSING_FACTOR
            yield self._round(self._heat * COLD / HOT / CLOSING_FACTOR**turn)

    @property
    def _is_broken(self) -> Bools:
        return self._is_hard & (self._lots.excess > FEASIBILITY / 10)

    def _round(self, temperature: float) -> float:
        lots, count = self._lots, ROUND_MOVES * self._layout.network.cells
        moves.try_moves(self._layout.slots, lots, count, temperature)
        if not self._is_broken.any() and (cost := self._cost()) < self.least_cost:
            self.least_cost, self.best = cost, lots.amounts.copy()
        return 30 + count * (MOVE_WORK + PERIOD_WORK * lots.made.shape[1])

    def best_values(self, size: int) -> Floats:
        """Of the cheapest lots that kept every row, or else of the last. This ends the run."""
        layout, lots = self._layout, self._lots
        amounts = self.best if self.least_cost < math.inf else lots.amounts
        lots.made[:] = np.bincount(layout.cell, amounts, lots.made.size).reshape(lots.made.shape)
        moves.price_stocks(layout.slots, lots)
        return layout.flat_values(amounts, lots.flows, size)

    def _cost(self) -> float:
        terms, lots = self._layout.slots.terms, self._lots
        making = terms[:, FEE] @ (lots.amounts > 0) + terms[:, PRICE] @ lots.amounts
        return float(making + lots.stock_costs.sum() + lots.fines @ np.maximum(lots.excess, 0.0))
