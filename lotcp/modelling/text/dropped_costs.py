"""The warning that an objective has left the items' costs out."""

import numpy as np

from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import linear_parts
from lotcp.modelling.flattening import objective_of
from lotcp.propagators.items import BLOCKS, COSTS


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
        for position, data in enumerate(draft.item_data)
        if not is_read[data.first + data.size - COSTS : data.first + data.size].any()
        # Costs by period are in other variables, so it is enough that they were asked for.
        and "cost_by_period" not in vars(draft.items[position])
        and (np.nan_to_num(data.table[:BLOCKS], posinf=0.0).any() or _has_further_costs(draft, position))
    ]
    if not names:
        return None
    whose = f"item {names[0]!r}" + f" and {len(names) - 1:,} more" * (len(names) > 1)
    return (
        f"the objective leaves out the costs of {whose}, as minimize and maximize replace it; "
        "to add to it, use model.add_cost(extra), and to limit these costs instead, post that constraint first"
    )


def _has_further_costs(draft: Draft, position: int) -> bool:
    costs = draft.extended[position]._extension.costs.values() if position in draft.extended else ()
    return any(linear_parts(cost)[1].any() for cost in costs)
