"""Waiting orders and soft safety stocks, restated as demand that may be late, which a commodity can price.

Stock is counted from the safety level. A unit below that level is owed: it saves its holding and pays the shortfall.
"""

import dataclasses
import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY
from lotcp.propagators.rows import join_rows, row_of_entries, row_sums, rows_from_entries, take_rows
from lotcp.solving.structure.supply_network import SupplyNetwork


def with_lateness(network: SupplyNetwork) -> SupplyNetwork:
    """A relaxation with the same columns. Where several ways to owe a unit meet, the cheapest sets the price."""
    is_named = np.bincount(network.rows.variables, minlength=len(network.prices)) > 0
    # A column that rows count cannot stand for more than it did.
    may_owe_more = ~is_named[BACKLOG * network.cells :][: network.cells]
    return _from_safety_level(_with_waiting_orders(network, may_owe_more), may_owe_more)


def _owing_costs(network: SupplyNetwork, cells: Ints) -> Floats:
    return np.where(network.rules.may_be_late.flat[cells], network.prices[BACKLOG * network.cells + cells], math.inf)


def _owing(network: SupplyNetwork, cells: Ints, rates: Floats) -> SupplyNetwork:
    prices, may_be_late = network.prices.copy(), network.rules.may_be_late.copy()
    prices[BACKLOG * network.cells + cells], may_be_late.flat[cells] = rates, True
    return dataclasses.replace(network, prices=prices, rules=network.rules._replace(may_be_late=may_be_late))


def _with_waiting_orders(network: SupplyNetwork, is_allowed: Bools) -> SupplyNetwork:
    draws = network.other_draws
    cell, columns = row_of_entries(draws), draws.variables
    fits = network.waiting_orders() & (network.lows[columns] == 0) & (network.highs[columns] > 0) & is_allowed[cell]
    cells, firsts = np.unique(cell[fits], return_index=True)
    waiting = columns[fits][firsts]
    late = _owing(network, cells, np.minimum(_owing_costs(network, cells), network.prices[waiting]))
    late.prices[waiting], kept = 0.0, ~np.isin(columns, waiting)
    rest = rows_from_entries(cell[kept], columns[kept], draws.coefficients[kept], draws.low, draws.high)
    return dataclasses.replace(late, other_draws=rest)


def _safety_stocks(network: SupplyNetwork, is_allowed: Bools) -> tuple[Ints, Ints, Ints]:
    """Rows that say `stock + shortfall >= level`, where it costs more to be short than to hold; cells; shortfalls."""
    rows, count = network.rows, network.cells
    pairs = np.flatnonzero((np.diff(rows.starts) == 2) & (row_sums(rows, 1.0 * (rows.coefficients == -1)) == 2))
    held, short = np.sort(rows.variables[rows.starts[pairs] + np.arange(2)[:, None]], axis=0)
    fits = (held // count == INVENTORY) & (short >= BLOCKS * count)
    pairs, held, short = pairs[fits], held[fits], short[fits]
    uses = np.bincount(np.append(rows.variables, network.other_draws.variables), minlength=len(network.prices))
    fits = is_allowed[held % count] & (uses[short] == 1) & (network.lows[short] >= 0)
    fits &= (network.prices[short] > network.prices[held]) & (network.prices[held] >= 0)
    fits &= -rows.high[pairs] > network.rules.floor.flat[held % count]
    cells, firsts = np.unique(held[fits] % count, return_index=True)
    return pairs[fits][firsts], cells, short[fits][firsts]


def _from_safety_level(network: SupplyNetwork, is_allowed: Bools) -> SupplyNetwork:
    """The shortfall's column comes to stand for what is owed beyond the whole safety stock."""
    stated, cells, short = _safety_stocks(network, is_allowed)
    rows, count, floor = network.rows, network.cells, network.rules.floor.copy()
    held, room = INVENTORY * count + cells, np.zeros(len(network.prices))
    room[held], floor.flat[cells] = -rows.high[stated] - floor.flat[cells], -rows.high[stated]
    dear = _owing_costs(network, cells)
    cheap = np.minimum(network.prices[short] - network.prices[held], dear)
    late, lows, highs = _owing(network, cells, cheap), network.lows.copy(), network.highs.copy()
    late.prices[short] = np.where(dear < math.inf, dear - cheap, 0.0)
    lows[short], highs[short] = 0.0, np.where(dear < math.inf, math.inf, 0.0)

    # A limit on stock would count the part of the safety stock that is missing.
    rows = rows._replace(high=rows.high + row_sums(rows, np.maximum(rows.coefficients, 0.0) * room[rows.variables]))
    each = np.arange(len(cells))
    entries = np.tile(each, 2), np.append(BACKLOG * count + cells, short), np.repeat([1.0, -1.0], len(cells))
    depths = rows_from_entries(*entries, np.full(len(cells), -math.inf), room[held])
    rows = join_rows([take_rows(rows, ~np.isin(np.arange(len(rows.low)), stated)), depths])
    return dataclasses.replace(late, rows=rows, lows=lows, highs=highs, rules=late.rules._replace(floor=floor))
