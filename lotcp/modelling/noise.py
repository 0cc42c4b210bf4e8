"""How far floating point can move a variable's bounds. A small stock may be what is left of large quantities."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import FEASIBILITY, NEGLIGIBLE, ROUNDOFF
from lotcp.propagators.items import SETUP, Items, owners, spans
from lotcp.propagators.rows import Rows, row_of_entries, row_sums

MOST_INHERITED = FEASIBILITY / 2
"""A huge bound often stands for none at all, and must not blur a small item."""


def with_inherited_tolerance(items: Items, rows: Rows, lows: Floats, highs: Floats) -> Items:
    """Rows can ask far more of an item than its own data does: for the items that use it, or for optional sales."""
    if not len(items.first):
        return items
    quantities, lengths = spans(items.first, SETUP * items.periods), SETUP * items.periods
    errors = ROUNDOFF * np.add.reduceat(lows[quantities], np.cumsum(lengths) - lengths)
    is_quantity, row = np.zeros(len(lows), bool), row_of_entries(rows)
    is_quantity[quantities] = True
    is_pushed = np.where(rows.coefficients > 0, np.isfinite(rows.low)[row], np.isfinite(rows.high)[row])
    is_pushed &= is_quantity[rows.variables]
    if is_pushed.any():
        weights, largest = np.abs(rows.coefficients), np.maximum(errors, items.tolerance - NEGLIGIBLE).max()
        by_variable = np.where(is_quantity, largest, ROUNDOFF * _finite_size(lows, highs))
        by_row = row_sums(rows, weights * by_variable[rows.variables]) + ROUNDOFF * _finite_size(rows.low, rows.high)
        pushed = owners(items)[rows.variables[is_pushed]]
        np.maximum.at(errors, pushed, by_row[row[is_pushed]] / weights[is_pushed])
    return items._replace(tolerance=np.maximum(items.tolerance, np.minimum(errors, MOST_INHERITED)))


def noise_by_variable(items: Items, owner: Ints, is_cost: Bools, integer: Bools) -> Floats:
    """A free real may be tied to any item. The objective, which is last, needs none: a cutoff has room to spare."""
    by_item = np.maximum(items.tolerance - NEGLIGIBLE, 0.0)
    noise = np.where(integer, 0.0, np.append(by_item, by_item.max(initial=0.0))[owner])
    noise[is_cost] = np.bincount(owner + 1, noise * items.rates, len(by_item) + 1)[1 + owner[is_cost]]
    noise[-1] = 0.0
    return noise


def _finite_size(lows: Floats, highs: Floats) -> Floats:
    return np.nan_to_num(np.abs([lows, highs]), posinf=0.0).max(axis=0)
