"""The best split of the common costs, by Barahona and Anbil, "The volume algorithm: producing primal solutions with a
subgradient method"."""

import math
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.propagators.linking.cost_sharing import LEVEL, SCRATCH_ROWS, blend, slope_length, step_shares
from lotcp.solving.bounds.common_setups.levels import Levels

BLEND = 0.15
"""The weight of the latest plans in the running average that gives the direction."""

# A step is this share of the one that would reach the target if the bound rose linearly.
FIRST_PACE, MOST_PACE = 0.1, 2.0
ON_SUCCESS, ON_FAILURE = 1.3, 0.72

MOST_HASTE = 1000.0


@dataclass(frozen=True)
class Split:
    """Where an ascent has got to."""

    weight: Floats
    shares: Floats
    average: Floats | None
    """Items by periods: how often recent plans have used the common setup."""
    multipliers: Floats


def first_split(levels: Levels) -> Split:
    weight, gates = levels.item_weights(), levels.gates
    totals = np.bincount(gates.ravel(), np.repeat(weight, gates.shape[1]), len(levels.costs))
    return Split(weight, weight[:, None] * levels.costs[gates] / totals[gates], None, levels.multipliers.first)


class Ascent:
    """Raises the bound of the plans that open all of `must_open` and no more than `may_open`."""

    def __init__(self, levels: Levels, must_open: Bools, may_open: Bools, start: Split) -> None:
        self._levels, self._may_open = levels, may_open
        undecided, self._paid = may_open & ~must_open, float(levels.costs[must_open].sum())
        self._frame = (levels.gates, undecided * levels.costs, start.weight)
        self._shares = np.where(undecided[levels.gates], start.shares, 0.0)
        self._trial, self._scratch = np.empty_like(self._shares), np.zeros((SCRATCH_ROWS, len(may_open)))
        self.multipliers, self._pace, self._target = start.multipliers, FIRST_PACE, math.inf
        self.bound = self._paid + levels.price(self._shares, may_open, self.multipliers)
        self._average = (levels.used if start.average is None else start.average).copy()
        self._excess = levels.excess()
        self._haste = np.ones(len(self.multipliers))
        """A multiplier moves faster for as long as it keeps going one way."""

    @property
    def split(self) -> Split:
        return Split(self._frame[2], self._shares, self._average, self.multipliers)

    def openness(self) -> Floats:
        """By common setup: its value in the relaxation, as far as the ascent can tell."""
        slope_length(*self._frame, self._shares, self._average, self._scratch)
        return np.where(self._may_open, self._scratch[LEVEL], 0.0)

    def climb(self, steps: int, target: float, enough: float) -> None:
        """`target` is a guess at the best bound, from above."""
        if self.bound < target < self._target < math.inf:
            # A better plan is no reason for shorter steps.
            same_step = self._pace * (self._target - self.bound) / (target - self.bound)
            self._pace = min(same_step, max(self._pace, FIRST_PACE))
        self._target = target
        for _ in range(steps):
            if self.bound >= enough:
                return
            self._step()

    def _step(self) -> None:
        levels, limits = self._levels, self._levels.multipliers
        can_move = np.where(self._excess > 0, self.multipliers < limits.high, self.multipliers > limits.low)
        drift = can_move * self._haste * limits.weight * self._excess
        length = slope_length(*self._frame, self._shares, self._average, self._scratch) + float(drift @ self._excess)
        step = self._pace * (self._target - self.bound) / max(length, 1e-2)
        multipliers = np.clip(self.multipliers + step * drift, limits.low, limits.high)
        step_shares(*self._frame, self._shares, self._average, step, self._scratch, self._trial)
        bound = self._paid + levels.price(self._trial, self._may_open, multipliers)
        blend(self._average, levels.used, BLEND)
        excess = levels.excess()
        self._haste = np.clip(
            self._haste * np.where(can_move & (excess * self._excess > 0), 1.15, 0.6), 1.0, MOST_HASTE
        )
        self._excess += BLEND * (excess - self._excess)
        if bound > self.bound:
            self.bound, self.multipliers, self._shares, self._trial = bound, multipliers, self._trial, self._shares
            self._pace = min(self._pace * ON_SUCCESS, MOST_PACE)
        else:
            self._pace *= ON_FAILURE
