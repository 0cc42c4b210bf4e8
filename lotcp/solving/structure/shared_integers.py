"""The integers that items share, such as major setups, suppliers' orders or trucks, and what hangs on each."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.locality import extremes
from lotcp.propagators.items import PRODUCTION, block, spans
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.propagators.rows import row_of_entries, row_sums
from lotcp.solving.structure.upper_bounds import upper_bounds


class SharedIntegers(NamedTuple):
    variables: Ints
    low: Floats
    high: Floats
    period: Ints
    group: Ints
    """Those with the same first item in their shortest rows, which are likely to stand in for each other."""
    dependent_starts: Ints
    dependents: Ints
    """The items' Booleans that are 0 while it is."""
    item_starts: Ints
    items: Ints
    """Those in its shortest rows."""


def shared_variables(flat: FlatModel) -> Ints:
    free = flat.free
    return free[flat.integer[free] & (flat.lows < flat.highs)[free] & (flat.locality.item[free] < 0)]


def find_shared_integers(flat: FlatModel, master: FirstOrderMaster) -> SharedIntegers:
    shared, rows, mixture, count = shared_variables(flat), master.rows, master.mixture, len(flat.items.first)
    position, item, flag = np.full((3, len(master.lows)), -1)
    position[shared], item[mixture.variables] = (
        np.arange(len(shared)),
        np.repeat(np.arange(count), np.diff(mixture.first)),
    )
    members, blocks = master.pricing.members, master.pricing.blocks
    flags = members[spans(blocks[:-1, 0], blocks[:-1, 1] - blocks[:-1, 0])]
    flag[flags], flag[block(flat.items, PRODUCTION)] = flags, flat.setups
    row, variables, lengths = row_of_entries(rows), rows.variables, np.diff(rows.starts)

    def partners(entries: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """By shared integer: the labels of the other variables in the rows of these entries of its."""
        own = np.repeat(position[variables[entries]], lengths[row[entries]])
        other = labels[variables[spans(rows.starts[row[entries]], lengths[row[entries]])]]
        own, other = np.divmod(np.unique((own * len(labels) + other)[other >= 0]), len(labels))
        return np.searchsorted(own, np.arange(len(shared) + 1)), other

    on_shared, is_bound = position[variables] >= 0, np.zeros(len(row), bool)
    is_bound[upper_bounds(rows, master.lows, position >= 0).setup_entry] = True
    has_items = on_shared & (row_sums(rows, (item[variables] >= 0).astype(float)) > 0)[row]
    shortest = extremes(variables, lengths[row], len(item), has_items)[0]
    item_starts, items = partners(
        np.flatnonzero(is_bound | (has_items & (lengths[row] <= 2 * shortest[variables]))), item
    )
    group = np.where(np.diff(item_starts) > 0, np.append(items, 0)[item_starts[:-1]], count)
    by_shared = (shared, flat.lows[shared], flat.highs[shared], flat.locality.period[shared], group)
    return SharedIntegers(*by_shared, *partners(np.flatnonzero(is_bound), flag), item_starts, items)
