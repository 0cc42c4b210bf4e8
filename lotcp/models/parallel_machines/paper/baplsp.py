"""BAPLSP/F, from Książek, "Heuristic Algorithm for Lot Sizing and Scheduling on Identical Parallel Machines".

A run plans backwards with random choices, and may fail. Periods count from 1 here, as in the paper. The printed listing
yields invalid plans; the three corrections are marked where they apply.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, kernel
from lotcp.engine.random_stream import Stream, below, new_stream, uniform
from lotcp.engine.scheduler import Steps
from lotcp.models.parallel_machines.solver.schedule import Context, Schedule
from lotcp.models.parallel_machines.solver.workload import DUST, FREE, Workload

VARIANTS = ("many-products", "few-products")
"""BAPLSP/F for more products than machines, and for no more."""

NONE = -1


class BackwardPlan(NamedTuple):
    """A run in progress. `unplanned[j, t]` sums the demand of t and later that no lot covers yet."""

    unplanned: Floats
    free_time: Floats
    setups: Ints
    work: Floats
    earliest: Ints
    open_period: Ints


def repeat_baplsp(context: Context, worker: int) -> Steps:
    shop, run, options = context.shop, context.run, context.run.options
    few = options.method == "few-products" if options.method else len(shop.demand) <= len(shop.initial)
    draft, best, stream = new_draft(shop), new_draft(shop), new_stream(options.seed, worker)
    mean_holding, best_cost = shop.holding_cost.mean(axis=1), math.inf
    batch = max(1, min(500, 2_000_000 // (shop.demand.size * len(shop.initial))))
    while not run.should_stop():
        left = batch if options.node_limit is None else options.node_limit - run.statistics["nodes"]
        runs = max(min(batch, left), 0)
        run.count("nodes", runs)
        cost, successes = best_of(runs, best_cost, best, draft, shop, mean_holding, few, stream)
        run.count("successful runs", successes)
        if cost < best_cost:
            best_cost = cost
            context.offer(Schedule(best.setups, best.work), "BAPLSP/F")
        yield runs * shop.demand.size * len(shop.initial) / 100


def new_draft(shop: Workload) -> BackwardPlan:
    (products, periods), machines = shop.demand.shape, len(shop.initial)
    return BackwardPlan(
        unplanned=np.zeros((products, periods + 2)),
        free_time=np.zeros((machines, periods + 1)),
        setups=np.zeros((machines, periods + 1), dtype=np.int64),
        work=np.zeros((machines, periods, 2)),
        earliest=np.zeros(machines, dtype=np.int64),
        open_period=np.zeros(machines, dtype=np.int64),
    )


@bare_kernel
def clear(draft: BackwardPlan, demand: Floats) -> None:
    unplanned, free_time, setups, work, earliest, open_period = draft
    products, periods = demand.shape
    for j in range(products):
        for t in range(periods, 0, -1):
            unplanned[j, t] = unplanned[j, t + 1] + demand[j, t - 1]
    for m in range(len(earliest)):
        earliest[m], open_period[m], setups[m, 0] = NONE, periods, NONE
        for t in range(periods):
            free_time[m, t + 1], setups[m, t + 1], work[m, t, 0], work[m, t, 1] = 1.0, NONE, 0.0, 0.0


@bare_kernel
def cover(unplanned: Floats, k: int, t: int, x: float) -> None:
    """Formula (2): a lot made in t covers the demand of t first, then that of later periods."""
    for s in range(1, t + 1):
        unplanned[k, s] -= x
    left = unplanned[k, t]
    for s in range(t + 1, unplanned.shape[1]):
        unplanned[k, s] = min(unplanned[k, s], left)


@bare_kernel
def lot_demand(unplanned: Floats, k: int, t: int, window_start: int) -> float:
    """Formula (3): only inside the window may a lot be made for stock."""
    return unplanned[k, t] if t >= window_start else unplanned[k, t] - unplanned[k, t + 1]


@bare_kernel
def lost_profit(reserve: float, holding_cost: float, setup_cost: float, gamma: float, is_set_up: bool) -> float:
    """Formula (5)."""
    return (1 - gamma) * holding_cost * reserve - (0.0 if is_set_up else gamma * setup_cost)


@bare_kernel
def weigh(profits: Floats, count: int, eps: float, delta: float) -> float:
    """Formula (6), in place and scaled so that the largest weight is 1. Returns their sum."""
    least = most = profits[0]
    for n in range(1, count):
        least, most = min(least, profits[n]), max(most, profits[n])
    total = 0.0
    for n in range(count):
        profits[n] = math.exp(delta * math.log((profits[n] - least + eps) / (most - least + eps)))
        total += profits[n]
    return total


@bare_kernel
def place_lot(
    draft: BackwardPlan, setup_time: Floats, m: int, k: int, window_start: int, omega: float, few: bool
) -> None:
    """Make k on machine m, backwards from its open period. `few` is the variant for few products."""
    unplanned, free_time, setups, work, earliest, open_period = draft
    t, later = open_period[m], earliest[m]
    while t > 0:
        wanted = lot_demand(unplanned, k, t, window_start)
        if wanted <= DUST:
            break
        changed = setups[m, t] != NONE and setups[m, t] != k
        if not changed:
            setups[m, t] = k
        elif free_time[m, t] >= setup_time[later]:
            setups[m, t - 1] = k
            free_time[m, t] -= setup_time[later]
        else:
            # First correction: the changeover moves to the period before, with its time.
            setups[m, t - 1] = later
            t -= 1
            continue
        x = min(free_time[m, t], wanted)
        free_time[m, t] -= x
        work[m, t - 1, 0 if changed else 1] += x
        cover(unplanned, k, t, x)
        goes_on = free_time[m, t] <= omega or (few and t >= window_start)
        # Second correction: a period with a changeover is closed, so that it cannot get another.
        if goes_on or changed:
            t -= 1
        if not goes_on:
            break
    open_period[m], earliest[m] = t, k


@kernel
def build(draft: BackwardPlan, shop: Workload, mean_holding: Floats, few: bool, stream: Stream) -> None:
    """One run."""
    unplanned, _, setups, _, earliest, open_period = draft
    products, tau = shop.demand.shape
    setup_time, setup_cost = shop.setup_time, shop.setup_cost
    gamma, delta, eps = 0.05 + 0.9 * uniform(stream), 30 * uniform(stream), 1 - uniform(stream)
    omega, alpha, psi = uniform(stream), 0.2 + 0.8 * uniform(stream), below(stream, 4)
    eligible, sigmas, weights = np.empty(products, np.int64), np.empty(products, np.int64), np.empty(products)
    while tau > 0:
        latest_open = 0
        for m in range(len(earliest)):
            if open_period[m] == tau:
                if setups[m, tau] == NONE:
                    setups[m, tau] = earliest[m]
                count = 0
                for j in range(products):
                    # Third correction: a product with nothing left to plan cannot be drawn.
                    if unplanned[j, tau] > DUST:
                        eligible[count], sigmas[count] = j, 1 + below(stream, 3)
                        reserve = unplanned[j, max(1, tau - psi)]
                        weights[count] = lost_profit(reserve, mean_holding[j], setup_cost[j], gamma, j == earliest[m])
                        count += unplanned[j, tau] >= sigmas[count] - 1 - DUST
                if count:
                    n, mark = 0, uniform(stream) * weigh(weights, count, eps, delta)
                    while n < count - 1 and mark >= weights[n]:
                        mark -= weights[n]
                        n += 1
                    reach = sigmas[n] + below(stream, max(2, tau - sigmas[n] + 1)) if uniform(stream) < alpha else tau
                    place_lot(draft, setup_time, m, eligible[n], tau - reach, omega, few)
                else:
                    open_period[m] = tau - 1
            latest_open = max(latest_open, open_period[m])
        tau = latest_open


@kernel
def finish(draft: BackwardPlan, shop: Workload, initial: Ints) -> float:
    """Complete the setups and price the run; infinite if it failed.

    `initial` receives the setup that each of the draft's machines stands for, which the paper leaves free.
    """
    unplanned, _, setups, work, _, _ = draft
    (products, periods), machines = shop.demand.shape, len(initial)
    for j in range(products):
        if unplanned[j, 1] > DUST:
            return math.inf
    for m in range(machines):
        for t in range(periods, 0, -1):
            if setups[m, t - 1] == NONE:
                setups[m, t - 1] = setups[m, t]
    if not _start_as_given(draft, shop, initial):
        return math.inf
    cost, made = shop.unavoidable_cost, np.zeros((products, periods))
    for m in range(machines):
        for t in range(periods):
            if setups[m, t + 1] == NONE:
                setups[m, t + 1] = setups[m, t]
            made[setups[m, t], t] += work[m, t, 0]
            made[setups[m, t + 1], t] += work[m, t, 1]
            if setups[m, t] != setups[m, t + 1]:
                cost += shop.setup_cost[setups[m, t + 1]]
    for j in range(products):
        stock = 0.0
        for t in range(periods):
            stock += made[j, t] - shop.demand[j, t]
            if stock > shop.stock_room[j, t] + DUST:
                return math.inf
            cost += shop.holding_cost[j, t] * stock
    return cost


@kernel
def _start_as_given(draft: BackwardPlan, shop: Workload, initial: Ints) -> bool:
    """Give each machine the initial setup that suits it, and fit in a first changeover where none does."""
    free_time, setups, machines = draft.free_time, draft.setups, len(initial)
    taken, unmatched = np.zeros(machines, np.bool_), FREE - 1
    for m in range(machines):
        initial[m] = unmatched
    for step in range(3):
        for m in range(machines):
            first = setups[m, 0]
            busy_at_once = first != NONE and (setups[m, 1] != first or free_time[m, 1] < shop.setup_time[first])
            for other in range(machines):
                given = shop.initial[other]
                suits = given == first != NONE if step == 0 else given == FREE if busy_at_once else step == 2
                if suits and initial[m] == unmatched and not taken[other]:
                    initial[m], taken[other] = given, True
    for m in range(machines):
        first = setups[m, 0]
        if initial[m] == unmatched:
            return False
        if first == NONE:
            setups[m, 0] = max(initial[m], 0)
        elif initial[m] != FREE and initial[m] != first:
            setups[m, 0] = initial[m]
    return True


@kernel
def best_of(
    runs: int,
    best_cost: float,
    best: BackwardPlan,
    draft: BackwardPlan,
    shop: Workload,
    mean_holding: Floats,
    few: bool,
    stream: Stream,
) -> tuple[float, int]:
    """Keep in `best` any run cheaper than `best_cost`, its machines in the instance's order. Counts the successes."""
    machines, periods = len(shop.initial), shop.demand.shape[1]
    initial, successes = np.empty(machines, np.int64), 0
    for _ in range(runs):
        clear(draft, shop.demand)
        build(draft, shop, mean_holding, few, stream)
        cost = finish(draft, shop, initial)
        successes += cost < math.inf
        if cost < best_cost:
            best_cost = cost
            for target in range(machines):
                m = 0
                while initial[m] != shop.initial[target]:
                    m += 1
                initial[m], best.setups[target, 0] = FREE - 1, draft.setups[m, 0]
                for t in range(periods):
                    best.setups[target, t + 1] = draft.setups[m, t + 1]
                    best.work[target, t, 0], best.work[target, t, 1] = draft.work[m, t, 0], draft.work[m, t, 1]
    return best_cost, successes
