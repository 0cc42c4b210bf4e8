"""A model of one level as slots for lots, and the way back from their amounts to its variables."""

import dataclasses
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import INTEGRALITY, NEGLIGIBLE
from lotcp.modelling.bill import Bill
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, SETUP, spans
from lotcp.propagators.rows import row_of_entries, row_sums, rows_from_entries
from lotcp.solving.primal.local_search.levels import state
from lotcp.solving.primal.local_search.levels.tables import Tables, tables_of
from lotcp.solving.primal.local_search.lots import moves
from lotcp.solving.primal.local_search.lots.moves import FEE, FIXED, LEAST, MOST, PRICE, STEP, UNIT, Slots
from lotcp.solving.structure.supply_network import SupplyNetwork, supply_network
from lotcp.solving.task import Task

MOST_LEFT = 0.02
"""Free variables that may stay at rest, for each item and period. The flag of a route that is shut is one."""


class _Shares(NamedTuple):
    """What each slot adds to the network's columns."""

    slot: Ints
    column: Ints
    weights: Floats
    """For a UNIT, and FIXED."""


class Layout:
    def __init__(self, network: SupplyNetwork, tables: Tables, largest: Floats) -> None:
        """`largest` is by item and period: the limit on its lot that propagation has found."""
        self.network, self._tables, routes = network, tables, tables.routes
        count, periods = network.demand.shape
        per_cell = np.bincount(routes.cell, minlength=network.cells)
        first = periods * np.append(0, np.cumsum(per_cell.reshape(count, periods).max(axis=1, initial=1)))
        item = np.repeat(np.arange(count), np.diff(first))
        self.cell = item * periods + np.arange(len(item)) % periods
        rank = np.arange(len(routes.row)) - np.searchsorted(routes.row, routes.row)
        self._routed = first[routes.cell // periods] + rank * periods + routes.cell % periods
        plain = np.flatnonzero(per_cell == 0)
        self._plain = first[plain // periods] + plain % periods
        self._shares, terms = self._column_shares(), np.zeros((len(item), 5))
        terms[:, PRICE], terms[:, FEE] = (
            np.bincount(self._shares.slot, network.prices[self._shares.column] * weights, len(item))
            for weights in self._shares.weights.T
        )
        slot, row, loads = self._loads()
        self.overtime_prices = tables.charges.penalty[:, state.STEEPEST]
        """By row; infinite for a hard one."""
        is_limit = ((np.bincount(row, minlength=len(tables.rows.high)) == 1) & (tables.rows.high >= 0))[row]
        is_limit &= np.isinf(self.overtime_prices[row])
        terms[self._shares.slot, MOST] = largest[self.cell[self._shares.slot]]
        self._set_limits(terms, slot[is_limit], loads[is_limit], tables.rows.high[row[is_limit]])
        slot, row, loads = slot[~is_limit], row[~is_limit], loads[~is_limit]
        # Rows without a slot are left out, as each item keeps those on its own stock.
        kept, row = np.unique(row, return_inverse=True)
        self.sides, self.overtime_prices = tables.rows.high[kept], self.overtime_prices[kept]
        by_slot, order = np.searchsorted(slot, np.arange(len(item) + 1)), np.argsort(row, kind="stable")
        by_row = np.searchsorted(row[order], np.arange(len(kept) + 1)), slot[order]
        tolerance = np.maximum(network.rules.tolerance, NEGLIGIBLE)
        self.slots = Slots(
            terms, item, self.cell % periods, first, by_slot, row, loads, *by_row, self._stock_terms(), tolerance
        )

    @property
    def decides_enough(self) -> bool:
        """Whether it decides nearly all free variables, and no row ties stock or lost sales to anything else."""
        network, tables, rows = self.network, self._tables, self._tables.rows
        losses, kind = tables.mrp.loss[tables.mrp.loss >= 0], rows.variables // network.cells
        is_alone = (np.diff(rows.starts) == 1)[row_of_entries(rows)]
        is_tied = (np.isin(kind, (INVENTORY, BACKLOG)) & ~is_alone) | np.isin(rows.variables, losses)
        named = np.append(network.rows.variables, network.other_draws.variables)
        is_left = (network.lows < network.highs) & (np.bincount(named, minlength=len(network.lows)) > 0)
        is_left[: BLOCKS * network.cells] = is_left[self._shares.column] = False
        is_left[losses] = is_left[tables.overtime.columns] = False
        return bool(not is_tied.any() and is_left.sum() <= MOST_LEFT * network.cells)

    def amounts_of(self, values: Floats) -> Floats:
        """By slot, in a solution of the flat model."""
        columns, routes, amounts = self.network.columns_of(values), self._tables.routes, np.zeros(len(self.cell))
        amounts[self._plain], amounts[self._routed] = (
            columns[self.cell[self._plain]],
            columns[routes.column] / routes.size,
        )
        return np.where(amounts > self.slots.tolerance[self.slots.item], amounts, 0.0)

    def flat_values(self, amounts: Floats, flows: Floats, size: int) -> Floats:
        network, tables, (slot, column, weights) = self.network, self._tables, self._shares
        added = weights[:, UNIT] * amounts[slot] + weights[:, FIXED] * (amounts[slot] > 0)
        columns, loss = tables.rest + np.bincount(column, added, len(tables.rest)), tables.mrp.loss
        blocks = network.blocks(columns)
        blocks[SETUP], blocks[INVENTORY] = blocks[SETUP] > 0, np.maximum(flows[..., moves.STOCK], 0.0)
        columns[loss[loss >= 0]] = flows[..., moves.LOST][loss >= 0]
        excess = row_sums(tables.rows, tables.rows.coefficients * columns[tables.rows.variables]) - tables.rows.high
        return network.flat_values(tables.with_overtime(columns, excess), size)

    def _column_shares(self) -> _Shares:
        """Each route pays for its lot's setup, though two that run in one period need only one."""
        routes, (followers, cells, sizes), used = (
            self._tables.routes,
            self._tables.shared_setups,
            np.append(self._plain, self._routed),
        )
        # A Boolean that follows one setup alone is that lot's flag.
        flag_of = np.full(self.network.cells, state.NO_COLUMN)
        flag_of[cells[sizes == 1]] = followers[sizes == 1]
        flags = np.append(flag_of[self.cell[self._plain]], routes.flag)
        has_flag, setups = flags != state.NO_COLUMN, SETUP * self.network.cells + self.cell[used]
        slot = np.concatenate([used, self._routed, used, used[has_flag]])
        column = np.concatenate([self.cell[used], routes.column, setups, flags[has_flag]])
        weights, amounts = np.zeros((len(slot), 2)), len(used) + len(routes.size)
        weights[:amounts, UNIT], weights[amounts:, FIXED] = np.append(np.ones(len(used)), routes.size), 1.0
        return _Shares(slot, column, weights)

    def _loads(self) -> tuple[Ints, Ints, Floats]:
        """Slots, rows and loads, in that order. A row that shares out a lot cancels."""
        charges, shares, height = self._tables.charges, self._shares, len(self._tables.rows.high)
        lengths = np.diff(charges.starts)[shares.column]
        entries, share = spans(charges.starts[shares.column], lengths), np.repeat(np.arange(len(lengths)), lengths)
        keys, at = np.unique(shares.slot[share] * height + charges.rows[entries], return_inverse=True)
        terms = charges.coefficients[entries, None] * shares.weights[share]
        loads, sizes = np.zeros((2, len(keys), 2))
        np.add.at(loads, at, terms)
        np.add.at(sizes, at, np.abs(terms))
        loads[np.abs(loads) <= NEGLIGIBLE * sizes] = 0.0
        is_kept: Bools = np.asarray(loads.any(axis=1))
        return keys[is_kept] // height, keys[is_kept] % height, loads[is_kept]

    def _set_limits(self, terms: Floats, slot: Ints, loads: Floats, sides: Floats) -> None:
        """From the lots' own rules, and from these rows, each of which has one slot."""
        network, routes, table = self.network, self._tables.routes, self._tables.mrp.table
        least, most, step = terms[:, LEAST], terms[:, MOST], terms[:, STEP]
        item = self.cell // network.demand.shape[1]
        least[:], step[:] = table[state.MIN_LOT].ravel()[self.cell], network.rules.step[item]
        most[:] = np.minimum(most, table[state.MOST].ravel()[self.cell])
        most[self._routed] = np.minimum(most[self._routed], network.highs[routes.column] / routes.size)
        step[self._routed] = np.where(network.integer[routes.column], 1 / routes.size, step[self._routed])
        unit, room = loads[:, UNIT], sides - loads[:, FIXED]
        np.minimum.at(most, slot[unit > 0], room[unit > 0] / unit[unit > 0])
        np.maximum.at(least, slot[unit < 0], room[unit < 0] / unit[unit < 0])
        most[slot[(unit == 0) & (room < 0)]] = 0.0
        least[:], whole = np.maximum(least, np.maximum(step, 2 * network.rules.tolerance[item])), step > 0
        least[whole] = np.ceil(least[whole] / step[whole] - INTEGRALITY) * step[whole]
        most[whole] = np.floor(most[whole] / step[whole] + INTEGRALITY) * step[whole]
        most[most < least] = 0.0

    def _stock_terms(self) -> Floats:
        network, table = self.network, self._tables.mrp.table
        fields = {
            moves.DEMAND: self._tables.demand.reshape(network.demand.shape),
            moves.FLOOR: table[state.FLOOR],
            moves.CEILING: network.blocks(network.highs)[INVENTORY],
            moves.HOLD_PRICE: network.blocks(network.prices)[INVENTORY],
            moves.LATE_PRICE: table[state.LATE_PRICE],
            moves.LOSABLE: table[state.LOSABLE],
            moves.LOSS_PRICE: np.where(table[state.LOSABLE] > 0, table[state.LOSS_PRICE], 0.0),
            moves.SAFETY: table[state.SAFETY],
            moves.SAFETY_PRICE: table[state.SAFETY_PRICE],
        }
        return np.stack([fields[field] for field in range(len(fields))], axis=-1)


def layout_of(task: Task) -> Layout | None:
    """None unless lots, their routes, lost sales and overtime are all that there is to decide."""
    flat = task.flat
    network = supply_network(task, dataclasses.replace(flat, bill=flat.bill or _empty_bill()))
    tables, largest = tables_of(network), flat.highs[network.variables[: network.cells]]
    is_plain = not (len(network.arcs.user) or tables.routes.is_shared.any())
    is_plain &= bool((network.other_draws.variables >= BLOCKS * network.cells).all())
    if not is_plain or network.rules.min_production.any() or np.isinf(largest).any():
        return None
    layout = Layout(network, tables, largest)
    return layout if layout.decides_enough else None


def _empty_bill() -> Bill:
    ints, floats = np.empty(0, np.int64), np.empty(0)
    rows = rows_from_entries(ints, ints, floats, floats, floats)
    return Bill(ints, floats, ints, floats, rows, rows, ints, ints, floats, floats)
