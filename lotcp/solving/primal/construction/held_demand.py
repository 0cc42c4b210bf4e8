"""For demands that depend on free variables: hold those, plan the items as plain ones, and let an LP move them again.

Transfers, substitutions and optional orders make pricing weak. With their values given, it is as strong as ever.
"""

import contextlib
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic.diagrams import AMOUNT
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.primal.construction.priced_demand import at_rest, cheapest_demand, may_rest
from lotcp.solving.search.portfolio import Heuristic, Portfolio
from lotcp.solving.task import Task

PLAN_WORK = 400_000.0
LEAN = 0.3
COST_FACTORS = np.geomspace(1.2, 10, 9)
"""On the marginal cost of demand. Each is tried if the last has left too little room for a plan."""


def drawn_variables(flat: FlatModel) -> Ints:
    """The free variables in demands."""
    if flat.bill is None:
        return np.empty(0, np.int64)
    return np.intersect1d(flat.bill.draws.variables, flat.free[(flat.lows < flat.highs)[flat.free]])


def unpriced_draws(task: Task) -> Ints:
    """Those that no item's programme decides, and the Booleans, which it takes for shares."""
    flat, drawn = task.flat, drawn_variables(task.flat)
    if not len(drawn):
        return drawn
    is_boolean = flat.integer[drawn] & (flat.highs[drawn] - flat.lows[drawn] == 1)
    return drawn[is_boolean | ~np.isin(drawn, task.decomposition.diagrams.layers[:, AMOUNT])]


def plan_with_held_demand(heuristic: Heuristic, drawn: Ints, values: Floats) -> float:
    """Returns the work."""
    task, flat, best = heuristic.task, heuristic.task.flat, heuristic.task.incumbent.values
    work = 1.0 * len(flat.lows)
    task.run.count("nodes")
    with contextlib.suppress(Conflict):
        items, none = np.arange(len(flat.items.first)), np.empty(0, np.int64)
        part = Restriction(task, items, np.setdiff1d(flat.free, drawn), values, held=none)
        inner = heuristic.portfolio.nested(part.task, "restricted")
        inner.run(PLAN_WORK)
        part.merge(heuristic.name)
        work += inner.work + inner.tree.root_work
    if (found := task.incumbent.values) is not None and found is not best:
        work += heuristic.tree.completion.finish(flat.decisions, found[flat.decisions], 30, heuristic.name)
    return work


class HeldDemand(Heuristic):
    name = "held demand"

    def __init__(self, portfolio: Portfolio, is_last_resort: bool) -> None:
        """As a last resort it runs once, if others have tried and found no plan."""
        super().__init__(portfolio)
        self._drawn = drawn_variables(self.task.flat) if is_last_resort else unpriced_draws(self.task)
        self._is_last_resort, self._last_cost = is_last_resort, math.inf
        flat, layers = self.task.flat, self.task.decomposition.diagrams.layers
        self._starts: list[Callable[[], Floats]] = [partial(at_rest, flat)]
        self._is_one_enough = not may_rest(flat)
        """Whether the starts end at the first that gives a plan."""
        if self._is_one_enough:
            self._starts = [partial(cheapest_demand, flat, self.task.run, factor) for factor in COST_FACTORS[::-1]]
        elif not is_last_resort and np.isin(self._drawn, layers[:, AMOUNT]).all():
            self._starts.append(self._as_relaxed)

    def is_able(self) -> bool:
        if self._is_last_resort:
            is_needed = self.task.incumbent.values is None and self.portfolio.heuristic_work > PLAN_WORK
            return is_needed and bool(self._starts)
        return bool(self._starts) or self.task.incumbent.cost < self._last_cost

    def insists(self) -> bool:
        """First from its own starts, and then whenever others have found a far better plan."""
        return bool(self._starts) or self._last_cost - self.task.incumbent.cost > 0.05 * abs(self.task.incumbent.cost)

    def step(self) -> float:
        best = self.task.incumbent.values
        values = self._starts.pop()() if self._starts else self._as_relaxed() if best is None else best
        work = plan_with_held_demand(self, self._drawn, values)
        self._last_cost = self.task.incumbent.cost
        if self._is_one_enough and self._last_cost < math.inf:
            self._starts.clear()
        return work

    def _as_relaxed(self) -> Floats:
        """Integers lean towards less demand, so that what is left still fits."""
        flat, values = self.task.flat, self.tree.root_values
        assert flat.bill
        adds = np.sign(np.bincount(flat.bill.draws.variables, flat.bill.draws.coefficients, len(values)))
        return np.clip(np.where(flat.integer, np.round(values - LEAN * adds), values), flat.lows, flat.highs)
