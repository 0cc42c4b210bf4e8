"""A flat model as a programme on physical stock: sparse, and with every demand in a plain balance.

It is a relaxation. Users' propagators and implications without a big M are left out, and a component may hold stock
and backlog at once.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.modelling.physical import physical_form
from lotcp.propagators.items import BLOCKS, PRODUCTION, block
from lotcp.propagators.rows import row_of_entries, take_rows
from lotcp.solving.backends.automaton_flows import add_automata
from lotcp.solving.backends.formulation import add_lot_rules, formulate, has_whole_vertices, linearised
from lotcp.solving.backends.program import Program, ProgramBuilder
from lotcp.solving.backends.tightening import largest_lots


class PhysicalProgram(NamedTuple):
    program: Program
    """Its first columns are the model's variables, but a component's inventory is its physical stock."""
    balances: Ints
    late: Ints
    """By period of each item: its row, and its column of backlog."""
    flat: FlatModel

    @property
    def typical(self) -> Floats:
        """By column: a period's quantity of its item, or of a usual one."""
        flat, lots = self.flat, block(self.flat.items, PRODUCTION)
        flows = np.bincount(flat.owner[lots], np.abs(flat.items.demand[lots])) / flat.items.periods
        usual = flows.mean() if flows.any() else 1.0
        item = np.append(flat.locality[0], np.full(len(self.program.cost) - len(flat.lows), -1))
        return np.append(np.where(flows > 0, flows, usual), usual)[item]

    def candidate(self, columns: Floats) -> Floats:
        """For the incumbent, which works out the stock itself."""
        values, bill = columns[: len(self.flat.lows)].copy(), self.flat.bill
        if bill is not None:
            values[bill.is_late[bill.is_late >= 0]] = values[bill.late[bill.is_late >= 0]] > 1e-7
        return values


def physical_program(flat: FlatModel, capped: FlatModel) -> PhysicalProgram:
    items, bill = flat.items, flat.bill
    x, held, late, _ = (block(items, kind) for kind in range(BLOCKS))
    if bill is None:
        formulation = formulate(flat)
        return PhysicalProgram(formulation.program, formulation.balances, late, flat)
    flags, stocks = bill.is_late[bill.is_late >= 0], bill.stocks(items)
    rows = linearised(dataclasses.replace(flat, rows=take_rows(flat.rows, ~np.isin(flat.rows.condition, flags))))[0]
    # What propagation has found for an echelon stock follows from the rows.
    lows = flat.lows.copy()
    lows[stocks] = capped.lows[stocks]
    physical = physical_form(dataclasses.replace(with_bounds(flat, lows, flat.highs), rows=rows), bill)
    unused, integer = flat.is_cost.copy(), flat.integer.copy()
    unused[-1] = unused[flags] = unused[stocks + items.periods[flat.owner[stocks]]] = True
    integer[held] = integer[late] = False
    integer[x] &= not has_whole_vertices(flat)
    builder, rows = ProgramBuilder(), physical.rows
    builder.offset = physical.offset
    lows, highs = np.where(unused, 0.0, [physical.lows, physical.highs])
    builder.columns(len(unused), physical.prices, lows, highs, integer)
    posted = builder.rows(len(rows.low), rows.low, rows.high)
    builder.put(posted[row_of_entries(rows)], rows.variables, rows.coefficients)

    late, follows = np.where(physical.late[x] >= 0, physical.late[x], late), flat.setup_periods > 0
    need = physical.demand[x] - np.where(follows, 0.0, physical.opening[flat.owner[x]])
    balances = builder.rows(len(x), need, need)
    for variables, sign in ((x, 1), (held, -1), (late, 1)):
        builder.put(balances, variables, sign)
    for variables, sign in ((held, 1), (late, -1)):
        builder.put(balances[follows], np.roll(variables, 1)[follows], sign)
    cells = np.searchsorted(x, bill.lots(items))
    builder.put(balances[cells][row_of_entries(bill.draws)], bill.draws.variables, -bill.draws.coefficients)
    add_lot_rules(builder, flat, largest_lots(with_bounds(flat, physical.lows, physical.highs), rows, x, flat.setups))
    add_automata(builder, flat)
    return PhysicalProgram(builder.build(), balances, late, flat)
