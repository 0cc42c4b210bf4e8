"""List the patterns of one alloy that are cheap at given prices, by depth-first search over the days.

A pattern says how many loads the alloy takes each day, and which nights it stays in the furnace. An alloy that
stays two nights running takes the whole day between them: with a second run on that day, it would pay the very
setup that the second night saves. A pattern with a load that its continuous castings leave empty, beside another
of the same day, is not listed; the same pattern without that load stands for it.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.models.foundry.solver.day_level.block_costs import COLD, MAY_CARRY, MUST_CARRY
from lotcp.models.foundry.solver.flow import flow_cost, label, metal_used, poured, set_capacity

LOADS, CARRIED, SPARE, CORES = range(4)
"""What is recorded of each day. SPARE is 1 if a further load would be left empty."""


@kernel
def list_patterns(
    curves: Floats,
    cores: Floats,
    fill: float,
    tiny: float,
    blocks: Floats,
    before: Floats,
    after: Floats,
    per_load: int,
    load_price: Floats,
    night_price: Floats,
    setup: float,
    per_day: int,
    opening_mode: int,
    limit: float,
    most_work: int,
    found: Floats,
    found_cost: Floats,
) -> tuple[int, bool]:
    """Record every pattern whose priced cost may be within `limit`. Returns their number, and whether that is all.

    `found_cost` is exact for continuous castings, with setups and core prices, and without the other prices.
    """
    m, days, cells = len(curves), len(load_price), blocks.shape[2]
    # At depth t: the relaxed cost by metal poured, without and with the open block; and the exact flow.
    pending, closed = np.zeros((days + 1, cells)), np.empty((days + 1, cells))
    total, capacity = np.zeros((days + 1, m, days)), np.zeros((days + 1, days))
    state: Ints = np.zeros((7, days + 1), np.int64)
    choice, loads, mode, block, low, high, setups = state[0], state[1], state[2], state[3], state[4], state[5], state[6]
    paid, cost, via = np.zeros(days + 1), np.empty((m + 1, days)), np.empty((m + 1, days), np.int64)
    for w in range(1, cells):
        pending[0, w] = np.inf
    mode[0], choice[0] = opening_mode, -1
    t = count = work = 0
    while t >= 0:
        if work > most_work or count == len(found):
            return count, False
        if choice[t] < 0:
            low[t], high[t], work = cells, 0, work + cells // 8
            for w in range(cells):
                closed[t, w] = pending[t, w] + blocks[block[t], t, w]
                if paid[t] + closed[t, w] + before[t, mode[t], w] <= limit:
                    low[t], high[t] = min(low[t], w), w + 1
        if t == days:
            if high[t]:
                label(curves, total[t], capacity[t], 1.0, tiny, cost, via)
                for u in range(days):
                    found[count, LOADS, u], found[count, CARRIED, u] = loads[u], choice[u] > per_day
                    found[count, SPARE, u], found[count, CORES, u] = loads[u] > 0 and cost[m, u] >= 0, 0.0
                    for i in range(m):
                        found[count, CORES, u] += cores[i] * poured(total[t], i, u)
                found_cost[count] = flow_cost(curves, total[t]) + setup * setups[t]
                count += 1
            t -= 1
            continue
        # Choices: no load; 1 to N loads after a setup; 1 to N loads carried in; the whole day, carried in and out.
        choice[t] += 1
        carried = choice[t] > per_day
        if choice[t] > (per_day if mode[t] == COLD else 2 * per_day + (t + 1 < days)) or (choice[t] and not high[t]):
            t -= 1
            continue
        if mode[t] == MUST_CARRY and not carried:
            choice[t] = per_day
            continue
        n = loads[t] = min(choice[t] - per_day * carried, per_day)
        mode[t + 1], paid[t + 1], setups[t + 1] = COLD, paid[t], setups[t] + (n > 0 and not carried)
        if n:
            mode[t + 1] = MUST_CARRY if choice[t] > 2 * per_day else COLD if carried else MAY_CARRY
            paid[t + 1] += n * load_price[t] + (night_price[t] if carried else setup)
            least, work = np.inf, work + 1 + (high[t] - low[t]) // 8
            for w in range(low[t], high[t]):
                least = min(least, closed[t, w] + after[t, mode[t + 1], min(w + n * per_load, cells - 1)])
            if paid[t + 1] + least > limit:
                continue
        for u in range(days):
            capacity[t + 1, u] = capacity[t, u]
            for i in range(m):
                total[t + 1, i, u] = total[t, i, u]
        if n:
            work += set_capacity(curves, total[t + 1], capacity[t + 1], t, n * fill, tiny)
            # Metal added on later days never raises what an earlier day pours.
            wasteful = False
            for u in range(t + 1):
                if loads[u] > 1 and mode[u + 1] != MUST_CARRY:
                    wasteful |= metal_used(total[t + 1], u) <= (loads[u] - 1) * fill + tiny
            if wasteful:
                choice[t] += per_day - n
                continue
            least, source = np.inf, high[t] - 1
            for w in range(cells - 1, -1, -1):
                while source >= max(low[t], w - n * per_load):
                    least, source = min(least, closed[t, source]), source - 1
                pending[t + 1, w] = least
        else:
            for w in range(cells):
                pending[t + 1, w] = pending[t, w]
        block[t + 1], choice[t + 1] = t + 1 if n else block[t], -1
        t += 1
    return count, True
