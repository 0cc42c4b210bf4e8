"""The ascent of a Lagrangian bound, by Barahona and Anbil, "The volume algorithm: producing primal solutions with a
subgradient method". It steps from the best point so far, along a running average of the subgradients."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats

MOST_STEPS = 1500


class StepRule(NamedTuple):
    first: float
    restart: float
    """The step sizes at the start, and at a point that an earlier ascent has reached."""
    least: float
    most: float = 10.0
    growth: float = 1.1
    shrinkage: float = 0.95
    """The factors on the size after a step that raises the bound, and after one that does not."""
    blend: float = 0.07
    """The weight of the latest solution in the running averages."""
    most_acceleration: float = 1.0
    """A multiplier moves faster for as long as it keeps going one way."""


class Multipliers(NamedTuple):
    """By priced row."""

    first: Floats
    low: Floats
    high: Floats
    weight: Floats
    """What scales its steps."""


class Point(NamedTuple):
    multipliers: Floats
    excess: Floats
    own: Any
    """The oracle's `state`."""


class Oracle(ABC):
    """A relaxation. Beside the multipliers it may have duals of its own: the shares in which setups are paid for."""

    rule: StepRule
    multipliers: Multipliers
    state: Any
    """Its own duals and averages. What is read from here must not change afterwards."""
    work = 0.0

    @abstractmethod
    def solve(self, multipliers: Floats, step: float, blend: float) -> tuple[float, Floats]:
        """With its own duals moved by this step: a proved bound, and by how much the solution exceeds each row."""

    def keep_step(self) -> None:  # noqa: B027
        """The last step has raised the bound, so the next one starts from there."""

    def unit_step(self, rise: float, squared_slope: float) -> float:
        """The step of size 1, given the rise that is hoped for and the slope along the multipliers."""
        return 1.0


class Ascent:
    def __init__(self, oracle: Oracle, start: Point | None = None) -> None:
        self.oracle, self._is_restarted, self._steps = oracle, start is not None, 0
        self._size, self._target = oracle.rule.restart if start else oracle.rule.first, math.inf
        self.multipliers = start.multipliers if start else oracle.multipliers.first
        if start:
            oracle.state = start.own
        self.bound, excess = oracle.solve(self.multipliers, 0.0, 0.0 if start else 1.0)
        self._excess, self._acceleration = start.excess if start else excess, np.ones(len(excess))
        oracle.keep_step()

    @property
    def has_converged(self) -> bool:
        return self._size < self.oracle.rule.least or self._steps >= MOST_STEPS or self.bound == math.inf

    def point(self) -> Point:
        return Point(self.multipliers, self._excess, self.oracle.state)

    def aim_at(self, target: float) -> None:
        """A guess at the best bound, from above. A lower one is no reason for shorter steps."""
        if self.bound < target < self._target < math.inf:
            same_step = self._size * (self._target - self.bound) / (target - self.bound)
            self._size = min(same_step, max(self._size, self.oracle.rule.first))
        self._target = target

    def step(self) -> float:
        """Returns the work."""
        oracle, rule, limits, work = self.oracle, self.oracle.rule, self.oracle.multipliers, self.oracle.work
        can_move = np.where(self._excess > 0, self.multipliers < limits.high, self.multipliers > limits.low)
        direction = can_move * self._acceleration * limits.weight * self._excess
        step = self._size * oracle.unit_step(self._target - self.bound, float(direction @ self._excess))
        multipliers = np.clip(self.multipliers + step * direction, limits.low, limits.high)
        self._steps += 1
        blend = rule.blend if self._is_restarted else max(rule.blend, 1 / (self._steps + 1))
        bound, excess = oracle.solve(multipliers, step, blend)
        if rule.most_acceleration > 1:
            factor = np.where(can_move & (excess * self._excess > 0), 1.15, 0.6)
            self._acceleration = np.clip(self._acceleration * factor, 1.0, rule.most_acceleration)
        self._excess = self._excess + blend * (excess - self._excess)
        self._size = min(self._size * (rule.growth if bound > self.bound else rule.shrinkage), rule.most)
        if bound > self.bound:
            self.bound, self.multipliers = bound, multipliers
            oracle.keep_step()
        return oracle.work - work
