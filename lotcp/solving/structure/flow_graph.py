"""A model as a flow of one good: from lots and other sources, through stock and transfers, to demands.

Nodes are the items' periods, and rows that ask for a total of what is drawn from items. Every rule that is not in the
graph is a priced row. A surplus is left out, which is a relaxation since nothing pays for more flow.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, SETUP
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, row_sums, rows_from_entries, take_rows
from lotcp.solving.structure.bill_arcs import entries_where
from lotcp.solving.structure.supply_network import SupplyNetwork
from lotcp.solving.structure.upper_bounds import upper_bounds

OUTSIDE = -1


class Arcs(NamedTuple):
    """By the node that they lead to."""

    starts: Ints
    tail: Ints
    """OUTSIDE for a source."""
    head: Ints
    setup: Ints
    """For a source: the column without which it gives nothing."""


class FlowGraph(NamedTuple):
    """Its columns are the network's, then one for each node's supply from outside, and last one that is always 1."""

    network: SupplyNetwork
    arcs: Arcs
    column: Ints
    yields: Floats
    """By arc: its column, and the flow for each unit of that beyond its least value."""
    demand: Floats
    """By node."""
    item: Ints
    """By node: its own item, or one that supplies it."""
    rows: Rows
    prices: Floats
    lows: Floats
    highs: Floats

    @property
    def typical_dual(self) -> Floats:
        """By node: what a unit would pay if one period's requirement had a setup to itself."""
        return (self.network.scale / self.network.flow)[self.item]


def flow_graph(network: SupplyNetwork) -> FlowGraph | None:
    """None unless some variable takes from one item and gives as much to another, or to a row that wants it."""
    size, balances = len(network.prices), _balances(network)
    is_customer = _is_customer(network, balances)
    wants = take_rows(network.rows, is_customer)
    balances = join_rows([balances, wants._replace(coefficients=-wants.coefficients, low=-wants.high)])
    node, columns, weights = row_of_entries(balances), balances.variables, balances.coefficients
    is_in, count = weights > 0, len(balances.low)
    (head, tail), (gives, takes) = np.full((2, size + count + 1), OUTSIDE), np.zeros((2, size + count + 1))
    head[columns[is_in]], gives[columns[is_in]] = node[is_in], weights[is_in]
    tail[columns[~is_in]], takes[columns[~is_in]] = node[~is_in], -weights[~is_in]
    is_arc = (head != OUTSIDE)[:size] & (network.lows < network.highs)
    is_inner = is_arc & (tail != OUTSIDE)[:size]
    is_forked = (np.bincount(columns, is_in, size) > 1) | (np.bincount(columns, ~is_in, size) > 1)
    is_awkward = is_forked | (network.prices < 0) | (is_inner & (gives != takes)[:size])
    is_awkward[SETUP * network.cells : BLOCKS * network.cells] = True
    if len(network.arcs.user) or (is_arc & is_awkward).any() or np.isinf(network.lows[columns]).any():
        return None
    item, periods = np.zeros(count, np.int64), network.demand.shape[1]
    item[head[:size][is_inner]] = tail[:size][is_inner] // periods
    item[: network.cells] = np.arange(network.cells) // periods
    if (head[:size] // periods == tail[:size] // periods)[is_inner].all():
        return None

    demand = balances.low - row_sums(balances, weights * network.lows[columns])
    demand[np.abs(demand) <= network.rules.tolerance[item]] = 0.0
    head[size:-1], gives[size:-1] = np.arange(count), 1.0
    lows = np.concatenate([network.lows, np.zeros(count), [1.0]])
    highs = np.concatenate([network.highs, np.maximum(-demand, 0.0), [1.0]])
    is_arc = (head != OUTSIDE) & (lows < highs)
    rows = _priced_rows(network, take_rows(network.rows, ~is_customer), is_arc, highs)
    arcs = np.flatnonzero(is_arc)[np.argsort(head[is_arc], kind="stable")]
    setup = _setups(network, rows, is_arc, lows, highs)
    by_head = Arcs(np.searchsorted(head[arcs], np.arange(count + 1)), tail[arcs], head[arcs], setup[arcs])
    prices = np.append(network.prices, np.zeros(count + 1))
    network = dataclasses.replace(network, flow=_typical_flows(network, by_head, demand))
    return FlowGraph(network, by_head, arcs, gives[arcs], np.maximum(demand, 0.0), item, rows, prices, lows, highs)


def _typical_flows(network: SupplyNetwork, arcs: Arcs, demand: Floats) -> Floats:
    """By item: the mean of the demands one arc away, since it may have none of its own."""
    at = np.flatnonzero((arcs.tail != OUTSIDE) & (demand[arcs.head] > 0))
    item, count = arcs.tail[at] // network.demand.shape[1], len(network.demand)
    totals, numbers = np.bincount(item, demand[arcs.head[at]], count), np.bincount(item, minlength=count)
    return np.where(numbers > 0, totals / np.maximum(numbers, 1), totals.sum() / max(len(at), 1) or 1.0)


def _balances(network: SupplyNetwork) -> Rows:
    """By item and period: what flows in less what flows out is at least `low`."""
    cells, draws = np.arange(network.cells), network.other_draws
    later = cells[cells % network.demand.shape[1] > 0]
    held, late = INVENTORY * network.cells, BACKLOG * network.cells
    parts = [(cells, cells, 1.0), (cells, held + cells, -1.0), (cells, late + cells, 1.0)]
    parts += [(later, held + later - 1, 1.0), (later, late + later - 1, -1.0)]
    return rows_from_entries(
        np.concatenate([row_of_entries(draws), *(part[0] for part in parts)]),
        np.concatenate([draws.variables, *(part[1] for part in parts)]),
        np.concatenate([-draws.coefficients, *(np.full(len(part[0]), part[2]) for part in parts)]),
        network.demand.ravel(),
        np.full(network.cells, math.inf),
    )


def _is_customer(network: SupplyNetwork, balances: Rows) -> Bools:
    """By row: whether it only wants more of variables that lead nowhere else, some of them drawn from items."""
    rows, size = network.rows, len(network.prices)
    is_drawn, leads_on = (
        np.bincount(balances.variables, sign * balances.coefficients > 0, size) > 0 for sign in (-1, 1)
    )
    is_plain = (rows.coefficients < 0) & ~leads_on[rows.variables] & (rows.variables >= BLOCKS * network.cells)
    fits = (entries_where(rows, ~is_plain) == 0) & (entries_where(rows, is_drawn[rows.variables]) > 0)
    is_shared = np.bincount(rows.variables, fits[row_of_entries(rows)], size) > 1
    return fits & (entries_where(rows, is_shared[rows.variables]) == 0)


def _priced_rows(network: SupplyNetwork, rows: Rows, is_arc: Bools, highs: Floats) -> Rows:
    """With the arcs' own limits. A row that wants more flow could be served by a surplus, and is left out."""
    is_limited = is_arc & np.isfinite(highs)
    is_limited[: BACKLOG * network.cells] = False
    limited = np.flatnonzero(is_limited)
    ones = np.ones(len(limited))
    limits = rows_from_entries(np.arange(len(limited)), limited, ones, -math.inf * ones, highs[limited])
    wants_more = entries_where(rows, is_arc[rows.variables] & (rows.coefficients < 0)) > 0
    return join_rows([take_rows(rows, ~wants_more), network.lot_limits, limits])


def _setups(network: SupplyNetwork, rows: Rows, is_arc: Bools, lows: Floats, highs: Floats) -> Ints:
    """By column: a Boolean without which it is 0, or else the last column."""
    is_boolean = np.pad(network.integer, (0, len(lows) - len(network.integer))) & (lows >= 0) & (highs <= 1)
    setup, bounds = np.full(len(lows), len(lows) - 1), upper_bounds(rows, lows, is_boolean & ~is_arc)
    setup[bounds.variable[bounds.is_whole_row]] = bounds.setup[bounds.is_whole_row]
    setup[: network.cells] = SETUP * network.cells + np.arange(network.cells)
    return setup
