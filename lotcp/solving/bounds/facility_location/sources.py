"""Kernels that search back from each demand for the sources that could supply it. No arc has a negative cost.

The search from a demand ends where no source could supply a unit for less than its dual. So a search costs what the
demand's surroundings cost, whatever the horizon and however many items are connected.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


class Sources(NamedTuple):
    """By demand: the sources within its radius, and how far each is."""

    starts: Ints
    arcs: NDArray[np.int32]
    distances: Floats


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


@bare_kernel
def list_sources(arcs: Arcs, costs: Floats, radii: Floats, trails: Trails, sources: Sources) -> int:
    """Returns their number, which may be more than there was room for."""
    count = 0
    for start in range(len(radii)):
        for node in trails.reached[: _search(arcs, costs, start, radii[start], trails) if radii[start] > 0 else 0]:
            for arc in range(arcs.starts[node], arcs.starts[node + 1]):
                if arcs.tail[arc] == OUTSIDE:
                    if count < len(sources.arcs):
                        sources.arcs[count], sources.distances[count] = arc, trails.distance[node]
                    count += 1
            trails.distance[node] = math.inf
        sources.starts[start + 1] = count
    return count


@bare_kernel
def price_sources(sources: Sources, costs: Floats, demand: Floats, duals: Floats, gains: Floats, paying: Ints) -> int:
    """By arc, what a source gains at these duals. Lists each demand and source that gain, and returns their number."""
    count = 0
    for start in range(len(demand)):
        for entry in range(sources.starts[start], sources.starts[start + 1]):
            arc = sources.arcs[entry]
            margin = duals[start] - sources.distances[entry] - costs[arc]
            if margin > 0:
                gains[arc] += demand[start] * margin
                paying[count, 0], paying[count, 1], count = start, arc, count + 1
    return count


@bare_kernel
def send(
    arcs: Arcs, costs: Floats, radii: Floats, demand: Floats, supplied: Ints, trails: Trails, flows: Floats
) -> None:
    """Add to the arcs on the way from each source to its demand. `supplied` has those pairs, by demand."""
    count = 0
    for pair in range(len(supplied)):
        start, arc = supplied[pair]
        if not pair or start != supplied[pair - 1, 0]:
            count = _search(arcs, costs, start, radii[start], trails)
        while arcs.head[arc] != start:
            arc = trails.onward[arcs.head[arc]]
            flows[arc] += demand[start]
        if pair + 1 == len(supplied) or start != supplied[pair + 1, 0]:
            for node in trails.reached[:count]:
                trails.distance[node] = math.inf
