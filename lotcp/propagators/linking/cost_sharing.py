"""Steps on the shares that items pay of the setups they have in common.

Split each common setup's cost among the items, and let each choose for itself which of them to pay for: however the
split is made, the items' best plans add up to a lower bound. These are the Lagrange multipliers of "an item's copy of
a setup is at most the setup", held on the simplex where the setup's own term vanishes.

Arrays are items by periods. `setup_of` names the common setup of each entry, and `budgets` holds each setup's cost, or
zero if it is not shared out. A `weight` scales an item's steps to the size of its costs.
"""

import math

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel

MOST_PROJECTION_PASSES = 30

# Rows of the scratch table, by common setup.
LEVEL, _SUM, _WEIGHT = range(3)
SCRATCH_ROWS = 3


@bare_kernel
def blend(average: Floats, used: Floats, rate: float) -> None:
    for i in range(len(average)):
        for t in range(average.shape[1]):
            # Left to decay for ever, an average would turn subnormal and slow.
            average[i, t] += rate * (used[i, t] + 1e-30 - average[i, t])


@bare_kernel
def slope_length(
    setup_of: Ints, budgets: Floats, weight: Floats, shares: Floats, average: Floats, scratch: Floats
) -> float:
    """The squared length of `average` within the simplex. `scratch[LEVEL]` becomes each setup's mean use."""
    for g in range(len(budgets)):
        scratch[_SUM, g] = scratch[_WEIGHT, g] = 0.0
    for i in range(len(weight)):
        for t in range(setup_of.shape[1]):
            paying = weight[i] if shares[i, t] > 0 else 0.0
            scratch[_SUM, setup_of[i, t]] += paying * average[i, t]
            scratch[_WEIGHT, setup_of[i, t]] += paying
    for g in range(len(budgets)):
        scratch[LEVEL, g] = scratch[_SUM, g] / scratch[_WEIGHT, g] if budgets[g] > 0 else 1.0
    length = 0.0
    for i in range(len(weight)):
        for t in range(setup_of.shape[1]):
            excess = average[i, t] - scratch[LEVEL, setup_of[i, t]]
            length += weight[i] * excess * excess if excess > 0 or shares[i, t] > 0 else 0.0
    return length


@bare_kernel
def step_shares(
    setup_of: Ints,
    budgets: Floats,
    weight: Floats,
    shares: Floats,
    average: Floats,
    step: float,
    scratch: Floats,
    moved: Floats,
) -> None:
    """Move along `average` and project back, by Michelot's method. No setup's shares come to more than its budget."""
    # The level that `slope_length` found is never above the projection's, so each pass can only raise it.
    for g in range(len(budgets)):
        scratch[LEVEL, g] = step * scratch[LEVEL, g] if budgets[g] > 0 else math.inf
    for _ in range(MOST_PROJECTION_PASSES):
        for g in range(len(budgets)):
            scratch[_SUM, g] = scratch[_WEIGHT, g] = 0.0
        for i in range(len(weight)):
            for t in range(setup_of.shape[1]):
                g = setup_of[i, t]
                share = max(shares[i, t] + weight[i] * (step * average[i, t] - scratch[LEVEL, g]), 0.0)
                moved[i, t] = share
                scratch[_SUM, g] += share
                scratch[_WEIGHT, g] += weight[i] if share > 0 else 0.0
        worst = 0.0
        for g in range(len(budgets)):
            if scratch[_SUM, g] > budgets[g]:
                worst = max(worst, (scratch[_SUM, g] - budgets[g]) / scratch[_WEIGHT, g])
                scratch[LEVEL, g] += (scratch[_SUM, g] - budgets[g]) / scratch[_WEIGHT, g]
        if worst <= 1e-4 * step:
            break
    for g in range(len(budgets)):
        scratch[_SUM, g] = budgets[g] / scratch[_SUM, g] if scratch[_SUM, g] > 0 else 0.0
    for i in range(len(weight)):
        for t in range(setup_of.shape[1]):
            moved[i, t] *= scratch[_SUM, setup_of[i, t]]
