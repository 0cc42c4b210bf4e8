"""A relaxation at the root, then heuristics and the complete search by turns."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from lotcp.engine.domains import Domains
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.solving.search.branch_and_bound import BranchAndBound
from lotcp.solving.task import Task

TURN = 50_000.0
"""The work of one turn of the complete search; see `Relaxation.work`."""

PATIENCE = 200_000.0
"""Heuristics count as fruitful until they have spent this much, plus all they had spent before, without success."""

MEMORY = 2e6
"""The work after which a heuristic's turn counts half."""

LEAST_SHARE = 0.12
"""Of the heuristics' work, for each. It dwindles once a trial has gone by without a gain."""
TRIAL_WORK = 500_000.0

LEAST_RISE = 0.02
"""The root is refined for as long as that closes this share of the gap."""

Role = Literal["model", "restricted", "subset", "elastic"]


class Heuristic(ABC):
    name: str
    """As the source of its plans, and in the statistics."""
    refilters = False
    """Whether it gains from the root's being filtered again after each better plan."""
    weight = 1.0
    """The factor on its share of the turns while it gains nothing."""
    work = gain = 0.0
    """Of its recent turns: the older a turn, the less it counts."""
    fruitless_work = 0.0
    """Since its last better plan."""

    def __init__(self, portfolio: "Portfolio") -> None:
        self.portfolio, self.task, self.tree, self.rng = portfolio, portfolio.task, portfolio.tree, portfolio.rng

    def is_able(self) -> bool:
        """Whether it could help now."""
        return True

    def insists(self) -> bool:
        """Whether it takes the next turn, whatever its share."""
        return False

    @abstractmethod
    def step(self) -> float:
        """Try for a first plan, or a better one, for a fraction of a second. Returns the work spent."""


class ResumableHeuristic(Heuristic):
    """A long search that is carried on a turn at a time."""

    @abstractmethod
    def _search(self) -> Iterator[float]:
        """Yields the work of each node, for ever."""

    @functools.cached_property
    def _nodes(self) -> Iterator[float]:
        return self._search()

    def step(self) -> float:
        spent, known = 0.0, self.task.incumbent.cost
        while spent < TURN and self.task.incumbent.cost == known and not self.task.run.should_stop():
            spent += next(self._nodes)
            self.task.run.count("nodes")
        return spent


class Recipe(NamedTuple):
    """What the strategy has chosen. It serves the restrictions and relaxations of a model too."""

    relaxation: Callable[[Task, Domains], Relaxation]
    heuristics: Callable[["Portfolio"], Iterable[Heuristic]]
    tree_allowance: Callable[["Portfolio"], float]


class Portfolio:
    """Takes turns by counted work, so that a run on one thread with a node limit repeats exactly."""

    def __init__(self, task: Task, recipe: Recipe, seed: int, role: Role = "model") -> None:
        """Only the bounds of the model itself are reported: the other roles are restrictions or relaxations of it."""
        self.task, self.recipe, self.role = task, recipe, role
        self.tree, self.rng = (
            BranchAndBound(task, recipe.relaxation),
            np.random.default_rng([task.run.options.seed, seed]),
        )
        self.bound, self.root_cutoff = -math.inf, math.nan
        self.tree_work = self.heuristic_work = self._last_success = 0.0
        self._filter_root()
        self._root_rise = math.inf
        self._heuristics = list(recipe.heuristics(self))

    @property
    def work(self) -> float:
        return self.heuristic_work + self.tree_work

    @property
    def is_done(self) -> bool:
        return self.tree.search.finished or self.bound >= self.task.incumbent.cutoff or self.task.run.should_stop()

    @property
    def is_fruitful(self) -> bool:
        return self.task.incumbent.values is None or self.heuristic_work < 2 * self._last_success + PATIENCE

    @property
    def is_pressed(self) -> bool:
        return any(each.is_able() and each.insists() for each in self._heuristics)

    @property
    def is_root_rising(self) -> bool:
        """Whether the tree's turns still go to the root's bound."""
        cost = self.task.incumbent.cost
        gap = cost - self.bound if cost < math.inf else 0.1 * abs(self.bound)
        return not self.tree.search.nodes and min(self._root_rise, self.tree.relaxation.headroom / 5) > LEAST_RISE * gap

    def run(self, work: float = math.inf, until: Callable[[], bool] = bool) -> None:
        """Until the work since the start exceeds this."""
        while not self.is_done and self.work <= work and not until():
            if self.tree_work > self.recipe.tree_allowance(self):
                self.improve()
            elif self.is_root_rising:
                self._refine_root()
            else:
                self._grow_tree(min(TURN, TURN / 10 + self.work / 4))

    def _next_heuristic(self) -> Heuristic:
        """The one furthest below its share of the recent work. Shares follow what each has gained for it."""
        able = [each for each in self._heuristics if each.is_able()] or self._heuristics[-1:]
        total_rate = sum(each.gain / each.work for each in able if each.work)

        def load(each: Heuristic) -> float:
            earned = each.gain / each.work / total_rate if each.work and total_rate else 0.0
            return each.work / (earned + each.weight * LEAST_SHARE / max(1.0, each.fruitless_work / TRIAL_WORK))

        return next((each for each in able if each.insists()), min(able, key=load))

    def improve(self) -> None:
        before, heuristic = self.task.incumbent.cost, self._next_heuristic()
        with self.task.run.charging(heuristic.name):
            work = heuristic.step()
        self.heuristic_work += work
        for each in self._heuristics:
            each.work, each.gain = (value * 0.5 ** (work / MEMORY) for value in (each.work, each.gain))
        heuristic.work += work
        heuristic.fruitless_work += work
        if self.task.incumbent.cost < before:
            self._last_success, heuristic.fruitless_work = self.heuristic_work, 0.0
            heuristic.gain += before - self.task.incumbent.cost if before < math.inf else 0.0
        if any(each.refilters for each in self._heuristics) and not self.task.run.should_stop():
            self._filter_root()

    def nested(self, task: Task, role: Role) -> "Portfolio":
        return Portfolio(task, self.recipe, int(self.rng.integers(2**31)), role)

    def prove(self, bound: float, source: str) -> None:
        self.bound = max(self.bound, bound)
        if self.role == "model":
            self.task.run.prove(bound, source)

    def _grow_tree(self, work: float) -> None:
        before = self.tree.work
        with self.task.run.charging("search"):
            self.tree.grow(work)
        self.tree_work += self.tree.work - before + 100
        self.prove(self.tree.search.bound, "search")

    def _refine_root(self) -> None:
        before, work, relaxation = self.bound, self.tree.work, self.tree.relaxation
        relaxation.refine()
        self.root_cutoff = math.nan
        self._filter_root()
        self.tree_work += self.tree.work - work + 100
        self._root_rise = self.bound - before if before > -math.inf else math.inf

    def _filter_root(self) -> None:
        """A lower cutoff lets the root's filters fix more, for the heuristics and the tree alike."""
        if self.task.incumbent.cutoff != self.root_cutoff:
            self.root_cutoff = self.task.incumbent.cutoff
            with self.task.run.charging(self.tree.relaxation.source):
                self.prove(self.tree.solve_root(), self.tree.relaxation.source)
