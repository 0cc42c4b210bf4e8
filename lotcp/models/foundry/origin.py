"""A foundry as the origin of its `Model`."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.models.foundry.composition import FoundryModel, compose
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.origin import InstanceOrigin


class FoundryOrigin(InstanceOrigin):
    charged = "alloys"

    def __init__(self, foundry: FoundryFields, model: FoundryModel) -> None:
        super().__init__(foundry, compose(model))
        names = [alloy.name for alloy in foundry.alloys]
        self._alloy = np.array([names.index(item.alloy) for item in foundry.items])
        self._melts, self._changes, self._castings = model.melts.indices, model.changes.indices, model.castings.indices

    def changeovers(self) -> Ints:
        return self._changes

    def neighbourhood(self, values: Floats, variable: int, share: float, rng: np.random.Generator) -> Bools:
        """A few alloys may exchange and refill their loads, those nearest to the variable's first."""
        melting, (alloys, loads) = values[self._melts].argmax(axis=0), self._melts.shape
        alloy, load = self._place(variable, melting, rng)
        distance = np.abs(np.arange(loads) - load)
        nearness = np.full(alloys, float(loads))
        np.minimum.at(nearness, melting, distance)
        nearness = nearness * rng.lognormal(0, 1.5, alloys)
        nearness[alloy] = -1.0
        count = max(2, math.ceil(alloys * share ** rng.uniform(0.3, 1)))
        is_chosen = np.isin(np.arange(alloys), np.argsort(nearness, kind="stable")[:count])
        nearest = np.argsort(distance, kind="stable")
        is_open = np.isin(np.arange(loads), nearest[is_chosen[melting[nearest]]][: max(2, math.ceil(share * loads))])
        released = np.ones(self.size, bool)
        released[self._melts], released[self._changes] = np.outer(is_chosen, is_open), is_chosen[:, None]
        released[self._castings] = released[self._melts[self._alloy]]
        released[self.blocks[0]] = is_chosen[self._alloy, None]
        return released

    def _place(self, variable: int, melting: Ints, rng: np.random.Generator) -> tuple[int, int]:
        """The alloy and the load that a variable is about."""
        for _, alloy, load in np.argwhere(np.array([self._melts, self._changes]) == variable):
            return alloy, load
        for item, load in np.argwhere(self._castings == variable):
            return self._alloy[item], load
        for _, item, day in np.argwhere(self.blocks == variable):
            loads = day * self.problem.loads_per_day + rng.permutation(self.problem.loads_per_day)
            return self._alloy[item], loads[(melting[loads] == self._alloy[item]).argmax()]
        return int(rng.integers(len(self._melts))), int(rng.integers(len(melting)))
