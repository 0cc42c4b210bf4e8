"""The current bounds of all variables."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import FEASIBILITY, INTEGRALITY, NEGLIGIBLE, ROUNDOFF
from lotcp.engine.trail import Trail


class Conflict(Exception):
    """No solution lies within the current bounds."""


class HasIndices(Protocol):
    @property
    def indices(self) -> Ints: ...


VariableArray = HasIndices | Ints | int


def indices_of(variables: VariableArray) -> Ints:
    indices = np.asarray(getattr(variables, "indices", variables))
    if indices.dtype.kind != "i":
        raise TypeError(f"expected variables, such as item.setup[2:5], not {type(variables).__name__}")
    return indices


class Domains:
    """Integer, Boolean and real variables alike have a lower and an upper bound, which only tighten."""

    def __init__(self, lows: Floats, highs: Floats, integer: Bools, noise: Floats | None = None) -> None:
        """`noise` is each variable's rounding error, where its bounds come from sums of much larger numbers."""
        self.lows, self.highs, self.integer = lows.copy(), highs.copy(), integer
        self.noise = np.zeros(len(lows)) if noise is None else noise
        self.trail = Trail(self.lows, self.highs, integer)
        self.woken = 0

    def low(self, variables: VariableArray) -> Any:
        """The lower bounds, in the shape of `variables`."""
        return self.lows[indices_of(variables)]

    def high(self, variables: VariableArray) -> Any:
        """The upper bounds, in the shape of `variables`."""
        return self.highs[indices_of(variables)]

    def is_fixed(self, variables: VariableArray) -> Any:
        """Whether one value is left, in the shape of `variables`."""
        return self.high(variables) - self.low(variables) <= FEASIBILITY

    def tighten(self, variables: VariableArray, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """Intersect domains with [low, high], which broadcast. Raises Conflict if one becomes empty."""
        indices, new_low, new_high = (part.ravel() for part in np.broadcast_arrays(indices_of(variables), low, high))
        if np.isnan(new_low).any() or np.isnan(new_high).any():
            raise ValueError("a bound is NaN")
        whole = self.integer[indices]
        old_low, old_high = self.lows[indices], self.highs[indices]
        np.maximum.at(self.lows, indices, np.where(whole, np.ceil(new_low - INTEGRALITY) + 0.0, new_low))
        np.minimum.at(self.highs, indices, np.where(whole, np.floor(new_high + INTEGRALITY), new_high))
        new_low, new_high = self.lows[indices], self.highs[indices]
        empty = bool(np.isposinf(new_low).any() or np.isneginf(new_high).any())
        if not empty and (new_low > new_high).any():
            empty = bool((new_low - new_high > NEGLIGIBLE + ROUNDOFF * np.abs(new_low) + self.noise[indices]).any())
            self.lows[indices] = np.maximum(np.minimum(new_low, new_high), old_low)
            self.highs[indices] = np.minimum(np.maximum(self.lows[indices], new_high), old_high)
        self.commit(indices)
        if empty:
            raise Conflict

    def restrict(self, variable: int, low: float, high: float) -> None:
        """`tighten` for one variable and bounds that need no rounding, several times faster."""
        old_low, old_high = self.lows.item(variable), self.highs.item(variable)
        if low > old_high or high < old_low:
            # A miss may be round-off alone: 179.01000000000002 against 179.01.
            self.tighten(variable, low, high)
            return
        if low > old_low or high < old_high:
            self.lows[variable], self.highs[variable] = max(low, old_low), min(high, old_high)
            self.commit(np.array([variable]))

    def commit(self, variables: Ints) -> None:
        """Make known what a kernel has written straight into `lows` and `highs`."""
        self.woken |= self.trail.record(variables)
