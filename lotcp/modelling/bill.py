"""A flat model's bill of materials: what its components draw, and how physical stock follows from echelon stock."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.propagators.items import Items, spans
from lotcp.propagators.rows import Rows, row_of_entries, take_rows

NO_VARIABLE = -1

_CANCELLED = 1e-12
"""A sum this much smaller than its terms is taken for zero."""


class Expiry(NamedTuple):
    """By cell, or by item and period: what the rows on shelf life and waste say."""

    waste: Ints
    """The free variable that is thrown away, if there is one."""
    life: Ints
    """The number of periods, for an item that keeps."""
    receipts: Floats
    """All that arrives for certain, but for lots and the opening stock."""


class Bill(NamedTuple):
    """A cell is one period of one component; they run component by component. Users come before what they use."""

    components: Ints
    """The items whose demand is an expression."""
    opening: Floats
    """By component: its physical opening stock."""
    depth: Ints
    """By component: more than that of any component that draws on it."""
    demand: Floats
    """By cell: the constant part of the demand."""
    draws: Rows
    """By cell: the rest of the demand, as terms in production, setups and free variables. The sides mean nothing."""
    beyond_echelon: Rows
    """By cell: physical stock less echelon stock, as these terms plus `low`."""
    late: Ints
    """By cell: the free variable that is the physical backlog, if there is one."""
    is_late: Ints
    """By cell: the Boolean that allows backlog and forbids stock, if there is one."""
    floor: Floats
    ceiling: Floats
    """By cell: the limits of the physical stock."""
    expiry: Expiry

    def lots(self, items: Items) -> Ints:
        """By cell: the production variable."""
        return spans(items.first[self.components], items.periods[self.components])

    def stocks(self, items: Items) -> Ints:
        """By cell: the variable of the echelon stock."""
        periods = items.periods[self.components]
        return spans(items.first[self.components] + periods, periods)


def on_physical_stock(rows: Rows, bill: Bill, items: Items) -> Rows:
    """The same rows, were each component's inventory variables to stand for its physical stock."""
    cell_of = np.full(len(items.rates), -1)
    cell_of[bill.stocks(items)] = np.arange(len(bill.demand))
    depth_of = np.append(np.repeat(bill.depth, items.periods[bill.components]), -1)
    beyond = bill.beyond_echelon
    for depth in np.unique(bill.depth)[::-1].tolist():
        checkpoint()
        row, cells = row_of_entries(rows), cell_of[rows.variables]
        at = np.flatnonzero(depth_of[cells] == depth)
        cells, weights = cells[at], rows.coefficients[at]
        lengths = np.diff(beyond.starts)[cells]
        terms = spans(beyond.starts[cells], lengths)
        shift = np.bincount(row[at], weights * beyond.low[cells], len(rows.low))
        row = np.append(row, np.repeat(row[at], lengths))
        variables = np.append(rows.variables, beyond.variables[terms])
        weights = np.append(rows.coefficients, -np.repeat(weights, lengths) * beyond.coefficients[terms])
        # The entries are nearly in order, which a stable sort is quick on.
        order = np.argsort(keys := row * len(cell_of) + variables, kind="stable")
        firsts, weights = np.flatnonzero(np.diff(keys[order], prepend=-1)), weights[order]
        sums, sizes = (np.add.reduceat(part, firsts) if len(firsts) else part for part in (weights, np.abs(weights)))
        is_kept = np.abs(sums) > _CANCELLED * sizes
        kept = order[firsts[is_kept]]
        starts = row[kept].searchsorted(np.arange(len(rows.low) + 1))
        rows = Rows(starts, variables[kept], sums[is_kept], rows.low + shift, rows.high + shift, *rows[5:])
    return rows


def without_backlog_limits(rows: Rows, bill: Bill, items: Items) -> Rows:
    """Drop the implied rows that bound physical backlog. Only they have an echelon backlog without its stock."""
    stocks, periods = bill.stocks(items), items.periods[bill.components]
    stock_of = np.full(len(items.rates), -1)
    stock_of[stocks + np.repeat(periods, periods)] = stocks
    row, size = row_of_entries(rows), len(stock_of)
    at = np.flatnonzero(stock_of[rows.variables] >= 0)
    keys = np.append(np.sort(row * size + rows.variables, kind="stable"), -1)
    wanted = row[at] * size + stock_of[rows.variables[at]]
    is_alone = keys[np.searchsorted(keys[:-1], wanted)] != wanted
    return take_rows(rows, np.bincount(row[at[is_alone]], minlength=len(rows.low)) == 0)
