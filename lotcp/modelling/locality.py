"""The item and the period that each free variable is about, as far as the rows that it is in can tell."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.propagators.items import BLOCKS, Items, block, owners, spans
from lotcp.propagators.rows import ALWAYS, Rows, row_of_entries

UNKNOWN, SHARED = -1, -2
MOST_STEPS = 4
"""How many rows away from an item a variable can be and still belong to it."""


class Locality(NamedTuple):
    """By variable. It only guides methods: no bound rests on these being the modeller's own view."""

    item: Ints
    period: Ints

    def restricted(self, variables: Ints, items: Ints) -> "Locality":
        """Over these variables, with these items, in rising order, numbered afresh."""
        item = self.item[variables]
        return Locality(np.where(np.isin(item, items), np.searchsorted(items, item), UNKNOWN), self.period[variables])

    def widened(self, count: int) -> "Locality":
        """With this many further variables before the last."""
        return Locality(*(np.insert(labels, np.full(count, len(labels) - 1), UNKNOWN) for labels in self))


def locality_of(items: Items, rows: Rows, known: Locality | None = None) -> Locality:
    """`rows` have no cost variables."""
    item, period = owners(items), np.full(len(items.rates), UNKNOWN)
    if known is not None:
        item, period = np.maximum(item, known.item), known.period.copy()
    is_free = item == UNKNOWN
    for kind in range(BLOCKS):
        period[block(items, kind)] = spans(np.zeros_like(items.periods), items.periods)
    conditional = np.flatnonzero(rows.condition != ALWAYS)
    row, variables = (
        np.append(row_of_entries(rows), conditional),
        np.append(rows.variables, rows.condition[conditional]),
    )
    for _ in range(MOST_STEPS if is_free[variables].any() else 0):
        least, most = extremes(row, item[variables], len(rows.low), item[variables] != UNKNOWN)
        tells = ((least == most) & (least >= 0))[row] & (item[variables] == UNKNOWN)
        least, most = extremes(variables, least[row], len(item), tells)
        item[variables[tells]] = np.where(least == most, least, SHARED)[variables[tells]]

        first, last = extremes(row, period[variables], len(rows.low), period[variables] != UNKNOWN)
        dates = ((last >= 0) & (last - first <= 1))[row] & (period[variables] == UNKNOWN)
        period[variables[dates]] = extremes(variables, last[row], len(item), dates)[0][variables[dates]]
        if not tells.any() and not dates.any():
            break
    return Locality(np.maximum(item, UNKNOWN), period)


def extremes(groups: Ints, values: Ints, count: int, where: np.ndarray | slice = slice(None)) -> tuple[Ints, Ints]:
    """The least and the largest value in each group. Of an empty group, the least is huge and the largest negative."""
    least, most = np.full(count, 2**62), np.full(count, -(2**62))
    np.minimum.at(least, groups[where], values[where])
    np.maximum.at(most, groups[where], values[where])
    return least, most
