"""Simulated annealing on a schedule's whole castings, load by load. It keeps to the furnace and the cores."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.models.foundry.solver.core_shop import cores_lacking
from lotcp.models.foundry.solver.curves import HOLD, LATE, TARGET, stock_cost
from lotcp.models.foundry.solver.day_order import setup_cost
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop

WORK_PER_STEP = 1_500_000


class _Loads(NamedTuple):
    """`pieces` is loads by items, and `total` items by days."""

    curves: Floats
    first: Ints
    weight: Floats
    cores: Floats
    setup: Floats
    cores_from: Floats
    cores_to: Floats
    melts: Ints
    pieces: Ints
    total: Floats
    room: Floats
    needs: Floats


def polish(plant: MeltShop, run: Run, stream: Stream, schedule: MeltPlan, steps: int, hottest: float) -> MeltPlan:
    """The best schedule met while cooling. `hottest` is in units of what a typical piece costs for a day."""
    if not len(plant.weight):
        return schedule
    castings = schedule.castings
    shop = _Loads(
        *(plant.curves, plant.first, plant.weight, plant.cores, plant.setup, plant.cores_from, plant.cores_to),
        schedule.melts.copy(),
        castings.T.copy(),
        plant.totals(castings),
        plant.capacity + FEASIBILITY - plant.weight @ castings,
        plant.cores @ castings,
    )
    changes = np.empty((2 * len(plant.weight) + 8, 3), np.int64)
    work = min(WORK_PER_STEP, 2000 * castings.size)
    rates = plant.curves[..., HOLD] + 0.2 * plant.curves[..., LATE] * ~plant.hard
    least, typical = plant.cost(schedule), float(rates.mean()) or float(plant.setup.mean())
    for temperature in hottest * typical * np.append(np.geomspace(1, 0.03, steps - 1), 0):
        if run.should_stop():
            break
        _step(shop, plant.initial, stream, temperature, changes, work)
        run.count("nodes")
        run.work += 50 + work / 250
        reached = MeltPlan(shop.melts.copy(), shop.pieces.T.copy())
        if (cost := plant.cost(reached)) < least:
            schedule, least = reached, cost
    return schedule


@bare_kernel
def _note(changes: Ints, count: int, s: int, i: int, pieces: int) -> int:
    changes[count, 0], changes[count, 1], changes[count, 2] = s, i, pieces
    return count + (pieces != 0)


@bare_kernel
def _trade(shop: _Loads, stream: Stream, s: int, changes: Ints) -> int:
    """More of item i in load s, and less of j to make room; the reverse in a nearby load of the alloy, or not."""
    melts, pieces, weight, room = shop.melts, shop.pieces, shop.weight, shop.room
    loads, first, m = len(melts), shop.first[melts[s]], shop.first[melts[s] + 1] - shop.first[melts[s]]
    if not m:
        return 0
    i, j = first + below(stream, m), first + below(stream, m)
    more, kind = int(0.85 / (uniform(stream) + 0.01)) + 1, uniform(stream)
    if kind < 0.08:
        return _note(changes, 0, s, i, -min(more, pieces[s, i]))
    other = -1
    if kind < 0.6:
        way, skip = 1 if uniform(stream) < 0.5 else -1, int(uniform(stream) * uniform(stream) * 4)
        other = s + way
        while 0 <= other < loads and (melts[other] != melts[s] or skip):
            skip, other = skip - (melts[other] == melts[s]), other + way
        if not 0 <= other < loads:
            return 0
        more = min(more, pieces[other, i])
    less = max(math.ceil((more * weight[i] - room[s]) / weight[j]), 0)
    if uniform(stream) < 0.2 and shop.cores[j] > 0:
        less = max(less, math.ceil(more * shop.cores[i] / shop.cores[j]))
    if not more or less > (pieces[s, j] if i != j else 0):
        return 0
    count = _note(changes, _note(changes, 0, s, i, more), s, j, -less)
    if other >= 0:
        back = int(min(less + (uniform(stream) < 0.1), (room[other] + more * weight[i]) / weight[j]))
        return _note(changes, _note(changes, count, other, i, -more), other, j, back)
    if kind > 0.85:  # Take the cores from any other load.
        other = below(stream, loads)
        first, m = shop.first[melts[other]], shop.first[melts[other] + 1] - shop.first[melts[other]]
        j = first + below(stream, m)
        if m and other != s and shop.cores[j] > 0:
            less = min(pieces[other, j], math.ceil(more * shop.cores[i] / shop.cores[j]))
            return _note(changes, count, other, j, -less)
    return count


@bare_kernel
def _remelt(shop: _Loads, stream: Stream, s: int, k: int, changes: Ints) -> int:
    """Empty load s, and fill it from alloy k with what is short on some later day."""
    count, days = 0, shop.total.shape[1]
    room = shop.room[s]
    for i in range(shop.first[shop.melts[s]], shop.first[shop.melts[s] + 1]):
        room += shop.weight[i] * shop.pieces[s, i]
        count = _note(changes, count, s, i, -shop.pieces[s, i])
    day = s * days // len(shop.melts)
    day += below(stream, days - day)
    m, turn = shop.first[k + 1] - shop.first[k], below(stream, len(shop.weight))
    for position in range(m):
        i = shop.first[k] + (position + turn) % m
        short = shop.curves[i, day, TARGET] - shop.total[i, day] + shop.pieces[s, i]
        pieces = int(max(min(short + 0.5, room / shop.weight[i]), 0.0))
        room, count = room - pieces * shop.weight[i], _note(changes, count, s, i, pieces)
    return count


@bare_kernel
def _reverse(shop: _Loads, initial: int, a: int, b: int, allowed: float) -> int:
    """Reverse loads a to b of one day, with their castings, if cores and the cost allow. Returns the work done."""
    melts, needs, pieces = shop.melts, shop.needs, shop.pieces
    limit = setup_cost(shop.setup, melts, initial) + allowed
    for undo in range(2):
        for n in range((b - a + 1) // 2):
            melts[a + n], melts[b - n] = melts[b - n], melts[a + n]
            needs[a + n], needs[b - n] = needs[b - n], needs[a + n]
        if undo or setup_cost(shop.setup, melts, initial) > limit:
            continue
        if not cores_lacking(needs, shop.cores_from, shop.cores_to):
            for n in range((b - a + 1) // 2):
                shop.room[a + n], shop.room[b - n] = shop.room[b - n], shop.room[a + n]
                for i in range(pieces.shape[1]):
                    pieces[a + n, i], pieces[b - n, i] = pieces[b - n, i], pieces[a + n, i]
            return (b - a) * pieces.shape[1] // 2
    return 0


@bare_kernel
def _step(shop: _Loads, initial: int, stream: Stream, temperature: float, changes: Ints, most_work: int) -> None:
    curves, melts, pieces, total, needs = shop.curves, shop.melts, shop.pieces, shop.total, shop.needs
    loads, days = len(melts), total.shape[1]
    per_day, work = loads // days, 0
    while work < most_work:
        work += 20
        s, kind = below(stream, loads), uniform(stream)
        allowed, rise = -temperature * math.log(1 - uniform(stream)), 0.0
        if kind < 0.02:
            other = s - s % per_day + below(stream, per_day)
            work += 3 * loads + _reverse(shop, initial, min(s, other), max(s, other), allowed)
            continue
        alloy = melts[s]
        if kind < 0.04:
            neighbour = min(max(s + (1 if kind < 0.035 else -1), 0), loads - 1)
            alloy = below(stream, len(shop.setup)) if kind < 0.03 else melts[neighbour]
            count, work = _remelt(shop, stream, s, alloy, changes), work + 2 * loads
            rise, standing = -setup_cost(shop.setup, melts, initial), melts[s]
            melts[s] = alloy
            rise, melts[s] = rise + setup_cost(shop.setup, melts, initial), standing
        else:
            count = _trade(shop, stream, s, changes)
        for sign in (1, -1):
            for n in range(count):
                at, i, more = changes[n, 0], changes[n, 1], sign * changes[n, 2]
                pieces[at, i] += more
                shop.room[at] -= more * shop.weight[i]
                needs[at] += more * shop.cores[i]
                for t in range(at // per_day, days):
                    if sign > 0:
                        rise += stock_cost(curves, i, t, total[i, t] + more) - stock_cost(curves, i, t, total[i, t])
                    total[i, t] += more
            work += count * days
            if sign > 0 and rise <= allowed:
                work += loads // 2 if count else 0
                if not count or not cores_lacking(needs, shop.cores_from, shop.cores_to):
                    melts[s] = alloy
                    break
