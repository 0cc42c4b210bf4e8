"""Variants in which plain items share something other than a machine's hours."""

from typing import Any

import numpy as np

import lotcp
from experiments.variants.textbook import Textbook, Variant
from lotcp.engine.arrays import Ints


class Families(Variant):
    """An item's setup needs its family's, and both take from one capacity."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        families = 2 if count < 10 else 5 if count < 100 else 20
        self.family, self.family_time = np.arange(count) % families, rng.integers(20, 61, (families, 1))
        self.family_cost = rng.integers(400, 1201, (families, 1)) * (count // families)
        self.capacity += self.family_time.sum()

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items, major = self.post(model), model.booleans((len(self.family_cost), self.demand.shape[1]))
        hours = (items.production + self.setup_time * items.setup).sum(axis=0) + (self.family_time * major).sum(axis=0)
        model.add(items.setup <= major[self.family], hours <= self.capacity)
        model.add_cost(self.family_cost * major)
        return {"production": items.production, "setup": items.setup, "major": major}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        room = self.capacity - self.setup_time - self.family_time[self.family]
        made, setup = mip.lots(np.minimum(self.remaining, room), self.setup_cost)
        major = mip.booleans((len(self.family_cost), made.shape[1]), self.family_cost)
        mip.stock(self, made)
        mip.at_most(0, made.shape, (1, setup), (-1, major[self.family]))
        mip.at_most(self.capacity, made.shape[1:], (1, made), (self.setup_time, setup), (self.family_time, major))
        return {"production": made, "setup": setup, "major": major}


class CarbonCap(Variant):
    """Setups and stock emit, and one cap covers all items and periods."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.setup_emission, self.stock_emission = (
            rng.integers(20, 81, (count, 1)),
            rng.integers(5, 16, (count, 1)) / 10,
        )
        self.cap = np.round(1.4 * self.demand.shape[1] * self.setup_emission.sum())

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items = self.post(model)
        model.add((self.setup_emission * items.setup + self.stock_emission * items.inventory).sum() <= self.cap)
        return {"production": items.production, "setup": items.setup}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        made, setup = mip.lots(self.remaining, self.setup_cost)
        mip.at_most(self.cap, (1,), (self.setup_emission, setup), (self.stock_emission, mip.stock(self, made)))
        return {"production": made, "setup": setup}


class SharedStorage(Variant):
    """The items' closing stock shares one store."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.volume = rng.integers(1, 6, (count, 1))
        self.space = 40 * self.volume.sum()

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items = self.post(model)
        model.add((self.volume * items.inventory).sum(axis=0) <= self.space)
        return {"production": items.production, "setup": items.setup}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        made, setup = mip.lots(np.minimum(self.remaining, self.demand + self.space / self.volume), self.setup_cost)
        mip.at_most(self.space, made.shape[1:], (self.volume, mip.stock(self, made)))
        return {"production": made, "setup": setup}
