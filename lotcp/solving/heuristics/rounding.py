"""A dive that rounds many Booleans at a time, for relaxations that are too dear to solve after each one.

The Booleans that items share go first. Their rows then say little, and often few enough are left for the exact search
to plan the items. Otherwise the items' own Booleans follow in time order.
"""

import contextlib
import math

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.domains import Conflict
from lotcp.modelling.locality import extremes
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.search.portfolio import Heuristic, Portfolio

LEAST_DOUBT = 0.02
BATCH_SHARE = 0.2
"""Of the Booleans in doubt, at most this share is rounded at once."""

PLAN_WORK = 600_000.0
"""For planning the items once the shared Booleans are fixed."""


class Rounding(Heuristic):
    name = "rounding"

    def __init__(self, portfolio: Portfolio, most_rows: int) -> None:
        """The items go to a portfolio of their own if they have at most this many linking rows left."""
        super().__init__(portfolio)
        flat, booleans = self.task.flat, self.tree.completion.booleans
        item, self._period = flat.locality
        self._shared, self._own = booleans[item[booleans] < 0], booleans[item[booleans] >= 0]
        # Shared Booleans with the same first item in their shortest rows are likely to stand in for each other.
        row, variables, lengths = row_of_entries(flat.rows), flat.rows.variables, np.diff(flat.rows.starts)
        first_item = extremes(row, item[variables], len(lengths), item[variables] >= 0)[0] % (len(flat.items.first) + 1)
        nearest = extremes(variables, (lengths * (len(flat.items.first) + 1) + first_item)[row], len(item))[0]
        self._group = np.where(item >= 0, item, nearest)
        self._most_rows, self._dives, self._tried = most_rows, 0, set[bytes]()

    def wants_turn(self) -> bool:
        has_choices = len(self._shared) > 0 or self.task.incumbent.values is None
        return not self._dives or (has_choices and self.portfolio.is_due(self))

    def step(self) -> float:
        tree, trail, before, spent = self.tree, self.tree.space.domains.trail, self.tree.work, 0.0
        trail.push()
        try:
            with contextlib.suppress(Conflict):
                self._keep_some_of_the_best()
                self._round(self._shared, by_time=False)
                spent = self._plan_items()
        finally:
            trail.pop_to(0)
        self._dives += 1
        return tree.work - before + spent + 1000

    def _keep_some_of_the_best(self) -> None:
        """Later dives keep the best plan's shared Booleans outside a random window, and so end elsewhere."""
        best, period, domains = self.task.incumbent.values, self._period[self._shared], self.tree.space.domains
        if best is not None and self._dives:
            reach = self.rng.uniform(2, 2 + period.max() / 3)
            held = self._shared[np.abs(period - self.rng.uniform(0, period.max())) > reach]
            held = held[~domains.is_fixed(held)]
            domains.tighten(held, best[held], best[held])
        self.tree.propagate()

    def _round(self, booleans: Ints, by_time: bool) -> None:
        domains, relaxation = self.tree.space.domains, self.tree.relaxation
        while not self.task.run.should_stop():
            open_ = booleans[~domains.is_fixed(booleans)]
            share = relaxation.values[open_] - domains.lows[open_]
            in_doubt = np.minimum(share, 1 - share) > LEAST_DOUBT
            if not in_doubt.any():
                return
            open_, share = open_[in_doubt], share[in_doubt]
            share = np.clip(share + self.rng.normal(0, 0.15 * bool(self._dives), len(share)), 0, 1)
            period = self._period[open_]
            order = np.argsort(period - np.abs(share - 0.5) if by_time else -share, kind="stable")
            place = self._group[open_] * 1000 + (0 if by_time else period // 5)
            firsts = np.sort(np.unique(place[order], return_index=True)[1])
            batch = order[firsts[: math.ceil(BATCH_SHARE * len(order))]]
            is_up = share[batch] > 0.4 if by_time else (share[batch] >= 0.5) | (batch == order[0])
            batch, is_up = (batch, is_up) if by_time else (batch[is_up], share[batch[is_up]] > 0.25)
            self._decide(open_[batch], is_up)
        raise Conflict

    def _decide(self, variables: Ints, is_up: np.ndarray) -> None:
        """If that fails, the first alone; and if that does, its other value."""
        domains = self.tree.space.domains
        for chosen, step in ((variables, is_up), (variables[:1], is_up[:1]), (variables[:1], ~is_up[:1]))[
            len(variables) == 1 :
        ]:
            depth, values = len(domains.trail.levels), domains.lows[chosen] + step
            domains.trail.push()
            try:
                domains.tighten(chosen, values, values)
                self.tree.propagate()
                return
            except Conflict:
                domains.trail.pop_to(depth)
        raise Conflict

    def _plan_items(self) -> float:
        task, domains, relaxation = self.task, self.tree.space.domains, self.tree.relaxation
        values = np.clip(relaxation.values, domains.lows, domains.highs)
        if len(self._shared):
            key = np.round(values[self._shared]).tobytes()
            if key in self._tried and task.incumbent.values is not None:
                return 0.0
            self._tried.add(key)
            part = Restriction(task, np.arange(len(task.flat.items.first)), task.flat.free, values, self._shared)
            if len(part.task.decomposition.rows.low) <= self._most_rows:
                inner = self.portfolio.nested(part.task, "restricted")
                inner.run(4 * PLAN_WORK, lambda: inner.work > PLAN_WORK and part.task.incumbent.cost < math.inf)
                part.merge(self.name)
                return inner.work + inner.tree.root_work + len(values)
            domains.tighten(self._shared, np.round(values[self._shared]), np.round(values[self._shared]))
        self._round(self._own, by_time=True)
        booleans = self.tree.completion.booleans
        self.tree.completion.source = self.name
        for least in (0.5, 1e-4):
            values = np.ceil(np.clip(relaxation.values, domains.lows, domains.highs)[booleans] - least)
            self.tree.completion.finish(booleans, values, 30)
            if task.incumbent.values is not None:
                break
        return 0.0
