"""Simulated annealing on the number of loads of each alloy and day, with castings continuous."""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.engine.run import Run
from lotcp.models.foundry.solver.curves import TARGET, by_weight
from lotcp.models.foundry.solver.day_order import least_setup_cost, slots_of
from lotcp.models.foundry.solver.flow import flow_cost, set_capacity
from lotcp.models.foundry.solver.melt_shop import MeltShop

WORK_PER_STEP = 200_000
MEMORY = 1 << 17


class _AlloyFlows(NamedTuple):
    """Every alloy's flow as it was last needed, and the costs of counts seen before, by a hash of the counts."""

    curves: Floats
    first: Ints
    fill: Floats
    tiny: Floats
    total: Floats
    capacity: Floats
    salt: Ints
    keys: Ints
    known: Floats
    work: Ints


def loads_due(plant: MeltShop) -> Floats:
    """How many loads of each alloy its demand comes to, up to each day."""
    due = np.zeros((len(plant.setup), plant.days))
    np.add.at(due, plant.alloy, plant.weight[:, None] * np.maximum(plant.curves[..., TARGET], 0))
    return due / [[family.fill] for family in plant.families]


def apportioned(plant: MeltShop, due: Floats) -> Ints:
    """Give each load to the alloy that is furthest behind the cumulative loads in `due`."""
    counts, melted = np.zeros(due.shape, np.int64), np.zeros(len(due))
    for load in range(plant.loads):
        alloy = int((due[:, load // plant.per_day] - melted).argmax())
        counts[alloy, load // plant.per_day] += 1
        melted[alloy] += 1
    return counts


def anneal(
    plant: MeltShop, run: Run, stream: Stream, counts: Ints, core_price: Floats, steps: int, hottest: float
) -> Ints:
    """The best counts met while cooling from `hottest` to a thirtieth of it. Every day of `counts` must be full."""
    flows = _AlloyFlows(
        by_weight(plant.priced_curves(core_price, slice(None)), plant.weight),
        plant.first,
        np.array([family.fill for family in plant.families]),
        np.array([family.tiny for family in plant.families]),
        np.zeros(plant.hard.shape),
        np.zeros(counts.shape),
        np.random.default_rng(0).integers(1, 2**62 // (plant.loads + 1), (len(counts), plant.days + 1)),
        np.zeros(MEMORY, np.int64),
        np.zeros(MEMORY),
        np.zeros(1, np.int64),
    )
    counts, best, costs = counts.copy(), counts.copy(), np.zeros(len(counts))
    for alloy in range(len(counts)):
        if run.should_stop():
            return best
        costs[alloy] = _alloy_cost(flows, counts, alloy)
    slots, least = slots_of(counts), math.inf
    for temperature in hottest * np.geomspace(1, 1 / 30, steps):
        if run.should_stop():
            break
        least = _step(flows, slots, counts, costs, plant.setup, plant.initial, stream, temperature, best, least)
        run.count("nodes")
        run.work += WORK_PER_STEP / 40
    return best


@kernel
def _alloy_cost(flows: _AlloyFlows, counts: Ints, k: int) -> float:
    days = counts.shape[1]
    key = flows.salt[k, days]
    for t in range(days):
        key += flows.salt[k, t] * counts[k, t]
    place = key % MEMORY
    if flows.keys[place] != key:
        first, stop = flows.first[k], flows.first[k + 1]
        curves, total = flows.curves[first:stop], flows.total[first:stop]
        for t in range(days - 1, -1, -1):
            metal = counts[k, t] * flows.fill[k]
            if metal != flows.capacity[k, t]:
                flows.work[0] += set_capacity(curves, total, flows.capacity[k], t, metal, flows.tiny[k])
        flows.keys[place], flows.known[place] = key, flow_cost(curves, total)
    return flows.known[place]


@bare_kernel
def _relabel(slots: Ints, counts: Ints, t: int, position: int, alloy: int) -> None:
    counts[slots[t, position], t] -= 1
    counts[alloy, t] += 1
    slots[t, position] = alloy


@kernel
def _step(
    flows: _AlloyFlows,
    slots: Ints,
    counts: Ints,
    costs: Floats,
    setup: Floats,
    initial: int,
    stream: Stream,
    temperature: float,
    best: Ints,
    least: float,
) -> float:
    """A move gives a load of alloy a to alloy b, and often a load of b on a nearby day to a in return."""
    (days, per_day), alloys = slots.shape, len(setup)
    ending, carried, closing = np.empty((days, alloys)), np.empty((days, alloys), np.int64), np.empty(days, np.int64)
    setups = least_setup_cost(slots, counts, setup, initial, ending, carried, closing)
    stock = dearest = 0.0
    for k in range(alloys):
        stock, dearest = stock + costs[k], max(dearest, setup[k])
    flows.work[0] = 0
    while flows.work[0] < WORK_PER_STEP:
        flows.work[0] += 10 + days
        if stock + setups < least:
            least = stock + setups
            for k in range(alloys):
                for t in range(days):
                    best[k, t] = counts[k, t]
        t, here, there = below(stream, days), below(stream, per_day), below(stream, per_day)
        u = t + int((2 * uniform(stream) - 1) * (2.0 if uniform(stream) < 0.7 else 4.0))
        u = min(max(u if u != t or uniform(stream) < 0.3 else t + 1, 0), days - 1)
        a, b = slots[t, here], slots[u, there] if uniform(stream) < 0.85 else below(stream, alloys)
        if a == b:
            continue
        swap = u != t and slots[u, there] == b and uniform(stream) < 0.85
        _relabel(slots, counts, t, here, b)
        if swap:
            _relabel(slots, counts, u, there, a)
        cost_a, cost_b = _alloy_cost(flows, counts, a), _alloy_cost(flows, counts, b)
        rise, allowed = cost_a + cost_b - costs[a] - costs[b], -temperature * math.log(1 - uniform(stream))
        if rise - 4 * dearest <= allowed:
            flows.work[0] += days * per_day // 2
            changed = least_setup_cost(slots, counts, setup, initial, ending, carried, closing)
            if rise + changed - setups <= allowed:
                stock, setups, costs[a], costs[b] = stock + rise, changed, cost_a, cost_b
                continue
        _relabel(slots, counts, t, here, a)
        if swap:
            _relabel(slots, counts, u, there, b)
    return least
