"""Large neighbourhood search: the ordinary search, with most setups held to their values in the best plan."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.modelling.flat import FlatModel
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.lns.driver import NeighbourhoodDriver
from lotcp.solving.search.branch_and_bound import BranchAndBound

NAME = "neighbourhood search"
NODES = 60
KINDS = ITEMS, WINDOW, ITEMS_IN_A_WINDOW, IN_DOUBT = range(4)
FIRST_SIZE, LEAST_SIZE = 60, 10
"""In open Booleans."""


def search_neighbourhoods(portfolio: Portfolio) -> Steps:
    neighbourhoods, tree = Neighbourhoods(portfolio.task.flat, portfolio.rng), portfolio.tree
    while len(neighbourhoods.booleans):
        before = tree.work
        portfolio.filter_root()
        neighbourhoods.search(tree)
        yield tree.work - before + 300
        yield END_OF_ROUND


class Neighbourhoods:
    """The setups of some items, of a time window, or those in most doubt."""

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
        self._driver = NeighbourhoodDriver(len(KINDS), rng, FIRST_SIZE, LEAST_SIZE, len(self.booleans) + LEAST_SIZE)

    def search(self, tree: BranchAndBound) -> None:
        incumbent, work, known = tree.task.incumbent, tree.work, tree.task.incumbent.cost
        assert incumbent.values is not None
        held, values = self._assignments(tree, incumbent.values)
        is_exhaustive = tree.search_under(held, values, NODES, NAME)
        gain = known - incumbent.cost if incumbent.cost < known else 0.0
        self._driver.record(gain, tree.work - work + 300, 0.5 if is_exhaustive else 1.0)

    def _assignments(self, tree: BranchAndBound, best: Floats) -> tuple[Ints, Floats]:
        """The Booleans outside a new neighbourhood, and their values in the plan."""
        booleans, domains = self.booleans, tree.space.domains
        lows, highs = domains.lows[booleans], domains.highs[booleans]
        reduced_costs = tree.root_reduced_costs[booleans]
        room = max(best[-1] - domains.lows[-1], 1e-9) if domains.lows[-1] > -np.inf else 1.0
        doubt = np.abs(best[booleans] - tree.root_values[booleans]) + 0.3 / (1 + 20 * reduced_costs / room)
        held = ~self._released(lows < highs, doubt) & (lows < highs)
        return booleans[held], np.clip(best[booleans], lows, highs)[held]

    def _released(self, is_open: Bools, doubt: Floats) -> Bools:
        """`doubt` is high where the relaxation disagrees with the plan."""
        rng, item, period, (kind, size) = self._rng, self._item, self._period, self._driver.choose()
        item_rank = rng.permutation(item.max() + 1)[item]
        # Windows gather where the plan is in doubt, as that is where the linking constraints bite.
        weights = doubt + doubt.mean() / 2 + 1e-9
        centre = period[rng.choice(len(period), p=weights / weights.sum())] + rng.uniform(-1, 1)
        distance = np.abs(period - centre)
        if kind == ITEMS:
            key = item_rank + distance / (distance.max() + 1)
        elif kind == WINDOW:
            key = distance + item_rank / (item.max() + 1)
        elif kind == ITEMS_IN_A_WINDOW:
            key = np.maximum(item_rank, distance * rng.uniform(1, 5))
        else:
            key = rng.random(len(item)) * (1 + distance) ** 0.5 / (doubt + 0.02)
        released = np.zeros(len(item), bool)
        released[np.argsort(np.where(is_open, key, np.inf), kind="stable")[: int(size)]] = True
        return released
