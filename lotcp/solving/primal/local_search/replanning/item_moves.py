"""Augmented-Lagrangian local search: a move replans one whole item, by its DP at prices that follow the rows' loads.

Each item holds one true plan. A move is kept if it lowers the augmented Lagrangian. The multipliers of broken rows rise
until some item gives way, as in Bertsekas, "The auction algorithm: a distributed relaxation method for the assignment
problem", and fall back once all rows hold. A move costs what its item costs, whatever the size of the model.
"""

import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import COST_ROUNDOFF, FEASIBILITY
from lotcp.propagators.dynamic.pricing import Pricing, price_item
from lotcp.propagators.items import Items
from lotcp.propagators.linking import augmented_lagrangian as al
from lotcp.propagators.linking.augmented_lagrangian import (
    ACTIVITY,
    CHANGE,
    GRADIENT,
    HIGH,
    LOW,
    MULTIPLIER,
    OBJECTIVE,
    PENALTY,
    PLAN,
    PRICE,
    VALUE,
    Mixture,
)
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.propagators.linking.reduced_costs import typical_values
from lotcp.propagators.rows import activity_range, row_sums

TRIES = 3
"""DPs for one move."""

LEAST_PENALTY = 0.4
"""As a share of the first-order master's first penalties."""
GROWTH, MOST_ROUNDS = 0.08, 60
"""Of the penalties from one round to the next, and in one repair, both at a step size of 1."""
ROUND_ITEMS = 200
DEAR_ROW_TERMS = 15
"""A dear row's price doubles with an excess of about this many typical terms."""


class ItemMoves:
    """Takes over a master that is close to its solution, and keeps its bounds. Free integers count as real."""

    def __init__(self, master: FirstOrderMaster, rng: np.random.Generator) -> None:
        self.master, self._rng, rows, by_row = master, rng, master.rows, master.mixture.by_row
        least, most = activity_range(rows, master.lows, master.highs)
        by_row[(least >= rows.low) & (most <= rows.high), MULTIPLIER] = 0.0
        self._multipliers, self._penalties = by_row[:, MULTIPLIER].copy(), by_row[:, PENALTY] / master.scale
        terms = (
            np.abs(rows.coefficients) * typical_values(master.items, master.pricing, len(master.lows))[rows.variables]
        )
        self._terms = row_sums(rows, terms) / np.maximum(np.diff(rows.starts), 1)
        is_loose = np.zeros(len(master.lows))
        is_loose[master.mixture.free] = (master.lows < master.highs)[master.mixture.free]
        # Real variables near their best values only slowly, and an LP sets them in the end.
        self._tolerances = np.where(row_sums(rows, is_loose[rows.variables]) > 0, self._terms / 100, FEASIBILITY / 2)
        self._queue, self._must = np.empty(0, np.int64), True

    def repair(self, step_size: float, stiffness: float, settling_rounds: int) -> Iterator[bool]:
        """Yields after each round whether all rows hold, and ends once they do or it gives up.

        A broken row's multiplier rises by `step_size` times its penalty on its excess and one typical term.
        """
        by_row, ages = self.master.mixture.by_row, np.zeros(len(self._terms))
        multipliers, penalties, activities = (by_row[:, field] for field in (MULTIPLIER, PENALTY, ACTIVITY))
        count = len(self.master.items.first)
        for _ in range(settling_rounds):
            self.settle(stiffness)
            yield False
        for _ in range(int(MOST_ROUNDS / step_size * max(1.0, count / ROUND_ITEMS) ** 0.5)):
            excess = activities - np.clip(activities, by_row[:, LOW], by_row[:, HIGH])
            is_broken = np.abs(excess) > self._tolerances
            if not is_broken.any():
                yield True
                return
            ages = np.where(is_broken, ages + 1, ages / 2)
            multipliers += step_size * penalties * (excess + np.sign(excess) * is_broken * self._terms * (1 + ages / 5))
            penalties *= 1 + GROWTH * step_size
            if not len(self._queue):
                self._queue = self._rng.permutation(count)
            self._replan(self._queue[:ROUND_ITEMS])
            self._queue = self._queue[ROUND_ITEMS:]
            yield False

    def stiffen_dear_rows(self) -> None:
        """A row with a high price has little give left, so that a heavy load cannot be taken off it later."""
        self._penalties += np.abs(self._multipliers) / (DEAR_ROW_TERMS * np.maximum(self._terms, FEASIBILITY))

    def settle(self, stiffness: float, step: float = 0.2) -> None:
        """A round in which the multipliers take this step towards the rows' loads."""
        by_row, count = self.master.mixture.by_row, len(self.master.items.first)
        by_row[:, PENALTY] = LEAST_PENALTY * stiffness * self._penalties
        if self._must:
            self._replan(self._rng.permutation(count))
        self._must = False
        by_row[:, MULTIPLIER] += step * (by_row[:, GRADIENT] - by_row[:, MULTIPLIER])
        self._replan(self._rng.permutation(count))

    def ease(self, share: float = 0.5) -> None:
        """Take back this share of what the repair has added to the prices."""
        by_row = self.master.mixture.by_row
        by_row[:, MULTIPLIER] += share * (self._multipliers - by_row[:, MULTIPLIER])

    def _replan(self, order: Ints) -> None:
        master = self.master
        state = (master.items, master.rough_pricing, master.mixture, order, master.lows, master.highs)
        master.count_sweeps(_replan_all(*state, self._must) / len(master.items.first))
        master.work += 50


@inner_kernel
def row_penalty(by_row: Floats, r: int, activity: float) -> float:
    return al.gradient(by_row, r, activity) ** 2 / (2 * by_row[r, PENALTY])


@inner_kernel
def set_value(mixture: Mixture, v: int, value: float) -> float:
    """Returns the rise in the augmented Lagrangian."""
    by_row, change = mixture.by_row, value - mixture.by_variable[VALUE, v]
    mixture.by_variable[VALUE, v], rise = value, mixture.by_variable[OBJECTIVE, v] * change
    for entry in range(mixture.starts[v], mixture.starts[v + 1] if change else 0):
        r = mixture.rows[entry]
        rise -= row_penalty(by_row, r, by_row[r, ACTIVITY])
        by_row[r, ACTIVITY] += mixture.coefficients[entry] * change
        by_row[r, GRADIENT] = al.gradient(by_row, r, by_row[r, ACTIVITY])
        rise += row_penalty(by_row, r, by_row[r, ACTIVITY])
    return rise


@inner_kernel
def replan(
    items: Items, pricing: Pricing, mixture: Mixture, item: int, lo: Floats, hi: Floats, must: bool
) -> tuple[int, float]:
    """Returns the number of DPs solved, and the rise in the augmented Lagrangian.

    After a refusal, each row charges what that move would have cost it, which leaves the good parts of the move.
    """
    variables, by_row = mixture.variables[mixture.first[item] : mixture.first[item + 1]], mixture.by_row
    values, plan, tries, rise, is_kept = mixture.by_variable[VALUE], mixture.by_variable[PLAN], 0, 0.0, False
    while tries < TRIES and not is_kept:
        tries, count, rise, promise = tries + 1, 0, 0.0, 0.0
        for v in variables:
            al.price_variable(mixture, v, GRADIENT)
        best = price_item(items, pricing, item, mixture.by_variable[PRICE], lo, hi, plan, item < 0)
        for v in variables:
            promise += mixture.by_variable[PRICE, v] * (values[v] - plan[v])
        if best == math.inf or not (must or promise > COST_ROUNDOFF * abs(best)):
            break
        for v in variables:
            if plan[v] != values[v]:
                count = al.note_change(mixture, v, plan[v] - values[v], count)
                rise += mixture.by_variable[OBJECTIVE, v] * (plan[v] - values[v])
        for r in mixture.touched[:count]:
            activity, change = by_row[r, ACTIVITY], by_row[r, CHANGE]
            step = row_penalty(by_row, r, activity + change) - row_penalty(by_row, r, activity)
            by_row[r, GRADIENT] = step / change if abs(change) > FEASIBILITY else by_row[r, GRADIENT]
            by_row[r, CHANGE], rise = 0.0, rise + step
        is_kept = must or rise < -COST_ROUNDOFF * abs(best)
    for v in variables:
        if is_kept:
            set_value(mixture, v, plan[v])
        for r in mixture.rows[mixture.starts[v] : mixture.starts[v + 1] if tries > 1 or is_kept else 0]:
            by_row[r, GRADIENT] = al.gradient(by_row, r, by_row[r, ACTIVITY])
    return tries, rise if is_kept else math.inf if must else 0.0


@bare_kernel
def _replan_all(
    items: Items, pricing: Pricing, mixture: Mixture, order: Ints, lo: Floats, hi: Floats, must: bool
) -> int:
    by_row, solves = mixture.by_row, 0
    for r in range(len(by_row)):
        by_row[r, GRADIENT] = al.gradient(by_row, r, by_row[r, ACTIVITY])
    for item in order:
        solves += replan(items, pricing, mixture, item, lo, hi, must)[0]
    al.move_free_variables(mixture, lo, hi)
    return solves
