"""From a mix of an item's plans, all with the same Booleans, to one whose lots are whole.

Running totals are rounded. Each lot and each stock level then moves to a neighbouring whole value, which lies between
those of the plans that were mixed, so setups, stock and the limits on lots all hold.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic import diagrams as d
from lotcp.propagators.items import PRODUCTION, block, derive_all


class WholeLots:
    def __init__(self, flat: FlatModel, diagrams: d.Diagrams) -> None:
        self._items, items, count = flat.items, flat.items, len(flat.items.first)
        layers_of, lots = np.diff(diagrams.first_layer), block(items, PRODUCTION)
        has_amount = diagrams.layers[:-1, d.AMOUNT] != d.NONE
        layers, amounts = diagrams.layers[:-1][has_amount], diagrams.amounts[has_amount]
        item, variables = np.repeat(np.arange(count), layers_of)[has_amount], layers[:, d.AMOUNT]
        own_lot, step = items.first[item] + layers[:, d.PERIOD], amounts[:, d.STEP]
        moves, is_shortfall = amounts[:, d.WEIGHT] != 0, amounts[:, d.SAFETY] > 0

        def of_any(is_so: Bools) -> Bools:
            return np.bincount(item[is_so], minlength=count) > 0

        unit = items.step.copy()
        np.maximum.at(unit, item, step)
        has_fractions = (np.bincount(flat.owner[lots], items.demand[lots] % 1, count) > 0) | (items.initial % 1 > 0)
        # A continuous amount among whole ones, such as lost sales, is whole in every plan if the data is.
        is_in_units = (step == unit[item]) | (variables == own_lot) | ((unit == 1) & ~has_fractions)[item]
        is_awkward = np.where(moves, ~is_in_units | (amounts[:, d.IS_LOT] <= 0), ~is_shortfall)
        is_continuous = (unit == 0) & ~of_any(flat.integer[variables])
        is_rounded = (unit > 0) & ~of_any(is_awkward)
        self.may_mix: Bools = is_continuous | is_rounded
        """By item. Any other must be left with a single plan."""
        self.are_real = bool(is_continuous.all())

        plain, parts = lots[(is_rounded & (layers_of == 0))[flat.owner[lots]]], is_rounded[item] & moves
        self._variables, self._own_lot = np.append(plain, variables[parts]), np.append(plain, own_lot[parts])
        self._weights = np.append(np.ones(len(plain)), amounts[parts, d.WEIGHT])
        owner = flat.owner[self._own_lot]
        self._units, self._firsts = unit[owner], np.flatnonzero(np.diff(owner, prepend=-1))
        short = is_rounded[item] & is_shortfall
        self._shortfalls, self._floors = variables[short], amounts[short, d.SAFETY]
        self._stocks = (own_lot + items.periods[item])[short]

    def rounded(self, mixed: Floats) -> Floats:
        values = mixed.copy()
        if len(self._variables):
            moves = self._weights * mixed[self._variables]
            whole = _round_running_totals(moves / self._units, self._firsts) * self._units
            values[self._own_lot] = 0.0
            np.add.at(values, self._own_lot, whole)
            values[self._variables] = whole / self._weights
        derive_all(self._items, values)
        values[self._shortfalls] = np.maximum(self._floors - values[self._stocks], 0.0)
        return values


def _round_running_totals(counts: Floats, firsts: Ints) -> Floats:
    """Totals start afresh at `firsts`. Fractions are summed apart, so that the sum keeps its digits."""
    fractions = counts - np.round(counts)
    totals = np.cumsum(fractions)
    totals = np.round(totals - np.repeat((totals - fractions)[firsts], np.diff(firsts, append=len(counts))))
    carried = np.diff(totals, prepend=0.0)
    carried[firsts] = totals[firsts]
    return np.asarray(np.round(counts) + carried)
