"""Items' stock: what is on order, what customers wait for, the safety stock, the shelf life and waste."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.modelling.fields.item_rows import ItemRows
from lotcp.modelling.fields.reading import ItemFields
from lotcp.modelling.sparse.sums import Sums


def net_of_receipts(demand: Floats, receipts: Floats) -> tuple[Floats, Floats, Floats]:
    """The demand left to lots; what counts as opening stock; and the stock of receipts that came before their use."""
    has_receipts = receipts.any(axis=1, keepdims=True)
    if not has_receipts.any():
        return demand, np.zeros(len(demand)), np.zeros(demand.shape)
    unmet = np.cumsum(demand - receipts, axis=1)
    due = np.maximum.accumulate(unmet, axis=1)
    opening = np.maximum(0.0, -due[:, :1])
    return np.where(has_receipts, np.diff(due + opening, prepend=0.0), demand), opening[:, 0], due - unmet


def may_pay_to_ration(items: ItemFields) -> Bools:
    """Whether to hold stock while customers wait can be needed, or cheaper, on the item's own account."""
    is_dearer_short = items.shortfall_cost > items.holding_cost + items.backlog_cost
    return np.asarray(((items.min_inventory > 0) | (is_dearer_short & (items.safety_stock > 0))).any(axis=1))


def post_limits(rows: ItemRows, items: ItemFields, inventory: Sums, where: Bools) -> None:
    floor, ceiling = items.min_inventory, items.max_inventory
    rows.post("min_inventory", inventory, floor, where=where[:, None] & (floor > 0))
    rows.post("max_inventory", inventory, high=ceiling, where=where[:, None] & np.isfinite(ceiling))


def post_shelf_life(rows: ItemRows, items: ItemFields, inventory: Sums, outflow: Sums, where: Bools) -> None:
    """First in, first out, stock is fresh if what leaves within its life uses it up, or if the horizon ends first."""
    expires = where[:, None] & (np.arange(rows.periods) + items.shelf_life[:, None] < rows.periods)
    if expires.any():
        lives = np.where(expires[:, 0], items.shelf_life, 0).astype(np.int64)
        rows.post("shelf_life", inventory - outflow.ahead(lives), high=0.0, where=expires)


def may_be_wasted(items: ItemFields) -> Bools:
    """By item and period."""
    return np.isfinite(items.waste_cost)[:, None] & (np.arange(items.demand.periods) >= items.shelf_life[:, None])


def post_waste_limit(rows: ItemRows, items: ItemFields, waste: Sums, arrived: Sums) -> None:
    """No more goes than arrived one life ago."""
    applies, supply = may_be_wasted(items), items.receipts.copy()
    supply[:, 0] += items.opening
    at = np.flatnonzero(applies[:, -1])
    expiring = (arrived + items.inflow + supply).sent(
        at, at, len(applies), delays=items.shelf_life[at].astype(np.int64)
    )
    rows.post("waste", waste - expiring, high=0.0, where=applies, is_definition=True)
