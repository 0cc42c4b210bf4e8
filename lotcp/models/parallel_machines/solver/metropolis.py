"""The Metropolis walk over the machines' sequences, at one temperature and one price of shortage."""

import math

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.random_stream import Stream, uniform
from lotcp.models.parallel_machines.solver.moves import move
from lotcp.models.parallel_machines.solver.sequences import Sequences, Sweep, copy_sequences, price


@bare_kernel
def walk(
    sequences: tuple[Sequences, Sequences, Sequences],
    best_period: Ints,
    sweep: Sweep,
    initial: Ints,
    moves: int,
    temperature: float,
    penalty: float,
    state: Floats,
    stream: Stream,
) -> int:
    """`state` is the current cost and excess, and the cost of the best plan. Returns the moves spent on real plans."""
    current, trial, best = sequences
    periods, products = sweep.demand.shape
    cost, excess, feasible = state[0], state[1], 0
    for _ in range(moves):
        feasible += excess == 0
        copy_sequences(current, trial)
        usable = True
        for _ in range(2 if uniform(stream) < 0.1 else 1):
            usable = usable and move(trial, initial, products, periods, stream)
        if not usable:
            continue
        limit = min(cost + penalty * excess - temperature * math.log(1 - uniform(stream)), 1e300)
        new_cost, new_excess = price(trial, sweep, limit, uniform(stream) < 0.5)
        if new_cost + penalty * new_excess <= limit:
            cost, excess = new_cost, new_excess
            copy_sequences(trial, current)
            if excess == 0 and cost < state[2]:
                state[2] = cost
                copy_sequences(trial, best)
                for m in range(len(initial)):
                    for r in range(best.runs[m]):
                        best_period[m, r] = sweep.period[m, r]
    state[0], state[1] = cost, excess
    return feasible
