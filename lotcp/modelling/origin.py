"""The instance that a model was made from, where that has a solver of its own.

Variables and constraints can only be added to a model, so its origin stays a relaxation of it whatever is posted.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.scheduler import Slot


class Restatement(NamedTuple):
    """An instance that admits the plan of every solution within given bounds, and charges `prices @ values` for it."""

    prices: Floats
    judge: Callable[[Any], float]
    slots: Callable[[Run], Iterable[Slot]]


class Origin(ABC):
    size: int
    """How many variables the model began with. They come first, and arrays here have an entry for each."""
    switches: tuple[str, ...]
    """The methods that `without=` can name because of it."""

    @abstractmethod
    def restated(self, lows: Floats, highs: Floats, prices: Floats) -> Restatement:
        """With as much of these bounds and prices as the instance has fields for."""

    @abstractmethod
    def values_of(self, plan: Any) -> tuple[Ints, Floats]:
        """Variables, and the values that reproduce the plan. Stock and costs follow from them."""

    @abstractmethod
    def plan_of(self, values: Floats) -> Any: ...

    @abstractmethod
    def neighbourhood(self, values: Floats, variable: int, share: float, rng: np.random.Generator) -> Bools:
        """Variables that can change together with this one. An item's production stands for the whole item.

        They make up about this share of the plan, and at 1 all of it.
        """
