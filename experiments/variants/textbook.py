"""What the variants share: items in the manner of Trigeiro, Thomas and McClain, and the rows of a textbook's MIP."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import lotcp
from lotcp.engine.arrays import Floats, Ints
from lotcp.solving.backends.program import ProgramBuilder


class Textbook(ProgramBuilder):
    """Time is the last axis."""

    def booleans(self, shape: tuple[int, ...], cost: ArrayLike = 0.0) -> Ints:
        return self.columns(shape, cost, high=1, integer=True)

    def at_most(self, limit: ArrayLike, shape: tuple[int, ...], *terms: tuple[ArrayLike, Ints]) -> Ints:
        """Rows of coefficients times columns. A term's axes in front of `shape` are summed over."""
        rows = self.rows(shape, high=limit)
        for coefficients, columns in terms:
            self.put(rows, columns, coefficients)
        return rows

    def lots(self, big_m: Floats, setup_cost: ArrayLike, unit_cost: ArrayLike = 0.0) -> tuple[Ints, Ints]:
        made, setup = self.columns(big_m.shape, unit_cost), self.booleans(big_m.shape, setup_cost)
        self.at_most(0, big_m.shape, (1, made), (-big_m, setup))
        return made, setup

    def stock(self, items: "Variant", *inflows: Ints, high: ArrayLike = np.inf) -> Ints:
        return self.balance(items.demand, items.holding_cost, *inflows, high=high)

    def balance(self, demand: Floats, holding_cost: ArrayLike, *inflows: Ints, high: ArrayLike = np.inf) -> Ints:
        held = self.columns(demand.shape, holding_cost, high=high)
        balance = self.rows(held.shape, demand, demand)
        self.put(balance, held, -1)
        self.put(balance[:, 1:], held[:, :-1])
        for inflow in inflows:
            self.put(balance, inflow)
        return held


class Variant(ABC):
    """Quantities are continuous, and every instance has a plan. An item's figures broadcast over time."""

    def __init__(self, rng: np.random.Generator, items: int, periods: int) -> None:
        is_idle = rng.random((items, periods)) < np.where(np.arange(periods) < 4, 0.25, 0.05)
        self.demand = np.where(is_idle, 0.0, rng.integers(20, 181, (items, periods)))
        self.holding_cost = rng.integers(1, 6, (items, 1))
        interval = rng.uniform(1.5, 4, (items, 1))
        self.setup_cost = np.round(50 * self.holding_cost * interval**2)
        self.setup_time = rng.integers(5, 26, (items, 1))
        self.capacity: Any = steady_rate(self.demand.sum(axis=0)) + self.setup_time.sum()
        self.draw(rng, items)

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> None:
        """The variant's own data, for this many items."""

    @abstractmethod
    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        """Returns the decisions that make up a plan."""

    @abstractmethod
    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        """Returns the columns of the same decisions."""

    @property
    def remaining(self) -> Floats:
        """The demand from each period on."""
        return np.flip(np.flip(self.demand, 1).cumsum(axis=1), 1)

    def post(self, model: lotcp.Model, **fields: Any) -> Any:
        costs = {"setup_cost": self.setup_cost, "holding_cost": self.holding_cost}
        return model.lot_sizing_table(self.demand, integer=False, **costs | fields)

    def post_on_one_machine(self, model: lotcp.Model, **fields: Any) -> dict[str, Any]:
        items = self.post(model, **fields)
        model.add((items.production + self.setup_time * items.setup).sum(axis=0) <= self.capacity)
        return {"production": items.production, "setup": items.setup}

    def lots_on_one_machine(self, mip: Textbook) -> dict[str, Ints]:
        made, setup = mip.lots(np.minimum(self.remaining, self.capacity - self.setup_time), self.setup_cost)
        mip.at_most(self.capacity, made.shape[1:], (1, made), (self.setup_time, setup))
        return {"production": made, "setup": setup}


def steady_rate(load: Floats) -> Any:
    """The least constant capacity that never falls behind a load."""
    return np.ceil((np.cumsum(load, axis=-1) / (1 + np.arange(load.shape[-1]))).max(axis=-1))
