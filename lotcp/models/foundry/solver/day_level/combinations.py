"""All the cheap ways to give each alloy one pattern within the furnace's loads and nights, as a layered graph.

A layer is an alloy, a node is what the alloys before it leave of each resource, and an arc is a pattern. Prices on
the resources bound the cost of completing a node, which keeps the graph small when the ceiling is near the bound.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Floats, Ints


@dataclass(frozen=True)
class Arcs:
    tail: Ints
    head: Ints
    pattern: Ints


class TooMany(Exception):
    """The graph would outgrow its limit, or the run has ended."""


class Combinations:
    """Holds every combination that costs at most `ceiling`. Costs may rise afterwards, but must not fall."""

    def __init__(
        self,
        uses: Sequence[Ints],
        costs: Sequence[Floats],
        supply: Ints,
        prices: Floats,
        ceiling: float,
        most_entries: int,
        should_stop: Callable[[], bool],
    ) -> None:
        self.layers: list[Arcs] = []
        self.order: list[int] = []
        if not all(len(cost) for cost in costs):
            return
        priced = [cost + use @ prices for use, cost in zip(uses, costs, strict=True)]
        # Alloys with a clear favourite come first, so that the graph widens late.
        self.order = sorted(range(len(uses)), key=lambda k: -_least_rise(uses[k], priced[k], prices))
        floor = _later_sums([priced[k].min() for k in self.order])
        least = _later_sums([uses[k].min(axis=0) for k in self.order])
        most = _later_sums([uses[k].max(axis=0) for k in self.order])
        left, paid = np.minimum(supply, most[0])[None].astype(np.int16), np.zeros(1)
        reached = []
        for depth, k in enumerate(self.order):
            by_price = np.argsort(priced[k], kind="stable")
            allowance = ceiling - paid - floor[depth + 1] + left @ prices
            fan = np.searchsorted(priced[k][by_price], allowance, side="right")
            if fan.sum() * len(supply) > most_entries or should_stop():
                raise TooMany
            tail = np.repeat(np.arange(len(paid)), fan)
            pattern = by_price[np.arange(len(tail)) - np.repeat(fan.cumsum() - fan, fan)]
            # What the later alloys cannot use is forgotten, so that more nodes merge.
            left = np.minimum(left[tail] - uses[k].astype(np.int16)[pattern], most[depth + 1].clip(max=supply))
            left, cost = left.astype(np.int16), paid[tail] + costs[k][pattern]
            keep = (left >= least[depth + 1]).all(axis=1) & (cost + floor[depth + 1] - left @ prices <= ceiling)
            left, head = _distinct_rows(left[keep], supply)
            paid = np.full(len(left), math.inf)
            np.minimum.at(paid, head, cost[keep])
            self.layers.append(Arcs(tail[keep], head, pattern[keep]))
            reached.append(cost[keep])
        self._prune(costs, reached, ceiling)

    def _prune(self, costs: Sequence[Floats], reached: list[Floats], ceiling: float) -> None:
        """Keep the arcs of complete combinations within the ceiling, and number their nodes afresh."""
        to_go = np.zeros(1)
        for depth in reversed(range(len(self.layers))):
            layer = self.layers[depth]
            keep = reached[depth] + to_go[layer.head] <= ceiling
            layer = self.layers[depth] = Arcs(layer.tail[keep], layer.head[keep], layer.pattern[keep])
            onward = costs[self.order[depth]][layer.pattern] + to_go[layer.head]
            to_go = np.full(self.layers[depth - 1].head.max(initial=0) + 1 if depth else 1, math.inf)
            np.minimum.at(to_go, layer.tail, onward)

    def cheapest(self, costs: Sequence[Floats]) -> tuple[float, list[int]]:
        """The least cost and each alloy's pattern; infinite if the graph is empty."""
        if not self.layers or not all(len(layer.tail) for layer in self.layers):
            return math.inf, []
        paid, arrivals = np.zeros(1), []
        for depth, (k, layer) in enumerate(zip(self.order, self.layers, strict=True)):
            arrivals.append(paid[layer.tail] + costs[k][layer.pattern])
            onward = self.layers[depth + 1].tail.max() if depth + 1 < len(self.layers) else 0
            paid = np.full(max(layer.head.max(), onward) + 1, math.inf)
            np.minimum.at(paid, layer.head, arrivals[-1])
        node, picks = 0, [0] * len(self.order)
        for k, layer, arrival in zip(self.order[::-1], self.layers[::-1], arrivals[::-1], strict=True):
            arc = np.where(layer.head == node, arrival, math.inf).argmin()
            node, picks[k] = layer.tail[arc], int(layer.pattern[arc])
        return float(paid[0]), picks


def _least_rise(use: Ints, priced: Floats, prices: Floats) -> float:
    """What it costs an alloy to change its loads, which are the first half of the resources."""
    loads = use[:, : len(prices) // 2]
    differs = (loads != loads[priced.argmin()]).any(axis=1)
    return priced[differs].min(initial=math.inf) - priced.min()


def _later_sums(values: list[np.ndarray]) -> np.ndarray:
    return np.cumsum([np.zeros_like(values[0]), *values[::-1]], axis=0)[::-1]


def _distinct_rows(rows: np.ndarray, largest: Ints) -> tuple[np.ndarray, Ints]:
    """The distinct rows, and the place of each row among them."""
    key, span = np.zeros(len(rows), np.int64), 1
    for column, top in zip(rows.T, largest.tolist(), strict=True):
        if span * (top + 1) >= 2**62:
            key, span = np.unique(key, return_inverse=True)[1], len(rows)
        key, span = key * (top + 1) + column, span * (top + 1)
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    return rows[first], place
