"""A line as its modeller holds it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.changeovers.posting import by_period
from lotcp.modelling.changeovers.sequences import Runs, orders_of, runs_of
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, Variables, variables_at
from lotcp.modelling.flattening import started
from lotcp.modelling.labels.axes import Axis, axis_of, tidy
from lotcp.modelling.records import Line


class Changeovers:
    """What `Model.changeovers` returns. The last axis of each array is the periods."""

    def __init__(self, draft: Draft, line: Line, labels: Axis | None) -> None:
        self._draft, self._line, self._labels, self._states = draft, line, labels, axis_of(line.rules.states)
        self.name, self.states = line.name, list(line.rules.states)

    @cached_property
    def time(self) -> Expression:
        """What the changeovers of each period take."""
        return by_period(self._line, self._line.rules.time).expression(self._draft, 0, tidy([self._labels]))

    @cached_property
    def cost(self) -> Expression:
        """Of all changeovers. It is in the objective already."""
        return by_period(self._line, self._line.rules.cost).total(self._draft)

    @cached_property
    def count(self) -> Expression:
        return self.entered.sum(axis=0)

    @cached_property
    def starts_in(self) -> Variables:
        """Booleans by state."""
        return variables_at(self._draft, self._line.state[:, :-1], (self._states, self._labels))

    @cached_property
    def ends_in(self) -> Variables:
        return variables_at(self._draft, self._line.state[:, 1:], (self._states, self._labels))

    @cached_property
    def entered(self) -> Variables:
        return variables_at(self._draft, self._line.entry, (self._states, self._labels))

    @cached_property
    def changes(self) -> Expression:
        """Booleans by the state left and the state entered. A forbidden one is 0."""
        change, axes = self._line.change, (self._states, self._states, self._labels)
        return variables_at(self._draft, np.maximum(change, 0), axes) * (change != NO_VARIABLE)

    def sequences(self, result: Any) -> list[list[tuple[str, float]]]:
        """For each period, its runs as state and quantity. The first is in the state that the period starts in."""
        periods = solved_runs(self._draft, self._line, result.value)
        return [[(self.states[state], quantity) for state, quantity in runs] for runs in periods]

    def __repr__(self) -> str:
        return f"Changeovers({self.name!r}, states={len(self.states)}, periods={self._line.entry.shape[1]})"


def solved_orders(draft: Draft, line: Line, value: Callable[[Expression], Floats]) -> list[list[int]]:
    change = value(variables_at(draft, np.maximum(line.change, 0))) * (line.change != NO_VARIABLE)
    return orders_of(value(variables_at(draft, line.state)), change)


def solved_runs(draft: Draft, line: Line, value: Callable[[Expression], Floats]) -> list[Runs]:
    lots, made = line.lots, np.zeros(line.entry.shape)
    np.add.at(made, lots.state, started(value(variables_at(draft, lots.counts)), lots.size[:, None]))
    return runs_of(line.rules, solved_orders(draft, line, value), made)
