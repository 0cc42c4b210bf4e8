"""The moves of the annealing. Each changes a few setups or one lot, and then nets what that affects, users first."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.propagators.items import BACKLOG, INVENTORY, SETUP
from lotcp.solving.primal.local_search.levels.netting import net_item, set_setup
from lotcp.solving.primal.local_search.levels.replanning import replan
from lotcp.solving.primal.local_search.levels.state import (
    FLOOR,
    LATE_PRICE,
    LOSABLE,
    MIN_LOT,
    MOST,
    NO_COLUMN,
    Charges,
    Mrp,
    State,
    settle,
    undo,
    write,
)
from lotcp.solving.structure.bill_arcs import BillArcs

NET, REPLAN, REPLAN_ALL, RESIZE, REROUTE, ALONE, WITH_PARTS, WITH_USERS, LEADING_USERS = range(9)
"""The kinds of move. The first three net an item as it is, or after planning some or all of its periods afresh. The
next two move a quantity between two lots, and a lot to another route. The rest open, close or shift a setup: alone;
planning its components afresh; its users too; or taking the users' setups along."""

REACH = 2
"""Items that answer a move are planned afresh for this many periods on either side."""

ABSENT = -(10**9)
"""A period that no lead time brings into the horizon."""

ITEM, FIRST, LAST = range(3)
"""A queue has its length, and then for each item in descending order the periods to plan afresh, if any."""


@inner_kernel
def _enqueue(queue: Ints, item: int, first: int, last: int) -> None:
    at = size = queue[0, 0]
    while at > 0 and queue[at, ITEM] < item:
        at -= 1
    if at == 0 or queue[at, ITEM] != item:
        at += 1
        for later in range(size, at - 1, -1):
            for field in range(3):
                queue[later + 1, field] = queue[later, field]
        queue[0, 0], queue[at, ITEM], queue[at, FIRST], queue[at, LAST] = size + 1, item, first, last


@inner_kernel
def _resizing(arcs: BillArcs, mrp: Mrp, charges: Charges, state: State, item: int, t: int, draw: float) -> float:
    """A new extra for the lot in period t: one that fills a row, uses up a component, or leaves a demand unmet."""
    values, cells, T = state.values, mrp.loss.size, mrp.loss.shape[1]
    x, after = item * T, t + 1
    while after < T and values[SETUP * cells + x + after] == 0:
        after += 1
    extra, way, draw = values[state.extras + x + t], int(8 * draw), 8 * draw % 1
    may_be_short = mrp.table[LATE_PRICE, item, after - 1] < np.inf or mrp.table[LOSABLE, item, after - 1] > 0
    sign, period = (1.0, t) if way % 2 == 0 or after == T else (-1.0, after)
    column, change = x + period, -extra
    if way == 6:
        sign, column = 1.0, INVENTORY * cells + x + after - 1
    if (way < 4 or way == 6) and charges.starts[column + 1] > charges.starts[column]:
        k = charges.starts[column] + int(draw * (charges.starts[column + 1] - charges.starts[column]))
        change = -sign * values[state.excesses + charges.rows[k]] / charges.coefficients[k]
    elif way < 6 and arcs.starts[item + 1] > arcs.starts[item]:
        arc = arcs.starts[item] + int(draw * (arcs.starts[item + 1] - arcs.starts[item]))
        if arcs.amount[arc, t] > 0:
            part, drawn = arcs.part[arc], min(after - 1 - arcs.lead[arc], T - 1)
            left = values[INVENTORY * cells + part * T + drawn] - values[BACKLOG * cells + part * T + drawn]
            change = (left - mrp.table[FLOOR, part, drawn]) / arcs.amount[arc, t]
    elif may_be_short and draw < 0.5:
        change = -values[state.requirements + x + after - 1]
    if after < T:
        change = min(change, values[x + after])
    if mrp.step[item] > 0:
        change = sign * np.floor(sign * change / mrp.step[item] + 1e-9) * mrp.step[item]
    return extra + change if may_be_short else max(extra + change, 0.0)


@inner_kernel
def _reroute(charges: Charges, state: State, lot: int, draw: float) -> tuple[int, int]:
    """Returns the row that shares out the lot, and its route until now."""
    for k in range(charges.starts[lot], charges.starts[lot + 1]):
        row, route = charges.rows[k], charges.follower[charges.rows[k]]
        if route != NO_COLUMN and charges.rival[route] != NO_COLUMN:
            for _ in range(1 + int(draw * 23)):
                charges.follower[row] = charges.rival[charges.follower[row]]
            write(state, route, 0.0)
            return row, route
    return NO_COLUMN, NO_COLUMN


@inner_kernel
def _move_setup(
    arcs: BillArcs, state: State, setups: int, kind: int, item: int, shut: int, opened: int, queue: Ints
) -> None:
    """Close the setup in one period and open that in another. Either may be ABSENT."""
    T = arcs.amount.shape[1]
    first, last = _window(shut, opened)
    for k in range(arcs.into_starts[item] - 1, arcs.into_starts[item + (kind >= WITH_USERS)]):
        is_user = k >= arcs.into_starts[item]
        mover, lead = (arcs.user[arcs.into[k]], arcs.lead[arcs.into[k]]) if is_user else (item, 0)
        if is_user and kind == WITH_USERS:
            _enqueue(queue, mover, first + lead, last + lead)
        elif shut == ABSENT or (0 <= shut + lead < T and state.values[setups + mover * T + shut + lead] > 0):
            for period, value in ((shut + lead, 0.0), (opened + lead, 1.0)):
                if 0 <= period < T:
                    set_setup(state, setups, mover * T, period, value)
            _enqueue(queue, mover, -ABSENT, ABSENT)


@inner_kernel
def _window(shut: int, opened: int) -> tuple[int, int]:
    return min(shut if shut != ABSENT else opened, opened if opened != ABSENT else shut) - REACH, max(
        shut, opened
    ) + REACH


@bare_kernel
def try_moves(
    arcs: BillArcs,
    mrp: Mrp,
    charges: Charges,
    state: State,
    kinds: Ints,
    places: Ints,
    shared_setups: Ints,
    draws: Floats,
    allowed: Floats,
    queue: Ints,
    scratch: Floats,
) -> int:
    """Keep each move that costs at most what it is `allowed`. Returns the periods and entries visited.

    A move is at a cell. One of a shared setup, which is a follower, is made by all the items whose setups need that.
    """
    values, cells, T, work = state.values, mrp.loss.size, mrp.loss.shape[1], 0
    setups = SETUP * cells
    for move in range(len(kinds)):
        kind, item, t, shared, draw = kinds[move], places[move] // T, places[move] % T, shared_setups[move], draws[move]
        state.changed[0] = queue[0, 0] = 0
        x, first, last, work = item * T, -ABSENT, ABSENT, work + 4
        row = route = NO_COLUMN
        if kind < RESIZE:
            if kind != NET:
                first, last = (0, T) if kind == REPLAN_ALL else (t - REACH, t + REACH)
            _enqueue(queue, item, first, last)
        elif kind == RESIZE:
            if draw * 1024 % 1 < 0.15 and mrp.table[MOST, item, t] > 0:
                set_setup(state, setups, x, t, 1.0)
            while t > 0 and values[setups + x + t] == 0:
                t -= 1
            write(state, state.extras + x + t, _resizing(arcs, mrp, charges, state, item, t, draw))
            if state.changed[0] > 0:
                _enqueue(queue, item, first, last)
        elif kind == REROUTE:
            while t > 0 and values[x + t] == 0:
                t -= 1
            row, route = _reroute(charges, state, x + t, draw)
            if row != NO_COLUMN and charges.least[charges.follower[row]] != charges.least[route]:
                mrp.table[MIN_LOT, item, t] = charges.least[charges.follower[row]]
                _enqueue(queue, item, first, last)
        else:
            shut, opened, way = ABSENT, t, 1 if draw < 0.5 else -1
            if values[setups + x + t if shared == NO_COLUMN else shared] > 0:
                shut, opened = t, t + way if 0.25 < draw < 0.75 and 0 <= t + way < T else ABSENT
            elif 0.2 < draw < 0.8 and shared == NO_COLUMN:
                shut = t
                while 0 <= shut < T and values[setups + x + shut] == 0:
                    shut += way
                shut = shut if 0 <= shut < T else ABSENT
            if opened != ABSENT and mrp.table[MOST, item, opened] == 0:
                continue
            if kind != ALONE:
                first, last = _window(shut, opened)
            if shared == NO_COLUMN:
                _move_setup(arcs, state, setups, kind, item, shut, opened, queue)
            else:
                for k in range(charges.starts[shared + 1] - 1, charges.starts[shared] - 1, -1):
                    cell = charges.dependent[charges.rows[k]]
                    if cell != NO_COLUMN and cell % T == t:
                        _enqueue(queue, cell // T, first, last)
                        _move_setup(arcs, state, setups, kind, cell // T, shut, opened, queue)

        while queue[0, 0] > 0:
            at = queue[0, 0]
            item, since, until, queue[0, 0] = queue[at, ITEM], queue[at, FIRST], queue[at, LAST], at - 1
            if since < T and until >= 0:
                work += T // 2 + replan(arcs, mrp, charges, state, item, since, until, scratch)
            work += T
            if net_item(arcs, mrp, state, item, scratch) and kind != NET:
                for arc in range(arcs.starts[item], arcs.starts[item + 1]):
                    lead = arcs.lead[arc]
                    _enqueue(queue, arcs.part[arc], min(first, since) - lead, max(last, until) - lead)
        if not settle(charges, state) <= allowed[move]:
            undo(state)
            if row != NO_COLUMN:
                charges.follower[row], mrp.table[MIN_LOT, places[move] // T, t] = route, charges.least[route]
        work += state.changed[0]
    return work
