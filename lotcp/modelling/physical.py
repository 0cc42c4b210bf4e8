"""A model with components as a planner would write it: on physical stock, where costs are rarely negative."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF, PLAN_CHECK
from lotcp.modelling.bill import NO_VARIABLE, Bill, on_physical_stock, without_backlog_limits
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import BACKLOG, PRODUCTION, block
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, rows_from_entries, take_rows


class Physical(NamedTuple):
    """Over the flat model's variables, but a component's inventory is its physical stock."""

    rows: Rows
    """Without cost variables, and without the rows that `lows` and `highs` stand for."""
    prices: Floats
    offset: float
    lows: Floats
    highs: Floats
    opening: Floats
    """By item."""
    demand: Floats
    """By variable, at each production variable: the constant part of that period's demand."""
    late: Ints
    """By variable, at each production variable: that period's backlog variable, if there is one."""

    def least_cost(self, lows: Floats, highs: Floats) -> float:
        priced = np.flatnonzero(self.prices)
        return self.offset + float(self.prices[priced] @ np.where(self.prices > 0, lows, highs)[priced])


def physical_form(flat: FlatModel, bill: Bill) -> Physical:
    items = flat.items
    lots, stocks = bill.lots(items), bill.stocks(items)
    # A row on one variable has become a bound, which on echelon stock says something about several physical ones.
    raised = stocks[flat.lows[stocks] > 0]
    count, priced = len(raised), np.flatnonzero(flat.prices)
    floors = rows_from_entries(np.arange(count), raised, np.ones(count), flat.lows[raised], np.full(count, math.inf))
    objective = rows_from_entries(np.zeros_like(priced), priced, flat.prices[priced], np.zeros(1), np.zeros(1))
    rows = join_rows([without_backlog_limits(flat.plain_rows, bill, items), floors, objective])
    rows = on_physical_stock(rows, bill, items)
    prices, costs = np.zeros(len(flat.lows)), slice(rows.starts[-2], None)
    prices[rows.variables[costs]] = rows.coefficients[costs]
    offset = flat.offset - rows.low.item(-1)
    offset *= abs(offset) > COST_ROUNDOFF * abs(flat.offset)

    lows, highs = flat.lows.copy(), flat.highs.copy()
    lows[stocks], highs[stocks] = -math.inf, math.inf
    is_bound = (np.diff(rows.starts) == 1) & (rows.condition < 0)
    is_bound[-1] = False
    at = np.flatnonzero(is_bound[row_of_entries(rows)])
    ends = np.array([rows.low[is_bound], rows.high[is_bound]]) / rows.coefficients[at]
    np.maximum.at(lows, rows.variables[at], ends.min(axis=0))
    np.minimum.at(highs, rows.variables[at], ends.max(axis=0))
    # Limits that were eased for rounded data stay so.
    lows[stocks] = np.where(lows[stocks] >= bill.floor - PLAN_CHECK, lows[stocks], bill.floor)
    highs[stocks] = np.where(highs[stocks] <= bill.ceiling + PLAN_CHECK, highs[stocks], bill.ceiling)
    is_bound[-1] = True

    opening, demand, late = items.initial.copy(), items.demand.copy(), np.full(len(lows), NO_VARIABLE)
    opening[bill.components], demand[lots] = bill.opening, bill.demand
    backlogs = block(items, BACKLOG)
    late[block(items, PRODUCTION)] = np.where(flat.highs[backlogs] > 0, backlogs, NO_VARIABLE)
    late[lots] = np.where(flat.highs[bill.late] > 0, bill.late, NO_VARIABLE)
    return Physical(take_rows(rows, ~is_bound), prices, offset, lows, highs, opening, demand, late)
