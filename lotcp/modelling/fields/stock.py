"""An item's stock: what is on order, what customers wait for, the safety stock and the shelf life."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.expressions import Expression
from lotcp.modelling.fields.item_rows import ItemRows
from lotcp.modelling.fields.lots import moved
from lotcp.modelling.fields.reading import StockFields


def net_of_receipts(demand: Floats, receipts: Floats) -> tuple[Floats, float, Floats]:
    """The demand left to lots; what counts as opening stock; and the stock of receipts that came before their use."""
    if not receipts.any():
        return demand, 0.0, np.zeros(len(demand))
    unmet = np.cumsum(demand - receipts)
    due = np.maximum.accumulate(unmet)
    opening = max(0.0, -due[0])
    return np.diff(due + opening, prepend=0.0), opening, due - unmet


def may_pay_to_ration(stock: StockFields, table: dict[str, Floats]) -> bool:
    """Whether to hold stock while customers wait can be needed, or cheaper, on the item's own account."""
    is_dearer_short = stock.shortfall_cost > table["holding_cost"] + table["backlog_cost"]
    return bool(table["min_inventory"].any() or (is_dearer_short & (stock.safety_stock > 0)).any())


def post_waiting_orders(rows: ItemRows, ordered: Floats, backlog_cost: Floats) -> Ints:
    """A backlog of the customers' own, apart from the stock. What has been delivered cannot be called back."""
    late = rows.variables("backlog", np.where(np.isfinite(backlog_cost), ordered.cumsum(), 0.0))
    terms = [(late, 1.0), (moved(late, 1), -1.0)]
    rows.post("deliveries", terms, high=ordered, where=np.arange(rows.periods) > 0, is_definition=True)
    return late


def post_limits(rows: ItemRows, inventory: Expression, table: dict[str, Floats]) -> None:
    floor, ceiling = table["min_inventory"], table["max_inventory"]
    rows.require("min_inventory", inventory >= floor, floor > 0)
    rows.require("max_inventory", inventory <= np.nan_to_num(ceiling, posinf=0.0), np.isfinite(ceiling))


def post_shortfall(rows: ItemRows, inventory: Expression, safety_stock: Floats) -> Ints:
    shortfall = rows.variables("shortfall", safety_stock)
    rows.require("safety_stock", inventory + rows.array(shortfall) >= safety_stock, safety_stock > 0, True)
    return shortfall


def post_shelf_life(rows: ItemRows, inventory: Expression, outflow: Expression, life: int) -> None:
    """First in, first out, stock is fresh if what leaves within its life uses it up, or if the horizon ends first."""
    periods = np.arange(rows.periods)
    if life < rows.periods:
        window = np.minimum(periods[:, None] + 1 + np.arange(life), rows.periods - 1)
        rows.require("shelf_life", inventory <= outflow[window].sum(axis=1), periods + life < rows.periods)
