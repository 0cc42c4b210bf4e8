"""From a supply network to the tables of the local search: which free variables it decides, and which rows it keeps."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.sparse import compress
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, PRODUCTION, SETUP
from lotcp.propagators.rows import (
    Rows,
    activity_range,
    join_rows,
    row_of_entries,
    row_sums,
    rows_from_entries,
    substitute,
    take_rows,
)
from lotcp.solving.primal.local_search.levels import state
from lotcp.solving.primal.local_search.levels.lines import lines_of, sequenced_columns, without_sequence_rows
from lotcp.solving.primal.local_search.levels.routes import Routes, routes_of, shares_out_a_lot
from lotcp.solving.primal.local_search.levels.sequencing import ENTRY, FAULT, Lines
from lotcp.solving.primal.local_search.levels.state import NO_COLUMN, Charges, Groups, Mrp
from lotcp.solving.structure.bill_arcs import entries_where
from lotcp.solving.structure.supply_network import SupplyNetwork
from lotcp.solving.structure.upper_bounds import upper_bounds


class Overtime(NamedTuple):
    """Real variables that each relieve one row, and so are no more than a limit on that row's penalty."""

    columns: Ints
    rows: Ints
    weights: Floats


class Tables(NamedTuple):
    mrp: Mrp
    charges: Charges
    rows: Rows
    overtime: Overtime
    routes: Routes
    demand: Floats
    """By cell, with the variables in it at rest."""
    rest: Floats
    """By column: where it is before any plan is made."""
    lines: Lines
    groups: Groups
    """First a group for each of the lines' visits."""
    home: Ints
    """By column: the cell whose lot it goes with, or NO_COLUMN."""

    def with_overtime(self, columns: Floats, excess: Floats) -> Floats:
        """A copy of the columns, with the overtime that the rows' excess needs."""
        columns, (overtime, rows, weights) = columns.copy(), self.overtime
        columns[overtime] += np.maximum(excess[rows], 0.0) / weights
        return columns


def tables_of(network: SupplyNetwork) -> Tables:
    cells, size, draws = network.cells, len(network.prices), network.other_draws
    rest = np.clip(0.0, network.lows, network.highs)
    is_free = (np.arange(size) >= BLOCKS * cells) & (network.lows < network.highs)
    mrp = _mrp(network, is_free)
    rows, waiting = _without_waiting_orders(network, mrp)
    is_own = (np.arange(size) < BLOCKS * cells) | sequenced_columns(network)
    is_own[waiting] = is_own[mrp.waste[mrp.waste != NO_COLUMN]] = True
    rest[is_own], is_free[is_own] = 0.0, False
    demand = network.demand.ravel() + row_sums(draws, draws.coefficients * rest[draws.variables])
    is_drawn = np.isin(np.arange(size), draws.variables)
    # Netting throws away what expires, which keeps the rows that ask for waste.
    is_waste = np.isin(np.arange(size), mrp.waste)
    rows = take_rows(rows, entries_where(rows, is_waste[rows.variables] & (rows.coefficients < 0)) == 0)
    rows = substitute(without_sequence_rows(network, rows), ~is_free & ~is_own, rest)

    may_follow = is_free & ~is_drawn & (network.prices >= 0) & (network.lows == rest)
    is_relief = is_free[rows.variables] & (rows.coefficients < 0)
    reliefs, followers = entries_where(rows, is_relief), entries_where(rows, is_relief & may_follow[rows.variables])
    # Where no one variable relieves a row, they all stay at rest. If that leaves no room at all, the row is left out.
    is_plain = ((reliefs == followers) & (reliefs <= 1)) | shares_out_a_lot(network, rows, may_follow)
    rows = take_rows(rows, is_plain | (rows.high > 0))

    rows, overtime = _without_overtime(network, rows, may_follow)
    _read_safety_stock(network, rows, overtime, mrp)
    short = BACKLOG * cells + np.flatnonzero(~network.rules.may_be_late)
    sides = np.full(len(short), -math.inf), np.zeros(len(short))
    rows = join_rows([rows, rows_from_entries(np.arange(len(short)), short, np.ones(len(short)), *sides)])
    routes = routes_of(network, rows, may_follow)
    lines, line_rows = lines_of(network, len(rows.low))
    rows = join_rows([rows, line_rows])
    charges = _charges(network, rows, overtime, routes, may_follow)
    charges.penalty[lines.first_load :][: len(lines.visits), state.STEEPEST] = 0.0
    home = np.where(np.arange(size) < BLOCKS * cells, np.arange(size) % cells, NO_COLUMN)
    home[routes.column], home[routes.flag[routes.flag >= 0]] = routes.cell, routes.cell[routes.flag >= 0]
    groups = _groups(network, rows, charges, routes, lines, home, may_follow)
    visited = np.flatnonzero(np.diff(groups.starts)[: len(lines.visits)])
    home[lines.visits[visited, FAULT]] = home[lines.visits[visited, ENTRY]] = groups.cell[groups.starts[visited]]
    return Tables(mrp, charges, rows, overtime, routes, demand, rest, lines, groups, home)


def _mrp(network: SupplyNetwork, is_free: Bools) -> Mrp:
    rules, draws, shape = network.rules, network.other_draws, network.demand.shape
    table, loss = np.zeros((state.FIELDS, *shape)), np.full(shape, NO_COLUMN)
    step, most = np.where(rules.step > 0, rules.step, 1.0)[:, None], network.blocks(network.highs)[PRODUCTION]
    most = np.where(rules.step[:, None] > 0, np.floor((most + rules.tolerance[:, None]) / step) * step, most)
    table[state.MOST] = np.where(rules.may_make & (most >= rules.min_lot), most, 0.0)
    table[state.LEAST], table[state.MIN_LOT] = rules.min_production, rules.min_lot
    table[state.FLOOR], table[state.FORCED] = rules.floor, rules.must_set_up
    table[state.LATE_PRICE] = np.where(rules.may_be_late, network.blocks(network.prices)[BACKLOG], math.inf)

    columns = draws.variables
    is_loss = is_free[columns] & (draws.coefficients == -1) & (network.lows[columns] == 0)
    is_loss &= np.bincount(columns)[columns] == 1
    loss.ravel()[row_of_entries(draws)[is_loss]] = columns[is_loss]
    table[state.LOSABLE] = np.where(loss >= 0, np.minimum(network.highs[loss], 1e30), 0.0)
    table[state.LOSS_PRICE] = np.where(loss >= 0, network.prices[loss], math.inf)
    return Mrp(table, rules.step, rules.tolerance, network.flow, loss, *network.expiry)


def _without_waiting_orders(network: SupplyNetwork, mrp: Mrp) -> tuple[Rows, Ints]:
    """Netting decides them, and so keeps the rows that limit their growth. Returns the other rows, and the columns."""
    rows, draws, waiting = network.rows, network.other_draws, np.full(mrp.loss.shape, NO_COLUMN)
    is_waiting = network.waiting_orders()
    waiting.flat[row_of_entries(draws)[is_waiting]] = draws.variables[is_waiting]
    is_plain = (waiting >= 0) & ~network.rules.may_be_late & ((mrp.loss == NO_COLUMN) | (mrp.loss == waiting))
    items = np.flatnonzero(is_plain.all(axis=1))
    waiting, before = waiting[items], np.full(len(network.prices), NO_COLUMN)
    before[waiting[:, 1:]] = waiting[:, :-1]
    pairs = np.flatnonzero(np.diff(rows.starts) == 2)
    at = rows.starts[pairs] + (rows.coefficients[rows.starts[pairs]] < 0)
    other = 2 * rows.starts[pairs] + 1 - at
    fits = (before[rows.variables[at]] == rows.variables[other]) & (rows.coefficients[at] == 1)
    fits &= (rows.coefficients[other] == -1) & (rows.high[pairs] >= 0)
    most = np.minimum(network.highs, 1e30)
    mrp.loss[items], mrp.table[state.MOST_OWED, items] = waiting, most[waiting]
    mrp.table[state.LATE_PRICE, items] = np.where(most[waiting] > 0, network.prices[waiting], math.inf)
    np.minimum.at(most, rows.variables[at[fits]], rows.high[pairs[fits]])
    mrp.table[state.LOSABLE, items], mrp.table[state.LOSS_PRICE, items] = most[waiting], math.inf
    return take_rows(rows, ~np.isin(np.arange(len(rows.low)), pairs[fits])), waiting


def _cheapest_reliefs(network: SupplyNetwork, rows: Rows, may_follow: Bools) -> Ints:
    """The entries of the variables that make room in their rows at the least price, one for each row."""
    at = np.flatnonzero(may_follow[rows.variables] & (rows.coefficients < 0))
    at = at[np.argsort(network.prices[rows.variables[at]] / -rows.coefficients[at], kind="stable")]
    return at[np.unique(row_of_entries(rows)[at], return_index=True)[1]]


def _without_overtime(network: SupplyNetwork, rows: Rows, may_follow: Bools) -> tuple[Rows, Overtime]:
    """Limited overtime leaves a second, hard row."""
    is_overtime = ~network.integer & (np.bincount(rows.variables, minlength=len(may_follow)) == 1)
    at = _cheapest_reliefs(network, rows, may_follow)
    at = at[is_overtime[rows.variables[at]] & ~shares_out_a_lot(network, rows, may_follow)[row_of_entries(rows)[at]]]
    overtime = Overtime(rows.variables[at], row_of_entries(rows)[at], -rows.coefficients[at])
    rows = substitute(rows, np.isin(np.arange(len(is_overtime)), overtime.columns), network.lows)
    room = np.full(len(rows.low), math.inf)
    room[overtime.rows] = overtime.weights * (network.highs - network.lows)[overtime.columns]
    most = activity_range(rows, np.minimum(network.lows, 0.0), network.highs)[1]
    may_run_out = most > rows.high + room
    return join_rows([rows, take_rows(rows._replace(high=rows.high + room), may_run_out)]), overtime


def _read_safety_stock(network: SupplyNetwork, rows: Rows, overtime: Overtime, mrp: Mrp) -> None:
    """A row that asks for one period's stock, or else a charge."""
    is_single = np.diff(rows.starts)[overtime.rows] == 1
    row = overtime.rows[is_single]
    cell, weight = rows.variables[rows.starts[row]] - INVENTORY * network.cells, rows.coefficients[rows.starts[row]]
    price = (network.prices[overtime.columns] / overtime.weights)[is_single] * -weight
    is_safety = (cell >= 0) & (cell < network.cells) & (weight < 0)
    mrp.table[state.SAFETY].ravel()[cell[is_safety]] = (rows.high[row] / weight)[is_safety]
    mrp.table[state.SAFETY_PRICE].ravel()[cell[is_safety]] = price[is_safety]


def _charges(network: SupplyNetwork, rows: Rows, overtime: Overtime, routes: Routes, may_follow: Bools) -> Charges:
    row, free = row_of_entries(rows), slice(BLOCKS * network.cells, None)
    follower = np.full(len(rows.low), NO_COLUMN)
    # A route follows only its lot. With a least quantity, it and its flag would otherwise hold each other up.
    at = _cheapest_reliefs(network, rows, may_follow & ~np.isin(np.arange(len(may_follow)), routes.column))
    follower[row[at]], follower[routes.row] = rows.variables[at], routes.column
    rival = np.full(len(may_follow), NO_COLUMN)
    rival[routes.column] = np.roll(routes.column, -1)
    rival[routes.column[np.diff(routes.row, append=-1) != 0]] = routes.column[np.diff(routes.row, prepend=-1) != 0]
    least = np.bincount(routes.column, routes.least, len(may_follow)).astype(float)
    penalty = np.zeros((len(rows.low), 3))
    penalty[:, state.STEEPEST] = math.inf
    penalty[overtime.rows, state.STEEPEST] = network.prices[overtime.columns] / overtime.weights
    limits = np.column_stack([network.lows[free], network.highs[free], network.integer[free]])
    by_column = compress(rows.variables, row, rows.coefficients, len(network.prices))
    return Charges(network.prices, *by_column, penalty, follower, rival, least, limits)


def _groups(
    network: SupplyNetwork, rows: Rows, charges: Charges, routes: Routes, lines: Lines, home: Ints, may_follow: Bools
) -> Groups:
    bounds, visit = upper_bounds(rows, network.lows, may_follow), row_of_entries(rows) - lines.first_load
    fits = bounds.is_whole_row & (bounds.variable // network.cells == SETUP) & (charges.follower[bounds.row] >= 0)
    shared, group = np.unique(charges.follower[bounds.row[fits]], return_inverse=True)
    is_load = (visit >= 0) & (visit < len(lines.visits)) & (home[rows.variables] != NO_COLUMN)
    group = np.append(visit[is_load], len(lines.visits) + group)
    columns = np.append(rows.variables[is_load], bounds.variable[fits])
    starts, columns, _ = compress(group, columns, np.ones(len(group)), len(lines.visits) + len(shared))
    row = np.full(len(home), NO_COLUMN)
    row[routes.column] = routes.row
    prices = np.append(np.zeros(len(lines.visits)), network.prices[shared])
    return Groups(starts, prices, home[columns], columns, row[columns])
