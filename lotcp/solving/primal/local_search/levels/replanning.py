"""An item's best setups for its present requirements, by the DP of Wagner and Whitin, "Dynamic version of the
economic lot size model". A lot pays for its components as their present setups supply them, and for its rows."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.propagators.items import INVENTORY, SETUP
from lotcp.solving.primal.local_search.levels.netting import set_setup
from lotcp.solving.primal.local_search.levels.state import (
    FLOOR,
    FORCED,
    HELD_SO_FAR,
    HOLD_PRICE,
    LATE_PRICE,
    LOSS_PRICE,
    MAKE_PRICE,
    MIN_LOT,
    MOST,
    NO_COLUMN,
    ROUTE_PRICE,
    SETUP_PRICE,
    UNIT_COST,
    Charges,
    Mrp,
    State,
    penalty_at,
)
from lotcp.solving.structure.bill_arcs import BillArcs

LAST_RESORT = 1e9
"""The factor on a setup's price for a requirement that no lot meets."""

LONGEST_COVER = 16
"""A lot that covers more periods than this, and is well beaten by a shorter one, is not made longer still."""


@inner_kernel
def _parts_cost(arcs: BillArcs, mrp: Mrp, values: Floats, item: int, t: int) -> float:
    """What the components in one unit cost, each from its latest setup."""
    table, cells, T, total = mrp.table, mrp.loss.size, mrp.loss.shape[1], 0.0
    for arc in range(arcs.starts[item], arcs.starts[item + 1]):
        if arcs.amount[arc, t] > 0:
            part, drawn = arcs.part[arc], t - arcs.lead[arc]
            made, setups = drawn, SETUP * cells + part * T
            while made >= 0 and values[setups + made] == 0:
                made -= 1
            if made >= 0:
                cost = table[UNIT_COST, part, made] - table[HELD_SO_FAR, part, made]
            elif values[INVENTORY * cells + part * T + drawn] > table[FLOOR, part, drawn]:
                # What is taken from the opening stock is replaced by the first lot.
                made = drawn
                while made < T - 1 and values[setups + made] == 0:
                    made += 1
                cost = table[UNIT_COST, part, made] * values[setups + made] - table[HELD_SO_FAR, part, made]
            else:
                cost = table[UNIT_COST, part, drawn] - table[HELD_SO_FAR, part, drawn]
                cost += table[SETUP_PRICE, part, drawn] / mrp.flow[part]
            total += arcs.amount[arc, t] * (cost + table[HELD_SO_FAR, part, drawn])
    return total


@bare_kernel
def price_parts(arcs: BillArcs, mrp: Mrp, values: Floats) -> None:
    count, T = mrp.loss.shape
    for item in range(count - 1, -1, -1):
        held = 0.0
        for t in range(T):
            mrp.table[UNIT_COST, item, t] = mrp.table[MAKE_PRICE, item, t] + _parts_cost(arcs, mrp, values, item, t)
            mrp.table[HELD_SO_FAR, item, t] = held
            held += mrp.table[HOLD_PRICE, item, t]


@inner_kernel
def replan(
    arcs: BillArcs,
    mrp: Mrp,
    charges: Charges,
    state: State,
    item: int,
    first: int,
    last: int,
    scratch: Floats,
) -> int:
    """Between the setups around these periods. Returns the lots tried."""
    table, values, cells, T = mrp.table, state.values, mrp.loss.size, mrp.loss.shape[1]
    x, setups = item * T, SETUP * cells
    first, end = max(first, 0), min(last + 1, T)
    while first > 0 and values[setups + x + first] == 0:
        first -= 1
    while end < T and values[setups + x + end] == 0:
        end += 1
    need, best, source = scratch[0], scratch[1], scratch[2]
    drawn = made = 0.0
    for t in range(end):
        drawn += values[state.requirements + x + t]
        need[t] = max(drawn + table[FLOOR, item, t] + min(values[state.extras + x + t], 0.0) - made, 0.0)
        made += need[t]
        best[t + 1] = np.inf
    best[first], tried = 0.0, 0
    for t in range(first, end):
        unit, charge = _parts_cost(arcs, mrp, values, item, t), table[SETUP_PRICE, item, t]
        dearest = unit + table[MAKE_PRICE, item, t] + LAST_RESORT * (1 + abs(charge))
        unmet = min(table[LOSS_PRICE, item, t], table[UNIT_COST, item, t] + 2 * table[LATE_PRICE, item, t], dearest)
        skipped = best[t] + (unmet * need[t] if need[t] > mrp.tolerance[item] else 0.0)
        if skipped < best[t + 1]:
            best[t + 1], source[t + 1] = skipped, -1
        if table[MOST, item, t] == 0:
            continue
        for k in range(charges.starts[setups + x + t], charges.starts[setups + x + t + 1]):
            follower = charges.follower[charges.rows[k]]
            if follower != NO_COLUMN and charges.coefficients[k] > 0:
                rise = charges.coefficients[k] * (1 - values[setups + x + t])
                is_raised = values[state.excesses + charges.rows[k]] + rise > NEGLIGIBLE
                charge += charges.prices[follower] * is_raised
        charge, unit = (
            best[t] + charge * (1 - table[FORCED, item, t]),
            unit + charges.prices[x + t] + table[ROUTE_PRICE, item, t],
        )
        lot = holding = 0.0
        for due in range(t, min(end, t + mrp.life[item, t] + 1)):
            lot += need[due]
            holding += need[due] * (table[HELD_SO_FAR, item, due] - table[HELD_SO_FAR, item, t])
            if lot > table[MOST, item, t] and due > t:
                break
            unused = max(table[MIN_LOT, item, t] - lot, 0.0)
            cost = charge + holding + unit * lot + unused * table[HOLD_PRICE, item, due] * (due - t + 1)
            for k in range(charges.starts[x + t], charges.starts[x + t + 1]):
                row, weight = charges.rows[k], charges.coefficients[k]
                idle = values[state.excesses + row] - weight * values[x + t]
                cost += penalty_at(charges.penalty, row, idle + weight * lot) - penalty_at(charges.penalty, row, idle)
            tried += 1
            if cost < best[due + 1]:
                best[due + 1], source[due + 1] = cost, t
            elif due - t > LONGEST_COVER:
                break
    while end > first:
        start = int(source[end]) if best[end] < np.inf else -1
        for t in range(end - 1 if start < 0 else start, end):
            set_setup(mrp, state, item, t, 1.0 if t == start else table[FORCED, item, t])
        end = end - 1 if start < 0 else start
    return tried
