"""Finding, in a flat model, one item that supplies all the others."""

from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import BACKLOG, INVENTORY
from lotcp.propagators.rows import ALWAYS, row_of_entries


@dataclass(frozen=True)
class Supply:
    """In each period, what the warehouse holds lies from `floor` to `ceiling`.

    That is its net stock, less `usage` times each retailer's, plus what it owes them.
    """

    warehouse: int
    retailers: Ints
    usage: Floats
    floor: Floats
    ceiling: Floats
    owed: Ints
    """By period: the free variable for what the warehouse owes, or -1."""


def find_supply(flat: FlatModel) -> Supply | None:
    """Reads the rows that an item with a dependent demand posts. All items must have the same periods."""
    items, rows = flat.items, flat.plain_rows
    count, periods = len(items.first), int(items.periods[0])
    row, item = row_of_entries(rows), flat.owner[rows.variables]
    kind, period = np.divmod(rows.variables - items.first[item], periods)
    is_held, is_late = (item >= 0) & (kind == INVENTORY), (item >= 0) & (kind == BACKLOG)
    fits = (np.bincount(row[is_held], minlength=len(rows.low)) == count) & (rows.condition == ALWAYS)
    is_free = (item < 0) & (flat.lows[rows.variables] >= 0)
    fits[row[~(is_held | is_late | is_free)]] = False
    may_be_late = flat.highs[items.first[:, None] + BACKLOG * periods + np.arange(periods)] > 0
    found: tuple[int, Floats] | None = None
    floor, ceiling = np.full(periods, -np.inf), np.full(periods, np.inf)
    owed = np.full(periods, -1)
    for at in np.flatnonzero(fits).tolist():
        entries = np.arange(rows.starts[at], rows.starts[at + 1])
        entries, extra = entries[~is_free[entries]], entries[is_free[entries]]
        t, weights = period[entries][0], np.zeros((2, count))
        weights[is_late[entries] * 1, item[entries]] = rows.coefficients[entries]
        held, late = weights
        if len(extra) > 1 or (period[entries] != t).any() or (held + late)[may_be_late[:, t]].any():
            continue
        # With two items, only the side on which the row is limited tells which one supplies.
        sign = 1.0 if rows.low[at] > -np.inf and (held > 0).sum() == 1 else -1.0
        warehouse = found[0] if found else int((sign * held).argmax())
        usage = -np.delete(held, warehouse) / held[warehouse]
        debt = rows.variables[extra].max(initial=-1)
        is_first = np.isinf(floor[t]) and np.isinf(ceiling[t]) and (debt < 0 or debt not in owed)
        agrees = (is_first or debt == owed[t]) and (found is None or np.array_equal(usage, found[1]))
        if agrees and (usage > 0).all() and (rows.coefficients[extra] == held[warehouse]).all():
            found, owed[t] = (warehouse, usage), debt
            ends = np.array([rows.low[at], rows.high[at]]) / held[warehouse]
            floor[t], ceiling[t] = max(floor[t], ends.min()), min(ceiling[t], ends.max())
    if found is None or np.isinf(floor).any():
        return None
    return Supply(found[0], np.delete(np.arange(count), found[0]), found[1], floor, ceiling, owed)
