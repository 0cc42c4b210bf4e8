"""The variables that an item's further fields add: its routes' lots and setups, lost sales and shortfalls.

The rows that these fields post are taken for their definition, and amounts are tried in whole units.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.modelling.draft import Draft
from lotcp.propagators.rows import ALWAYS, Rows, join_rows, row_of_entries
from lotcp.testing.fault import surely_within
from lotcp.testing.item_plans import MOST_ROWS, TooManySolutions


def with_further_variables(draft: Draft, position: int, posted: int, plans: Floats) -> Floats:
    """Each plan of an item's LOTSIZING, with all values that its fields allow. They posted the first rows."""
    first, declared = draft.item_data[position].first, draft.declared()
    further = [v for home in draft.homes if home.item == position for v in home.variables.tolist()]
    table = np.zeros((len(plans), draft.size))
    table[:, first : first + plans.shape[1]] = plans
    is_known, rows = np.zeros(draft.size, bool), join_rows(draft.rows[:posted])
    is_known[first : first + plans.shape[1]] = True
    table, largest = (
        table[_may_hold(rows, table, is_known)],
        plans[:, : draft.item_data[position].periods].max(initial=0),
    )
    # Period by period, so that rows close early and few combinations stay.
    periods = np.concatenate([np.empty(0), *(home.periods for home in draft.homes if home.item == position)])
    for v in np.array(further, np.int64)[np.argsort(periods, kind="stable")]:
        values = np.arange(np.floor(declared.highs[v] if declared.highs[v] < np.inf else largest) + 1)
        if len(table) * len(values) > MOST_ROWS:
            raise TooManySolutions
        table = np.repeat(table, len(values), axis=0)
        table[:, v], is_known[v] = np.resize(values, len(table)), True
        table = table[_may_hold(rows, table, is_known)]
    return table[:, is_known]


def _may_hold(rows: Rows, table: Floats, is_known: Bools) -> Bools:
    matrix = np.zeros((len(rows.low), len(is_known)))
    matrix[row_of_entries(rows), rows.variables] = rows.coefficients
    is_closed = ~matrix[:, ~is_known].any(axis=1) & ((rows.condition == ALWAYS) | is_known[rows.condition])
    is_off = (rows.condition != ALWAYS) & (table[:, rows.condition] != rows.trigger)
    return (surely_within(table @ matrix.T, rows.low, rows.high) | is_off | ~is_closed).all(axis=1)
