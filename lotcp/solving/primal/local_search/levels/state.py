"""A plan under local search, with the tables that netting reads and the rows that it is charged for."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel
from lotcp.engine.tolerances import NEGLIGIBLE

MOST, LEAST, MIN_LOT, FLOOR, FORCED, LATE_PRICE, LOSABLE, LOSS_PRICE, MOST_OWED, SAFETY, SAFETY_PRICE = range(11)
"""The fields of `Mrp.table` that are data. A price is infinite where the thing is not allowed.

Where customers wait beside a stock floor, their orders are LOSABLE, and up to MOST_OWED of them stay owed."""
MAKE_PRICE, SETUP_PRICE, HOLD_PRICE, HELD_SO_FAR, UNIT_COST, ROUTE_PRICE = range(11, 17)
"""Those that follow the multipliers: three prices, the running total of the third, a unit with its components, and the
part of the first that is due to the lot's route."""
FIELDS = 17

MULTIPLIER, STIFFNESS, STEEPEST = range(3)
NO_COLUMN = -1


class Mrp(NamedTuple):
    table: Floats
    """By field, item and period."""
    step: Floats
    tolerance: Floats
    flow: Floats
    loss: Ints
    """Items by periods: the column of the lost sales or waiting orders, or NO_COLUMN."""
    waste: Ints
    life: Ints
    receipts: Floats
    """As in an `Expiry`."""


class Charges(NamedTuple):
    """The objective and the rows, by column. A follower is a free variable that is as low as its rows allow."""

    prices: Floats
    starts: Ints
    rows: Ints
    coefficients: Floats
    penalty: Floats
    """By row: MULTIPLIER, STIFFNESS and STEEPEST."""
    follower: Ints
    """By row: its column, or NO_COLUMN."""
    rival: Ints
    """By column: the next route of the same lot, in a ring, or NO_COLUMN."""
    least: Floats
    """By column: the least lot, if it is a route."""
    limits: Floats
    """By free variable: its low, its high, and 1 if it is whole."""


class Groups(NamedTuple):
    """Lots that share a charge: a joint setup, or a line's visit to a state."""

    starts: Ints
    charge: Floats
    """By group: the price of its joint setup."""
    cell: Ints
    column: Ints
    """By member: the setup, lot or route that is not 0 while it takes part."""
    row: Ints
    """By member: the row that shares out its lot if that column is a route, or NO_COLUMN."""


class State(NamedTuple):
    values: Floats
    """The network's columns; each cell's requirement; each lot's extra beyond what it covers; each row's excess."""
    changed: Ints
    """The number of entries in the journal, and then the place in `values` of each."""
    journal: Floats
    """By entry: the value before and after."""
    requirements: int
    extras: int
    excesses: int
    """Where these begin in `values`."""


@inner_kernel
def write(state: State, at: int, value: float) -> None:
    if state.values[at] != value:
        entry = state.changed[0] = state.changed[0] + 1
        if entry < len(state.changed):
            state.changed[entry], state.journal[entry, 0], state.journal[entry, 1] = at, state.values[at], value
            state.values[at] = value


@inner_kernel
def undo(state: State) -> None:
    for entry in range(min(state.changed[0], len(state.changed) - 1), 0, -1):
        state.values[state.changed[entry]] = state.journal[entry, 0]


@inner_kernel
def penalty_at(penalty: Floats, row: int, excess: float) -> float:
    """The augmented Lagrangian's term, up to a constant. Its slope ends at the price of the row's overtime."""
    slope = max(penalty[row, MULTIPLIER] + penalty[row, STIFFNESS] * excess, 0.0)
    capped = min(slope, penalty[row, STEEPEST])
    return capped * (slope - capped / 2) / penalty[row, STIFFNESS]


@inner_kernel
def settle(charges: Charges, state: State, entry: int) -> float:
    """Bring rows and followers up to date with the journal after this entry. Returns the change in penalised cost."""
    values, total, written = state.values, 0.0, state.changed[0]
    while entry < state.changed[0] < len(state.changed):
        entry += 1
        column, change = state.changed[entry], state.journal[entry, 1] - state.journal[entry, 0]
        if column >= state.excesses and charges.follower[column - state.excesses] != NO_COLUMN:
            column = charges.follower[column - state.excesses]
            change = _following(charges, state, column, state.changed[entry], change) - values[column]
            write(state, column, values[column] + change)
        elif entry > written or column >= state.requirements:
            continue
        if change != 0:
            total += charges.prices[column] * change
            for k in range(charges.starts[column], charges.starts[column + 1]):
                row = charges.rows[k]
                before = values[state.excesses + row]
                after = before + charges.coefficients[k] * change
                write(state, state.excesses + row, after)
                total += penalty_at(charges.penalty, row, after) - penalty_at(charges.penalty, row, before)
    return total if state.changed[0] < len(state.changed) else np.inf


@inner_kernel
def _following(charges: Charges, state: State, column: int, at: int, change: float) -> float:
    """A follower's least value, after the excess `at` this place has changed."""
    free, value = column - state.requirements + len(charges.limits), state.values[column]
    least, is_broken = charges.limits[free, 0], state.values[at] > NEGLIGIBLE
    if change > 0 and not is_broken:
        return value
    for k in range(charges.starts[column], charges.starts[column + 1]):
        if charges.follower[charges.rows[k]] == column:
            wanted = value - state.values[state.excesses + charges.rows[k]] / charges.coefficients[k]
            least = max(least, np.ceil(wanted - NEGLIGIBLE) if charges.limits[free, 2] else wanted)
            if least > value - NEGLIGIBLE and not is_broken:
                return value
    return min(least, charges.limits[free, 1])


@inner_kernel
def route_row(charges: Charges, lot: int) -> int:
    """The row that shares it out among routes, or NO_COLUMN."""
    for k in range(charges.starts[lot], charges.starts[lot + 1]):
        route = charges.follower[charges.rows[k]]
        if route != NO_COLUMN and charges.rival[route] != NO_COLUMN:
            return int(charges.rows[k])
    return NO_COLUMN
