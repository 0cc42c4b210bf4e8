"""What every large neighbourhood search has in common: which kind of neighbourhood to try next, and how large."""

import math

import numpy as np

GROWTH = 1.12
MEMORY = 0.7
"""The weight that a kind's earlier attempts keep at each new one."""
EASY = 0.12
"""After an attempt that needed less than this share of its budget, the size grows faster."""


class NeighbourhoodDriver:
    """Each kind's size follows how hard its neighbourhoods are, and its turns follow what it gains for its work."""

    def __init__(
        self, kinds: int, rng: np.random.Generator, size: float = 1.0, least: float = 0.0, most: float = math.inf
    ) -> None:
        self._rng, self._limits, self._kind = rng, (least, max(least, most)), 0
        self._sizes = np.full(kinds, float(size))
        self._gains, self._works = np.zeros((2, kinds))

    def choose(self) -> tuple[int, float]:
        """A kind and a size. Kinds that have not been tried are the likeliest."""
        rates = self._gains / (self._works + 1)
        odds = np.where(self._works > 0, rates + (rates.max() / 4 or 1.0), 10 * rates.max() or 10.0)
        self._kind = int(self._rng.choice(len(odds), p=odds / odds.sum()))
        return self._kind, self._sizes.item(self._kind)

    def record(self, gain: float, work: float, effort: float = 1.0) -> None:
        """Of the last choice. `effort` is the share of its budget that it needed: 1 or more if that did not suffice."""
        kind, steps = self._kind, 3 if effort < EASY else 1 if effort < 1 else -1 if gain else -2
        self._sizes[kind] = np.clip(self._sizes[kind] * GROWTH**steps, *self._limits)
        self._gains[kind] = MEMORY * self._gains[kind] + (gain if gain < math.inf else 0.0)
        self._works[kind] = MEMORY * self._works[kind] + work
