"""Which part of a model to solve again: items that short rows tie together, over a window of periods."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import spans
from lotcp.propagators.rows import row_of_entries, row_sums
from lotcp.solving.primal.lns.driver import NeighbourhoodDriver

SHAPES = ((1.0, 0), (1.0, 500), (0.5, 0), (0.5, 500), (0.25, 500), (0.0, 500))
"""The share of the horizon that a window covers: at 0, it is as short as taking all items makes it. And the periods of
further items whose quantities may move, though their integers are held."""

FIRST_SIZE = 40


class Region(NamedTuple):
    items: Ints
    free: Ints
    held: Ints


class Regions:
    """Sizes are in integers."""

    def __init__(self, flat: FlatModel, rng: np.random.Generator) -> None:
        self._flat, self._rng = flat, rng
        self._integers = flat.decisions[(flat.lows < flat.highs)[flat.decisions]]
        self._item, self._period = (labels[self._integers] for labels in flat.locality)
        has_items = row_sums(flat.rows, (flat.locality.item[flat.rows.variables] >= 0).astype(float)) > 0
        self._is_detached = flat.locality.item < 0
        self._is_detached[flat.rows.variables[has_items[row_of_entries(flat.rows)]]] = False
        self._horizon = int(flat.items.periods.max(initial=1))
        first_size = FIRST_SIZE * max(1.0, len(self._integers) / max(len(flat.setups), 1)) ** 0.5
        self.driver = NeighbourhoodDriver(len(SHAPES), rng, first_size, 10, len(self._integers) + 10)

    def choose(self, doubt: Floats) -> Region:
        """`doubt` is, by variable, how far the relaxation disagrees with the plan."""
        flat, rng, item, period = self._flat, self._rng, self._item, self._period
        (shape, size), count = self.driver.choose(), len(flat.items.first)
        if not len(item):
            return Region(np.arange(count), flat.free, self._integers)
        odds = doubt[self._integers] + doubt[self._integers].mean() + 1e-9
        seed = int(rng.choice(len(odds), p=odds / odds.sum()))
        rank = self._ranks(self._integers.item(seed))
        distance = np.abs(
            np.where(period < 0, rng.uniform(0, self._horizon, len(period)), period) - period[seed] + rng.uniform(-1, 1)
        )
        own_rank = np.append(rank, 0)[item] + rng.random(len(item)) / 2
        window, bystanders = SHAPES[shape]
        if reach := window * self._horizon:
            by_time = (
                np.sort(np.abs(np.arange(self._horizon) - period[seed]))[min(max(int(reach), 2), self._horizon) - 1] + 1
            )
            key = own_rank + np.where(distance <= by_time, 0.0, count * distance)
        else:
            key = distance + own_rank / (count + 1)
        # Shared integers follow the items that are released with them, and do not count towards the size.
        counted = np.flatnonzero(item >= 0) if (item >= 0).any() else np.arange(len(item))
        released = counted[np.argsort(key[counted], kind="stable")[: int(size)]]
        last_rank = rank[item[released]].max() if count else 0
        is_kept = rank <= last_rank + bystanders // self._horizon
        is_held = np.ones(len(item), bool)
        is_held[released] = False
        is_held[(item < 0) & (distance <= distance[released].max()) & (len(counted) < len(item))] = False
        free = self._free_variables_of(is_kept)
        held = self._integers[is_held]
        held = held[np.isin(held, free) | np.append(is_kept, False)[flat.owner[held]]]
        return Region(np.flatnonzero(is_kept), free, held)

    def _free_variables_of(self, is_kept: Bools) -> Ints:
        """The items' own, the shared ones in their rows, and those in no item's row."""
        flat, item = self._flat, self._flat.locality.item
        is_wanted = np.append(is_kept, False)[item]
        reached = np.unique(flat.rows_with(np.flatnonzero(is_wanted)))
        near = flat.rows.variables[spans(flat.rows.starts[reached], np.diff(flat.rows.starts)[reached])]
        is_wanted[near[item[near] < 0]] = True
        return flat.free[(is_wanted | self._is_detached)[flat.free]]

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
