"""Steps of a dive on whole items. A pattern is the values of an item's Booleans; plans that share one may be mixed."""

import math

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.propagators.linking import augmented_lagrangian as al
from lotcp.propagators.linking.augmented_lagrangian import (
    ACTIVITY,
    CHANGE,
    HIGH,
    LOW,
    OBJECTIVE,
    PLANS,
    VALUE,
    Mixture,
)
from lotcp.solving.primal.local_search.replanning.item_moves import row_penalty, set_value


@bare_kernel
def settle_patterns(mixture: Mixture, flags: Ints, may_mix: Bools, order: Ints, lo: Floats, hi: Floats) -> None:
    """Hold each item in turn to the one of its patterns that raises the augmented Lagrangian least.

    `flags` is the number of each item's Booleans. An item that may not mix is left with a single plan.
    """
    values, by_row = mixture.by_variable[VALUE], mixture.by_row
    for item in order:
        variables, weights = mixture.variables[mixture.first[item] : mixture.first[item + 1]], mixture.weights[item]
        size, plans = len(variables), mixture.plans[PLANS * mixture.first[item] :]
        shared, least, best = flags[item] if may_mix[item] else size, math.inf, -1
        for slot in range(PLANS):
            is_whole = weights[slot] > 0
            for position in range(flags[item] if is_whole else 0):
                is_whole &= plans[slot * size + position] % 1 == 0
            if is_whole:
                _mix(plans, weights, size, shared, slot, mixture.local, False)
                count, rise = 0, 0.0
                for position, v in enumerate(variables):
                    change = mixture.local[position] - values[v]
                    if change:
                        count = al.note_change(mixture, v, change, count)
                        rise += mixture.by_variable[OBJECTIVE, v] * change
                for r in mixture.touched[:count]:
                    activity = by_row[r, ACTIVITY]
                    rise += row_penalty(by_row, r, activity + by_row[r, CHANGE]) - row_penalty(by_row, r, activity)
                    by_row[r, CHANGE] = 0.0
                least, best = (rise, slot) if rise < least else (least, best)
        if best >= 0:
            _mix(plans, weights, size, shared, best, mixture.local, True)
            for position, v in enumerate(variables):
                set_value(mixture, v, mixture.local[position])
                if position < flags[item]:
                    lo[v] = hi[v] = plans[best * size + position]


@inner_kernel
def _mix(plans: Floats, weights: Floats, size: int, shared: int, slot: int, mean: Floats, drops: bool) -> None:
    """The mean of the plans that begin as this one does. If it `drops`, the others lose their weight."""
    total = 0.0
    for position in range(size):
        mean[position] = 0.0
    for other in range(PLANS):
        position = 0
        while weights[other] and position < shared and plans[other * size + position] == plans[slot * size + position]:
            position += 1
        if weights[other] and position == shared:
            total += weights[other]
            for position in range(size):
                mean[position] += weights[other] * plans[other * size + position]
        elif drops:
            weights[other] = 0.0
    for position in range(size):
        mean[position] = plans[slot * size + position] if position < shared else mean[position] / total
    for other in range(PLANS if drops else 0):
        weights[other] /= total


@bare_kernel
def fit_slacks(mixture: Mixture, values: Floats, excess: Floats, lo: Floats, hi: Floats) -> None:
    """Give each free variable of one row, such as overtime, its cheapest value that keeps the row, if there is one.

    `excess` comes as the rows' activities, and is left as how far each is beyond its sides.
    """
    by_row = mixture.by_row
    for v in mixture.free:
        if mixture.starts[v + 1] == mixture.starts[v] + 1:
            r, weight = mixture.rows[mixture.starts[v]], mixture.coefficients[mixture.starts[v]]
            ends = (by_row[r, LOW] - excess[r]) / weight, (by_row[r, HIGH] - excess[r]) / weight
            price = mixture.by_variable[OBJECTIVE, v]
            step = min(ends) if price > 0 else max(ends) if price < 0 else min(max(min(ends), 0.0), max(ends))
            value = min(max(values[v] + step, lo[v]), hi[v])
            if abs(value) < math.inf:
                excess[r], values[v] = excess[r] + weight * (value - values[v]), value
    for r in range(len(by_row)):
        excess[r] -= min(max(excess[r], by_row[r, LOW]), by_row[r, HIGH])
