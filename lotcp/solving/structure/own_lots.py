"""Items whose lots a row splits, put back in the form that netting and supply paths know.

Such an item's production is all that flows in, and its setups are free. Here a part that needs no Boolean, such as lost
sales, comes off the demand instead. If one part is left, that is the lot, and its Boolean is the setup.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block
from lotcp.propagators.rows import Rows, row_of_entries, rows_from_entries, take_rows
from lotcp.solving.structure.decomposition.splits import find_splits
from lotcp.solving.structure.upper_bounds import upper_bounds


class Choices(NamedTuple):
    """The routes of those lots whose components are drawn at a time, or in an amount, that depends on the route."""

    parts: Ints
    lots: Ints
    unit_costs: Floats
    fixed_charges: Floats

    def dearer(self, typical_lots: Floats) -> Ints:
        """All parts but each lot's cheapest. `typical_lots` is by route."""
        order = np.lexsort((self.unit_costs * typical_lots + self.fixed_charges, self.lots))
        return self.parts[order[np.diff(self.lots[order], prepend=-1) == 0]]


class OwnLots(NamedTuple):
    """All are variables of the flat model, or numbers that go with them."""

    split_lots: Ints
    free_setups: Ints
    least_lots: Floats
    """By split lot: its own setup, and the least that any of its routes makes."""
    routed_lots: Ints
    """Those with a part that is no loss."""
    losses: Ints
    loss_lots: Ints
    parts: Ints
    """Those that are their lot's only route. Each has one of the following."""
    lots: Ints
    sizes: Floats
    flags: Ints
    setups: Ints
    most: Floats
    is_stated: Bools
    """By row: whether the limits on those lots say as much."""
    packs: Floats
    """By variable: the largest size among the whole parts of its routes."""
    choices: Choices
    common_charges: Floats
    """By variable: the least setup cost of a lot's several routes, which moves from their Booleans to its own setup."""

    def rewritten(self, rows: Rows, size: int) -> Rows:
        target, scale, loss = np.arange(size), np.ones(size), np.full(size, -1)
        target[self.parts], scale[self.parts], target[self.flags] = self.lots, 1 / self.sizes, self.setups
        loss[self.loss_lots] = self.losses
        row, variables = row_of_entries(rows), rows.variables
        has_loss = loss[variables] >= 0
        return rows_from_entries(
            np.append(row, row[has_loss]),
            np.append(target[variables], loss[variables[has_loss]]),
            np.append(rows.coefficients * scale[variables], rows.coefficients[has_loss]),
            *rows[3:],
        )

    def rows(self, rows: Rows, size: int) -> Rows:
        return self.rewritten(take_rows(rows, ~self.is_stated), size)

    def prices(self, prices: Floats) -> Floats:
        new = prices + self.common_charges
        new[self.losses] += prices[self.loss_lots]
        new[self.lots] += prices[self.parts] / self.sizes
        new[self.setups], new[self.parts], new[self.flags] = prices[self.flags], 0.0, 0.0
        return new

    def bounds(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        both = np.array([lows, highs])
        both[0, self.split_lots] = both[0, self.free_setups] = 0.0
        both[0, self.lots], both[:, self.setups] = lows[self.parts] * self.sizes, both[:, self.flags]
        both[1, self.lots] = np.minimum(highs[self.lots], np.minimum(highs[self.parts], self.most) * self.sizes)
        both[1, np.setdiff1d(self.split_lots, self.routed_lots)] = 0.0
        both[:, self.parts] = both[:, self.flags] = 0.0
        return both[0], both[1]

    def steps(self, flat: FlatModel) -> Floats:
        """By item: what netting makes its lots multiples of. For split lots that is the largest pack of any route."""
        most = np.zeros(len(flat.items.first))
        np.maximum.at(most, flat.owner[self.split_lots], self.packs[self.split_lots])
        unsplit = np.setdiff1d(block(flat.items, PRODUCTION), self.split_lots)
        is_all_split = np.bincount(flat.owner[unsplit], flat.highs[unsplit] > 0, len(most)) == 0
        return np.where(is_all_split & (flat.items.step == 0), most, flat.items.step)

    def from_flat(self, values: Floats) -> Floats:
        new = values.copy()
        new[self.loss_lots] -= values[self.losses]
        new[self.free_setups] = new[self.split_lots] > 1e-9
        new[self.setups], new[self.parts], new[self.flags] = values[self.flags], 0.0, 0.0
        return new

    def to_flat(self, values: Floats) -> Floats:
        old = values.copy()
        old[self.parts], old[self.flags] = values[self.lots] / self.sizes, values[self.setups]
        old[self.loss_lots] += values[self.losses]
        old[self.free_setups] = 1.0
        return old


def own_lots_of(flat: FlatModel, rows: Rows, lows: Floats, highs: Floats, drawn: Ints) -> OwnLots:
    """`rows` have no conditions. `drawn` are the variables in items' demands."""
    size, items = len(lows), flat.items
    _, parts, lots, sizes = find_splits(flat, rows, (flat.owner < 0) & (lows >= 0))
    setups = lots + 3 * items.periods[flat.owner[lots]]
    is_named = np.bincount(np.append(rows.variables, drawn), minlength=size) > 0
    is_free = (flat.prices[setups] == 0) & ~is_named[setups] & (highs[setups] > 0)
    is_free &= (lows[lots] == 0) & (items.min_lot[lots] == 0)
    parts, lots, sizes, setups = parts[is_free], lots[is_free], sizes[is_free], setups[is_free]

    flag, most, least, most_row, least_row = _flags(flat, rows, lows, highs)
    # A part that must be 0, as on a day without deliveries, is neither a loss nor a route.
    is_open = flat.highs[parts] > 0
    is_loss = is_open & (flag[parts] < 0) & np.isfinite(highs[parts]) & (sizes == 1)
    is_loss &= items.step[flat.owner[lots]] == 0
    is_loss &= ~flat.integer[parts] & (np.bincount(lots, is_loss, size)[lots] == 1)
    is_route = is_open & ~is_loss
    routes = np.bincount(lots, is_route, size)
    has_own_flag = (flag[parts] >= 0) & (np.bincount(flag[flag >= 0], minlength=size)[flag[parts]] == 1)
    is_only, is_rival = is_route & (routes[lots] == 1) & has_own_flag, is_route & (routes[lots] > 1)
    own_charges = np.maximum(flat.prices[flag[parts]] * has_own_flag, 0.0)
    common_charges = _common_charges(size, *(each[is_rival] for each in (lots, setups, flag[parts], own_charges)))
    least_lots = np.full(size, math.inf)
    np.minimum.at(least_lots, lots[is_route], (least[parts] * sizes)[is_route])
    split_lots, firsts = np.unique(lots, return_index=True)
    only, is_stated = parts[is_only], np.zeros(len(rows.low) + 1, bool)
    is_stated[most_row[only]] = is_stated[least_row[only]] = True
    by_lot = split_lots, setups[firsts], np.nan_to_num(least_lots[split_lots], posinf=0.0)
    by_part = only, lots[is_only], sizes[is_only], flag[only], setups[is_only], most[only]
    at = is_route & (np.bincount(lots, is_route & np.isin(parts, drawn), size) > 0)[lots]
    choices = Choices(parts[at], lots[at], (flat.prices[parts] / sizes)[at], own_charges[at])
    packs = np.zeros(size)
    np.maximum.at(packs, lots, sizes * (is_route & flat.integer[parts]))
    by_loss = parts[is_loss], lots[is_loss]
    return OwnLots(*by_lot, np.flatnonzero(routes), *by_loss, *by_part, is_stated[:-1], packs, choices, common_charges)


def _common_charges(size: int, lots: Ints, setups: Ints, flags: Ints, fixed_charges: Floats) -> Floats:
    """The arguments are by route. A fixed charge is 0 unless the route has a Boolean to itself."""
    least, moved = np.full(size, math.inf), np.zeros(size)
    np.minimum.at(least, lots, fixed_charges)
    moved[setups], moved[flags[fixed_charges > 0]] = least[lots], -least[lots[fixed_charges > 0]]
    return moved


def _flags(flat: FlatModel, rows: Rows, lows: Floats, highs: Floats) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """By variable: the Boolean without which it is 0, or -1; its most and least with that; and the rows of those."""
    size, is_boolean = len(lows), flat.integer & (lows >= 0) & (highs <= 1) & (flat.owner < 0)
    (flag, most_row, least_row), most, least = np.full((3, size), -1), np.full(size, math.inf), np.zeros(size)
    above = upper_bounds(rows, lows, is_boolean)
    above = above.where(np.flatnonzero(above.is_whole_row & ~is_boolean[above.variable])[::-1])
    flag[above.variable], most_row[above.variable] = above.setup, above.row
    most[above.variable] = above.room / above.weight
    # A least amount is a bound of the same kind, on the Boolean.
    below = upper_bounds(rows, lows, flag >= 0)
    below = below.where(np.flatnonzero(below.is_whole_row & (flag[below.setup] == below.variable))[::-1])
    least[below.setup], least_row[below.setup] = below.weight / below.room, below.row
    return flag, most, least, most_row, least_row
