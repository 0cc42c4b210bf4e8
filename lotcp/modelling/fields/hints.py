"""Warm starts for the variables that an item with several routes, or lost sales, does not show."""

from collections.abc import Iterable

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Variables, variables_at
from lotcp.propagators.items import PRODUCTION, SETUP


def inflow_hints(draft: Draft, hints: Iterable[tuple[Variables, Floats]]) -> tuple[Variables, Floats]:
    """Those items' inflows, and the Booleans that follow their lots, from hints on their routes and lost sales."""
    values, variables = np.zeros(draft.size), [np.empty(0, np.int64)]
    for array, given in hints:
        values[array.indices] = given
    for item in draft.extended.values():
        data, extension = item._data, item._extension
        if extension.is_split:
            inflow = np.zeros(data.periods) if extension.lost is None else values[extension.lost]
            for route in extension.routes:
                inflow[route.lead_time :] += route.size * values[route.counts[: data.periods - route.lead_time]]
                if route.makes is not None:
                    values[route.makes] = values[route.counts] > 0
                    variables.append(route.makes)
            lots, setups = (data.first + kind * data.periods + np.arange(data.periods) for kind in (PRODUCTION, SETUP))
            values[lots], values[setups] = inflow, inflow > 0
            variables += [lots, setups]
    indices = np.concatenate(variables)
    return variables_at(draft, indices), values[indices]
