"""Lines follow the lots. A visit is a state in a period in which it has lots, and a line's visits are kept in a ring.

A new visit goes where it lengthens the ring least. The changeovers between them are then written to the plan.
"""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel
from lotcp.solving.primal.local_search.levels.state import NO_COLUMN, State, write

LINE, STATE, PERIOD, ENTRY, FAULT = range(5)
"""What is known of a visit. The last two are columns."""
HEAD, END, STATES, INITIAL, IS_TOUCHED = range(5)
NEXT, PREVIOUS, IS_EARLY, SOURCE = range(4)
"""A visit's neighbours; whether its changeover is made a period before; and the state from which it is entered."""
NONE, TRACE = -1, 1e-7


class Lines(NamedTuple):
    layout: Ints
    """By line. Its visits run period by period, after a head that closes the ring and has a state of its own."""
    visits: Ints
    least: Floats
    """By visit: the least run."""
    change: Ints
    """By visit and the state left: the column, or NO_COLUMN if that is forbidden."""
    distance: Floats
    """By line, the state left and the state entered."""
    links: Ints
    kept: Ints
    """The links before the move."""
    scratch: Floats
    first_load: int
    """The row whose excess is the first visit's lots, less its least run. The others follow."""


@inner_kernel
def _detour(lines: Lines, before: int, visit: int, after: int) -> float:
    line, distance = lines.visits[visit, LINE], lines.distance
    a, b, c = lines.visits[before, STATE], lines.visits[visit, STATE], lines.visits[after, STATE]
    return float(distance[line, a, b] + distance[line, b, c] - distance[line, a, c])


@inner_kernel
def _link(lines: Lines, before: int, visit: int) -> float:
    links, after = lines.links, lines.links[before, NEXT]
    links[before, NEXT] = links[after, PREVIOUS] = visit
    links[visit, PREVIOUS], links[visit, NEXT] = before, after
    return _detour(lines, before, visit, after)


@inner_kernel
def _unlink(lines: Lines, visit: int) -> float:
    links, before, after = lines.links, lines.links[visit, PREVIOUS], lines.links[visit, NEXT]
    links[before, NEXT], links[after, PREVIOUS], links[visit, NEXT] = after, before, NONE
    return _detour(lines, before, visit, after)


@inner_kernel
def _last_before(lines: Lines, visit: int) -> int:
    """Of the earlier periods."""
    visits, links, at = lines.visits, lines.links, visit - lines.visits[visit, STATE] - 1
    while links[at, NEXT] == NONE:
        at -= 1
    while 0 <= visits[links[at, NEXT], PERIOD] < visits[visit, PERIOD]:
        at = links[at, NEXT]
    return int(at)


@inner_kernel
def _insert(lines: Lines, visit: int) -> None:
    at, best, least = _last_before(lines, visit), NONE, np.inf
    while best == NONE or lines.visits[at, PERIOD] == lines.visits[visit, PERIOD]:
        detour = _detour(lines, at, visit, lines.links[at, NEXT])
        if detour < least:
            best, least = at, detour
        at = lines.links[at, NEXT]
    _link(lines, best, visit)


@inner_kernel
def _carry_over(lines: Lines, visit: int, allowed: float) -> None:
    """End the period with this visit and begin the next in its state, if that adds less than is `allowed`."""
    links, layout = lines.links, lines.layout[lines.visits[visit, LINE]]
    later = visit + layout[STATES]
    if later < layout[END] and links[visit, NEXT] not in (NONE, later) and links[later, NEXT] != NONE:
        first = links[visit, PREVIOUS]
        allowed += _unlink(lines, visit)
        second = links[later, PREVIOUS]
        allowed += _unlink(lines, later)
        if _link(lines, _last_before(lines, later), visit) + _link(lines, visit, later) >= allowed:
            _unlink(lines, later)
            _unlink(lines, visit)
            _link(lines, second, later)
            _link(lines, first, visit)


@inner_kernel
def _tidy(lines: Lines, visit: int) -> None:
    """The order of the visit's period, and the runs that go on across its ends."""
    layout, first = lines.layout[lines.visits[visit, LINE]], visit - lines.visits[visit, STATE]
    for other in range(first, first + layout[STATES]):
        if other != visit and lines.links[other, NEXT] != NONE:
            _unlink(lines, other)
            _insert(lines, other)
    for other in range(max(first - layout[STATES], layout[HEAD] + 1), first + layout[STATES]):
        if other != visit and lines.links[other, NEXT] != NONE:
            _carry_over(lines, other, -TRACE)


@inner_kernel
def resequence(lines: Lines, visit: int, draw: float) -> None:
    """Move a changeover across the start of its period, or the visit to the end or to some other place."""
    links = lines.links
    if links[visit, NEXT] == NONE:
        return
    lines.layout[lines.visits[visit, LINE], IS_TOUCHED] = 1
    if draw < 0.2:
        links[links[_last_before(lines, visit), NEXT], IS_EARLY] ^= 1
    elif draw < 0.6:
        _carry_over(lines, visit, np.inf)
        _tidy(lines, visit)
    else:
        _unlink(lines, visit)
        at = _last_before(lines, visit)
        while draw * 16 % 1 < 0.7 and lines.visits[links[at, NEXT], PERIOD] == lines.visits[visit, PERIOD]:
            at, draw = links[at, NEXT], draw * 17 % 1
        _link(lines, at, visit)
        if draw * 1024 % 1 < 0.5:
            _tidy(lines, visit)


@inner_kernel
def follow_lots(lines: Lines, state: State) -> int:
    """After the journal has been settled. Returns the visits that were looked at."""
    loads, work = state.excesses + lines.first_load, 0
    for entry in range(1, min(state.changed[0] + 1, len(state.changed))):
        visit = state.changed[entry] - loads
        if 0 <= visit < len(lines.least) and min(state.journal[entry, 0], state.journal[entry, 1]) < TRACE:
            lines.layout[lines.visits[visit, LINE], IS_TOUCHED] = 1
            if (state.values[loads + visit] + lines.least[visit] > TRACE) != (lines.links[visit, NEXT] != NONE):
                if lines.links[visit, NEXT] == NONE:
                    lines.links[visit, IS_EARLY] = 0
                    _insert(lines, visit)
                    _carry_over(lines, visit, -TRACE)
                else:
                    _unlink(lines, visit)
                _tidy(lines, visit)
                work += 30
    for line in range(len(lines.layout)):
        if lines.layout[line, IS_TOUCHED]:
            _write_line(lines, state, lines.layout[line])
            work += (lines.layout[line, END] - lines.layout[line, HEAD]) // 4
    return work


@inner_kernel
def _write_line(lines: Lines, state: State, layout: Ints) -> None:
    """A fault is 1 for a forbidden change, and the share of its least that a run lacks."""
    visits, links, faults, head = lines.visits, lines.links, lines.scratch, layout[HEAD]
    for visit in range(head, layout[END]):
        links[visit, SOURCE], faults[visit] = NONE, 0.0
    visit, now, lacking = links[head, NEXT], layout[INITIAL], 0.0
    while visit != head:
        before, at = links[visit, PREVIOUS], visit
        if now != visits[visit, STATE] and now != NONE:
            if lacking > TRACE:
                faults[before] += lacking / lines.least[before]
            is_first = max(visits[before, PERIOD], 0) < visits[visit, PERIOD]
            if links[visit, IS_EARLY] and is_first and links[visit - layout[STATES], SOURCE] == NONE:
                at -= layout[STATES]
            links[at, SOURCE], lacking = now, lines.least[visit]
            faults[at] += lines.change[at, now] == NO_COLUMN
        lacking -= state.values[state.excesses + lines.first_load + visit] + lines.least[visit]
        visit, now = links[visit, NEXT], visits[visit, STATE]
    for visit in range(head + 1, layout[END]):
        old, new = lines.kept[visit, SOURCE], links[visit, SOURCE]
        if old != new:
            for source, value in ((old, 0.0), (new, 1.0)):
                if source != NONE and lines.change[visit, source] != NO_COLUMN:
                    write(state, lines.change[visit, source], value)
            write(state, visits[visit, ENTRY], 0.0 if new == NONE else 1.0)
        if state.values[visits[visit, FAULT]] != faults[visit]:
            write(state, visits[visit, FAULT], faults[visit])


@inner_kernel
def close_move(lines: Lines, is_kept: bool) -> None:
    source, target = (lines.links, lines.kept) if is_kept else (lines.kept, lines.links)
    for line in range(len(lines.layout)):
        if lines.layout[line, IS_TOUCHED]:
            lines.layout[line, IS_TOUCHED] = 0
            for visit in range(lines.layout[line, HEAD], lines.layout[line, END]):
                for field in range(4):
                    target[visit, field] = source[visit, field]
