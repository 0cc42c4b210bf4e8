"""The plans that need no search: lot for lot, and making as little as the rules allow. They are a last resort."""

import contextlib
import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.space import Space
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.items import INVENTORY, PRODUCTION, block
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.structure.decomposition.splits import find_splits

NAME = "lot for lot"


def offer_trivial_plans(incumbent: Incumbent) -> None:
    """In time linear in the model, whatever the clock says. Propagation works out the further variables."""
    flat = incumbent.flat
    lots, counts = block(flat.items, PRODUCTION), flat.decisions[len(flat.setups) :]
    _, parts, split_lots, _ = find_splits(flat, flat.plain_rows, (flat.owner < 0) & (flat.lows >= 0))
    is_first, needed = np.diff(split_lots, prepend=-1) != 0, _net_requirements(flat)
    # With all integers at rest a split lot is lost sales. With none set, it goes down its first route.
    for made, resting in ((needed, counts), (needed, parts[~is_first]), (flat.lows[lots], counts)):
        domains = flat.domains()
        space = Space(domains, defining_propagators(flat, incumbent.run.options.without))
        with contextlib.suppress(Conflict):
            rest = np.clip(0.0, flat.lows[resting], flat.highs[resting])
            domains.tighten(np.append(lots, resting), np.append(made, rest), np.append(made, rest))
            space.propagate()
            for least in (flat.setups, counts):
                rest = np.clip(0.0, domains.lows[least], domains.highs[least])
                domains.tighten(least, rest, rest)
                space.propagate()
            incumbent.offer(np.clip(0.0, domains.lows, domains.highs), NAME)


def _net_requirements(flat: FlatModel) -> Floats:
    items, cells = flat.items, block(flat.items, PRODUCTION)
    owner, lots, stock = flat.owner[cells], [], items.initial.tolist()
    columns = [owner, items.demand[cells], flat.lows[cells], flat.lows[block(items, INVENTORY)], items.min_lot[cells]]
    columns += [items.step[owner], items.tolerance[owner]]
    for item, demand, least, floor, min_lot, step, tolerance in zip(*(each.tolist() for each in columns), strict=True):
        lot = max(demand + floor - stock[item], least)
        lot = max(lot, min_lot) if lot > tolerance else 0.0
        lots.append(math.ceil((lot - tolerance) / step) * step if step and lot else lot)
        stock[item] += lots[-1] - demand
    return np.array(lots, float)
