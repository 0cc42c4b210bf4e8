"""Posting an item's further variables and rows straight from arrays, as a plant has tens of thousands of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Constraint, Expression, variables_at
from lotcp.modelling.labels.axes import Axis, tidy
from lotcp.modelling.records import Home, Tag
from lotcp.propagators.rows import rows_from_entries

Term = tuple[Ints, Any]
"""Variables by period, and their coefficients."""


class ItemRows:
    """Everything is by period, and named after the item or one of its routes."""

    def __init__(self, draft: Draft, name: str, periods: int, labels: Axis | None) -> None:
        self.draft, self.name, self.periods, self.labels = draft, name, periods, labels
        self.position, self.axes = len(draft.items), tidy([labels])

    def variables(self, what: str, high: Any = math.inf, integer: bool = False, lead_time: int = 0) -> Ints:
        """The item's programme decides them `lead_time` periods after their own."""
        draft, periods = self.draft, np.arange(self.periods)
        indices = draft.size + periods
        draft.variable_tags.append((draft.size, Tag(f"{what} of {self.name}", indices.shape, self.axes, "lotcp")))
        draft.free.append((indices, np.zeros(self.periods), np.full(self.periods, high, float), integer))
        draft.homes.append(Home(indices, self.position, np.minimum(periods + lead_time, self.periods - 1)))
        draft.size += self.periods
        return indices

    def post(
        self,
        what: str,
        terms: Sequence[Term],
        low: Any = -math.inf,
        high: Any = math.inf,
        *,
        where: Bools | None = None,
        unless: Ints | None = None,
        is_definition: bool = False,
    ) -> None:
        """A row for each period `where` it applies, which holds `unless` a Boolean is 1."""
        chosen = np.arange(self.periods) if where is None else np.flatnonzero(where)
        if not len(chosen):
            return
        variables, table = np.empty((len(terms), self.periods), np.int64), np.empty((len(terms) + 2, self.periods))
        for at, (indices, weights) in enumerate(terms):
            variables[at], table[at] = indices, weights
        table[-2], table[-1] = low, high
        table, rows = table[:, chosen], np.arange(len(terms) * len(chosen)) % len(chosen)
        condition = () if unless is None else (unless[chosen], np.zeros(len(chosen)))
        sides = table[-2].copy(), table[-1].copy()
        self.draft.row_tags[len(self.draft.rows)] = self._tag(what, chosen, is_definition)
        self.draft.rows.append(
            rows_from_entries(rows, variables[:, chosen].ravel(), table[:-2].ravel(), *sides, *condition)
        )

    def require(self, what: str, constraint: Constraint, where: Bools, is_definition: bool = False) -> None:
        variables, weights = constraint.expression._terms()
        sides = (side - constraint.expression._constant for side in (constraint.low, constraint.high))
        terms = list(zip(variables.T, weights.T, strict=True))
        self.post(what, terms, *sides, where=where, is_definition=is_definition)

    def array(self, indices: Ints) -> Expression:
        return variables_at(self.draft, indices, self.axes)

    def total(self, variables: Ints, rates: Floats) -> Expression:
        return Expression(self.draft, np.zeros(()), [(variables[rates != 0], rates[rates != 0])])

    def _tag(self, what: str, periods: Ints, is_definition: bool) -> Tag:
        axes = self.axes
        if len(periods) < self.periods:
            axes = (Axis(periods) if self.labels is None else self.labels.taken(periods),)
        return Tag(f"{what} of {self.name}", periods.shape, axes, "lotcp", is_definition)
