"""Posting the further variables and rows of many items, or routes, straight from tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.declared import FreeArray
from lotcp.modelling.draft import Draft
from lotcp.modelling.labels.axes import Axis, tidy
from lotcp.modelling.records import CellsTag, Home, Tag
from lotcp.modelling.sparse.sums import Sums

NewArray = tuple[int, Tag, FreeArray, Home | None]


class ItemRows:
    """Everything is by owner and period, and named after its owner, which is an item or one of its routes."""

    def __init__(
        self, draft: Draft, names: Sequence[str], items: Ints, firsts: Ints, periods: int, labels: Axis | None
    ) -> None:
        """By owner: its item's position in the model, and where its variables begin."""
        self.draft, self.names, self.items, self.periods, self.labels = draft, names, items, periods, labels
        self.next_variable = firsts.copy()
        self.arrays: list[NewArray] = []

    def variables(
        self, what: str, has: Bools, high: Any = math.inf, integer: Any = False, lead_time: Ints | None = None
    ) -> Ints:
        """An array for each owner that `has` one. Its item's programme decides it `lead_time` periods later.

        Without a lead time it is not the programme's to decide.
        """
        table, periods = np.full((len(has), self.periods), NO_VARIABLE), np.arange(self.periods)
        if not has.any():
            return table
        table[has] = self.next_variable[has, None] + periods
        self.next_variable += has * self.periods
        lows, highs, wholes = np.zeros(self.periods), np.full(table.shape, high, float), np.full(len(has), integer)
        decided = None if lead_time is None else np.minimum(periods + lead_time[:, None], self.periods - 1)
        axes = tidy([self.labels])
        for at in np.flatnonzero(has).tolist():
            indices, tag = table[at], Tag(f"{what} of {self.names[at]}", periods.shape, axes, "lotcp")
            home = None if decided is None else Home(indices, self.items.item(at), decided[at])
            self.arrays.append((indices.item(0), tag, (indices, lows, highs[at], wholes.item(at)), home))
        return table

    def post(
        self,
        what: str,
        sums: Sums,
        low: Any = -math.inf,
        high: Any = math.inf,
        *,
        where: Bools,
        unless: Ints | None = None,
        only_if: Ints | None = None,
        is_definition: bool = False,
    ) -> None:
        """A row for each cell `where` it applies, which holds `unless` a Boolean is 1, or `only_if` it is."""
        if not where.any():
            return
        cells = np.flatnonzero(np.broadcast_to(where.reshape(sums.count, -1), sums.constant.shape))
        checkpoint()
        sides = ((side - sums.constant).ravel()[cells] for side in (low, high))
        flags = only_if if unless is None else unless
        condition = () if flags is None else (flags.ravel()[cells], np.full(len(cells), float(unless is None)))
        self.draft.row_tags[len(self.draft.rows)] = CellsTag(
            what, cells.shape, (self.labels,), "lotcp", is_definition, self.names, *np.divmod(cells, self.periods)
        )
        self.draft.rows.append(sums.rows(cells, next(sides), next(sides), *condition))


def declare(draft: Draft, arrays: list[NewArray]) -> None:
    """A draft lists its arrays in the order of their variables."""
    for first, tag, array, home in sorted(arrays, key=lambda entry: entry[0]):
        draft.variable_tags.append((first, tag))
        draft.free.append(array)
        if home is not None:
            draft.homes.append(home)
