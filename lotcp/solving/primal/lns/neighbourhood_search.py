"""Large neighbourhood search: the ordinary search, with most setups held to their values in the best plan."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.solving.primal.lns.neighbourhoods import Neighbourhoods
from lotcp.solving.search.branch_and_bound import BranchAndBound
from lotcp.solving.search.portfolio import Heuristic, Portfolio

NEIGHBOURHOOD_NODES = 60


class NeighbourhoodSearch(Heuristic):
    name = "neighbourhood search"
    refilters = True

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._neighbourhoods = Neighbourhoods(self.task.flat, self.rng)

    def is_able(self) -> bool:
        return self.task.incumbent.values is not None and len(self._neighbourhoods.booleans) > 0

    def step(self) -> float:
        before = self.tree.work
        search_neighbourhood(self.tree, self._neighbourhoods, self.name)
        return self.tree.work - before + 300


def search_neighbourhood(tree: BranchAndBound, neighbourhoods: Neighbourhoods, source: str) -> None:
    best = tree.task.incumbent.values
    assert best is not None
    neighbourhoods.adapt(tree.search_under(*assignments(tree, neighbourhoods, best), NEIGHBOURHOOD_NODES, source))


def assignments(tree: BranchAndBound, neighbourhoods: Neighbourhoods, best: Floats) -> tuple[Ints, Floats]:
    """The Booleans outside a new neighbourhood, and their values in the best plan."""
    booleans, domains = neighbourhoods.booleans, tree.space.domains
    lows, highs = domains.lows[booleans], domains.highs[booleans]
    regrets = tree.root_regrets[booleans]
    room = max(best[-1] - domains.lows[-1], 1e-9) if domains.lows[-1] > -np.inf else 1.0
    doubt = np.abs(best[booleans] - tree.root_values[booleans]) + 0.3 / (1 + 20 * regrets / room)
    held = ~neighbourhoods.choose(lows < highs, doubt) & (lows < highs)
    return booleans[held], np.clip(best[booleans], lows, highs)[held]
