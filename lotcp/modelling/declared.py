"""The bounds that a model has declared so far, kept up to date as it grows."""

from collections.abc import Sequence

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.expressions import Expression, linear_parts
from lotcp.modelling.flat import lay_out_items
from lotcp.modelling.lot_sizing import ItemData
from lotcp.propagators.rows import ALWAYS, Rows

FreeArray = tuple[Ints, Floats, Floats, bool]
"""Indices, lower and upper bounds, and whether they are whole."""


class Declared:
    def __init__(self) -> None:
        self.lows, self.highs, self.integer = np.empty(0), np.empty(0), np.empty(0, bool)
        self._seen = (0, 0, 0)

    def catch_up(self, size: int, items: Sequence[ItemData], free: Sequence[FreeArray], rows: Sequence[Rows]) -> None:
        """Reads only what is new, so that asking after every line of a long model stays cheap."""
        if size >= len(self.lows):
            more = 2 * size + 1 - len(self.lows)
            self.lows, self.highs = np.pad(self.lows, (0, more)), np.append(self.highs, np.full(more, np.inf))
            self.integer = np.pad(self.integer, (0, more))
        if new_items := items[self._seen[0] :]:
            lay_out_items(new_items, self.lows, self.highs, self.integer)
        for indices, low, high, is_integer in free[self._seen[1] :]:
            self.lows[indices], self.highs[indices], self.integer[indices] = low, high, is_integer
        for part in rows[self._seen[2] :]:
            single = (np.diff(part.starts) == 1) & (part.condition == ALWAYS)
            entries = part.starts[:-1][single]
            ends = np.array([part.low[single], part.high[single]]) / part.coefficients[entries]
            np.maximum.at(self.lows, part.variables[entries], ends.min(axis=0))
            np.minimum.at(self.highs, part.variables[entries], ends.max(axis=0))
        self._seen = (len(items), len(free), len(rows))

    def range_of(self, expression: Expression) -> tuple[Floats, Floats]:
        variables, weights, constant = linear_parts(expression)
        ends = [weights * np.where(weights != 0, side[variables], 0.0) for side in (self.lows, self.highs)]
        return constant + np.minimum(*ends).sum(axis=-1), constant + np.maximum(*ends).sum(axis=-1)

    def is_whole(self, expression: Expression) -> Bools:
        variables, weights, constant = linear_parts(expression)
        return ((self.integer[variables] & (weights % 1 == 0)) | (weights == 0)).all(axis=-1) & (constant % 1 == 0)

    def is_boolean(self, expression: Expression) -> Bools:
        low, high = self.range_of(expression)
        return self.is_whole(expression) & (low > -1) & (high < 2)
