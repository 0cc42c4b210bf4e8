"""Each demand is a job, and is made as late as its place in the order allows. So a move needs no LP.

A move slides all the jobs that it passes along in time, which is what makes it dear for dual reoptimisation. See Jordan
and Drexl, "Discrete lotsizing and scheduling by batch sequencing".
"""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.random_stream import Stream, below, uniform

WORK, DUE, HOLDING = range(3)
NOW, TRIAL, BEST = range(3)
START, HELD = range(2)
FARTHEST = 80
"""In places."""


class Jobs(NamedTuple):
    """Time is the line's running total of capacity. An item's jobs are numbered in a row, and keep that order.

    The first and the last place hold two further items, for the line's start and end. Work that would come before the
    start counts as holding the first of them, at a penalty.
    """

    table: Floats
    """By job: its WORK, when it is DUE, and the cost of HOLDING it for a unit of time."""
    cost: Floats
    time: Floats
    """These two are by item left and entered."""
    order: Ints
    """NOW, in the TRIAL and at BEST: the item at each place."""
    sums: Floats
    """NOW and in the TRIAL, by place: its START, and the cost of what is HELD from there on."""
    latest: Ints
    """By place and item: its last job before that place. One more row is for the trial."""


@inner_kernel
def _schedule(jobs: Jobs, first: int, left: int, right: int, end: int, limit: float) -> tuple[int, float]:
    """A trial in which the places from `first` to `left` are exchanged with those from `right` to `end`.

    Returns the place before which nothing changes, and the change in holding: infinite once it looks beyond the limit.
    """
    table, order, old, new, following = jobs.table, jobs.order, jobs.sums[NOW], jobs.sums[TRIAL], jobs.latest[-1]
    start, held, later = old[end, START], old[end, HELD], order[NOW, end]
    for item in range(len(following)):
        following[item] = jobs.latest[end, item]
    for place in range(end - 1, -1, -1):
        source = place
        if place >= end - (left - first):
            source = place - (end - left)
        elif place >= first + (end - right):
            source = place - (end - right) + (left - first)
        elif place >= first:
            source = place + right - first
        item = order[TRIAL, place] = order[NOW, source]
        job = following[item]
        ends = min(start - jobs.time[item, later], table[job, DUE])
        following[item], held = job - 1, held + table[job, HOLDING] * (table[job, DUE] - ends)
        start, later = ends - table[job, WORK], item
        new[place, START], new[place, HELD] = start, held
        if held - old[min(place, first), HELD] > limit and start <= old[place, START]:
            return place, math.inf
        if place < first and abs(start - old[place, START]) < 1e-9:
            return place, held - old[place, HELD]
    return 0, held - old[0, HELD]


@inner_kernel
def _keep(jobs: Jobs, same: int, first: int, end: int, change: float) -> None:
    old, new = jobs.sums[NOW], jobs.sums[TRIAL]
    for place in range(end):
        old[place, START] = new[place, START] if place >= same else old[place, START]
        old[place, HELD] = new[place, HELD] if place >= same else old[place, HELD] + change
    for place in range(first, end):
        jobs.order[NOW, place] = jobs.order[TRIAL, place]
        for item in range(jobs.latest.shape[1]):
            jobs.latest[place + 1, item] = jobs.latest[place, item] + (item == jobs.order[NOW, place])


@inner_kernel
def _run_end(order: Ints, place: int, side: int) -> int:
    while 0 < place < len(order) - 1 and order[place + side] == order[place]:
        place += side
    return place


@inner_kernel
def _stretches(order: Ints, low: int, high: int, stream: Stream) -> tuple[int, int, int, int]:
    """Part of a run, a run or a few runs; and a gap or a run on one side, for which they are exchanged."""
    side, far, luck = 2 * below(stream, 2) - 1, low + below(stream, high - low), uniform(stream)
    near = _run_end(order, far, side) if uniform(stream) < 0.85 else far
    for more in range(0 if luck < 0.25 else 1 if luck < 0.7 else 2 + below(stream, 3)):
        far = _run_end(order, min(max(far - side * (more > 0), 0), len(order) - 1), -side)
    target, luck = (
        min(max(near + side * (1 + int(FARTHEST * uniform(stream) ** 3)), 0), len(order) - 1),
        uniform(stream),
    )
    if luck < 0.25:
        target = near
        for more in range(1 + below(stream, 3)):
            target = _run_end(order, min(max(target + side * (more > 0), 0), len(order) - 1), side)
            while 0 < target < len(order) - 1 and order[target + side] != order[near]:
                target += side
    elif luck < 0.9:
        target = _run_end(order, target, side)
    inner = _run_end(order, target, -side) if luck > 0.8 else near + side
    if side > 0:
        return far, near + 1, inner, target + 1
    return target, inner + 1, near, far + 1


@bare_kernel
def try_moves(jobs: Jobs, low: int, high: int, temperature: float, count: int, best: float, stream: Stream) -> float:
    """Within the places from `low` up to `high`. Returns the cost of the best order that fits the line."""
    order, cost, old, size = jobs.order[NOW], jobs.cost, jobs.sums[NOW], jobs.order.shape[1] - 1
    total = 0.0
    for place in range(size):
        old[place, START], total = math.nan, total + cost[order[place], order[place + 1]]
        for item in range(jobs.latest.shape[1]):
            jobs.latest[place + 1, item] = jobs.latest[place, item] + (item == order[place])
    _keep(jobs, 0, 0, size, _schedule(jobs, 0, 0, size, size, math.inf)[1])
    for turn in range(count + 1):
        if total + old[0, HELD] < best - 1e-9 and old[0, START] > -1e-9:
            best = total + old[0, HELD]
            for place in range(size + 1):
                jobs.order[BEST, place] = order[place]
        first, left, right, end = _stretches(order, low, high, stream)
        if turn == count or not low <= first < left <= right < end <= high:
            continue
        before, a, b, c, d, after = (
            order[first - 1],
            order[first],
            order[left - 1],
            order[right],
            order[end - 1],
            order[end],
        )
        added = cost[before, c] + cost[b, after] - cost[before, a] - cost[d, after]
        if left < right:
            e, f = order[left], order[right - 1]
            added += cost[d, e] + cost[f, a] - cost[b, e] - cost[f, c]
        else:
            added += cost[d, a] - cost[b, c]
        allowed = -temperature * math.log(1 - uniform(stream)) - added
        same, change = _schedule(jobs, first, left, right, end, allowed)
        if change <= allowed:
            _keep(jobs, same, first, end, change)
            total += added
    return best
