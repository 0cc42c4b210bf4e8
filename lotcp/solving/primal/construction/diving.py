"""First plans: by diving from the relaxation, by rounding it up, or with every setup open."""

import numpy as np

from lotcp.solving.search.completion import Completion
from lotcp.solving.search.portfolio import TURN, Heuristic, Portfolio
from lotcp.solving.task import Task

DIVE_WORK = 1e6


def open_all_setups(task: Task) -> None:
    """With the other Booleans raised as well, such as routes and trucks; failing that, with those left to a search."""
    flat, completion = task.flat, Completion(task.flat, task.incumbent, "all setups")
    with task.run.charging("all setups"):
        for raised in (completion.booleans, flat.setups)[len(completion.booleans) == len(flat.setups) :]:
            if task.incumbent.values is None:
                completion.finish(raised, flat.highs[raised], 50)


class RoundingUp(Heuristic):
    """Once others have failed: the Booleans that the relaxation uses, then all of them. An LP does the rest."""

    name = "rounding up"
    _tries = 0

    def is_able(self) -> bool:
        return self.task.incumbent.values is None and self.portfolio.heuristic_work > 4 * TURN and self._tries < 2

    def step(self) -> float:
        flat, booleans = self.task.flat, self.tree.completion.booleans
        is_up = (self.tree.root_values[booleans] > 1e-3) | bool(self._tries)
        self._tries += 1
        values = np.where(is_up, flat.highs[booleans], flat.lows[booleans])
        return 1000 + self.tree.completion.finish(booleans, values, 30, self.name)


class Diving(Heuristic):
    """Once even from a known plan, and then for as long as there is none."""

    name = "diving"

    def __init__(self, portfolio: Portfolio, weight: float = 1.0) -> None:
        """Where nodes are dear, a low weight gives it shorter dives as well as fewer."""
        super().__init__(portfolio)
        self.weight, self._dives = weight, 0

    def is_able(self) -> bool:
        return self.task.incumbent.values is None or self.insists() or not len(self.task.flat.decisions)

    def insists(self) -> bool:
        return not self._dives and self.weight > 0.1

    def step(self) -> float:
        """After a first failure, start from a few random roundings, so as not to fail in the same place."""
        tree, before, booleans = self.tree, self.tree.work, self.tree.completion.booleans
        relaxed = tree.root_values[booleans]
        if not self._dives:
            tree.completion.finish(booleans, np.ceil(relaxed - 1e-6), 30)
        seeded = (relaxed % 1 > 1e-6) & (self.rng.random(len(booleans)) < 0.3 * bool(self._dives))
        values = np.floor(relaxed + self.rng.random(len(booleans)))[seeded]
        work = DIVE_WORK * self.weight * (1 + self._dives)
        nodes = 100 + len(booleans) // 2 + 20 * self._dives
        tree.search_under(booleans[seeded], values, nodes, self.name, diving=self._dives % 2 == 0, work=work)
        self._dives += 1
        return tree.work - before + 300
