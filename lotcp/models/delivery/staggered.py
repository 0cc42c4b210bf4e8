"""Whole orders under a tariff that rewards delay, where each machine may need a sequence of its own."""

import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.models.delivery.anneal import COLDEST, HOTTEST, MOVES_A_CALL, REACH, SOURCE
from lotcp.models.delivery.ledger import Account
from lotcp.models.delivery.shop import Shop


def anneal_each(account: Account, shop: Shop, random: np.random.Generator) -> Iterator[int]:
    """Ever longer coolings, in which an order moves on one machine or on all of them."""
    count, machines = shop.work.shape
    typical_rise = np.array([0.01 * account.true_cost / count])
    calls = 10
    while count > 1 and not account.is_settled:
        rows = np.array(account.rows)
        best, best_cost = rows.copy(), account.true_cost
        try:
            for heat in np.geomspace(HOTTEST * random.uniform(0.2, 1), COLDEST, calls):
                draws = random.random((min(MOVES_A_CALL // machines, 10 * count * machines), 4))
                cost = _walk_each(shop, rows, draws, heat, typical_rise)
                if cost < best_cost:
                    best, best_cost = rows.copy(), cost
                yield 30 + len(draws) * machines * machines // 30
        finally:
            account.offer_each(list(best), SOURCE)
        calls = min(calls * 3 // 2, 5000)


@kernel
def _walk_each(shop: Shop, rows: Ints, draws: Floats, heat: float, typical_rise: Floats) -> float:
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
    for move in range(-1, len(draws)):
        changed, i, first, last = 0, 0, 0, 0
        if move < 0:
            for k in range(count):
                touched[k] = k
            changed = count
        else:
            lead = int(draws[move, 0] * 2 * machines)
            first, last = (lead, lead + 1) if lead < machines else (0, machines)
            position, reach = int(draws[move, 1] * count), 2 * draws[move, 2] - 1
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
        if move < 0 or rise <= 0 or draws[move, 3] < math.exp(-rise / (heat * typical_rise[0])):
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
