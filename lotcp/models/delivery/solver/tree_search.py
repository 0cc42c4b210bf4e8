"""Branch and bound in exact arithmetic, for what the other methods only relax: rounded ticks, and staggered parts."""

import functools
import math
from collections.abc import Generator

import numpy as np

from lotcp.models.delivery.solver.incumbents import PartIncumbent

MOST_ORDERS_TO_ENUMERATE = 40
MOST_REMEMBERED = 2_000_000


def enumerate_sequences(incumbent: PartIncumbent) -> Generator[int]:
    """From the end. The busiest machine picks its last order, which fixes a shipping day."""
    part, shop = incumbent.part, incumbent.part.staggered or incumbent.shop
    count, machines = len(part.orders), len(part.machines)
    if count > MOST_ORDERS_TO_ENUMERATE:
        return
    work, day = [ticks.work for ticks in part.ticks], [ticks.day for ticks in part.ticks]
    due, first_day, slowest = shop.due.tolist(), shop.first_day.tolist(), len(shop.tariff) - 1

    @functools.lru_cache(MOST_REMEMBERED // 10)
    def least_cost(i: int, today: int) -> float:
        """Of shipping order i on any day up to today."""
        spare = min(max(due[i] - today, 0), slowest)
        return float(shop.weight[i] * shop.tariff[spare : max(spare, due[i] - first_day[i]) + 1].min())

    everything = tuple(sum(1 << i for i in range(count) if row[i]) for row in work)
    stack: list[tuple[float, int, tuple[int, ...], tuple[tuple[int, int], ...]]] = [(0.0, 2**count - 1, everything, ())]
    seen: dict[tuple[int, ...], float] = {}
    while stack and not incumbent.is_settled:
        yield 5 * count
        cost, unshipped, left, picks = stack.pop()
        if seen.get(left, math.inf) <= cost:
            continue
        if len(seen) < MOST_REMEMBERED:
            seen[left] = cost
        if not unshipped:
            tails = [[i for machine, i in reversed(picks) if machine == j] for j in range(machines)]
            rows = [np.array([i for i in range(count) if i not in tail] + tail) for tail in tails]
            incumbent.offer_each(rows, "tree search")
            continue
        loads = [
            sum(ticks for i, ticks in enumerate(row) if rest >> i & 1) for row, rest in zip(work, left, strict=True)
        ]
        today, j = max((-(-load // day[j]), j) for j, load in enumerate(loads))
        least = {i: least_cost(i, today) for i in range(count) if unshipped >> i & 1}
        bound, last = cost + sum(least.values()), [i for i in range(count) if left[j] >> i & 1]
        paid = {i: part.shipping_cost(i, loads[j] - work[j][i], loads[j], day[j]) if i in least else 0.0 for i in last}
        for i in sorted(last, key=lambda i: least.get(i, 0.0) - paid[i]):
            if bound + (paid[i] - least.get(i, 0.0)) < incumbent.true_cost:
                rest = (*left[:j], left[j] ^ 1 << i, *left[j + 1 :])
                stack.append((cost + paid[i], unshipped & ~(1 << i), rest, (*picks, (j, i))))
    if not stack:
        incumbent.prove(incumbent.true_cost, "tree search", exactly=True)
