"""Price out the linking rows: items price themselves at the master's duals, and their plans feed the master.

Every round of pricing gives a Lagrangian bound, which holds at any prices. A branching decision does not make the
master infeasible: the plans that it rules out are penalised, more and more heavily, until they have left the basis.
"""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import COST_ROUNDOFF, NEGLIGIBLE
from lotcp.propagators.dynamic.pricing import Pricing, price_item
from lotcp.propagators.items import Items
from lotcp.propagators.linking.restricted_master import (
    BARRED,
    BASIC,
    COLUMNS,
    IDLE,
    KEY,
    NO_ITEM,
    PIVOTS,
    REPLACE,
    RestrictedMaster,
    optimise,
    priced,
    restart,
    update_duals,
)

SOLVED, CUT_OFF, UNFINISHED, STUCK = range(4)
# Entries of `scalars`.
BEST_BOUND, LAST_BOUND, PENALTY, FIRST_PENALTY, FIRST_ROW_PENALTY, TOLERANCE, OFFSET = range(7)

PENALTY_GROWTH = 3.0
LARGEST_PENALTY = 1e9
"""As a multiple of the first."""
SWEEPS_PER_ROUND = 12


class Linking(NamedTuple):
    """The scaled linking rows, stored by variable, and what the master's columns stand for."""

    starts: Ints
    rows: Ints
    coefficients: Floats
    linked: Ints
    """The items' variables and members that are in some row."""
    free: Ints
    objective: Floats
    prices: Floats
    plan: Floats
    duals: Floats
    cost: Floats
    """By column."""
    breaches: Floats
    """By column: how many times it is penalised. Negative for a free variable that must go up."""
    plans: Floats
    """By column: the values of its item's members."""
    scalars: Floats


@inner_kernel
def _begin(pricing: Pricing, master: RestrictedMaster, linking: Linking, lo: Floats, hi: Floats) -> None:
    """Find the columns that break the current bounds, and reset the penalties."""
    m, scalars = len(master.duals), linking.scalars
    for position, v in enumerate(linking.free):
        c = 3 * m + position
        is_fixed = lo[v] == hi[v] and master.low[c] < master.high[c]
        linking.breaches[c] = is_fixed * ((hi[v] == master.low[c]) - 1.0 * (lo[v] == master.high[c]))
    for c in range(3 * m + len(linking.free), master.counters[COLUMNS]):
        flags = pricing.members[pricing.blocks[master.item[c], 0] : pricing.blocks[master.item[c], 1]]
        plan, breaches = linking.plans[c], 0.0
        for position, v in enumerate(flags):
            breaches += (plan[position] < lo[v]) | (plan[position] > hi[v])
        linking.breaches[c] = breaches
        if master.state[c] == IDLE or master.state[c] == BARRED:
            master.state[c] = BARRED if breaches else IDLE
    for r in range(m):
        penalty = scalars[FIRST_ROW_PENALTY] + 2 * min(abs(linking.duals[r]), 1e3 * scalars[FIRST_ROW_PENALTY])
        linking.cost[m + r] = linking.cost[2 * m + r] = penalty
    scalars[PENALTY], scalars[BEST_BOUND] = scalars[FIRST_PENALTY], -math.inf
    _charge(master, linking)


@bare_kernel
def generate_columns(
    items: Items,
    pricing: Pricing,
    master: RestrictedMaster,
    linking: Linking,
    lo: Floats,
    hi: Floats,
    rounds: int,
    is_new: bool,
) -> int:
    """Go on for this many rounds, or start afresh if the bounds are new. The last variable is the objective."""
    scalars = linking.scalars
    if is_new:
        _begin(pricing, master, linking, lo, hi)
    for _ in range(rounds):
        is_first = len(master.key) > 0 and master.key[0] < 0
        is_optimal = not is_first and optimise(master, scalars[TOLERANCE], SWEEPS_PER_ROUND)
        bound, saving = _price_all(items, pricing, master, linking, lo, hi)
        scalars[LAST_BOUND], scalars[BEST_BOUND] = bound, max(bound, scalars[BEST_BOUND])
        if bound > hi[-1] or bound == math.inf:
            return CUT_OFF
        if is_first:
            restart(master)
            update_duals(master)
        elif is_optimal:
            penalties = _penalties_paid(master, linking)
            if not penalties and not saving:
                return SOLVED
            if saving < penalties and not _raise_penalties(master, linking):
                return STUCK
    return UNFINISHED


@inner_kernel
def _price_all(
    items: Items, pricing: Pricing, master: RestrictedMaster, linking: Linking, lo: Floats, hi: Floats
) -> tuple[float, float]:
    """Returns the Lagrangian bound, and the sum of the reduced costs of the plans that were added."""
    m, duals, prices = len(master.duals), linking.duals, linking.prices
    bound = linking.scalars[OFFSET]
    size = abs(bound)
    for r in range(m):
        side = master.low[r] if master.duals[r] > 0 else master.high[r]
        duals[r] = master.duals[r] if abs(side) < math.inf else 0.0
        if duals[r] != 0:
            bound += duals[r] * side
            size += abs(duals[r] * side)
    for v in linking.linked:
        prices[v] = _price(linking, v)
    for v in linking.free:
        prices[v] = price = _price(linking, v)
        side = lo[v] if price > 0 else hi[v]
        if abs(side) < math.inf or abs(price) > NEGLIGIBLE * (1 + abs(linking.objective[v])):
            bound += price * side
            size += abs(price * side)
    saving = 0.0
    for item in range(len(items.first)):
        price = price_item(items, pricing, item, prices, lo, hi, linking.plan, item < 0)
        if price == math.inf:
            return math.inf, 0.0
        bound += price
        size += abs(price)
        if master.key[item] < 0:
            master.key[item] = _add_column(items, pricing, master, linking, item)
            master.state[master.key[item]] = KEY
            continue
        gain = priced(master, master.key[item]) - price
        if gain > 4 * linking.scalars[TOLERANCE] + COST_ROUNDOFF * abs(price):
            _add_column(items, pricing, master, linking, item)
            saving += gain
    return bound - COST_ROUNDOFF * size, saving


@inner_kernel
def _price(linking: Linking, v: int) -> float:
    price = linking.objective[v]
    for entry in range(linking.starts[v], linking.starts[v + 1]):
        price -= linking.duals[linking.rows[entry]] * linking.coefficients[entry]
    return price


@inner_kernel
def _add_column(items: Items, pricing: Pricing, master: RestrictedMaster, linking: Linking, item: int) -> int:
    c = master.counters[COLUMNS]
    if c < len(master.state):
        master.counters[COLUMNS] += 1
    else:
        c = _stalest_column(master, 3 * len(master.duals) + len(linking.free))
    x, T, plan, activity = items.first[item], items.periods[item], linking.plan, master.activity[c]
    for r in range(len(activity)):
        activity[r] = 0.0
    members, cost = pricing.members[pricing.blocks[item, 0] : pricing.blocks[item + 1, 0]], 0.0
    for position in range(len(members) + 2 * T):
        # The stock and the backlog follow from the members.
        v = members[position] if position < len(members) else x + T + position - len(members)
        if plan[v] != 0:
            cost += linking.objective[v] * plan[v]
            for entry in range(linking.starts[v], linking.starts[v + 1]):
                activity[linking.rows[entry]] += linking.coefficients[entry] * plan[v]
    for position, v in enumerate(members):
        linking.plans[c, position] = plan[v]
    linking.cost[c] = master.charged[c] = cost
    linking.breaches[c] = master.weight[c] = 0.0
    master.item[c], master.state[c], master.last_used[c] = item, IDLE, master.counters[PIVOTS]
    return c


@inner_kernel
def _stalest_column(master: RestrictedMaster, pool: int) -> int:
    """The longest unused of the next few columns outside the basis."""
    stalest, seen, c = -1, 0, max(master.counters[REPLACE], pool)
    while seen < 4:
        c = c + 1 if c + 1 < len(master.state) else pool
        if master.state[c] == IDLE or master.state[c] == BARRED:
            seen += 1
            if stalest < 0 or master.last_used[c] < master.last_used[stalest]:
                stalest = c
    master.counters[REPLACE] = c
    return stalest


@inner_kernel
def _excess(master: RestrictedMaster, linking: Linking, c: int) -> float:
    """How far a column's weight is from where the current bounds want it."""
    is_artificial = len(master.duals) <= c < 3 * len(master.duals)
    if not is_artificial and not linking.breaches[c]:
        return 0.0
    excess = master.high[c] - master.weight[c] if linking.breaches[c] < 0 else master.weight[c] - master.low[c]
    return excess if excess > NEGLIGIBLE else 0.0


@inner_kernel
def _penalties_paid(master: RestrictedMaster, linking: Linking) -> float:
    m, penalties = len(master.duals), 0.0
    for c in range(m, master.counters[COLUMNS]):
        penalties += _excess(master, linking, c) * (linking.cost[c] if c < 3 * m else linking.scalars[PENALTY])
    return penalties


@inner_kernel
def _raise_penalties(master: RestrictedMaster, linking: Linking) -> bool:
    m, scalars, is_breached = len(master.duals), linking.scalars, False
    for c in range(m, master.counters[COLUMNS]):
        if _excess(master, linking, c):
            is_breached = is_breached or c >= 3 * m
            if c < 3 * m:
                linking.cost[c] *= PENALTY_GROWTH
                if linking.cost[c] > LARGEST_PENALTY * scalars[FIRST_ROW_PENALTY]:
                    return False
    if is_breached:
        scalars[PENALTY] *= PENALTY_GROWTH
    _charge(master, linking)
    return scalars[PENALTY] <= LARGEST_PENALTY * scalars[FIRST_PENALTY]


@inner_kernel
def _charge(master: RestrictedMaster, linking: Linking) -> None:
    for c in range(master.counters[COLUMNS]):
        master.charged[c] = linking.cost[c] + linking.scalars[PENALTY] * linking.breaches[c]
    update_duals(master)


@bare_kernel
def write_mixture(pricing: Pricing, master: RestrictedMaster, linking: Linking, values: Floats) -> None:
    """The master's solution, as production, setups and free variables."""
    pool = 3 * len(master.duals) + len(linking.free)
    for position, v in enumerate(linking.free):
        values[v] = master.weight[3 * len(master.duals) + position]
    for state in range(KEY, BASIC - 1, -1):
        for c in master.key if state == KEY else master.basic:
            if c >= pool and master.item[c] != NO_ITEM:
                members = pricing.members[pricing.blocks[master.item[c], 0] : pricing.blocks[master.item[c] + 1, 0]]
                kept = 0.0 if state == KEY else 1.0
                for position, v in enumerate(members):
                    values[v] = kept * values[v] + master.weight[c] * linking.plans[c, position]
