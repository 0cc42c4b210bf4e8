"""What the multi-commodity relaxation is to deliver, the supplies that it may use, and the rows that it prices."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.items import INVENTORY, SETUP
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, row_sums, rows_from_entries, take_rows
from lotcp.solving.bounds.supply_paths.path_pricing import NEVER, RECEIVE, price_units
from lotcp.solving.structure.bill_arcs import entries_where
from lotcp.solving.structure.supply_network import SupplyNetwork


class Commodities(NamedTuple):
    demand: Floats
    """Items by periods."""
    fixed_stock: Floats
    """Items by periods: what every plan holds, beside the stock that the commodities move."""
    rows: Rows
    """Over the network's columns, and then one for each item and period: the supply from outside that is used."""
    least_multipliers: Floats
    most_multipliers: Floats
    barred: Floats
    """By kind of flow, item and period: NEVER where there can be none, and otherwise 0."""
    life: Ints
    """By item: the most periods by which a lot may come before the demand that it meets."""


def commodities_of(network: SupplyNetwork) -> Commodities | None:
    """None if a quantity has a negative price, as a surplus could then pay."""
    rules, draws, cells, size = network.rules, network.other_draws, network.cells, len(network.prices)
    least = network.lows[draws.variables]
    if (network.prices[: SETUP * cells] < 0).any() or np.isinf(least).any() or (draws.variables < cells).any():
        return None
    demand = network.demand + row_sums(draws, draws.coefficients * least).reshape(network.demand.shape)
    demand += np.diff(rules.floor, prepend=0.0)
    is_relief = draws.coefficients < 0
    has_relief = (entries_where(draws, is_relief) > 0).reshape(demand.shape)
    fixed_stock = rules.floor + _net_supplies(network, demand)
    demand[np.abs(demand) <= rules.tolerance[:, None]] = 0.0

    # Supply that is used is at most what is given, and what variables such as lost sales take off the demand.
    given = np.maximum(-demand, 0.0).ravel()
    is_supplied = (given > 0) | has_relief.ravel()
    cell, weights = row_of_entries(draws)[is_relief], draws.coefficients[is_relief]
    supplies = rows_from_entries(
        np.append(np.arange(cells), cell),
        np.append(size + np.arange(cells), draws.variables[is_relief]),
        np.append(np.ones(cells), weights),
        np.full(cells, -math.inf),
        given + np.bincount(cell, weights * least[is_relief], cells),
    )
    # A row that wants more of a quantity could be served by a surplus, which the relaxation does not make.
    wants_more = (network.rows.coefficients < 0) & (network.rows.variables < SETUP * cells)
    limits = join_rows([take_rows(network.rows, entries_where(network.rows, wants_more) == 0), network.lot_limits])
    rows = join_rows([limits, take_rows(supplies, is_supplied)])

    allowed = [rules.may_make, np.ones_like(has_relief), rules.may_be_late, is_supplied.reshape(demand.shape)]
    barred = np.where(allowed, 0.0, NEVER)
    lowest = np.append(np.zeros(len(limits.low)), -_disposal_costs(network, barred).ravel()[is_supplied])
    multipliers = lowest, most_multipliers(network, rows)
    return Commodities(np.maximum(demand, 0.0), fixed_stock, rows, *multipliers, barred, _lives(network))


def _lives(network: SupplyNetwork) -> Ints:
    """A later supply that is netted off its own period's demand would seem to leave older stock behind."""
    draws, (_, life, receipts) = network.other_draws, network.expiry
    is_netted = row_sums(draws, draws.coefficients * network.lows[draws.variables]).reshape(life.shape) < 0
    is_netted |= (receipts > 0) | (network.demand < 0) | (np.diff(network.rules.floor, prepend=0.0) < 0)
    return np.where(is_netted[:, 1:].any(axis=1), life.shape[1], life[:, 0])


def _net_supplies(network: SupplyNetwork, demand: Floats) -> Floats:
    """Where nothing else draws on an item, its supplies meet its next demands. Returns the stock that this holds."""
    may_be_late = network.rules.may_be_late.any(axis=1)
    has_draws = np.diff(network.other_draws.starts[:: demand.shape[1]]) > 0
    is_alone = (np.diff(network.arcs.into_starts) == 0) & (~has_draws | (_sells_early(network, demand) & ~may_be_late))
    held, stock = np.zeros(demand.shape), np.zeros(len(demand))
    for t in range(demand.shape[1]):
        left = np.where(is_alone, np.maximum(stock - demand[:, t], 0.0), 0.0)
        demand[:, t] += left - stock
        held[:, t] = stock = left
        # A later supply might go to this demand.
        is_alone &= ~(may_be_late & (demand[:, t] > 0))
    return held


def _sells_early(network: SupplyNetwork, demand: Floats) -> Bools:
    """By item: whether its draws are lost sales, and it never pays to lose one so as to keep stock for a later one."""
    draws, prices = network.other_draws, network.prices
    cell, columns = row_of_entries(draws), draws.variables
    is_loss = (draws.coefficients == -1) & (network.lows[columns] == 0) & ~network.integer[columns]
    is_loss &= (np.bincount(columns)[columns] == 1) & ~np.isin(columns, network.rows.variables)
    is_loss &= np.bincount(cell)[cell] == 1
    losable, price = np.zeros(demand.shape), np.full(demand.shape, np.nan)
    losable.flat[cell], price.flat[cell] = np.where(is_loss, network.highs[columns], -math.inf), prices[columns]
    # Net of the holding so far, no later loss may be dearer.
    holding = network.blocks(prices)[INVENTORY]
    price += holding - holding.cumsum(axis=1)
    is_rising = price > np.fmin.accumulate(price, axis=1)
    return np.asarray(((losable >= np.maximum(demand, 0.0)) & ~is_rising).all(axis=1))


def _disposal_costs(network: SupplyNetwork, barred: Floats) -> Floats:
    """Items by periods: a supply that no commodity uses costs at least this much, in stock or in a surplus."""
    prices = network.blocks(network.prices)
    kept = prices[INVENTORY, :, ::-1].cumsum(axis=1)[:, ::-1]
    if (network.other_draws.coefficients > 0).any() or (barred[RECEIVE] > 0).all():
        return 0 * kept
    unit_cost, way = np.empty(kept.shape), np.empty(kept.shape, np.int64)
    for share in (1.0, 0.9, 0.8, 0.65, 0.5, 0.25):
        rates = barred + np.array([*prices[:SETUP], -share * kept])
        price_units(network.arcs, rates, unit_cost, way)
        if (unit_cost[:, -1] + kept[:, -1] >= -1e-13 * kept[:, 0]).all():
            return share * kept
    return 0 * kept


def most_multipliers(network: SupplyNetwork, rows: Rows) -> Floats:
    """Beyond its price a variable without a limit, such as overtime, would make the relaxation unbounded."""
    most, size = np.full(len(rows.low), math.inf), len(network.prices)
    is_free = (rows.variables >= (SETUP + 1) * network.cells) & (rows.variables < size)
    at = np.flatnonzero(is_free & (rows.coefficients < 0))
    at = at[np.isinf(network.highs[rows.variables[at]])]
    columns = rows.variables[at]
    prices = np.maximum(network.prices[columns], 0.0) / np.bincount(columns)[columns] * (1 - 1e-12)
    np.minimum.at(most, row_of_entries(rows)[at], prices / -rows.coefficients[at])
    return most
