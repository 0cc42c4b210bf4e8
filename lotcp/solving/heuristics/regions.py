"""Which part of a model to solve again: items that short rows tie together, over a window of periods."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import spans

SHAPES = (1.0, 0.5, 0.25, 0.0)
"""The share of the horizon that a window covers. At 0, it is as short as taking all items makes it."""

FIRST_SIZE = 60
GROWTH = 1.15
MOST_BYSTANDERS = 600
"""Periods of further items whose quantities may move, though their Booleans are held."""


class Region(NamedTuple):
    items: Ints
    free: Ints
    held: Ints


class Regions:
    """Each shape's size, in Booleans, follows how hard its regions are, and its turns follow what it gains."""

    def __init__(self, flat: FlatModel, booleans: Ints, rng: np.random.Generator) -> None:
        self._flat, self._rng = flat, rng
        self._booleans = booleans[flat.lows[booleans] < flat.highs[booleans]]
        self._item, self._period = (labels[self._booleans] for labels in flat.locality)
        self._horizon = int(flat.items.periods.max(initial=1))
        first_size = FIRST_SIZE * max(1.0, len(self._booleans) / max(len(flat.setups), 1)) ** 0.5
        self._sizes, self._shape = np.full(len(SHAPES), first_size), 0
        self._gains, self._works = np.zeros(len(SHAPES)), np.zeros(len(SHAPES))

    def choose(self, doubt: Floats) -> Region:
        """`doubt` is, by variable, how far the relaxation disagrees with the plan."""
        flat, rng, item, period = self._flat, self._rng, self._item, self._period
        rates = self._gains / (self._works + 1)
        weights = rates + (rates.max() / 3 or 1.0)
        self._shape = int(rng.choice(len(SHAPES), p=weights / weights.sum()))
        size, count = int(self._sizes[self._shape]), len(flat.items.first)
        if not len(item):
            return Region(np.arange(count), flat.free, self._booleans)
        odds = doubt[self._booleans] + doubt[self._booleans].mean() + 1e-9
        seed = int(rng.choice(len(odds), p=odds / odds.sum()))
        rank = self._ranks(self._booleans.item(seed))
        distance = np.abs(
            np.where(period < 0, rng.uniform(0, self._horizon, len(period)), period) - period[seed] + rng.uniform(-1, 1)
        )
        own_rank = np.append(rank, 0)[item] + rng.random(len(item)) / 2
        if reach := SHAPES[self._shape] * self._horizon:
            by_time = (
                np.sort(np.abs(np.arange(self._horizon) - period[seed]))[min(max(int(reach), 2), self._horizon) - 1] + 1
            )
            key = own_rank + np.where(distance <= by_time, 0.0, count * distance)
        else:
            key = distance + own_rank / (count + 1)
        # Shared Booleans follow the items that are released with them, and do not count towards the size.
        counted = np.flatnonzero(item >= 0) if (item >= 0).any() else np.arange(len(item))
        released = counted[np.argsort(key[counted], kind="stable")[:size]]
        last_rank = rank[item[released]].max() if count else 0
        is_kept = rank <= last_rank + MOST_BYSTANDERS // self._horizon
        is_held = np.ones(len(item), bool)
        is_held[released] = False
        is_held[(item < 0) & (distance <= distance[released].max()) & (len(counted) < len(item))] = False
        is_kept = np.append(is_kept, True)
        return Region(
            np.flatnonzero(is_kept[:-1]),
            flat.free[is_kept[flat.locality.item[flat.free]]],
            self._booleans[is_held & is_kept[item]],
        )

    def adapt(self, was_easy: bool, gain: float, work: float) -> None:
        shape = self._shape
        self._sizes[shape] = np.clip(
            self._sizes[shape] * GROWTH ** (1 if was_easy else -2), 10, len(self._booleans) + 10
        )
        self._gains[shape], self._works[shape] = 0.7 * self._gains[shape] + gain, 0.7 * self._works[shape] + work

    def _ranks(self, start: int) -> Ints:
        """By item: how soon a random spread from this variable meets it. Short rows pass on more than long ones."""
        flat, count = self._flat, len(self._flat.items.first)
        rows, item = flat.rows, flat.locality.item
        pull, variables = np.zeros(count + 1), np.array([start])
        strength: np.ndarray = np.ones(1)
        if item[start] >= 0:
            variables = np.flatnonzero(item == item[start])
            strength, pull[item[start]] = np.full(len(variables), 1 / len(variables)), np.inf
        for _ in range(2):
            starts = flat.columns[0]
            lengths = starts[variables + 1] - starts[variables]
            reached, at = np.unique(flat.rows_with(variables), return_inverse=True)
            sizes = rows.starts[reached + 1] - rows.starts[reached]
            flow = np.bincount(at, np.repeat(strength, lengths), len(reached)) / np.maximum(sizes, 1) ** 2.0
            variables, at = np.unique(rows.variables[spans(rows.starts[reached], sizes)], return_inverse=True)
            strength = np.bincount(at, np.repeat(flow, sizes), len(variables))
            pull += np.bincount(item[variables] % (count + 1), strength, count + 1)
            strongest = np.argsort(-strength, kind="stable")[:2000]
            variables, strength = variables[strongest], strength[strongest]
        return np.argsort(np.argsort(-(pull[:count] + 1e-12) * self._rng.lognormal(0, 1, count), kind="stable"))
