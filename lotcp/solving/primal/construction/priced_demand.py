"""Values for the variables in demands where they cannot all rest at 0, as when one of several prices must be chosen."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.physical import physical_form
from lotcp.propagators.rows import ALWAYS, Rows, activity_range, row_of_entries, row_sums, take_rows
from lotcp.solving.backends.program import ProgramBuilder

TYPICAL_SHARE = 1 / 3
"""Of its limit: what a variable is taken to draw, when an item's demand is estimated."""


def at_rest(flat: FlatModel) -> Floats:
    return np.clip(0.0, flat.lows, flat.highs)


def may_rest(flat: FlatModel) -> bool:
    """Whether the rows on free variables alone hold at rest."""
    rows, values = _own_rows(flat), at_rest(flat)
    activity = activity_range(rows, values, values)[0]
    return bool(((rows.low - FEASIBILITY <= activity) & (activity <= rows.high + FEASIBILITY)).all())


def cheapest_demand(flat: FlatModel, run: Run, factor: float) -> Floats:
    """Those rows' cheapest solution, if a unit of demand costs this many times what it adds to economic lots."""
    from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

    assert flat.bill
    prices, draws, lots = physical_form(flat, flat.bill).prices, flat.bill.draws, flat.bill.lots(flat.items)
    item, most = flat.owner[lots], np.nan_to_num(flat.highs[draws.variables], posinf=0.0)
    periods = flat.items.periods[item]
    demand = flat.bill.demand + TYPICAL_SHARE * row_sums(draws, np.abs(draws.coefficients) * most)
    need = np.maximum(np.bincount(item, demand / periods)[item], FEASIBILITY)
    rates = prices[lots] + factor * np.sqrt(np.abs(prices[lots + periods] * prices[lots + 3 * periods]) / (2 * need))
    prices += np.bincount(draws.variables, draws.coefficients * rates[row_of_entries(draws)], len(prices))

    builder, rows, is_free = ProgramBuilder(), _own_rows(flat), np.isin(np.arange(len(prices)), flat.free)
    lows, highs = np.where(is_free, [flat.lows, flat.highs], 0.0)
    builder.columns(len(prices), prices * is_free, lows, highs)
    posted = builder.rows(len(rows.low), rows.low, rows.high)
    builder.put(posted[row_of_entries(rows)], rows.variables, rows.coefficients)
    lp = LinearProgram(builder.build())
    if lp.solve(run, must_refute=False) != "optimal":
        return at_rest(flat)
    return np.where(flat.integer, np.round(lp.values), lp.values)


def _own_rows(flat: FlatModel) -> Rows:
    rows = flat.plain_rows
    on_items = row_sums(rows, (flat.owner[rows.variables] >= 0).astype(float))
    return take_rows(rows, (rows.condition == ALWAYS) & (on_items == 0))
