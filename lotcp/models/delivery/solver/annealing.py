"""Simulated annealing on a shop's sequence, by moving an order or exchanging two."""

import math
from collections.abc import Generator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.models.delivery.solver.incumbents import PartIncumbent
from lotcp.models.delivery.solver.shop import Shop
from lotcp.models.delivery.solver.timing import daily_price, in_finishing_order

SOURCE = "annealing"
MOVES_A_CALL = 20_000
FIRST_SWEEPS = 100
REACH = 40
HOTTEST, COLDEST = 0.3, 0.01


def anneal(incumbent: PartIncumbent, stream: Stream) -> Generator[int]:
    """Ever longer coolings, each from the best sequence so far. Yields the effort spent, in about microseconds."""
    shop = incumbent.shop
    count, machines = shop.work.shape
    # A day is worth far more in some stretches of a sequence than in others, so each has its own temperature.
    typical_rise = np.full(count, 1e-3 * incumbent.cost / count)
    moves = FIRST_SWEEPS * count
    while count > 1 and not incumbent.shop_is_settled:
        sequence = in_finishing_order(shop, incumbent.sequence)
        best, best_cost = sequence.copy(), math.inf
        calls = max(10, moves // MOVES_A_CALL)
        for temperature in np.geomspace(HOTTEST * (0.2 + 0.8 * uniform(stream)), COLDEST, calls):
            cost = _walk(shop, sequence, moves // calls, stream, temperature, typical_rise)
            if cost < best_cost:
                best, best_cost = sequence.copy(), cost
            try:
                yield 30 + moves // calls * (machines + 6) // 80
            except GeneratorExit:
                incumbent.offer(best, SOURCE)
                raise
            if incumbent.shop_is_settled:
                return
        incumbent.offer(best, SOURCE)
        moves = min(moves * 3 // 2, 200 * FIRST_SWEEPS * count)


@kernel
def _walk(shop: Shop, sequence: Ints, moves: int, stream: Stream, temperature: float, typical_rise: Floats) -> float:
    """Each order is priced on the day that the busiest machine has reached. Returns the final cost."""
    work, day, due, weight, tariff, daily = shop
    count, machines = work.shape
    loads, costs = np.zeros((count + 1, machines)), np.zeros(count)
    trial, trial_loads, trial_costs = np.empty(count, np.int64), np.zeros((count + 1, machines)), np.empty(count)
    reach = min(REACH, count - 1)
    # The first pass changes nothing, and fills the tables.
    for move in range(-1, moves):
        low, high, kind = 0, count - 1, -1
        if move >= 0:
            distance = 1 + int(uniform(stream) ** 3 * reach)
            low = below(stream, count - distance)
            high, kind = low + distance, below(stream, 4)
        shift = 1 if kind == 0 else -1 if kind == 1 else 0
        for k in range(low + (shift < 0), high + (shift <= 0)):
            trial[k] = sequence[k + shift]
        if kind > 0:
            trial[low] = sequence[high]
        if kind == 0 or kind > 1:
            trial[high] = sequence[low]
        for j in range(machines):
            trial_loads[low, j] = loads[low, j]
        rise = 0.0
        for k in range(low, high + 1):
            i, latest = trial[k], 1.0
            for j in range(machines):
                load = trial_loads[k + 1, j] = trial_loads[k, j] + work[i, j]
                days = load / day[j]
                latest = days if days > latest else latest
            spare = due[i] - math.ceil(latest)
            if spare < 0:
                rise = math.inf
                break
            if daily:
                price = daily_price(tariff, due[i], trial_loads[k, 0], trial_loads[k + 1, 0], day[0])
            else:
                price = tariff[min(spare, len(tariff) - 1)]
            trial_costs[k] = weight[i] * price
            rise += trial_costs[k] - costs[k]
        if move >= 0 and rise > 0:
            if rise == math.inf:
                continue
            middle = (low + high) // 2
            typical_rise[middle] *= 1.02 if rise > typical_rise[middle] else 0.98
            exponent = rise / (temperature * typical_rise[middle])
            if exponent > 15 or uniform(stream) >= math.exp(-exponent):
                continue
        for k in range(low, high + 1):
            sequence[k], costs[k] = trial[k], trial_costs[k]
            for j in range(machines):
                loads[k + 1, j] = trial_loads[k + 1, j]
    total = 0.0
    for cost in costs:
        total += cost
    return total


def anneal_each(incumbent: PartIncumbent, shop: Shop, stream: Stream) -> Generator[int]:
    """Where delay pays, each machine may need a sequence of its own. An order moves on one machine or on all."""
    count, machines = shop.work.shape
    typical_rise = np.array([0.01 * incumbent.true_cost / count])
    calls, moves = 10, min(MOVES_A_CALL // machines, 10 * count * machines)
    while count > 1 and not incumbent.is_settled:
        rows = np.array(incumbent.rows)
        best, best_cost = rows.copy(), incumbent.true_cost
        try:
            for temperature in np.geomspace(HOTTEST * (0.2 + 0.8 * uniform(stream)), COLDEST, calls):
                cost = _walk_each(shop, rows, moves, stream, temperature, typical_rise)
                if cost < best_cost:
                    best, best_cost = rows.copy(), cost
                yield 30 + moves * machines * machines // 30
        finally:
            incumbent.offer_each(list(best), SOURCE)
        calls = min(calls * 3 // 2, 5000)


@kernel
def _walk_each(shop: Shop, rows: Ints, moves: int, stream: Stream, temperature: float, typical_rise: Floats) -> float:
    """A move is a run of exchanges between neighbours, taken back one by one if it is refused."""
    work, day, due, weight, tariff, _ = shop
    machines, count = rows.shape
    end, place = np.empty((count, machines)), np.empty((count, machines), np.int64)
    for j in range(machines):
        load = 0.0
        for k in range(count):
            load += work[rows[j, k], j]
            end[rows[j, k], j], place[rows[j, k], j] = load, k
    costs, trial = np.zeros(count), np.empty(count)
    touched, touched_in = np.empty(count, np.int64), np.full(count, -2)
    origin = np.empty(machines, np.int64)
    for move in range(-1, moves):
        changed, i, first, last = 0, 0, 0, 0
        if move < 0:
            for k in range(count):
                touched[k] = k
            changed = count
        else:
            lead = below(stream, 2 * machines)
            first, last = (lead, lead + 1) if lead < machines else (0, machines)
            position, reach = below(stream, count), 2 * uniform(stream) - 1
            distance = 1 + int(abs(reach) ** 3 * min(REACH, count - 1))
            target = max(0, min(count - 1, position + (distance if reach > 0 else -distance)))
            i, neighbour = rows[lead % machines, position], rows[lead % machines, target]
            for j in range(first, last):
                origin[j], goal = place[i, j], place[neighbour, j]
                for k in range(min(origin[j], goal), max(origin[j], goal) + 1):
                    if touched_in[rows[j, k]] != move:
                        touched[changed], touched_in[rows[j, k]] = rows[j, k], move
                        changed += 1
                _slide(rows, work, end, place, i, j, goal)
        rise = 0.0
        for k in range(changed):
            order, latest = touched[k], 1.0
            for j in range(machines):
                if work[order, j] > 0 and end[order, j] / day[j] > latest:
                    latest = end[order, j] / day[j]
            spare = due[order] - math.ceil(latest)
            trial[k] = weight[order] * tariff[min(spare, len(tariff) - 1)] if spare >= 0 else math.inf
            rise += trial[k] - costs[order]
        if move >= 0 and 0 < rise < math.inf:
            typical_rise[0] *= 1.02 if rise > typical_rise[0] else 0.98
        if move < 0 or rise <= 0 or uniform(stream) < math.exp(-rise / (temperature * typical_rise[0])):
            for k in range(changed):
                costs[touched[k]] = trial[k]
        else:
            for j in range(first, last):
                _slide(rows, work, end, place, i, j, origin[j])
    total = 0.0
    for cost in costs:
        total += cost
    return total


@kernel
def _slide(rows: Ints, work: Floats, end: Floats, place: Ints, i: int, j: int, goal: int) -> None:
    while place[i, j] != goal:
        k = place[i, j] - (goal < place[i, j])
        a, b = rows[j, k], rows[j, k + 1]
        rows[j, k], rows[j, k + 1], place[a, j], place[b, j] = b, a, k + 1, k
        end[a, j], end[b, j] = end[b, j], end[b, j] - work[a, j]
