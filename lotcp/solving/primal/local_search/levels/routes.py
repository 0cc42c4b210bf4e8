"""Lots that free variables share out, as among machines or suppliers. The annealing sends each whole down one route."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.rows import Rows, row_of_entries
from lotcp.solving.primal.local_search.levels.state import NO_COLUMN
from lotcp.solving.structure.bill_arcs import entries_where
from lotcp.solving.structure.supply_network import SupplyNetwork
from lotcp.solving.structure.upper_bounds import upper_bounds


class Routes(NamedTuple):
    """One entry for each route of each lot, lot by lot."""

    row: Ints
    cell: Ints
    column: Ints
    size: Floats
    """The column's value for each unit of the lot."""
    flag: Ints
    """The whole variable that must be raised before the route is used, or NO_COLUMN."""
    is_shared: Bools
    """Whether other routes need that too."""
    least: Floats
    """The least lot on this route."""

    def first_by(self, key: Floats) -> Ints:
        """For each lot, the entry with the least key."""
        return np.lexsort((key, self.row))[np.flatnonzero(np.diff(self.row, prepend=-1))]

    def costs(self, prices: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """By entry: what a unit costs, and what the lot does."""
        is_due = (self.flag != NO_COLUMN) & ~(self.is_shared & (columns[self.flag] > 0))
        return self.size * prices[self.column], np.where(is_due, prices[self.flag], 0.0)


def shares_out_a_lot(network: SupplyNetwork, rows: Rows, may_follow: Bools) -> Bools:
    """By row: whether it says that one lot is at most a sum of several free variables."""
    is_lot = (rows.variables < network.cells) & (rows.coefficients > 0)
    is_part = (may_follow & (network.lows == 0))[rows.variables] & (rows.coefficients < 0)
    lots, parts = entries_where(rows, is_lot), entries_where(rows, is_part)
    return (lots == 1) & (parts > 1) & (parts + 1 == np.diff(rows.starts)) & (rows.high == 0)


def routes_of(network: SupplyNetwork, rows: Rows, may_follow: Bools) -> Routes:
    row = row_of_entries(rows)
    at = np.flatnonzero(shares_out_a_lot(network, rows, may_follow)[row] & (rows.coefficients < 0))
    # A row's entries are in the order of their columns, so the lot is its first.
    lot, column = rows.starts[row[at]], rows.variables[at]
    flag_of = np.full(len(may_follow), NO_COLUMN)
    bounds = upper_bounds(rows, network.lows, network.integer & may_follow)
    flag_of[bounds.variable[bounds.is_whole_row]] = bounds.setup[bounds.is_whole_row]
    flags = flag_of[column]
    is_shared = np.bincount(flags + 1, minlength=1)[flags + 1] > 1
    size = -rows.coefficients[lot] / rows.coefficients[at]
    pairs = rows.starts[:-1][(np.diff(rows.starts) == 2) & (rows.high == 0)]
    short, asking = pairs + (rows.coefficients[pairs] > 0), pairs + (rows.coefficients[pairs] < 0)
    fits = (flag_of[rows.variables[short]] == rows.variables[asking]) & (rows.coefficients[short] < 0)
    least = np.zeros(len(may_follow))
    np.maximum.at(least, rows.variables[short[fits]], -(rows.coefficients[asking] / rows.coefficients[short])[fits])
    least = np.maximum(least[column] / size, network.rules.min_lot.ravel()[rows.variables[lot]])
    return Routes(row[at], rows.variables[lot], column, size, flags, is_shared, least)
