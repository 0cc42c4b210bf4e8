"""A warm start for all the variables that items' fields have made."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.extended_item import PostedItems
from lotcp.propagators.items import SETUP


def item_hints(
    items: PostedItems, lots: Floats, unmet: Floats, shortfall: Floats, waste: Floats
) -> tuple[Ints, Floats]:
    """`lots` are by route and start. `unmet` is what customers are owed, or give up. Start-ups are left open."""
    routes, periods = items.routes, lots.shape[1]
    counts, lost = lots / routes.size[:, None], unmet * (items.lost != NO_VARIABLE)
    starts, inflow = np.nonzero(lots), lost.copy()
    arrival = starts[1] + routes.lead_time[starts[0]]
    np.add.at(inflow, (routes.item[starts[0]], arrival), (counts * routes.arriving[:, None])[starts])
    own = np.where(items.is_split[:, None], items.firsts[:, None] + np.arange(periods), NO_VARIABLE)
    pairs = [
        *((routes.counts, counts), (routes.setups, lots > 0), (routes.makes, lots > 0)),
        *((own, inflow), (own + SETUP * periods * (own != NO_VARIABLE), inflow > 0)),
        *((items.late, unmet), (items.lost, lost), (items.shortfall, shortfall), (items.waste, waste)),
    ]
    variables, values = (np.concatenate([table.ravel() for table in side]) for side in zip(*pairs, strict=True))
    return variables[variables != NO_VARIABLE], values[variables != NO_VARIABLE]
