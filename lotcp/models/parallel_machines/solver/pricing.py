"""One product's cheapest use of the machines at given prices: a dynamic programme over its crew and its output so far.

The crew is the number of machines set up for the product. It is counted at stages: stage 2t is the start of period t,
and stage 2t + 1 counts the machines that stay on the product throughout that period. Output lies on a grid, with demand
rounded down and capacity rounded up. For fixed crews that is a relaxation whose optimum is on the grid, so the value
is a lower bound, and exact when the data lie on the grid. It takes about periods x machines x grid points steps.
"""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel


class Stages(NamedTuple):
    """A product's DP, in either direction of time. Output and time are counted in grid steps.

    A machine that stays makes up to `steps` in a period, and pays for all of them. One that leaves or joins the crew
    pays a cost, a fixed time, and the time of what it makes, which is at most its room.
    """

    crew_range: Ints
    output_range: Ints
    output_cost: Floats
    steps: int
    leaving_room: int
    leaving_time: float
    leaving_cost: float
    joining_room: int
    joining_time: float
    joining_cost: float


@bare_kernel
def _lesser(target: Floats, first: Floats, second: Floats, first_extra: float, second_extra: float) -> None:
    for x in range(len(target)):
        kept, other = first[x] + first_extra, second[x] + second_extra
        target[x] = other if other < kept else kept


@bare_kernel
def _lower(target: Floats, source: Floats) -> None:
    for x in range(len(target)):
        kept, other = target[x], source[x]
        target[x] = other if other < kept else kept


@bare_kernel
def _copy(target: Floats, source: Floats, extra: float) -> None:
    for x in range(len(target)):
        target[x] = source[x] + extra


@bare_kernel
def _fill(target: Floats, value: float) -> None:
    for x in range(len(target)):
        target[x] = value


@bare_kernel
def _produce(target: Floats, source: Floats, spare: Floats, most: int, price: float, extra: float) -> None:
    """The costs after up to `most` more steps of output, at `price` each and `extra` in all.

    Doubling the reach takes more steps than a sliding minimum, but each pass is vectorised.
    """
    size, reach, passes = len(target), 0, 0
    most = min(most, size - 1)
    while most >> passes:
        passes += 1
    if not passes:
        _copy(target, source, extra)
    for left in range(passes, 0, -1):
        new, jump = target if left % 2 else spare, min(reach + 1, most - reach)
        _copy(new[:jump], source, extra)
        _lesser(new[jump:size], source[jump:], source, extra, extra + price * jump)
        source, extra, reach = new, 0.0, reach + jump


@bare_kernel
def _leave(stages: Stages, t: int, price: float, table: Floats, scratch: Floats) -> None:
    """From the start of period t to the machines that stay, one leaving machine at a time."""
    crew_range, output_range = stages.crew_range, stages.output_range
    size, known = output_range[t + 1, 1] - output_range[t, 0] + 1, output_range[t, 1] - output_range[t, 0] + 1
    fewest, most = crew_range[2 * t, 0], crew_range[2 * t, 1]
    leaving = stages.leaving_cost + price * stages.leaving_time
    for n in range(most, crew_range[2 * t + 1, 0] - 1, -1):
        row = table[2 * t + 1, n, :size]
        if n == most:
            _fill(row, math.inf)
        else:
            _produce(row, table[2 * t + 1, n + 1], scratch[0], stages.leaving_room, price, leaving)
        if n >= fewest:
            _lower(row[:known], table[2 * t, n])


@bare_kernel
def _join(stages: Stages, t: int, price: float, table: Floats, scratch: Floats) -> None:
    """The staying machines work; then on to the end of period t, one joining machine at a time."""
    crew_range, output_range, steps = stages.crew_range, stages.output_range, stages.steps
    size, skipped = output_range[t + 1, 1] - output_range[t, 0] + 1, output_range[t + 1, 0] - output_range[t, 0]
    spare, reached, previous, stayed = scratch[0], scratch[1, :size], scratch[2, :size], scratch[3, :size]
    fewest_staying, most_staying = crew_range[2 * t + 1, 0], crew_range[2 * t + 1, 1]
    joining = stages.joining_cost + price * stages.joining_time
    for n in range(fewest_staying, crew_range[2 * t + 2, 1] + 1):
        reached, previous = previous, reached
        if n == fewest_staying:
            _produce(reached, table[2 * t + 1, n], spare, steps * n, 0.0, price * steps * n)
        else:
            _produce(reached, previous, spare, stages.joining_room, price, joining)
            if n <= most_staying:
                _produce(stayed, table[2 * t + 1, n], spare, steps * n, 0.0, price * steps * n)
                _lower(reached, stayed)
        _copy(table[2 * t + 2, n, : size - skipped], reached[skipped:], 0.0)


@bare_kernel
def tabulate(stages: Stages, step_price: Floats, crew_price: Floats, table: Floats, scratch: Floats) -> None:
    """Fill `table[stage, crew, output - least]` with the least cost so far.

    At an odd stage, that is before the staying machines have worked, and `least` is that of the period's start.
    """
    crew_range, output_range = stages.crew_range, stages.output_range
    for t in range(len(output_range)):
        if t:
            _leave(stages, t - 1, step_price[t - 1], table, scratch)
            _join(stages, t - 1, step_price[t - 1], table, scratch)
        low, slope = output_range[t, 0], stages.output_cost[t]
        for n in range(crew_range[2 * t, 0], crew_range[2 * t, 1] + 1):
            row, fixed = table[2 * t, n, : output_range[t, 1] - low + 1], crew_price[t] * n + slope * low
            if not t:
                _fill(row, 0.0)
            for x in range(len(row)):
                row[x] += fixed + slope * x


@bare_kernel
def trace(stages: Stages, step_price: Floats, crew_price: Floats, table: Floats, crew: Ints, output: Ints) -> float:
    """Write down a cheapest path through the table, and return its cost."""
    crew_range, output_range, output_cost, steps = stages[:4]
    last, value = len(step_price), math.inf
    for n in range(crew_range[2 * last, 0], crew_range[2 * last, 1] + 1):
        for x in range(output_range[last, 0], output_range[last, 1] + 1):
            if table[2 * last, n, x - output_range[last, 0]] < value:
                value, crew[2 * last], output[last] = table[2 * last, n, x - output_range[last, 0]], n, x
    if value == math.inf:
        return value
    for t in range(last - 1, -1, -1):
        n, x, low, price = crew[2 * t + 2], output[t + 1], output_range[t, 0], step_price[t]
        leaving = stages.leaving_cost + price * stages.leaving_time
        joining = stages.joining_cost + price * stages.joining_time
        reached = table[2 * t + 2, n, x - output_range[t + 1, 0]]
        goal = reached - crew_price[t + 1] * n - output_cost[t + 1] * x
        best, close_enough = math.inf, goal + 1e-12 * (abs(goal) + abs(reached))
        for kept in range(min(n, crew_range[2 * t + 1, 1]), crew_range[2 * t + 1, 0] - 1, -1):
            for before in range(max(kept, crew_range[2 * t, 0]), crew_range[2 * t, 1] + 1):
                if best <= close_enough:
                    break
                fixed = price * steps * kept + leaving * (before - kept) + joining * (n - kept)
                room = steps * kept + stages.leaving_room * (before - kept) + stages.joining_room * (n - kept)
                for start in range(max(low, x - room), min(x, output_range[t, 1]) + 1):
                    cost = table[2 * t, before, start - low] + fixed + price * max(x - start - steps * kept, 0)
                    if cost < best:
                        best, crew[2 * t], crew[2 * t + 1], output[t] = cost, before, kept, start
    return value


@bare_kernel
def narrow(
    stages: Stages,
    step_price: Floats,
    crew_price: Floats,
    forward: Floats,
    backward: Floats,
    scratch: Floats,
    limit: float,
    by_crew: Floats,
    outputs: Ints,
) -> None:
    """Find the least cost through each stage and crew, and the range of output on paths cheaper than `limit`.

    `backward` is the table of the mirrored DP.
    """
    crew_range, output_range, output_cost, steps = stages[:4]
    last = len(crew_range) - 1
    for stage in range(last + 1):
        t = stage // 2
        low = output_range[t, 0]
        size = output_range[(stage + 1) // 2, 1] - low + 1
        first, final = size, -1
        for n in range(crew_range[stage, 0], crew_range[stage, 1] + 1):
            before, after = forward[stage, n, :size], backward[last - stage, n]
            counted_twice = slope = 0.0
            if stage % 2:
                _produce(scratch[1, :size], before, scratch[0], steps * n, 0.0, step_price[t] * steps * n)
                before = scratch[1, :size]
            else:
                counted_twice, slope = crew_price[t] * n + output_cost[t] * low, output_cost[t]
            least = math.inf
            for x in range(size):
                cost = before[x] + after[size - 1 - x] - counted_twice - slope * x
                least = min(least, cost)
                if cost < limit:
                    first, final = min(first, x), max(final, x)
            by_crew[stage, n] = least
        if not stage % 2:
            outputs[t, 0], outputs[t, 1] = low + first, low + final
