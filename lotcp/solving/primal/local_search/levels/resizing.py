"""The move that changes a lot's size: its extra, which is stock beyond its cover, or demand that it leaves unmet."""

import numpy as np

from lotcp.engine.jit import inner_kernel
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.propagators.items import BACKLOG, INVENTORY, SETUP
from lotcp.solving.primal.local_search.levels.state import (
    FLOOR,
    LATE_PRICE,
    LOSABLE,
    NO_COLUMN,
    Charges,
    Mrp,
    State,
    route_row,
    write,
)
from lotcp.solving.structure.bill_arcs import BillArcs

LASTING = 0.3
"""The share of moves on an item that may be late in which not the next lot, but some later one, makes up for it."""


@inner_kernel
def resize(arcs: BillArcs, mrp: Mrp, charges: Charges, state: State, item: int, t: int, draw: float) -> None:
    """So as to fill a row, to use up a component, to leave a demand unmet, or just by some amount."""
    values, cells, T, step = state.values, mrp.loss.size, mrp.loss.shape[1], mrp.step[item]
    x, after, reach = item * T, t + 1, draw * 8192 % 1
    while after < T and values[SETUP * cells + x + after] == 0:
        after += 1
    extra, way, draw = values[state.extras + x + t], int(10 * draw), 10 * draw % 1
    may_be_late = mrp.table[LATE_PRICE, item, after - 1] < np.inf
    may_be_short = may_be_late or mrp.table[LOSABLE, item, after - 1] > 0
    sign, change = 1.0, -extra
    if way < 4:
        sign, period = (1.0, t) if way % 2 == 0 or after == T else (-1.0, after)
        change = sign * _room(charges, state, x + period, draw, -sign * extra)
    elif way < 6 and arcs.starts[item + 1] > arcs.starts[item]:
        change = _left_over(arcs, mrp, state, item, t, after - 1, way == 5, draw)
    elif way == 6:
        change = _room(charges, state, INVENTORY * cells + x + after - 1, draw, -extra)
    elif way > 7:
        size = max(step, mrp.flow[item] * 2 * 50**-draw)
        change = size if way == 8 else -min(size, values[x + t])
    elif may_be_short and draw < 0.6:
        change = -values[state.requirements + x + after - 1] if draw < 0.4 else -values[x + t]
    end = after
    if may_be_late and reach < LASTING:
        end = min(after + int(2 * reach / LASTING * (T - after)), T)
    elif after < T:
        change = min(change, values[x + after])
    if step > 0:
        change = sign * np.floor(sign * change / step + 1e-9) * step
    for period in range(t, end if change else t):
        # A backlog stands in every period of the cover, for any setup that comes there.
        is_lot = period == t or values[SETUP * cells + x + period] > 0
        extra = values[state.extras + x + period] + change if is_lot else min(extra, 0.0)
        if is_lot or may_be_late:
            write(state, state.extras + x + period, extra if may_be_short else max(extra, 0.0))


@inner_kernel
def _room(charges: Charges, state: State, column: int, draw: float, otherwise: float) -> float:
    """How far a column may rise in one of its rows. A lot with routes is in the rows of the one that it takes."""
    size, row = 1.0, route_row(charges, column)
    if row != NO_COLUMN and state.values[charges.follower[row]] > 0:
        size, column = state.values[column] / state.values[charges.follower[row]], charges.follower[row]
    first, count = charges.starts[column], charges.starts[column + 1] - charges.starts[column]
    for turn in range(count):
        k = first + (int(draw * count) + turn) % count
        excess, is_plain = state.values[state.excesses + charges.rows[k]], charges.follower[charges.rows[k]] < 0
        if row == NO_COLUMN or (is_plain and charges.coefficients[k] > 0 and abs(excess) > NEGLIGIBLE):
            return float(-size * excess / charges.coefficients[k])
    return otherwise


@inner_kernel
def _left_over(
    arcs: BillArcs, mrp: Mrp, state: State, item: int, t: int, last: int, goes_deep: bool, draw: float
) -> float:
    """In units of the item: what is left of a component, or lacks, or would spare it a multiple."""
    values, cells, T, amount, left = state.values, mrp.loss.size, mrp.loss.shape[1], 1.0, 0.0
    while arcs.starts[item + 1] > arcs.starts[item]:
        count = arcs.starts[item + 1] - arcs.starts[item]
        arc, draw = arcs.starts[item] + int(draw * count), draw * count % 1
        if arcs.amount[arc, t] == 0:
            break
        item, amount = arcs.part[arc], amount * arcs.amount[arc, t]
        t, last = t - arcs.lead[arc], min(last - arcs.lead[arc], T - 1)
        late = max(values[BACKLOG * cells + item * T + t], values[BACKLOG * cells + item * T + last])
        left = values[INVENTORY * cells + item * T + last] - mrp.table[FLOOR, item, last] - late
        expiry = t + mrp.life[item, t]
        if expiry < T and mrp.waste[item, expiry] != NO_COLUMN:
            left += values[mrp.waste[item, expiry]]
        if late > 0:
            break
        if not goes_deep:
            left -= mrp.step[item] * (draw < 0.3)
            break
    return left / amount
