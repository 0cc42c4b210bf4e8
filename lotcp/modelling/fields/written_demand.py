"""What a demand that is an expression says: which part customers order, and which part arrives.

Both go by what its author wrote. An attribute such as `item.inventory` counts as one quantity there, whatever
constants and differences it is made of.
"""

from bisect import bisect_right

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.modelling.components import may_be_negative
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import FIRST_QUANTITY, Expression, linear_parts, variables_at
from lotcp.modelling.fields.reading import ItemFields
from lotcp.modelling.functions.extrema import maximum
from lotcp.modelling.sparse.sums import Sums


def with_demand(draft: Draft, item: ItemFields, demand: Expression) -> ItemFields:
    """`item` is one item."""
    if not np.isfinite(demand._constant).all():
        raise InputError(f"item {item.names[0]!r}, demand: must be finite")
    written = Sums.of_expression(demand._as_written())
    return item._replace(
        demand=Sums.of_expression(demand),
        is_dependent=np.ones(1, bool),
        ordered=np.maximum(written.constant, 0.0),
        inflow=_inflow(draft, written.tidied()) if item.shelf_life[0] < len(demand) else item.inflow,
    )


def _inflow(draft: Draft, written: Sums) -> Sums:
    """Each term arrives as far as it is negative, and so does the constant."""
    cells, variables, weights = written.cells, written.variables, written.weights
    is_quantity = variables >= FIRST_QUANTITY
    is_signed = ~is_quantity & may_be_negative(draft, variables)
    at = (weights < 0) & ~is_quantity & ~is_signed
    inflow = Sums(np.maximum(-written.constant, 0.0), cells[at], variables[at], -weights[at])
    if is_signed.any():
        parts = maximum(variables_at(draft, variables[is_signed]) * -weights[is_signed], 0.0)
        inflow += Sums(0 * inflow.constant, cells[is_signed], linear_parts(parts)[0][:, 0], np.ones(len(parts)))
    at = (weights < 0) & is_quantity
    for cell, index, weight in zip(cells[at].tolist(), variables[at].tolist(), weights[at].tolist(), strict=True):
        first, array = draft.quantities[bisect_right(draft.quantities, index, key=lambda pair: pair[0]) - 1]
        inflow += Sums.of_expression(array.ravel()[index - first] * (-weight * (np.arange(inflow.periods) == cell)))
    return inflow
