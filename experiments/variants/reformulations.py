"""The two classic ways to tighten the lots of a textbook's MIP."""

import numpy as np
from numpy.typing import ArrayLike

from experiments.variants.textbook import Textbook, Variant
from lotcp.engine.arrays import Floats, Ints

LONGEST_COVER = 6
"""In periods. Economic lots are at most four apart, so longer inequalities would seldom bind."""


def locate(mip: Textbook, items: Variant, made: Ints, setup: Ints, earliness: ArrayLike = np.inf) -> None:
    """Krarup and Bilde's facility location, in place of stock. No demand is made more than `earliness` ahead."""
    demand, periods = items.demand, items.demand.shape[1]
    met, shared_out = mip.rows(demand.shape, demand, demand), mip.rows(demand.shape, 0, 0)
    mip.put(shared_out, made, -1)
    for age in range(int(min(periods, np.max(earliness) + 1))):
        within_reach = np.where(age <= np.asarray(earliness), demand, 0)[:, age:]
        part = mip.columns(within_reach.shape, age * items.holding_cost)
        mip.at_most(0, part.shape, (1, part), (-within_reach, setup[:, : periods - age]))
        mip.put(met[:, age:], part)
        mip.put(shared_out[:, : periods - age], part)


def opening(mip: Textbook, held: Ints) -> Ints:
    """The stock at each period's start, which is none in the first."""
    return np.hstack([mip.columns((len(held), 1), high=0), held[:, :-1]])


def windows(values: np.ndarray, length: int) -> np.ndarray:
    """Every run of that many periods: the place within the run is a new first axis, and its start the last."""
    return np.moveaxis(np.lib.stride_tricks.sliding_window_view(values, length, axis=-1), -1, 0)


def cover(mip: Textbook, demand: Floats, stock: Ints, setups: Ints, later: Ints | None = None) -> None:
    """Pochet and Wolsey's (l, S) inequalities for Wagner-Whitin costs: opening stock lasts until the next setup.

    After a run's first period, `later` stands for the setups: start-ups make the rows tighter.
    """
    for length in range(1, min(LONGEST_COVER, demand.shape[1]) + 1):
        still_due = windows(demand, length)[::-1].cumsum(axis=0)[::-1]
        starts = still_due.shape[-1]
        rows = mip.at_most(-still_due[0], still_due.shape[1:], (-1, stock[:, :starts]))
        for place, due in enumerate(still_due):
            switches = setups if later is None or place == 0 else later
            mip.put(rows, switches[..., place : place + starts], -due)
