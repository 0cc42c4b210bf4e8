"""A bill of materials on physical stock, laid out for kernels.

Its columns are production, inventory, backlog and setups, each as items by periods, and then the free variables.
"""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.rows import Rows, row_sums

TYPICAL_COVER = 2.0
"""The periods that a lot is taken to cover, when routes are compared."""


class BillArcs(NamedTuple):
    """From each item to the components that it draws, which come later among the items."""

    starts: Ints
    """By item: its first arc."""
    user: Ints
    part: Ints
    lead: Ints
    """A lot in period t draws in period t - lead."""
    amount: Floats
    """Arcs by the periods of the lot: what one unit draws. It is 0 where that would be outside the horizon."""
    into_starts: Ints
    into: Ints
    """The arcs again, by component."""


class LotRules(NamedTuple):
    """Items by periods, but for `step` and `tolerance`."""

    may_make: Bools
    must_set_up: Bools
    may_be_late: Bools
    min_production: Floats
    min_lot: Floats
    floor: Floats
    step: Floats
    tolerance: Floats


def entries_where(rows: Rows, is_counted: Bools) -> Floats:
    """By row: the number of such entries."""
    return row_sums(rows, is_counted.astype(np.float64))
