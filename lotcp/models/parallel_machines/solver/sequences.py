"""A schedule as each machine's sequence of runs, and the backward pass that times and prices it.

A run's length is only a wish. Going back from the horizon, every machine makes whatever is outstanding of its product.
It changes over when the length is used up or nothing is left to make; but a product's earliest run goes on until the
product is done. So a move need not get the lengths right, and a bad one shows as a shortage at time zero.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.models.parallel_machines.solver.workload import DUST, Workload

SPARE_RUNS = 12
"""Room for the runs that a move adds before its sequences are tidied."""


class Sequences(NamedTuple):
    """Each machine's number of runs, and its runs in time order. A length includes the changeover and any idle time."""

    runs: Ints
    product: Ints
    length: Floats


class Sweep(NamedTuple):
    """The backward pass's data (tables are periods by products), its scratch space, and each changeover's `period`."""

    demand: Floats
    holding_cost: Floats
    stock_room: Floats
    setup_time: Floats
    setup_cost: Floats
    first_demand: Ints
    outstanding: Floats
    crew: Floats
    runs_left: Ints
    current: Ints
    clock: Floats
    due: Floats
    waking: Ints
    next_waking: Ints
    period: Ints


def new_sequences(shop: Workload) -> Sequences:
    shape = len(shop.initial), 2 * (shop.demand.shape[1] + 1) + SPARE_RUNS
    return Sequences(np.zeros(shape[0], dtype=np.int64), np.zeros(shape, dtype=np.int64), np.zeros(shape))


def new_sweep(shop: Workload) -> Sweep:
    (products, periods), machines = shop.demand.shape, len(shop.initial)
    first_demand = np.where(shop.demand.any(axis=1), np.argmax(shop.demand > 0, axis=1), periods)
    return Sweep(
        demand=shop.demand.T.copy(),
        holding_cost=shop.holding_cost.T.copy(),
        stock_room=(shop.stock_room + DUST).T.copy(),
        setup_time=shop.setup_time,
        setup_cost=shop.setup_cost,
        first_demand=first_demand,
        outstanding=np.zeros(products),
        crew=np.zeros(products),
        runs_left=np.zeros(products, dtype=np.int64),
        current=np.zeros(machines, dtype=np.int64),
        clock=np.zeros(machines),
        due=np.zeros(machines),
        waking=np.zeros(periods, dtype=np.int64),
        next_waking=np.zeros(machines, dtype=np.int64),
        period=np.zeros((machines, periods + 1), dtype=np.int64),
    )


def setups_of(sequences: Sequences, period: Ints) -> Ints:
    """Machines by period boundaries, given the period of each run's changeover."""
    boundaries = np.arange(period.shape[1])
    rows = zip(sequences.runs, sequences.product, period, strict=True)
    return np.array([product[np.searchsorted(begins[1:count], boundaries)] for count, product, begins in rows])


@bare_kernel
def copy_sequences(source: Sequences, target: Sequences) -> None:
    for m in range(len(source.runs)):
        target.runs[m] = source.runs[m]
        for r in range(source.runs[m]):
            target.product[m, r], target.length[m, r] = source.product[m, r], source.length[m, r]


@bare_kernel
def price(sequences: Sequences, sweep: Sweep, limit: float, sliding: bool) -> tuple[float, float]:
    """The cost, and the work that is short or over the stock limits. Gives up once the cost passes `limit`.

    Lengths are rewritten to what they came to. When one differs from its wish, the runs before it move too if
    `sliding`, and otherwise the run just before it makes up the difference.
    """
    count, product, length = sequences
    demand, holding_cost, stock_room, setup_time, setup_cost, first_demand = sweep[:6]
    outstanding, crew, runs_left, current, clock, due, waking, next_waking, period = sweep[6:]
    periods, products = demand.shape
    cost = excess = 0.0
    for j in range(products):
        outstanding[j], crew[j], runs_left[j] = 0.0, 0.0, 0
    for t in range(periods):
        waking[t] = -1
    for m in range(len(count)):
        runs_left[product[m, 0]] += 1
        for r in range(1, count[m]):
            runs_left[product[m, r]] += 1
            cost += setup_cost[product[m, r]]
        r = current[m] = count[m] - 1
        j, clock[m], due[m] = product[m, r], periods, periods - length[m, r]
        crew[j] += 1
        if r:
            wake = min(periods - 1, max(int(due[m]), first_demand[j], r - 1))
            next_waking[m], waking[wake] = waking[wake], m
        else:
            length[m, 0] = periods
    for j in range(products):
        if not runs_left[j] and first_demand[j] < periods:
            return math.inf, 0.0

    for t in range(periods - 1, -1, -1):
        if cost > limit:
            return math.inf, 0.0
        # A machine sleeps until its run may end, and until then only counts in its product's crew.
        m = waking[t]
        while m >= 0:
            crew[product[m, current[m]]] -= 1
            m = next_waking[m]
        held = over = 0.0
        for j in range(products):
            stock = outstanding[j]
            held += holding_cost[t, j] * stock
            over += max(stock - stock_room[t, j], 0.0)
            outstanding[j] = max(stock + demand[t, j] - crew[j], 0.0)
        cost += held
        excess += over
        m = waking[t]
        while m >= 0:
            r, following = current[m], next_waking[m]
            j = product[m, r]
            room = 1 - setup_time[j]
            done = t <= first_demand[j] and outstanding[j] <= room + DUST
            on_time = due[m] >= t and runs_left[j] > 1
            if done or on_time or t == r - 1:
                after = min(outstanding[j], max(room - (due[m] - t), 0.0) if on_time else room)
                outstanding[j] -= after
                runs_left[j] -= 1
                begin = due[m] if on_time and due[m] < t + 1 else t + min(room - after, 1 - DUST)
                period[m, r], length[m, r], clock[m] = t, clock[m] - begin, begin
                r = current[m] = r - 1
                j = product[m, r]
                outstanding[j] = max(outstanding[j] - (room - after), 0.0)
                due[m] = (begin if sliding else due[m]) - length[m, r]
            else:
                outstanding[j] = max(outstanding[j] - 1, 0.0)
            crew[j] += 1
            if r:
                wake = min(t - 1, max(int(due[m]), first_demand[j], r - 1))
                next_waking[m], waking[wake] = waking[wake], m
            else:
                length[m, 0] = clock[m]
            m = following
    for j in range(products):
        excess += max(outstanding[j] - DUST, 0.0)
    return cost, excess
