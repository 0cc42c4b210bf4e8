"""The warning that an objective has left the items' costs out."""

import warnings

import numpy as np

from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import linear_parts
from lotcp.modelling.flattening import objective_of
from lotcp.propagators.items import BLOCKS, COSTS


def warn_of_dropped_costs(draft: Draft) -> None:
    """Only a whole model can tell, as a budget may follow the objective. The warning points to the objective's line."""
    if draft.objective_line and (message := dropped_costs(draft)):
        warnings.warn_explicit(message, UserWarning, *draft.objective_line)


def dropped_costs(draft: Draft) -> str | None:
    if draft.objective is None:
        return None
    is_read = np.zeros(draft.size + 1, bool)
    for expression in (objective_of(draft), *(extremum.arguments for extremum in draft.extrema)):
        variables, weights, _ = linear_parts(expression)
        is_read[variables[weights != 0]] = True
    for scope in (*(rows.variables for rows in draft.rows), *(each.scope for each in draft.propagators)):
        is_read[scope] = True
    names = [
        data.name
        for data in draft.item_data
        if not is_read[data.first + data.size - COSTS : data.first + data.size].any()
        and np.nan_to_num(data.table[:BLOCKS], posinf=0.0).any()
    ]
    if not names:
        return None
    whose = f"item {names[0]!r}" + f" and {len(names) - 1:,} more" * (len(names) > 1)
    return (
        f"the objective leaves out the costs of {whose}, as minimize and maximize replace it; "
        "to add to it, use model.add_cost(extra), and if these costs should not count, leave them out of the items"
    )
