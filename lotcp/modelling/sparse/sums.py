"""A table of linear expressions, with a row for each item, route or resource and a column for each period."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.sparse import compress
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.expressions import Expression, linear_parts
from lotcp.modelling.labels.axes import Axes
from lotcp.propagators.items import spans
from lotcp.propagators.rows import Rows, rows_from_entries

_NONE, _NO_WEIGHTS = np.empty(0, np.int64), np.empty(0)


class Sums:
    """Each term lies in a cell, which is a position in the flattened table. Terms may repeat."""

    def __init__(
        self, constant: Floats, cells: Ints = _NONE, variables: Ints = _NONE, weights: Floats = _NO_WEIGHTS
    ) -> None:
        self.constant, self.cells, self.variables, self.weights = constant, cells, variables, weights
        self.count, self.periods = constant.shape

    @classmethod
    def of(cls, variables: Ints, weights: Any = 1.0) -> "Sums":
        """One term in each cell, but for those with `NO_VARIABLE`."""
        table = (variables != NO_VARIABLE) * np.asarray(weights, float)
        cells = np.flatnonzero(table)
        return cls(np.zeros(variables.shape), cells, variables.ravel()[cells], table.ravel()[cells])

    @classmethod
    def of_expression(cls, expression: Expression) -> "Sums":
        """A table of one row."""
        variables, weights, constant = linear_parts(expression)
        return cls(constant[None].astype(float), np.nonzero(weights)[0], variables[weights != 0], weights[weights != 0])

    @classmethod
    def joined(cls, tables: Sequence["Sums"]) -> "Sums":
        """One below the other."""
        firsts = np.cumsum([0] + [table.constant.size for table in tables])
        return cls(
            np.vstack([table.constant for table in tables]),
            np.concatenate([table.cells + first for table, first in zip(tables, firsts, strict=False)]),
            np.concatenate([table.variables for table in tables]),
            np.concatenate([table.weights for table in tables]),
        )

    @property
    def owners(self) -> Ints:
        """By term: its row."""
        return self.cells // self.periods

    def __add__(self, other: "Sums | Floats") -> "Sums":
        if not isinstance(other, Sums):
            return Sums(self.constant + other, self.cells, self.variables, self.weights)
        pairs = zip(self._terms, other._terms, strict=True)
        return Sums(self.constant + other.constant, *map(np.concatenate, pairs))

    def __neg__(self) -> "Sums":
        return Sums(-self.constant, self.cells, self.variables, -self.weights)

    def __sub__(self, other: "Sums | Floats") -> "Sums":
        return self + -other

    def __mul__(self, factors: Any) -> "Sums":
        table = np.ones(self.constant.shape) * factors
        weights = self.weights * table.ravel()[self.cells]
        kept = np.flatnonzero(weights)
        return Sums(self.constant * table, self.cells[kept], self.variables[kept], weights[kept])

    def only(self, rows: Bools) -> "Sums":
        """With nothing in the other rows."""
        return self * rows[:, None]

    def growth(self) -> "Sums":
        """Each period's less that of the period before."""
        has_next, before = self.cells % self.periods < self.periods - 1, np.zeros(self.constant.shape)
        before[:, 1:] = self.constant[:, :-1]
        return self - Sums(before, self.cells[has_next] + 1, self.variables[has_next], self.weights[has_next])

    def sent(self, sources: Ints, targets: Ints, count: int, weights: Any = 1.0, delays: Any = 0) -> "Sums":
        """A table of `count` rows, in which each target gets its source row, weighted and that many periods later.

        What would fall outside the horizon is left out.
        """
        periods, (starts, variables, own) = self.periods, self._compressed
        weights, delays = np.ones(len(sources)) * weights, np.zeros(len(sources), np.int64) + delays
        lengths = starts[(sources + 1) * periods] - starts[sources * periods]
        terms, link = spans(starts[sources * periods], lengths), np.repeat(np.arange(len(sources)), lengths)
        when = self._sorted_cells[terms] % periods + delays[link]
        kept = np.flatnonzero((when >= 0) & (when < periods) & (weights[link] != 0))
        terms, link, constant = terms[kept], link[kept], np.zeros((count, periods))
        if self.constant.any():
            due = np.arange(periods) + delays[:, None]
            links, left = np.nonzero((due >= 0) & (due < periods))
            np.add.at(
                constant, (targets[links], due[links, left]), self.constant[sources[links], left] * weights[links]
            )
        return Sums(constant, targets[link] * periods + when[kept], variables[terms], own[terms] * weights[link])

    def ahead(self, lengths: Ints) -> "Sums":
        """In each period, the sum over the row's next so many."""
        rows = np.repeat(np.arange(self.count), lengths)
        return self.sent(rows, rows, self.count, delays=-spans(np.ones_like(lengths), lengths))

    def tidied(self) -> "Sums":
        """With a variable at most once in a cell."""
        return Sums(self.constant, self._sorted_cells, *self._compressed[1:])

    def terms_in(self, cells: Ints) -> tuple[Ints, Ints, Floats]:
        """The terms of each of these cells in turn, each with the position of its cell among them."""
        starts, variables, weights = self._compressed
        lengths = starts[cells + 1] - starts[cells]
        terms = spans(starts[cells], lengths)
        return np.repeat(np.arange(len(cells)), lengths), variables[terms], weights[terms]

    def rows(self, cells: Ints, low: Floats, high: Floats, *condition: Any) -> Rows:
        """A row on the terms of each of these cells, which are distinct. The constants are left to the caller."""
        row = np.full(self.constant.size, -1)
        row[cells] = np.arange(len(cells))
        kept = np.flatnonzero(row[self.cells] >= 0)
        return rows_from_entries(row[self.cells[kept]], self.variables[kept], self.weights[kept], low, high, *condition)

    def value(self, values: Floats) -> Floats:
        sums = np.bincount(self.cells, self.weights * values[self.variables], self.constant.size)
        return self.constant + sums.reshape(self.constant.shape)

    def expression(self, owner: object, row: int, axes: Axes = ()) -> Expression:
        """One row."""
        starts, variables, weights = self._compressed
        starts = starts[row * self.periods : (row + 1) * self.periods + 1]
        lengths, own = np.diff(starts), slice(starts[0], starts[-1])
        is_term = np.arange(lengths.max()) < lengths[:, None]
        terms = np.zeros(is_term.shape, np.int64), np.zeros(is_term.shape)
        terms[0][is_term], terms[1][is_term] = variables[own], weights[own]
        return Expression(owner, self.constant[row], [terms], axes)

    def total(self, owner: object, row: int | None = None) -> Expression:
        """Of one row, or of all."""
        if row is None:
            return Expression(owner, np.asarray(self.constant.sum()), [(self.variables, self.weights)])
        starts, variables, weights = self._compressed
        own = slice(starts[row * self.periods], starts[(row + 1) * self.periods])
        return Expression(owner, np.asarray(self.constant[row].sum()), [(variables[own], weights[own])])

    @property
    def _terms(self) -> tuple[Any, Any, Any]:
        return self.cells, self.variables, self.weights

    @cached_property
    def _compressed(self) -> tuple[Ints, Ints, Floats]:
        return compress(*self._terms, self.constant.size)

    @cached_property
    def _sorted_cells(self) -> Ints:
        return np.repeat(np.arange(self.constant.size), np.diff(self._compressed[0]))
