"""The priority rules that Wang, Wang and Yi take from Leung, Li and Pinedo. They know nothing of deadlines."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.models.delivery.data import OrderBook, exact

Ratios = list[list[Fraction]]
"""Orders by machines. Fractions, because these rules tie often and rounding must not break the ties."""


def ranks(book: OrderBook, rule: str) -> Ints:
    """Each order's place under the rule, with ties going to the earlier deadline."""
    by_deadline = sorted(
        (i for i, order in enumerate(book.orders) if any(order.quantities)), key=lambda i: book.orders[i].deadline
    )
    outputs = [exact(output) for output in book.daily_output]
    units = [[exact(quantity) for quantity in book.orders[i].quantities] for i in by_deadline]
    durations = [[Fraction(quantity, output) for quantity, output in zip(row, outputs, strict=True)] for row in units]
    weights = map(sum, units)
    ratios = [[time / weight for time in row] for row, weight in zip(durations, weights, strict=True)]
    places = np.zeros(len(book.orders), np.int64)
    places[[by_deadline[i] for i in RULES[rule](durations, ratios)]] = np.arange(len(by_deadline))
    return places


def _ascending(keys: list[Fraction]) -> list[int]:
    return sorted(range(len(keys)), key=lambda i: (float(keys[i]), keys[i]))


def _alone(ratios: Ratios) -> list[list[int]]:
    """Each machine's own best sequence."""
    return [_ascending(list(column)) for column in zip(*ratios, strict=True)]


def _shortest_total_time(_durations: Ratios, ratios: Ratios) -> list[int]:
    return _ascending([sum(row, Fraction()) for row in ratios])


def _shortest_longest_time(_durations: Ratios, ratios: Ratios) -> list[int]:
    return _ascending([max(row) for row in ratios])


def _smallest_latest_finish(durations: Ratios, ratios: Ratios) -> list[int]:
    finish = [Fraction()] * len(ratios)
    for j, sequence in enumerate(_alone(ratios)):
        load = Fraction()
        for i in sequence:
            load += durations[i][j]
            finish[i] = max(finish[i], load)
    return _ascending(finish)


def _shortest_on_busiest_machine(durations: Ratios, ratios: Ratios) -> list[int]:
    queues = [iter(sequence) for sequence in _alone(ratios)]
    loads = [Fraction()] * len(queues)
    taken: dict[int, None] = {}
    for _ in ratios:
        i = next(i for i in queues[loads.index(max(loads))] if i not in taken)
        taken[i] = None
        loads = [load + time for load, time in zip(loads, durations[i], strict=True)]
    return list(taken)


RULES: dict[str, Callable[[Ratios, Ratios], list[int]]] = {
    "wstp": _shortest_total_time,
    "wsmp": _shortest_longest_time,
    "wsmc": _smallest_latest_finish,
    "wspl": _shortest_on_busiest_machine,
}
