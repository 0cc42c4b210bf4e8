"""Exact search for whole castings of one alloy, within a budget of reduced cost.

Block p starts on a day when the alloy is melted, and X[p, i] is item i's total up to it. The reduced cost is

    the sum of  excess[p, i, X[p, i]]  +  surcharge[p, i] * (X[p, i] - X[p - 1, i])  +  worth[p] * (metal left unused)

where every term is at least zero. Without the surcharges, and if totals may fall, a knapsack table for each block
and a recursion on the metal poured solve the problem. That guides a depth-first search that restores both.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, kernel

MEMORY = 1 << 14


@bare_kernel
def narrow(units: Ints, room: Ints, waste: Ints, low: Ints, high: Ints, least: Ints, most: Ints) -> bool:
    """Tighten the totals' ranges and those of the metal, `least[p + 1]` to `most[p + 1]`. False if one is empty."""
    blocks, m = low.shape
    for sweep in range(6 * blocks):
        p = sweep % (2 * blocks)
        p = min(p, 2 * blocks - 1 - p)
        lightest = heaviest = 0
        for i in range(m):
            lightest, heaviest = lightest + units[i] * low[p, i], heaviest + units[i] * high[p, i]
        least[p + 1] = max(least[p + 1], lightest, least[p] + room[p] - waste[p])
        most[p + 1] = min(most[p + 1], heaviest, most[p] + room[p])
        least[p], most[p] = max(least[p], least[p + 1] - room[p]), min(most[p], most[p + 1] - room[p] + waste[p])
        if least[p + 1] > most[p + 1] or least[p] > most[p]:
            return False
        for i in range(m):
            bottom, top = low[p, i], high[p, i]
            low[p, i] = max(bottom, top - (heaviest - least[p + 1]) // units[i], low[p - 1, i] if p else 0)
            high[p, i] = min(top, bottom + (most[p + 1] - lightest) // units[i], high[min(p + 1, blocks - 1), i])
            if low[p, i] > high[p, i]:
                return False
    return True


@bare_kernel
def fill_tables(
    excess: Floats, worth: Floats, units: Ints, room: Ints, low: Ints, high: Ints, spans: Ints, table: Floats
) -> None:
    """`spans[p, i]` is the first weight, the last weight and the offset of a row of `table`, which starts infinite.

    Row i < m has the least excess of items i and later, by their weight; row m, that of no items. Row m + 1 has the
    least cost of the later blocks, by the metal poured up to this one.
    """
    blocks, m = low.shape
    for p in range(blocks - 1, -1, -1):
        table[spans[p, m, 2]] = 0.0
        for i in range(m - 1, -1, -1):
            for x in range(low[p, i], high[p, i] + 1):
                shift, cost = x * units[i], excess[p, i, x]
                first = max(spans[p, i, 0], spans[p, i + 1, 0] + shift)
                count = min(spans[p, i, 1], spans[p, i + 1, 1] + shift) - first + 1
                if count > 0:
                    into, source = table[spans[p, i, 2] + first :], table[spans[p, i + 1, 2] + first - shift :]
                    for v in range(count):
                        into[v] = min(into[v], source[v] + cost)
        best, onward = np.inf, spans[min(p + 1, blocks - 1), 0, 0]
        for metal in range(spans[p, 0, 0], spans[p, 0, 1] + 1):
            if p + 1 == blocks:
                table[spans[p, m + 1, 2] + metal] = 0.0
                continue
            reach = metal + room[p + 1]
            while onward <= min(reach, spans[p + 1, 0, 1]):
                cost = table[spans[p + 1, 0, 2] + onward] + table[spans[p + 1, m + 1, 2] + onward]
                best, onward = min(best, cost - worth[p + 1] * onward), onward + 1
            table[spans[p, m + 1, 2] + metal] = best + worth[p + 1] * reach


@kernel
def descend(
    excess: Floats,
    surcharge: Floats,
    worth: Floats,
    units: Ints,
    room: Ints,
    low: Ints,
    high: Ints,
    spans: Ints,
    table: Floats,
    budget: float,
    margin: float,
    most_work: int,
    best: Ints,
) -> tuple[float, bool]:
    """The least reduced cost found below `budget`, with its totals in `best`, and whether the search was complete.

    Each block takes m + 1 levels: the metal poured up to it, then each item's total. Values are tried downwards.
    """
    blocks, m = low.shape
    levels = blocks * (m + 1)
    value, rest, paid = np.empty(levels, np.int64), np.empty(levels + 1, np.int64), np.zeros(levels + 1)
    seen, seen_cost, key = np.empty((MEMORY, m + 2), np.int64), np.full(MEMORY, np.inf), np.empty(m + 2, np.int64)
    found, level, work = np.inf, 0, 0
    value[0] = min(spans[0, 0, 1], room[0]) + 1
    while level >= 0:
        if work > most_work:
            return found, False
        p, i = level // (m + 1), level % (m + 1) - 1
        earlier = value[level - m - 1] if p else 0
        x, cost, fits = value[level], 0.0, False
        if i < 0:
            while not fits and x > max(spans[p, 0, 0], earlier):
                x, work = x - 1, work + 1
                cost = paid[level] + worth[p] * (earlier + room[p] - x)
                fits = cost + table[spans[p, 0, 2] + x] + table[spans[p, m + 1, 2] + x] < budget
            rest[level + 1] = x
        else:
            later = table[spans[p, m + 1, 2] + value[level - i - 1]]
            while not fits and x > max(low[p, i], earlier) and rest[level] - (x - 1) * units[i] <= spans[p, i + 1, 1]:
                x, work = x - 1, work + 1
                cost = paid[level] + excess[p, i, x] + surcharge[p, i] * (x - earlier)
                fits = cost + table[spans[p, i + 1, 2] + rest[level] - x * units[i]] + later < budget
            rest[level + 1] = rest[level] - x * units[i]
        work += 4
        if not fits:
            level -= 1
            continue
        value[level], paid[level + 1] = x, cost
        if level + 1 == levels:
            found, budget = cost, cost - margin
            for q in range(blocks):
                for j in range(m):
                    best[q, j] = value[q * (m + 1) + j + 1]
        elif i + 1 < m:
            level += 1
            value[level] = min(high[p, i + 1], (rest[level] - spans[p, i + 2, 0]) // units[i + 1]) + 1
        else:
            # Totals below the next block's ranges lead to the same future, but for a surcharge that is known now.
            key[m], key[m + 1], place = p, value[level - m], p + 31 * value[level - m]
            for j in range(m):
                key[j] = max(value[level - m + 1 + j], low[p + 1, j])
                cost += surcharge[p + 1, j] * (key[j] - value[level - m + 1 + j])
                place = (place * 1009 + key[j]) % 2147483647
            place %= MEMORY
            known = seen_cost[place] <= cost
            for j in range(m + 2):
                known, seen[place, j] = known and seen[place, j] == key[j], key[j]
            if not known:
                seen_cost[place] = cost
                level += 1
                value[level] = min(spans[p + 1, 0, 1], key[m + 1] + room[p + 1]) + 1
    return found, True
