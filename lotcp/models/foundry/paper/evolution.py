"""The (1, 40) evolution strategy of Stawowy and Duda, section 3.3.

The genes are an alloy for each load and a quantity for every item in every load. A load pours the items of its alloy,
scaled down in proportion if they are too heavy. Fitness is the cost, with a penalty on each load's shortage of cores.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.random_stream import Stream, below, new_stream, uniform
from lotcp.engine.run import Run
from lotcp.engine.scheduler import END_OF_ROUND, Scheduler, Slot, Steps
from lotcp.models.foundry.solver.core_shop import core_penalty, cores_lacking
from lotcp.models.foundry.solver.curves import TARGET, stock_cost, stock_costs
from lotcp.models.foundry.solver.day_order import setup_cost
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop
from lotcp.models.foundry.solver.pouring import PenalisedBest

RUNS = 10
STARTS = 1000
GENERATIONS = 75_000
CHILDREN = 40
FIRST_STEP, LAST_STEP = 10.0, 0.5
NEW_ALLOY, SWAP_QUANTITIES, SWAP_LOADS, ONE_QUANTITY, ONE_LOAD, ONE_ITEM = range(6)
MUTATION_ODDS = (0.15, 0.15, 0.15, 0.25, 0.15, 0.15)


class Individual(NamedTuple):
    """`genes` is loads by items, with the alloy in a last column. The arrays after it are what it expresses."""

    curves: Floats
    alloy: Ints
    first: Ints
    weight: Floats
    cores: Floats
    setup: Floats
    cores_from: Floats
    cores_to: Floats
    capacity: float
    initial: int
    penalty: float
    genes: Ints
    melts: Ints
    pieces: Ints
    total: Floats
    needs: Floats


def evolve(plant: MeltShop, run: Run, best: PenalisedBest) -> None:
    """The best of ten runs, as the paper reports, or of as many as there is time for."""
    slots = (Slot("evolution", partial(_runs, plant, run, best, lane)) for lane in range(run.options.threads))
    with Scheduler(run, slots) as scheduler:
        scheduler.run(threads=run.options.threads)


def _runs(plant: MeltShop, run: Run, best: PenalisedBest, lane: int) -> Steps:
    for number in range(lane, RUNS, run.options.threads):
        _one_run(plant, run, best, number)
        yield END_OF_ROUND


def newborn(plant: MeltShop) -> Individual:
    """An individual that pours nothing."""
    items, loads = len(plant.weight), plant.loads
    return Individual(
        *(plant.curves, plant.alloy, plant.first, plant.weight, plant.cores, plant.setup),
        *(plant.cores_from, plant.cores_to, plant.capacity, plant.initial, core_penalty(plant)),
        np.zeros((loads, items + 1), np.int64),
        np.zeros(loads, np.int64),
        np.zeros((loads, items), np.int64),
        np.zeros((items, plant.days)),
        np.zeros(loads),
    )


def _one_run(plant: MeltShop, run: Run, best: PenalisedBest, number: int) -> None:
    if run.should_stop() or not len(plant.weight):
        return
    stream, one, began = new_stream(run.options.seed, number), newborn(plant), run.clock()
    _start(plant, run, np.random.default_rng([run.options.seed, number]), one)
    log = np.empty((2, 2 * len(plant.weight) + plant.loads + 2, 3), np.int64)
    batch, generation, least = max(1, min(250, 50_000 // log.shape[1])), 0, math.inf
    fittest = MeltPlan(one.melts.copy(), one.pieces.T.copy())
    while generation < GENERATIONS and not run.should_stop():
        # A run that time will cut short still ends on small steps.
        progress = max(generation / GENERATIONS, min((run.clock() - began) / max(run.options.horizon - began, 1e-9), 1))
        breed(one, stream, batch, FIRST_STEP + progress * (LAST_STEP - FIRST_STEP), log)
        generation += batch
        run.count("nodes")
        run.work += 5 * batch
        if (fitness := stock_costs(plant.curves, one.total).sum() + _other_costs(one)) < least:
            fittest, least = MeltPlan(one.melts.copy(), one.pieces.T.copy()), fitness
    run.count("generations", generation)
    best.submit(fittest, "evolution")


def _start(plant: MeltShop, run: Run, rng: np.random.Generator, one: Individual) -> None:
    """The fittest of many random individuals: alloys in proportion to their demand, quantities up to the day's."""
    demand = np.diff(plant.curves[..., TARGET].clip(0), prepend=0).clip(0)
    metal = np.bincount(plant.alloy, plant.weight * demand.sum(axis=1), len(plant.setup)) + 1e-9
    most = np.repeat(np.ceil(demand.T).astype(np.int64), plant.per_day, axis=0) + 1
    fittest, least = one.genes.copy(), math.inf
    for _ in range(min(STARTS, 1 + 20_000_000 // most.size)):
        one.genes[:, :-1] = rng.random(most.shape) * most
        one.genes[:, -1] = rng.choice(len(metal), plant.loads, p=metal / metal.sum())
        express(one, 0, plant.loads)
        if (fitness := stock_costs(plant.curves, one.total).sum() + _other_costs(one)) < least:
            fittest, least = one.genes.copy(), fitness
        if run.should_stop():
            break
    one.genes[:] = fittest
    express(one, 0, plant.loads)


@bare_kernel
def express(one: Individual, start: int, stop: int) -> float:
    """Bring these loads' castings into line with their genes. Returns the rise in the cost of stock."""
    rise, days = 0.0, one.total.shape[1]
    for s in range(start, stop):
        old, new, metal = one.melts[s], one.genes[s, len(one.weight)], 0.0
        for i in range(one.first[new], one.first[new + 1]):
            metal += one.weight[i] * one.genes[s, i]
        scale, one.melts[s], one.needs[s] = min(1.0, one.capacity / metal), new, 0.0
        for turn in range(1 + (old != new)):
            k = old if turn else new
            for i in range(one.first[k], one.first[k + 1]):
                pieces = 0 if turn else int(one.genes[s, i] * scale)
                more, one.pieces[s, i] = pieces - one.pieces[s, i], pieces
                one.needs[s] += pieces * one.cores[i]
                for t in range(s * days // len(one.melts), days if more else 0):
                    before, one.total[i, t] = one.total[i, t], one.total[i, t] + more
                    rise += stock_cost(one.curves, i, t, before + more) - stock_cost(one.curves, i, t, before)
    return rise


@bare_kernel
def _other_costs(one: Individual) -> float:
    lacking = cores_lacking(one.needs, one.cores_from, one.cores_to)
    return setup_cost(one.setup, one.melts, one.initial) + one.penalty * lacking


@bare_kernel
def mutation(one: Individual, stream: Stream, kind: int, step: float, edits: Ints) -> int:
    """Write a mutation as rows of (load, gene, new value), in order of load. Returns their number."""
    genes, loads, items = one.genes, len(one.melts), len(one.weight)
    s, item = below(stream, loads), below(stream, items)
    if kind == NEW_ALLOY:
        edits[0, 0], edits[0, 1] = s, items
        edits[0, 2] = (genes[s, items] + 1 + below(stream, len(one.setup) - 1)) % len(one.setup)
        return 1
    if kind in (SWAP_QUANTITIES, SWAP_LOADS):
        other, width = (s + 1 + below(stream, loads - 1)) % loads, items + (kind == SWAP_LOADS)
        for i in range(width):
            edits[i, 0], edits[i, 1], edits[i, 2] = s, i, genes[other, i]
            edits[width + i, 0], edits[width + i, 1], edits[width + i, 2] = other, i, genes[s, i]
        return 2 * width
    count = 1 if kind == ONE_QUANTITY else items if kind == ONE_LOAD else loads
    for n in range(count):
        at, i = n if kind == ONE_ITEM else s, n if kind == ONE_LOAD else item
        normal = math.sqrt(-2 * math.log(1 - uniform(stream))) * math.cos(2 * math.pi * uniform(stream))
        edits[n, 0], edits[n, 1], edits[n, 2] = at, i, max(int(genes[at, i] + step * normal + 0.5), 0)
    return count


@bare_kernel
def _exchange(one: Individual, edits: Ints, count: int) -> float:
    """Swap the edits' values with the genes, so that a second call undoes the first."""
    rise, matters, items = 0.0, False, len(one.weight)
    for n in range(count):
        s, i = edits[n, 0], edits[n, 1]
        edits[n, 2], one.genes[s, i] = one.genes[s, i], edits[n, 2]
        matters = matters or i == items or one.alloy[i] == one.melts[s]
        if matters and (n + 1 == count or edits[n + 1, 0] != s):
            rise, matters = rise + express(one, s, s + 1), False
    return rise


@bare_kernel
def breed(one: Individual, stream: Stream, generations: int, step: float, log: Ints) -> None:
    """In each generation the fittest child replaces the parent, even if it is less fit."""
    for _ in range(generations):
        least, kept, kept_count = np.inf, 0, 0
        for _child in range(CHILDREN):
            kind, draw = 0, uniform(stream)
            while kind < ONE_ITEM and draw >= MUTATION_ODDS[kind]:
                kind, draw = kind + 1, draw - MUTATION_ODDS[kind]
            edits = log[1 - kept]
            count = mutation(one, stream, kind, step, edits)
            fitness = _exchange(one, edits, count) + _other_costs(one)
            _exchange(one, edits, count)
            if fitness < least:
                least, kept, kept_count = fitness, 1 - kept, count
        _exchange(one, log[kept], kept_count)
