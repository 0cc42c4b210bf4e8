"""The moves of the annealing. Each changes a few setups or one lot, and then nets what that affects, users first."""

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.propagators.items import SETUP
from lotcp.solving.primal.local_search.levels.netting import net_item, set_setup
from lotcp.solving.primal.local_search.levels.replanning import replan
from lotcp.solving.primal.local_search.levels.resizing import resize
from lotcp.solving.primal.local_search.levels.sequencing import Lines, close_move, follow_lots, resequence
from lotcp.solving.primal.local_search.levels.state import (
    MIN_LOT,
    MOST,
    NO_COLUMN,
    Charges,
    Groups,
    Mrp,
    State,
    route_row,
    settle,
    undo,
    write,
)
from lotcp.solving.structure.bill_arcs import BillArcs

NET, REPLAN, REPLAN_ALL, RESIZE, RESEQUENCE, REROUTE, ALONE, WITH_PARTS, WITH_USERS, LEADING_USERS = range(10)
"""The kinds of move. The first three net an item as it is, or after planning some or all of its periods afresh. The
next three move a quantity between lots, a visit along its line, and a lot to another route. The rest open, close or
shift a setup: alone; planning its components afresh; its users too; or taking the users' setups along."""

REACH = 2
"""Items that answer a move are planned afresh for this many periods on either side."""

AFRESH = 0.5
"""The share of an item's own replannings that also drop its standing backlog."""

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
def _take_route(mrp: Mrp, charges: Charges, state: State, cell: int, row: int, route: int, rerouted: Ints) -> bool:
    """`rerouted` has its length, and then what undoes each. Returns whether the least lot is another."""
    old, T = charges.follower[row], mrp.loss.shape[1]
    if route != old:
        at = rerouted[0, 0] = rerouted[0, 0] + 1
        rerouted[at, 0], rerouted[at, 1], rerouted[at, 2] = cell, row, old
        charges.follower[row], mrp.table[MIN_LOT, cell // T, cell % T] = route, charges.least[route]
        write(state, old, 0.0)
    return bool(charges.least[route] != charges.least[old])


@inner_kernel
def _some_rival(charges: Charges, route: int, draw: float) -> int:
    other = charges.rival[route]
    for _ in range(int(draw * 23)):
        other = charges.rival[other]
    return int(other if other != route else charges.rival[route])


@inner_kernel
def _move_setup(
    arcs: BillArcs, mrp: Mrp, state: State, kind: int, item: int, shut: int, opened: int, queue: Ints
) -> None:
    """Close the setup in one period and open that in another. Either may be ABSENT."""
    setups, T = SETUP * mrp.loss.size, mrp.loss.shape[1]
    first, last = _window(shut, opened)
    for k in range(arcs.into_starts[item] - 1, arcs.into_starts[item + (kind >= WITH_USERS)]):
        is_user = k >= arcs.into_starts[item]
        mover, lead = (arcs.user[arcs.into[k]], arcs.lead[arcs.into[k]]) if is_user else (item, 0)
        if is_user and kind == WITH_USERS:
            _enqueue(queue, mover, first + lead, last + lead)
        elif shut == ABSENT or (0 <= shut + lead < T and state.values[setups + mover * T + shut + lead] > 0):
            for period, value in ((shut + lead, 0.0), (opened + lead, 1.0)):
                if 0 <= period < T:
                    set_setup(mrp, state, mover, period, value)
            _enqueue(queue, mover, -ABSENT, ABSENT)


@inner_kernel
def _window(shut: int, opened: int) -> tuple[int, int]:
    return min(shut if shut != ABSENT else opened, opened if opened != ABSENT else shut) - REACH, max(
        shut, opened
    ) + REACH


@inner_kernel
def _move_group(
    arcs: BillArcs,
    mrp: Mrp,
    charges: Charges,
    state: State,
    groups: Groups,
    kind: int,
    group: int,
    draw: float,
    queue: Ints,
    rerouted: Ints,
) -> tuple[int, int]:
    """Open, close or shift all its setups, or send its lots away or bring them there. Returns the periods affected."""
    values, T, is_open, first, last = state.values, mrp.loss.shape[1], False, -ABSENT, ABSENT
    for k in range(groups.starts[group], groups.starts[group + 1]):
        is_open |= values[groups.column[k]] > 0
    for k in range(groups.starts[group + 1] - 1, groups.starts[group] - 1, -1):
        cell, column, row = groups.cell[k], groups.column[k], groups.row[k]
        item, t, is_in = cell // T, cell % T, values[column] > 0
        if kind == REROUTE:
            leaves = is_open and draw < 0.7
            if row != NO_COLUMN and values[cell] > 0 and is_in == leaves:
                route = _some_rival(charges, column, draw) if leaves else column
                if _take_route(mrp, charges, state, cell, row, route, rerouted):
                    _enqueue(queue, item, first, last)
            continue
        shut, opened = _shifted(t, T, draw) if is_open else (ABSENT, t)
        if opened != ABSENT and mrp.table[MOST, item, opened] == 0:
            continue
        if kind != ALONE:
            first, last = _window(shut, opened)
            _enqueue(queue, item, first, last)
        if is_in or not is_open:
            if row != NO_COLUMN and not is_open:
                _take_route(mrp, charges, state, cell, row, column, rerouted)
            _move_setup(arcs, mrp, state, kind, item, shut, opened, queue)
    return first, last


@inner_kernel
def _shifted(t: int, periods: int, draw: float) -> tuple[int, int]:
    to = t + (1 if draw < 0.5 else -1)
    return t, to if 0.25 < draw < 0.75 and 0 <= to < periods else ABSENT


@bare_kernel
def try_moves(
    arcs: BillArcs,
    mrp: Mrp,
    charges: Charges,
    state: State,
    lines: Lines,
    groups: Groups,
    kinds: Ints,
    places: Ints,
    joint: Ints,
    draws: Floats,
    allowed: Floats,
    queue: Ints,
    rerouted: Ints,
    scratch: Floats,
) -> int:
    """Keep each move that costs at most what it is `allowed`. Returns the periods and entries visited.

    A move is at a cell, or at a visit if it resequences, unless it is `joint`: made by all of that group.
    """
    values, cells, T, work = state.values, mrp.loss.size, mrp.loss.shape[1], 0
    setups = SETUP * cells
    for move in range(len(kinds)):
        kind, item, t, draw = kinds[move], places[move] // T, places[move] % T, draws[move]
        state.changed[0] = queue[0, 0] = rerouted[0, 0] = 0
        x, first, last, work = item * T, -ABSENT, ABSENT, work + 4
        if joint[move] != NO_COLUMN:
            first, last = _move_group(arcs, mrp, charges, state, groups, kind, joint[move], draw, queue, rerouted)
        elif kind < RESIZE:
            if kind != NET:
                first, last = (0, T) if kind == REPLAN_ALL else (t - REACH, t + REACH)
            for period in range(max(first, 0), min(last + 1, T) if draw < AFRESH else 0):
                write(state, state.extras + x + period, 0.0)
            _enqueue(queue, item, first, last)
        elif kind == RESIZE:
            if draw * 1024 % 1 < 0.15 and mrp.table[MOST, item, t] > 0:
                set_setup(mrp, state, item, t, 1.0)
            while t > 0 and values[setups + x + t] == 0:
                t -= 1
            resize(arcs, mrp, charges, state, item, t, draw)
            if state.changed[0] > 0:
                _enqueue(queue, item, first, last)
        elif kind == RESEQUENCE:
            resequence(lines, places[move], draw)
        elif kind == REROUTE:
            while t > 0 and values[x + t] == 0:
                t -= 1
            row = route_row(charges, x + t)
            if row != NO_COLUMN:
                route = _some_rival(charges, charges.follower[row], draw)
                if _take_route(mrp, charges, state, x + t, row, route, rerouted):
                    _enqueue(queue, item, first, last)
        else:
            shut, opened = ABSENT, t
            if values[setups + x + t] > 0:
                shut, opened = _shifted(t, T, draw)
            elif 0.2 < draw < 0.8:
                shut = t
                while 0 <= shut < T and values[setups + x + shut] == 0:
                    shut += 1 if draw < 0.5 else -1
                shut = shut if 0 <= shut < T else ABSENT
            if opened != ABSENT and mrp.table[MOST, item, opened] == 0:
                continue
            if kind != ALONE:
                first, last = _window(shut, opened)
            _move_setup(arcs, mrp, state, kind, item, shut, opened, queue)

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
        change = settle(charges, state, queue[0, 0])
        if len(lines.layout):
            settled = state.changed[0]
            work += follow_lots(lines, state)
            change += settle(charges, state, settled)
            close_move(lines, change <= allowed[move])
        if not change <= allowed[move]:
            undo(state)
            for at in range(rerouted[0, 0], 0, -1):
                cell, row, route = rerouted[at, 0], rerouted[at, 1], rerouted[at, 2]
                charges.follower[row], mrp.table[MIN_LOT, cell // T, cell % T] = route, charges.least[route]
        work += state.changed[0]
    return work
