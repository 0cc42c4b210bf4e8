"""Leaving out the stock that items could keep from waiting customers, where nothing in the model gains by it.

Such items are then priced as if backlog were negative stock, which is exact and far quicker.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.draft import Draft
from lotcp.propagators.rows import Rows, row_sums, substitute, take_rows


def without_needless_rationing(draft: Draft, rows: Rows, objective: Floats) -> tuple[Rows, Ints]:
    """The rows that are left of all the draft's, and the variables that some best plan has at 0."""
    postings = [items for items in draft.postings() if (items.kept != NO_VARIABLE).any()]
    if not postings:
        return rows, np.empty(0, np.int64)
    size = len(objective)
    scopes = [rows.variables, *(propagator.scope for propagator in draft.propagators)]
    uses = np.bincount(np.concatenate(scopes), minlength=size)
    is_needless, is_shortfall = np.zeros((2, size), bool)
    for items in postings:
        has = items.kept[:, 0] != NO_VARIABLE
        kept, shortfall = items.kept[has], items.shortfall[has]
        own = np.sort(np.concatenate([draft.rows[position].variables for position in items.rows]))

        def is_read(variables: Ints, own: Ints = own) -> Bools:
            return uses[variables] > own.searchsorted(variables, side="right") - own.searchsorted(variables)

        # A unit that is kept can spare one of shortfall.
        is_charged = (shortfall != NO_VARIABLE) & (uses[shortfall] > 0)
        may_pay = is_read(kept) | (objective[kept] < 0)
        may_pay |= is_charged & (is_read(shortfall) | (objective[kept] < objective[shortfall]))
        is_needless[kept[~may_pay.any(axis=1)]] = is_shortfall[shortfall[is_charged]] = True
    has_kept, has_shortfall = (row_sums(rows, mask[rows.variables] * 1.0) > 0 for mask in (is_needless, is_shortfall))
    left = take_rows(rows, has_shortfall | ~has_kept)
    return substitute(left, is_needless, np.zeros(size)), np.flatnonzero(is_needless)
