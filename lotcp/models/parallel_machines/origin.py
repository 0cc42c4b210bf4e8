"""Parallel machines as the origin of their `Model`."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.model import draft_of
from lotcp.models.origin import InstanceOrigin
from lotcp.models.parallel_machines.composition import MachinesModel, compose
from lotcp.models.parallel_machines.data import MachineFields

MOST_SHIFT = 3
"""The periods by which a changeover may move in one step."""


class MachinesOrigin(InstanceOrigin):
    charged = "items"

    def __init__(self, plant: MachineFields, model: MachinesModel) -> None:
        super().__init__(plant, compose(model))
        self._model, self._arcs, self._stays = model, model._arcs, np.eye(len(plant.items), dtype=bool)

    def changeovers(self) -> Ints:
        return self._arcs.transpose(2, 1, 0, 3)[~self._stays].reshape(len(self._stays), -1)

    def neighbourhood(self, values: Floats, variable: int, share: float, rng: np.random.Generator) -> Bools:
        """Within a window, either every changeover may move a little or a few products may be sequenced afresh."""
        is_used, (products, periods) = self._model._arcs_in_use(values), self._arcs.shape[2:]
        focus, period = self._place(variable, rng)
        tall = rng.uniform(0.3, 1)
        if rng.random() < 0.5:
            in_window = _window(periods, period, share**0.15, rng)
            is_open = _shifted(is_used, 1 + int(MOST_SHIFT * share**0.5))
        else:
            in_window = _window(periods, period, share ** (1 - tall), rng)
            is_chosen = _related(is_used[..., in_window], focus, max(2, products * share ** (tall / 2)), rng)
            is_open = _shifted(is_used, MOST_SHIFT) & np.logical_or.outer(is_chosen, is_chosen)[..., None]
            is_open |= np.outer(is_chosen, is_chosen)[..., None]
        is_open = (is_open | self._stays[..., None]) & in_window
        released = np.ones(self.size, bool)
        self._model._release(released, is_open, is_used)
        return released

    def _place(self, variable: int, rng: np.random.Generator) -> tuple[list[int], int]:
        """The products and the period that a variable is about."""
        for _, old, new, period in np.argwhere(self._arcs == variable):
            return [old, new], period
        for _, product, period in np.argwhere(self.blocks == variable):
            return [product], period
        for line in draft_of(self._model).lines:
            for _, product, period in np.argwhere(
                np.array([line.state[:, :-1], line.entry, line.lots.counts]) == variable
            ):
                return [product], period
        return [], int(rng.integers(self._arcs.shape[3]))


def _window(periods: int, period: int, share: float, rng: np.random.Generator) -> Bools:
    """Mostly before the period, as no demand may be late."""
    width = min(max(4, math.ceil(periods * share)), periods)
    first = np.clip(period - rng.integers(width // 3, width), 0, periods - width)
    return (first <= np.arange(periods)) & (np.arange(periods) < first + width)


def _shifted(is_used: Bools, most: int) -> Bools:
    periods = np.arange(is_used.shape[3])
    return is_used @ (np.abs(periods[:, None] - periods) <= most)


def _related(is_used: Bools, products: list[int], count: float, rng: np.random.Generator) -> Bools:
    """These products and more, most often those that follow them on a machine, with which they can trade time."""
    follows, is_chosen = is_used.sum(axis=(0, 3)) > 0, np.isin(np.arange(is_used.shape[1]), products)
    while is_chosen.sum() < min(count, len(is_chosen)):
        odds = np.where((follows | follows.T)[is_chosen].any(axis=0), 3.0, 1.0) * ~is_chosen
        is_chosen[rng.choice(len(odds), p=odds / odds.sum())] = True
    return is_chosen
