"""How far floating point can move a variable's bounds. A small stock may be what is left of large quantities."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.engine.tolerances import FEASIBILITY, NEGLIGIBLE, ROUNDOFF
from lotcp.propagators.items import SETUP, Items, spans
from lotcp.propagators.rows import Rows, row_of_entries

MOST_INHERITED = FEASIBILITY / 2
"""A huge bound often stands for none at all, and must not blur a small item."""

MOST_LEVELS = 20


def with_inherited_tolerance(items: Items, rows: Rows, lows: Floats, highs: Floats) -> Items:
    """Rows can ask far more of an item than its own data does: for the items that use it, or for optional sales."""
    # An item's quantities share one error, which is kept at its first variable.
    quantities, home = spans(items.first, SETUP * items.periods), np.arange(len(lows))
    home[quantities] = np.repeat(items.first, SETUP * items.periods)
    errors = ROUNDOFF * _finite_size(lows, highs)
    forced = ROUNDOFF * np.bincount(home[quantities], lows[quantities], len(lows))[items.first]
    errors[items.first] = np.maximum(forced, items.tolerance - NEGLIGIBLE)
    row, at, weights = row_of_entries(rows), home[rows.variables], np.abs(rows.coefficients)
    is_pushed = np.where(rows.coefficients > 0, np.isfinite(rows.low)[row], np.isfinite(rows.high)[row])
    is_pushed &= (highs > 1)[rows.variables]
    by_row = ROUNDOFF * _finite_size(rows.low, rows.high)
    for _ in range(MOST_LEVELS if is_pushed.any() else 0):
        checkpoint()
        np.maximum.at(by_row, row, weights * errors[at])
        inherited = np.minimum(by_row[row[is_pushed]] / weights[is_pushed], MOST_INHERITED)
        if (inherited <= 2 * errors[at[is_pushed]] + NEGLIGIBLE / 2).all():
            break
        np.maximum.at(errors, at[is_pushed], inherited)
    return items._replace(tolerance=np.maximum(items.tolerance, np.minimum(errors[items.first], MOST_INHERITED)))


def noise_by_variable(items: Items, owner: Ints, is_cost: Bools, integer: Bools) -> Floats:
    """A free real may be tied to any item. The objective, which is last, needs none: a cutoff has room to spare."""
    by_item = np.maximum(items.tolerance - NEGLIGIBLE, 0.0)
    noise = np.where(integer, 0.0, np.append(by_item, by_item.max(initial=0.0))[owner])
    noise[is_cost] = np.bincount(owner + 1, noise * items.rates, len(by_item) + 1)[1 + owner[is_cost]]
    noise[-1] = 0.0
    return noise


def _finite_size(lows: Floats, highs: Floats) -> Floats:
    return np.nan_to_num(np.abs([lows, highs]), posinf=0.0).max(axis=0)
