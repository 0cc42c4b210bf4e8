"""Kernels that search back from each demand for the sources that could supply it. No arc has a negative cost.

The search from a demand ends where no source could supply a unit for less than its dual. So a search costs what the
demand's surroundings cost, whatever the horizon and however many items are connected.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.solving.structure.flow_graph import OUTSIDE, Arcs


class Trails(NamedTuple):
    """Scratch, by node. Between searches every distance is infinite."""

    distance: Floats
    onward: Ints
    """The arc by which a unit goes on towards the demand."""
    reached: Ints
    queue: Ints
    is_queued: Bools


def new_trails(nodes: int) -> Trails:
    onward, reached, queue = np.zeros((3, nodes + 1), np.int64)
    return Trails(np.full(nodes, math.inf), onward, reached, queue, np.zeros(nodes, bool))


@inner_kernel
def _search(arcs: Arcs, costs: Floats, start: int, radius: float, trails: Trails) -> int:
    """Shortest paths to `start` from within the radius, by Bellman and Ford's queue. Returns how many are reached."""
    distance, onward, reached, queue, is_queued = trails
    distance[start], reached[0], queue[0], count, first, end = 0.0, start, start, 1, 0, 1
    while first != end:
        node, first = queue[first], first + 1 if first + 1 < len(queue) else 0
        is_queued[node] = False
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            tail, further = arcs.tail[arc], distance[node] + costs[arc]
            if tail != OUTSIDE and further < radius and further < distance[tail]:
                if distance[tail] == math.inf:
                    reached[count], count = tail, count + 1
                distance[tail], onward[tail] = further, arc
                if not is_queued[tail]:
                    is_queued[tail], queue[end], end = True, tail, end + 1 if end + 1 < len(queue) else 0
    return count


@inner_kernel
def _send(arcs: Arcs, arc: int, start: int, amount: float, onward: Ints, flows: Floats) -> None:
    flows[arc] += amount
    while arcs.head[arc] != start:
        arc = onward[arcs.head[arc]]
        flows[arc] += amount


@bare_kernel
def price_sources(
    arcs: Arcs,
    costs: Floats,
    cheapest: float,
    demand: Floats,
    duals: Floats,
    is_open: Bools,
    trails: Trails,
    gains: Floats,
    suppliers: Floats,
    flows: Floats,
) -> int:
    """Add to each setup what its sources gain at these duals. Those that are open supply the demand. Returns the work.

    No source costs less than `cheapest`. `suppliers` counts them by demand, and `flows` has what they send, by arc.
    """
    work = 0
    for start in range(len(demand)):
        count = _search(arcs, costs, start, duals[start] - cheapest, trails) if demand[start] else 0
        for node in trails.reached[:count]:
            for arc in range(arcs.starts[node], arcs.starts[node + 1]):
                margin = duals[start] - trails.distance[node] - costs[arc]
                if arcs.tail[arc] == OUTSIDE and margin > 0:
                    gains[arcs.setup[arc]] += demand[start] * margin
                    if is_open[arcs.setup[arc]]:
                        suppliers[start] += 1
                        _send(arcs, arc, start, demand[start], trails.onward, flows)
            trails.distance[node] = math.inf
        work += count
    return work
