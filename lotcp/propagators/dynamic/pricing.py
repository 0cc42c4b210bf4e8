"""Each item prices itself: given any costs on its variables, its best plan and the reduced cost of each setup value.

Quantities are held to the bounds that the pricing was built with, and setups to their current ones. Where an
item's exact DP is too large, a relaxation of it is priced instead, so the result is always a lower bound.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.late_binding import address_of, call_at
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.propagators.dynamic.alternatives import best_alternatives, is_narrow
from lotcp.propagators.dynamic.diagram_paths import sweep_backward, sweep_forward, table_size, trace_path
from lotcp.propagators.dynamic.diagrams import (
    AMOUNT,
    COARSE,
    EXACT,
    FLAG,
    FLAG_POSITION,
    NONE,
    RELAXED,
    Diagrams,
    no_diagrams,
)
from lotcp.propagators.dynamic.grid_paths import backward, forward, trace
from lotcp.propagators.dynamic.layer_terms import set_terms
from lotcp.propagators.dynamic.moves import window_size
from lotcp.propagators.dynamic.state_grid import IDLE_SETUP, LEAST_LOT, StateGrid, StateGrids
from lotcp.propagators.dynamic.wagner_whitin import SCRATCH_ROWS, setup_reduced_costs, wagner_whitin
from lotcp.propagators.items import PRODUCTION, SETUP, Items, block

MOST_ITEM_STATES = 150_000
MOST_STATES = 6_000_000
"""Over all items. These keep a round of pricing within about a millisecond an item and a twentieth of a second."""


class Pricing(NamedTuple):
    need: Floats
    """By production variable: what must be made by the end of its period."""
    caps: Floats
    """By variable: its upper bound."""
    never_idle: Bools
    is_simple: Bools
    """By item: whether Wagner-Whitin solves it, or a relaxation of it."""
    is_exact: Bools
    """By item: whether its price is that of a true plan."""
    places: Ints
    """By item, and one more: where its grid starts in `levels` and in `layout`. Not every item has one."""
    levels: Floats
    layout: Ints
    limits: Floats
    work: Floats
    tables: Floats
    window: Ints
    reduced_costs: Floats
    members: Ints
    """What a plan decides, item by item: the setups, any further Booleans, the lots, and any further amounts."""
    blocks: Ints
    """By item, and one more: where its members begin, and where its Booleans end."""
    diagrams: Diagrams
    steps: Ints
    """One number: the work done on diagrams."""
    diagram_kernel: int = 0
    """The address of `_price_by_diagram`, if any item needs it."""
    is_rough: bool = False
    """Whether to use coarse grids where there are any. Prices are then no bounds."""

    @property
    def rough(self) -> "Pricing":
        """Itself, unless some item has a coarse grid."""
        has_coarse = len(self.diagrams.windows) > COARSE and self.diagrams.windows[COARSE].any()
        return self._replace(is_rough=True) if has_coarse and not self.is_rough else self


def new_pricing(
    items: Items,
    lows: Floats,
    highs: Floats,
    all_states: int = MOST_STATES,
    never_idle: Bools | None = None,
    diagrams: tuple[Diagrams, Bools] | None = None,
) -> Pricing | None:
    """None if some item's production has no upper limit, since negative prices would then have no best plan.

    `never_idle` marks setup variables that may be taken to be 1 only with a lot. Mixing plans then keeps minimum lots.
    `diagrams` come with whether each is exact.
    """
    never_idle = np.zeros(len(lows), bool) if never_idle is None else never_idle
    count = len(items.first)
    need, (is_simple, is_exact) = np.zeros(len(lows)), np.zeros((2, count), bool)
    _classify(items, lows, highs, need, is_simple, is_exact)
    compiled, is_compiled_exactly = diagrams or (no_diagrams(count), is_exact)
    has_diagram = np.diff(compiled.first_layer) > 0
    is_exact |= has_diagram
    budget = min(MOST_ITEM_STATES, all_states // max(1, count - int(is_exact.sum())))
    places = np.zeros((count + 1, 3), np.int64)
    levels, layout, limits, most_states = [np.empty(0)], [np.empty(0, np.int64)], [np.empty(0)], 1
    for item in np.flatnonzero(~is_exact).tolist():
        grids = StateGrids(items, item, lows, highs)
        if grids.is_open_ended:
            return None
        grid = grids.exact(budget)
        is_exact[item] = grid is not None
        if grid is None and not is_simple[item] and (grid := grids.uncapacitated(MOST_STATES)) is None:
            return None
        if grid:
            setups = items.first[item] + 3 * items.periods[item] + np.arange(items.periods[item])
            grid.limits[IDLE_SETUP, never_idle[setups] & (grid.limits[LEAST_LOT] > 0)] = math.inf
            levels.append(grid.levels)
            layout += [grid.first, grid.offsets]
            limits.append(grid.limits.ravel())
            places[item + 1] = len(grid.levels), 2 * len(grid.first) + 1, grid.limits.size
            most_states = max(most_states, grid.offsets[-1])
    periods, is_exact = items.periods.max(initial=0), np.where(has_diagram, is_compiled_exactly, is_exact)
    members, blocks = _members(items, compiled)
    diagram_states = table_size(items, compiled)
    pricing = Pricing(
        need,
        highs.copy(),
        never_idle,
        is_simple,
        is_exact,
        places.cumsum(axis=0),
        np.concatenate(levels),
        np.concatenate(layout),
        np.concatenate(limits),
        np.zeros((SCRATCH_ROWS, periods + 1)),
        np.zeros((2, max(most_states, diagram_states))),
        np.zeros(window_size(max(*map(len, levels), min(len(compiled.levels), diagram_states))), np.int64),
        np.zeros((2, (blocks[:-1, 1] - blocks[:-1, 0]).max(initial=0))),
        members,
        blocks,
        compiled,
        np.zeros(1, np.int64),
    )
    if not has_diagram.any():
        return pricing
    return pricing._replace(diagram_kernel=address_of(_price_by_diagram, items, pricing, 0, *[need] * 4, True))


def take_diagram_work(pricing: Pricing) -> float:
    """The work on diagrams since the last call; see `Relaxation.work`."""
    steps, pricing.steps[0] = pricing.steps.item(0), 0
    return 0.004 * steps


def _members(items: Items, diagrams: Diagrams) -> tuple[Ints, Ints]:
    """Also tells each layer of the diagrams its Boolean's position among its item's."""
    count, layers = len(items.first), diagrams.layers[:-1]
    own, of_layer = (
        np.repeat(np.arange(count), items.periods),
        np.repeat(np.arange(count), np.diff(diagrams.first_layer)),
    )
    kinds = [block(items, SETUP), layers[:, FLAG], block(items, PRODUCTION), layers[:, AMOUNT]]
    variables, firsts = np.unique(np.concatenate(kinds), return_index=True)
    firsts = np.sort(firsts[variables != NONE])
    item, kind = np.concatenate([own, of_layer] * 2)[firsts], np.repeat(np.arange(4), list(map(len, kinds)))[firsts]
    order = np.argsort(item, kind="stable")
    members, keys = np.concatenate(kinds)[firsts[order]], (4 * item + kind)[order]
    blocks = np.searchsorted(keys, 4 * np.arange(count + 1)[:, None] + [0, 2])
    position = np.zeros(members.max(initial=0) + 1, np.int64)
    position[members] = np.arange(len(members)) - blocks[item[order], 0]
    layers[:, FLAG_POSITION] = np.where(layers[:, FLAG] == NONE, NONE, position[layers[:, FLAG]])
    return members, blocks


@bare_kernel
def _classify(items: Items, lo: Floats, hi: Floats, need: Floats, is_simple: Bools, is_exact: Bools) -> None:
    for item in range(len(items.first)):
        x, T, step, eps = items.first[item], items.periods[item], items.step[item], items.tolerance[item]
        simple = exact = True
        unmet, total = -items.initial[item], 0.0
        for v in range(x, x + T):
            unmet += items.demand[v]
            if unmet + lo[v + T] > total + eps:
                total = np.ceil((unmet + lo[v + T] - eps) / step) * step if step else unmet + lo[v + T]
            need[v] = total
            simple = simple and lo[v] == 0 and hi[v + 2 * T] == 0
        simple = simple and hi[x + 2 * T - 1] + unmet <= total + eps
        unmet = -items.initial[item]
        for v in range(x, x + T):
            unmet += items.demand[v]
            fits = hi[v] >= total - (need[v - 1] if v > x else 0.0) - eps and hi[v + T] >= total - unmet - eps
            exact = exact and fits and items.min_lot[v] == 0
        is_simple[item], is_exact[item] = simple, simple and exact


@bare_kernel
def price_item(
    items: Items,
    pricing: Pricing,
    item: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    plan: Floats,
    with_reduced_costs: bool,
) -> float:
    """Write the item's best plan into `plan` and return its price, infinite if it has none.

    With `with_reduced_costs`, `pricing.reduced_costs[v, k]` becomes at most the extra price of Boolean k being v.
    """
    x, T = items.first[item], items.periods[item]
    if pricing.diagrams.first_layer[item + 1] > pricing.diagrams.first_layer[item]:
        return call_at(pricing.diagram_kernel, (items, pricing, item, prices, lo, hi, plan, with_reduced_costs))
    has_grid = pricing.places[item + 1, 0] > pricing.places[item, 0]
    if pricing.is_simple[item]:
        if not wagner_whitin(pricing.need[x:], prices[x:], lo[x:], hi[x:], T, pricing.work, plan[x:]):
            return math.inf
        price = _fill_stock(items, item, pricing.caps, prices, plan)
        if not has_grid or _fits(items, item, pricing.caps, pricing.never_idle, plan):
            if with_reduced_costs:
                setup_reduced_costs(pricing.need[x:], prices[x:], T, pricing.work, pricing.reduced_costs)
            return price
    start, end = pricing.places[item], pricing.places[item + 1]
    grid = StateGrid(
        pricing.levels[start[0] : end[0]],
        0.0,
        pricing.layout[start[1] : start[1] + T],
        pricing.layout[start[1] + T : end[1]],
        pricing.limits[start[2] : end[2]].reshape((-1, T)),
    )
    reach, eps = pricing.tables[0], items.tolerance[item]
    best = forward(grid, prices[x:], lo[x:], hi[x:], eps, reach, pricing.window)
    if best == math.inf:
        return math.inf
    trace(grid, prices[x:], lo[x:], hi[x:], eps, reach, plan[x:])
    if with_reduced_costs:
        backward(grid, prices[x:], lo[x:], hi[x:], eps, reach, pricing.tables[1], pricing.window, pricing.reduced_costs)
        for t in range(T):
            pricing.reduced_costs[0, t] -= best
            pricing.reduced_costs[1, t] -= best
    return _fill_stock(items, item, pricing.caps, prices, plan)


@bare_kernel
def _price_by_diagram(
    items: Items,
    pricing: Pricing,
    item: int,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    plan: Floats,
    with_reduced_costs: bool,
) -> float:
    """The exact grid is large, so it is climbed only if the best path on the relaxed one breaks a range."""
    diagrams, x, eps, terms = pricing.diagrams, items.first[item], items.tolerance[item], pricing.work
    set_terms(items, diagrams, item, prices, terms)
    last = x + items.periods[item] - 1
    grid = COARSE if pricing.is_rough and diagrams.windows[COARSE, last, 1] else RELAXED
    finest, is_done, best = EXACT if diagrams.windows[EXACT, last, 1] else RELAXED, False, 0.0
    if not with_reduced_costs and is_narrow(diagrams, item):
        exists, fits = best_alternatives(diagrams, item, x, prices, lo, hi, eps, terms, pricing.tables, plan)
        pricing.steps[0] += 25 * (diagrams.first_layer[item + 1] - diagrams.first_layer[item]) + 150 * (last - x + 1)
        if not exists:
            return math.inf
        grid = finest if grid == RELAXED else grid
        is_done = fits or grid == RELAXED
    while not is_done:
        best, steps = sweep_forward(
            diagrams, item, x, grid, prices, lo, hi, eps, terms, pricing.tables[0], pricing.window
        )
        pricing.steps[0] += steps * (1 + with_reduced_costs)
        if best == math.inf and grid != COARSE:
            return math.inf
        fits = best < math.inf and trace_path(
            diagrams, item, x, grid, prices, lo, hi, eps, terms, pricing.tables[0], plan
        )
        is_done, grid = (True, grid) if fits or grid == finest else (False, finest)
    flags, price = (
        pricing.blocks[item, 1] - pricing.blocks[item, 0],
        _fill_stock(items, item, pricing.caps, prices, plan),
    )
    if with_reduced_costs:
        sweep_backward(
            diagrams, item, x, grid, prices, lo, hi, eps, terms, pricing.tables, pricing.window, pricing.reduced_costs
        )
        for position in range(flags):
            pricing.reduced_costs[0, position] -= best
            pricing.reduced_costs[1, position] -= best
    for v in pricing.members[pricing.blocks[item, 0] : pricing.blocks[item + 1, 0]]:
        if not x <= v < x + 4 * items.periods[item]:
            price += prices[v] * plan[v]
    return price


@inner_kernel
def _fill_stock(items: Items, item: int, caps: Floats, prices: Floats, plan: Floats) -> float:
    """A relaxed path may fall short where no backlog is allowed. It was priced as negative stock, and stays that."""
    x, T = items.first[item], items.periods[item]
    stock, price, size = items.initial[item], 0.0, 0.0
    for v in range(x, x + T):
        stock += plan[v] - items.demand[v]
        held, late = (stock, 0.0) if stock > 0 or caps[v + 2 * T] == 0 else (0.0, -stock)
        plan[v + T], plan[v + 2 * T] = held, late
        price += prices[v] * plan[v] + prices[v + T] * held + prices[v + 2 * T] * late
        price += prices[v + 3 * T] * plan[v + 3 * T]
        size += abs(prices[v] * plan[v]) + abs(prices[v + T] * held) + abs(prices[v + 2 * T] * late)
    # Where prices cancel, a huge lot is as good as any, and its price is mostly rounding error.
    return price - ROUNDOFF * size


@inner_kernel
def _fits(items: Items, item: int, caps: Floats, never_idle: Bools, plan: Floats) -> bool:
    x, T, eps = items.first[item], items.periods[item], items.tolerance[item]
    for v in range(x, x + T):
        is_lot = plan[v] > eps or (never_idle[v + 3 * T] and plan[v + 3 * T] > 0)
        if plan[v] > caps[v] + eps or plan[v + T] > caps[v + T] + eps or (is_lot and plan[v] < items.min_lot[v] - eps):
            return False
    return True
