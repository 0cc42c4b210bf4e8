"""A model as items that price themselves, each with its own variables and rows, and the rows that link them."""

from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE, ROUNDOFF
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.modelling.locality import extremes
from lotcp.propagators.dynamic.diagrams import Diagrams
from lotcp.propagators.dynamic.pricing import Pricing, new_pricing
from lotcp.propagators.items import PRODUCTION, block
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
from lotcp.solving.backends.formulation import linearised, may_pay_to_raise
from lotcp.solving.structure.decomposition.layering import VariableTable
from lotcp.solving.structure.decomposition.own_rows import compile_own_rows
from lotcp.solving.structure.decomposition.splits import find_splits
from lotcp.solving.structure.upper_bounds import upper_bounds

MOST_PLAIN_BOUNDS = 200
"""Up to this many rows between an amount and a shared Boolean are priced as they are, and may suit the simplex master.

Beyond that each amount gets a copy of the Boolean, as a big M loses that a lot, however small, needs all of it.
"""

LEAST_ROUNDED = 8.0


@dataclass(frozen=True)
class Decomposition:
    capped: FlatModel
    rows: Rows
    """Those that are left to price."""
    prices: Floats
    copied: Ints
    """By copy: the shared Boolean that it copies. Copies are variables after the model's last."""
    diagrams: Diagrams
    is_exact: Bools
    """By item: whether its diagram's best path is always a true plan."""
    never_idle: Bools | None

    def pricing(self) -> Pricing | None:
        """With scratch space of its own. None if some item's production has no upper limit."""
        model = self.capped
        return new_pricing(
            model.items, model.lows, model.highs, never_idle=self.never_idle, diagrams=(self.diagrams, self.is_exact)
        )


def decompose(flat: FlatModel, capped: FlatModel) -> Decomposition:
    flat = _with_round_limits(flat, capped)
    rows, never_idle = linearised(flat)[0], ~may_pay_to_raise(capped) if flat.items.min_lot.any() else None
    # What the rows imply for an item's quantities is unknown to its pricing, so it must not make them redundant.
    is_own = flat.owner >= 0
    lows, highs = np.where(is_own, capped.lows, flat.lows), np.where(is_own, capped.highs, flat.highs)
    lows[flat.setups], highs[flat.setups] = flat.lows[flat.setups], flat.highs[flat.setups]
    # A route's lot stays an amount, though it be fixed, or can only be 0 or 1.
    is_part = np.zeros(len(lows), bool)
    if flat.homes is not None:
        is_part[find_splits(flat, rows, flat.homes.item >= 0).parts] = True
    rows = _binding_rows(rows, ~is_own & (lows == highs) & ~(is_part & (lows > 0)), lows, highs, flat.noise)
    columns = VariableTable(lows, highs, flat.integer & (lows >= 0) & (highs <= 1), flat.prices, *flat.locality)
    columns.is_flag[is_own | is_part] = False
    # So does a Boolean in a demand, as only amounts can move the stock.
    if flat.bill is not None:
        columns.is_flag[flat.bill.draws.variables] = False
    columns.is_flag[flat.setups] = True
    rows = _with_shared_limits(flat, rows, columns)
    copied = _entries_to_copy(rows, columns)
    if len(copied) <= MOST_PLAIN_BOUNDS:
        copied = copied[:0]
    shared = rows.variables[copied]
    rows, columns = _with_copies(rows, columns, copied)
    diagrams, is_exact, is_kept = compile_own_rows(flat, rows, columns)
    return Decomposition(capped, take_rows(rows, ~is_kept), columns.prices, shared, diagrams, is_exact, never_idle)


def _binding_rows(rows: Rows, is_fixed: Bools, lows: Floats, highs: Floats, noise: Floats) -> Rows:
    """Without these fixed variables. A row that is broken by round-off alone would be priced without end."""
    errors = noise + ROUNDOFF * np.abs(np.where(is_fixed, lows, 0.0))
    slack = NEGLIGIBLE + row_sums(rows, np.abs(rows.coefficients) * errors[rows.variables])
    rows = substitute(rows, is_fixed, lows)
    least, most = activity_range(rows, lows, highs)
    rows = rows._replace(
        low=np.where((most < rows.low) & (rows.low <= most + slack), most, rows.low),
        high=np.where((least > rows.high) & (rows.high >= least - slack), least, rows.high),
    )
    return take_rows(rows, (least < rows.low) | (most > rows.high))


def _with_round_limits(flat: FlatModel, capped: FlatModel) -> FlatModel:
    """A limit that propagation has found for an amount is rounded up, as its fraction would ask for a finer grid."""
    is_amount = (flat.owner < 0) & (flat.highs >= LEAST_ROUNDED)
    highs = np.where(is_amount, np.maximum(np.minimum(np.ceil(flat.highs), capped.highs), flat.highs), flat.highs)
    return with_bounds(flat, flat.lows, highs)


def _with_shared_limits(flat: FlatModel, rows: Rows, columns: VariableTable) -> Rows:
    """A limit on lots and setups that all need one shared Boolean is no room at all without it."""
    bounds = upper_bounds(rows, columns.lows, columns.is_flag & (columns.item < 0))
    bounds = bounds.where(bounds.is_whole_row & np.isin(bounds.variable, flat.setups))
    needed = np.full(len(columns.lows), -1)
    needed[bounds.variable] = bounds.setup
    needed[block(flat.items, PRODUCTION)] = needed[flat.setups]
    row = row_of_entries(rows)
    least, most = extremes(row, needed[rows.variables], len(rows.low))
    is_closed = (least == most) & (least >= 0) & (rows.low == -np.inf) & (rows.high > 0) & np.isfinite(rows.high)
    if not is_closed.any():
        return rows
    return rows_from_entries(
        np.append(row, np.flatnonzero(is_closed)),
        np.append(rows.variables, least[is_closed]),
        np.append(rows.coefficients, -rows.high[is_closed]),
        rows.low,
        np.where(is_closed, 0.0, rows.high),
    )


def _entries_to_copy(rows: Rows, columns: VariableTable) -> Ints:
    """The shared Boolean's entry in each row of two that holds an item's amount at zero without it."""
    bounds = upper_bounds(rows, columns.lows, columns.is_flag & (columns.item < 0))
    is_amount = ~columns.is_flag & (columns.item >= 0) & (columns.period >= 0) & (columns.lows == 0)
    return bounds.setup_entry[bounds.is_whole_row & is_amount[bounds.variable]]


def _with_copies(rows: Rows, columns: VariableTable, copied: Ints) -> tuple[Rows, VariableTable]:
    count, row = len(copied), row_of_entries(rows)[copied]
    amounts, copies = rows.variables[2 * rows.starts[row] + 1 - copied], len(columns.lows) + np.arange(count)
    variables, ones = rows.variables.copy(), np.ones(count)
    variables[copied] = copies
    entries = np.tile(np.arange(count), 2), np.append(copies, rows.variables[copied]), np.append(ones, -ones)
    links = rows_from_entries(*entries, -np.inf * ones, 0 * ones)
    added = (0 * ones, ones, ones > 0, 0 * ones, columns.item[amounts], columns.period[amounts])
    return join_rows([rows._replace(variables=variables), links]), VariableTable._make(map(np.append, columns, added))
