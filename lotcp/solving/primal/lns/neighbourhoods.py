"""Which setups of the best plan to reconsider: those of some items, of a time window, or those in most doubt."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.modelling.flat import FlatModel

KINDS = ("items", "window", "items in a window", "doubt")
FIRST_SIZE = 60
GROWTH = 1.08


class Neighbourhoods:
    """Each kind's size, in open Booleans, adapts so that about half of its searches run to the end."""

    def __init__(self, flat: FlatModel, rng: np.random.Generator) -> None:
        self._rng = rng
        if len(flat.setups):
            # Booleans that items share are left to follow their own.
            (item, period), booleans = flat.locality, flat.decisions
            booleans = booleans[item[booleans] >= 0]
            self.booleans = booleans[(flat.highs[booleans] - flat.lows[booleans] <= 1) & (period[booleans] >= 0)]
            self._item, self._period = item[self.booleans], period[self.booleans]
        else:
            self.booleans = flat.decisions
            self._item = self._period = np.arange(len(self.booleans))
        self._sizes = dict.fromkeys(KINDS, float(FIRST_SIZE))
        self._kind = KINDS[0]

    def choose(self, is_open: Bools, doubt: Floats) -> Bools:
        """Which of `booleans` to release. `doubt` is high where the relaxation disagrees with the plan."""
        rng, item, period = self._rng, self._item, self._period
        self._kind = KINDS[rng.integers(len(KINDS))]
        size = self._sizes[self._kind]
        item_rank = rng.permutation(item.max() + 1)[item]
        # Windows gather where the plan is in doubt, as that is where the linking constraints bite.
        weights = doubt + doubt.mean() / 2 + 1e-9
        centre = period[rng.choice(len(period), p=weights / weights.sum())] + rng.uniform(-1, 1)
        distance = np.abs(period - centre)
        if self._kind == "items":
            key = item_rank + distance / (distance.max() + 1)
        elif self._kind == "window":
            key = distance + item_rank / (item.max() + 1)
        elif self._kind == "items in a window":
            key = np.maximum(item_rank, distance * rng.uniform(1, 5))
        else:
            key = rng.random(len(item)) * (1 + distance) ** 0.5 / (doubt + 0.02)
        released = np.zeros(len(item), bool)
        released[np.argsort(np.where(is_open, key, np.inf), kind="stable")[: int(size)]] = True
        return released

    def adapt(self, was_exhaustive: bool) -> None:
        size = self._sizes[self._kind] * (GROWTH if was_exhaustive else 1 / GROWTH)
        self._sizes[self._kind] = min(max(size, 10.0), 1.0 * len(self.booleans) + 10)
