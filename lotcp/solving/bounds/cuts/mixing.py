"""Where each of several Booleans asks for its own least value of one column: the star inequalities.

See Günlük and Pochet, "Mixing mixed-integer inequalities". Taken from the highest level down, each Boolean that is
larger than those before it pays for the step to the next.
"""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.propagators.rows import Rows, rows_from_entries
from lotcp.solving.backends.program import Program

LEAST_VIOLATION = 2e-3
"""As a share of the highest level."""


class Levels:
    def __init__(self, program: Program) -> None:
        pairs = np.flatnonzero(np.diff(program.starts) == 2)
        is_boolean = program.integer & (program.low == 0) & (program.high == 1)
        flag = program.starts[pairs] + ~is_boolean[program.columns[program.starts[pairs]]]
        other = 2 * program.starts[pairs] + 1 - flag
        flags, columns, weight = program.columns[flag], program.columns[other], program.coefficients[other]
        side = np.where(weight > 0, program.row_low[pairs], program.row_high[pairs])
        fits = is_boolean[flags] & ~is_boolean[columns] & np.isfinite(side) & np.isfinite(program.low[columns])
        at_0, at_1 = (np.array([side, side - program.coefficients[flag]]) / weight - program.low[columns] * fits)[
            :, fits
        ]
        levels, order = np.maximum(at_0, at_1), np.lexsort((-np.maximum(at_0, at_1), columns[fits]))
        order = order[levels[order] > 0]
        self._columns, self._flags, self._levels = columns[fits][order], flags[fits][order], levels[order]
        self._is_negated = (at_0 > at_1)[order]

    def cuts(self, values: Floats) -> Rows:
        """Lower sides on columns that are counted from their bounds, as the values are."""
        truth = np.where(self._is_negated, 1 - values[self._flags], values[self._flags]) + 2 * self._columns
        at = np.flatnonzero(truth > np.append(-1, np.maximum.accumulate(truth))[:-1])
        columns, firsts, cut = np.unique(self._columns[at], return_index=True, return_inverse=True)
        steps = self._levels[at] - np.append(self._levels[at][1:] * (np.diff(cut) == 0), 0.0)[: len(at)]
        violation = np.bincount(cut, steps * (truth[at] - 2 * self._columns[at]), len(columns)) - values[columns]
        is_violated, is_negated = violation > LEAST_VIOLATION * self._levels[at][firsts], self._is_negated[at]
        number, kept = np.cumsum(is_violated) - 1, is_violated[cut]
        sides = np.bincount(cut, steps * is_negated, len(columns))[is_violated].astype(float)
        return rows_from_entries(
            np.append(number[is_violated], number[cut[kept]]),
            np.append(columns[is_violated], self._flags[at[kept]]),
            np.append(np.ones(len(sides)), np.where(is_negated, steps, -steps)[kept]),
            sides,
            np.full(len(sides), np.inf),
        )
