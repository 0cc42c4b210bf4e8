"""A line's changeovers as linear rows.

In each period one unit flows from the state that the line starts in, along changeovers, to the state that it ends in,
and enters each state at most once (Almada-Lobo, Klabjan, Carravilla and Oliveira, "Single machine multi-product
capacitated lot sizing with sequence-dependent setups"). Positions rule out tours that miss the first state.

The least run needs no big M. To enter a state is to owe its least run, lots pay that off, and only the state that a
period ends in may carry a debt into the next.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Ints
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.changeovers.reading import arcs_of
from lotcp.modelling.changeovers.sequences import Order
from lotcp.modelling.draft import Draft
from lotcp.modelling.fields.item_rows import ItemRows
from lotcp.modelling.labels.axes import Axis, axis_of
from lotcp.modelling.locality import UNKNOWN
from lotcp.modelling.records import ANY_STATE, ChangeoverRules, Home, Line, LineLots
from lotcp.modelling.sparse.sums import Sums


def post_line(
    draft: Draft, name: str, rules: ChangeoverRules, lots: LineLots, labels: Axis | None, may_tour: Bools | bool = True
) -> Line:
    """`may_tour` is false in the periods that other rules leave no room for two whole runs."""
    line = _Posting(draft, name, rules, lots, labels, may_tour).line
    draft.lines.append(line)
    draft.added_costs.append(by_period(line, rules.cost).total(draft))
    return line


def change_when_needed(draft: Draft, line: Line, labels: Axis | None) -> None:
    """For a line on which a period holds one whole run or none, and changeovers take no time and have no limit.

    Some best plan makes each changeover in the period of the next lot. To insist on that spares a proof all the others.
    """
    lots, none, periods = line.lots, np.empty(0, np.int64), line.entry.shape[1]
    rows = ItemRows(draft, [f"{line.name} for {name}" for name in lots.names], none, none, periods, labels)
    stays = Sums.of(lots.setups) - Sums.of(line.state[lots.state, 1:])
    rows.post("last run", stays, high=0.0, where=np.ones(len(lots.names), bool), is_definition=True)
    rows = ItemRows(draft, [f"{line.name} in {name}" for name in line.rules.states], none, none, periods, labels)
    rows.post("whole run", Sums.of(line.owed), high=0.0, where=line.rules.min_run > 0, is_definition=True)


def freeze(draft: Draft, line: Line, orders: Sequence[Order], labels: Axis | None) -> None:
    """The first periods have these orders, each from the state that it starts in."""
    if not orders:
        return
    count, periods = line.entry.shape
    is_frozen, steps = np.arange(periods) < len(orders), np.full((count + 1, periods), NO_VARIABLE)
    for period, order in enumerate(orders):
        steps[0, period] = line.state[order[0], period]
        steps[1 : len(order), period] = line.change[order[:-1], order[1:], period]
    # One row a period: all of its steps are made, and no other. A forbidden step has no variable, and so breaks it.
    made = Sums.of(steps).sent(np.arange(count + 1), np.zeros(count + 1, np.int64), 1)
    needed = np.array([len(order) for order in orders] + [0] * (periods - len(orders)))
    rows = ItemRows(draft, [line.name], np.empty(0, np.int64), np.empty(0, np.int64), periods, labels)
    rows.post("frozen sequence", made * 2 - by_period(line, 1.0), needed + 1, where=is_frozen)


def by_period(line: Line, matrix: Any) -> Sums:
    """One row: the sum of a matrix's entries over the changeovers that are made."""
    left, entered = arcs_of(line.rules)
    changes = Sums.of(line.change[left, entered], np.broadcast_to(matrix, line.rules.cost.shape)[left, entered, None])
    return Sums(np.zeros((1, changes.periods)), changes.cells % changes.periods, changes.variables, changes.weights)


class _Posting:
    def __init__(
        self, draft: Draft, name: str, rules: ChangeoverRules, lots: LineLots, labels: Axis | None, may_tour: Any
    ) -> None:
        self._draft, self._name, self._labels, self._periods = draft, name, labels, lots.setups.shape[1]
        states, count = rules.states, len(rules.states)
        self._arcs = left, entered = arcs_of(rules)
        self._changes = [f"{states[a]} to {states[b]}" for a, b in zip(left.tolist(), entered.tolist(), strict=True)]
        self._may_tour = may_tour & (rules.max_changeovers > 1) & (count > 2)
        may_change, has_least = rules.max_changeovers > 0, rules.min_run > 0
        first = self._variables("first state", states, 1.0, True, periods=1)
        state = np.hstack([first, self._variables("state", states, 1.0, True)])
        entries = self._variables("entry", states, np.outer(rules.is_allowed.any(axis=0), may_change), True)
        change = np.full((count, count, self._periods), NO_VARIABLE)
        change[left, entered] = self._variables("changeover", self._changes, may_change, True)
        position, owed = np.full((2, count, self._periods), NO_VARIABLE)
        if self._may_tour.any():
            position = self._variables("position", states, (count - 2.0) * self._may_tour, False)
        if has_least.any():
            running = [state for state, has in zip(states, has_least, strict=True) if has]
            owed[has_least] = self._variables("run owed", running, rules.min_run[has_least, None], False)
        self.line = Line(name, rules, lots, state, entries, change, position, owed)
        self._post_flow()
        self._post_order()
        self._post_lots()

    def _variables(self, what: str, names: list[str], high: Any, integer: bool, periods: int | None = None) -> Ints:
        shape, axes = (len(names), periods or self._periods), (axis_of(names), None if periods else self._labels)
        with self._draft.posting_for(f"{what} of {self._name}"):
            indices = self._draft.variables(shape, 0.0, np.full(shape, high, float), integer, axes=axes).indices
        self._draft.homes.append(Home(indices.ravel(), UNKNOWN, np.tile(np.arange(shape[1]), shape[0])))
        return indices

    def _rows(self, names: list[str] | None = None, word: str = "in") -> ItemRows:
        titles = [self._name] if names is None else [f"{self._name} {word} {name}" for name in names]
        return ItemRows(self._draft, titles, np.empty(0, np.int64), np.empty(0, np.int64), self._periods, self._labels)

    def _post_flow(self) -> None:
        line, (left, entered), rules = self.line, self._arcs, self.line.rules
        count, arcs = len(rules.states), np.arange(len(left))
        changes, entries, everywhere = Sums.of(line.change[left, entered]), Sums.of(line.entry), np.ones(count, bool)
        before, after = Sums.of(line.state[:, :-1]), Sums.of(line.state[:, 1:])
        rows, whole, at_first = self._rows(rules.states), self._rows(), np.arange(self._periods) == 0

        def over_states(sums: Sums) -> Sums:
            return sums.sent(np.arange(count), np.zeros(count, np.int64), 1)

        whole.post("one state", over_states(before), 1.0, 1.0, where=at_first, is_definition=True)
        if rules.initial != ANY_STATE:
            rows.post("initial state", before, 1.0, where=(np.arange(count) == rules.initial)[:, None] & at_first)
        rows.post("entry", changes.sent(arcs, entered, count) - entries, 0.0, 0.0, where=everywhere, is_definition=True)
        balance = before + entries - changes.sent(arcs, left, count) - after
        rows.post("flow", balance, 0.0, 0.0, where=everywhere, is_definition=True)
        most = rules.max_changeovers
        whole.post("max_changeovers", over_states(entries), high=most, where=(most > 0) & (most < count))

    def _post_order(self) -> None:
        """The lifted rows of Desrochers and Laporte, on the states other than the period's first."""
        if not self._may_tour.any():
            return
        line, (left, entered), most = self.line, self._arcs, len(self.line.rules.states) - 1.0
        there, back = Sums.of(line.change[left, entered]), Sums.of(line.change[entered, left])
        is_first = Sums.of(line.state[left, :-1]) + Sums.of(line.state[entered, :-1])
        steps = Sums.of(line.position[left]) - Sums.of(line.position[entered]) + there * most + back * (most - 2)
        rows, applies = self._rows(self._changes, "from"), np.tile(self._may_tour, (len(left), 1))
        rows.post("order", steps - is_first * (2 * most - 2), high=most - 1, where=applies, is_definition=True)

    def _post_lots(self) -> None:
        line, rules, lots = self.line, self.line.rules, self.line.lots
        is_ready = Sums.of(line.state[lots.state, :-1]) + Sums.of(line.entry[lots.state])
        everywhere, least = np.ones(len(lots.names), bool), rules.min_run[:, None]
        self._rows(lots.names, "for").post("changeovers", Sums.of(lots.setups) - is_ready, high=0.0, where=everywhere)
        if least.any():
            rows, owed, has_least = self._rows(rules.states), Sums.of(line.owed), rules.min_run > 0
            made = Sums.of(lots.counts, lots.size[:, None]).sent(np.arange(len(lots.names)), lots.state, len(least))
            rows.post("min_run", made + owed.growth() - Sums.of(line.entry, least), 0.0, where=has_least)
            carried = owed - Sums.of(line.state[:, 1:], least)
            rows.post("run owed", carried, high=0.0, where=has_least, is_definition=True)
