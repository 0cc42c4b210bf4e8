"""Parallel machines as the origin of their `Model`."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.models.origin import InstanceOrigin
from lotcp.models.parallel_machines.composition import FlowModel, compose
from lotcp.models.parallel_machines.data import MachineFields

MOST_SHIFT = 3
"""The periods by which a changeover may move in one step."""


class MachinesOrigin(InstanceOrigin):
    charged = "items"

    def __init__(self, plant: MachineFields, model: FlowModel) -> None:
        super().__init__(plant, compose(model))
        self._flow, self._before = model.flow.indices, model._before.indices
        self._stays = np.eye(len(self._flow), dtype=bool)

    def changeovers(self) -> Ints:
        return self._flow.transpose(1, 0, 2)[~self._stays].reshape(len(self._flow), -1)

    def neighbourhood(self, values: Floats, variable: int, share: float, rng: np.random.Generator) -> Bools:
        """In a window of periods, a few products may be sequenced afresh and their other changeovers may move."""
        is_used, (products, _, periods) = values[self._flow] > 0.5, self._flow.shape
        focus, period = self._place(variable, rng)
        tall = rng.uniform(0.3, 1)
        width = min(max(4, math.ceil(periods * share ** (1 - tall))), periods)
        first = np.clip(period - rng.integers(width), 0, periods - width)
        in_window = (first <= np.arange(periods)) & (np.arange(periods) < first + width)
        # Products that follow one another on a machine can trade time.
        follows = is_used[..., in_window].sum(axis=2) > 0
        is_chosen = np.isin(np.arange(products), focus)
        while is_chosen.sum() < min(max(2, products * share ** (tall / 2)), products):
            odds = np.where((follows | follows.T)[is_chosen].any(axis=0), 3.0, 1.0) * ~is_chosen
            is_chosen[rng.choice(products, p=odds / odds.sum())] = True
        is_near = is_used @ (np.abs(np.subtract.outer(np.arange(periods), np.arange(periods))) <= MOST_SHIFT)
        is_open = (np.outer(is_chosen, is_chosen) | self._stays)[..., None]
        is_open = (is_open | (is_near & np.logical_or.outer(is_chosen, is_chosen)[..., None])) & in_window
        released = np.ones(self.size, bool)
        released[self._flow], released[self._before] = is_open, is_open | is_used
        return released

    def _place(self, variable: int, rng: np.random.Generator) -> tuple[list[int], int]:
        """The products and the period that a variable is about."""
        for _, old, new, period in np.argwhere(np.array([self._flow, self._before]) == variable):
            return [old, new], period
        for _, product, period in np.argwhere(self.blocks == variable):
            return [product], period
        return [], int(rng.integers(self._flow.shape[2]))
