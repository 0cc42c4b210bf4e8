"""Tighten a model's bounds before any engine sees it, by propagation and by dominance."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.interruption import checkpoint
from lotcp.engine.jit import bare_kernel
from lotcp.engine.space import Space, Watcher
from lotcp.engine.tolerances import FEASIBILITY, NEGLIGIBLE, ROUNDOFF, RUNAWAY
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.modelling.physical import physical_form
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.items import BACKLOG, PRODUCTION, Items, block
from lotcp.propagators.rows import ALWAYS, row_of_entries, row_sums, take_rows
from lotcp.solving.presolve.surplus import Surplus, useful_levels
from lotcp.solving.structure.decomposition.splits import Splits, may_skip_periods, shrinking_splits

DECIMALS = 1e4
"""Coefficients count as whole if they are once multiplied by this."""

MOST_ROUNDS = 20
"""A cap on one item can enable a cap on its components, one level a round."""

LARGEST_BIG_M = 1e6
"""Of those that come from a plan's cost. It keeps them well below the coefficients on which HiGHS is not believed."""


def presolve(
    flat: FlatModel,
    should_stop: Callable[[], bool],
    watcher: Watcher | None = None,
    cost: float = math.inf,
    without: frozenset[str] = frozenset(),
    affordable: Floats | None = None,
) -> tuple[FlatModel, FlatModel]:
    """The model with needless overproduction ruled out, and the same after propagation. Raises Conflict.

    Both keep the optimum but not every solution. The first leaves out what linking constraints imply for an item's
    bounds, which would only make pricing it harder. `cost`, that of a known plan, may bound what nothing else does,
    and `affordable` are upper bounds that are known to follow from it.
    """
    if (flat.lows > flat.highs).any():
        raise Conflict
    flat = _with_reachable_sides(flat)
    domains = flat.domains()
    space = Space(domains, defining_propagators(flat, without), should_stop, watcher)
    if affordable is not None:
        domains.tighten(np.arange(len(affordable)), high=affordable)
    space.propagate()
    closing = flat.items.first + 2 * flat.items.periods - 1
    highs, capped, splits = flat.highs.copy(), 0, shrinking_splits(flat)
    for _ in range(MOST_ROUNDS):
        late, most_late = _most_backlog(flat, domains)
        if not len(late):
            break
        highs[late] = np.minimum(highs[late], np.where(most_late > 0, np.inf, 0.0))
        domains.tighten(late, high=most_late)
        space.propagate()
    checkpoint()
    surplus = flat.bill and Surplus(flat, flat.bill, physical_form(flat, flat.bill))
    if surplus:
        outlets, most_drawn = surplus.outlet_caps(domains)
        most_drawn = _unless_runaway(most_drawn)
        highs[outlets] = np.minimum(highs[outlets], most_drawn)
        domains.tighten(outlets, high=most_drawn)
        # What a plan can afford of overtime or waste bounds its lots in turn.
        unlimited = flat.free[np.isinf(domains.highs[flat.free]) & (cost < math.inf)]
        most = surplus.affordable(*surplus.bounds(domains), cost)[unlimited]
        domains.tighten(unlimited, high=np.where(most < LARGEST_BIG_M, most, math.inf))
        space.propagate()
    for _ in range(MOST_ROUNDS):
        checkpoint()
        caps = np.empty(len(closing))
        useful, items = _useful_levels(flat, domains, splits)
        _closing_stock_caps(items, useful, _shrinking_prices(flat, splits), caps)
        if surplus:
            by_bill, largest_lots = surplus.caps(domains, cost)
            caps = np.minimum(caps, by_bill)
        # A cap is a difference of large totals, and may miss by round-off what the rows ask for.
        caps = np.maximum(_unless_runaway(caps), domains.lows[closing])
        highs[closing] = np.minimum(highs[closing], np.where(flat.integer[closing], np.round(caps), caps))
        domains.tighten(closing, high=highs[closing])
        space.propagate()
        capped, before = int(np.isfinite(caps).sum()), capped
        if capped in (before, len(caps)):
            break
    if surplus:
        domains.tighten(block(flat.items, PRODUCTION), high=_unless_runaway(largest_lots))
    _round_stock_to_lots(flat, domains)
    _bound_by_dominance(flat, domains, splits)
    space.propagate()
    highs[closing] = np.where(np.isfinite(highs[closing]), highs[closing], domains.highs[closing])
    highs, lows = np.maximum(highs, flat.lows), domains.lows.copy()
    if surplus:
        # Echelon prices may be negative where no physical cost is.
        lows[-1] = min(max(lows[-1], surplus.physical.least_cost(*surplus.bounds(domains))), domains.highs[-1])
    return with_bounds(flat, flat.lows, highs), with_bounds(flat, lows, domains.highs)


def _unless_runaway(caps: Floats) -> Floats:
    """Packs of unlike sizes can have a common multiple so large that arithmetic on it means nothing."""
    return np.where(caps < RUNAWAY, caps, math.inf)


def _with_reachable_sides(flat: FlatModel) -> FlatModel:
    """A row of whole quantities moves in steps, so its sides can be rounded inwards to them."""
    rows, items = flat.rows, flat.items
    if not len(rows.variables):
        return flat
    steps = flat.integer.astype(float)
    steps[block(items, PRODUCTION)] = np.repeat(items.step, items.periods)
    scaled = np.abs(rows.coefficients) * steps[rows.variables] * DECIMALS
    is_whole = (np.abs(scaled - np.round(scaled)) <= ROUNDOFF * scaled) & (scaled >= 1) & (scaled < 1e15)
    divisors = np.zeros(len(rows.low), np.int64)
    np.gcd.at(divisors, row_of_entries(rows), np.where(is_whole, np.round(scaled), 1).astype(np.int64))
    moves_in_steps = (row_sums(rows, 1.0 - is_whole) == 0) & (divisors > 0)
    step = np.where(moves_in_steps, divisors / DECIMALS, 1.0)
    sides = []
    for side in (-rows.low, rows.high):
        rounded = np.floor((side + FEASIBILITY / 2 + ROUNDOFF * np.nan_to_num(np.abs(side))) / step) * step
        sides.append(np.where(moves_in_steps, np.minimum(rounded, side), side))
    return dataclasses.replace(flat, rows=rows._replace(low=-sides[0], high=sides[1]))


def _most_backlog(flat: FlatModel, domains: Domains) -> tuple[Ints, Floats]:
    """Better bounds from rows on stock less backlog. A row alone does not know that one of the two is 0."""
    late, rows = block(flat.items, BACKLOG), flat.rows
    late = late[domains.highs[late] > 0]
    if not len(late) or not len(rows.variables):
        return late[:0], np.empty(0)
    held_of, row, most = np.full(len(flat.lows), -1), row_of_entries(rows), domains.highs.copy()
    held_of[late] = late - flat.items.periods[flat.owner[late]]
    is_candidate = (held_of[rows.variables] >= 0) & (rows.condition == ALWAYS)[row]
    for sign, side in ((1.0, rows.low), (-1.0, -rows.high)):
        weights = sign * rows.coefficients
        on_late = is_candidate & (weights < 0) & np.isfinite(side)[row]
        on_late &= (row_sums(rows, on_late.astype(float)) == 1)[row]
        held, weight = np.full(len(side), -1), np.zeros(len(side))
        held[row[on_late]], weight[row[on_late]] = held_of[rows.variables[on_late]], -weights[on_late]
        ends = np.where(weights > 0, domains.highs[rows.variables], domains.lows[rows.variables])
        rest = row_sums(rows, weights * np.where(on_late | (rows.variables == held[row]), 0.0, ends))
        owed = np.maximum(rest - side, 0.0)[row[on_late]] / weight[row[on_late]]
        np.minimum.at(most, rows.variables[on_late], np.where(owed > NEGLIGIBLE, owed * (1 + 100 * ROUNDOFF), 0.0))
    late = late[most[late] < 0.99 * domains.highs[late]]
    return late, most[late]


def _round_stock_to_lots(flat: FlatModel, domains: Domains) -> None:
    """Stock moves in whole lots. With its bounds on that lattice, most vertices of the LP have whole lots too."""
    items = flat.items
    is_off_lattice = (items.step > 0) & ((items.step != 1) | ~flat.integer[items.first + items.periods])
    for item in np.flatnonzero(is_off_lattice).tolist():
        x, periods, step, eps = items.first[item], items.periods[item], items.step[item], items.tolerance[item]
        held = np.arange(x + periods, x + 2 * periods)
        unmade = items.initial[item] - np.cumsum(items.demand[x : x + periods])
        least = unmade + np.ceil((domains.lows[held] - domains.highs[held + periods] - unmade - eps) / step) * step
        most = unmade + np.floor((domains.highs[held] - unmade + eps) / step) * step
        # Sums of fractions carry rounding errors, which must not make neighbouring bounds contradict each other.
        slack = 0.0 if flat.integer[held[0]] else eps / 4
        domains.tighten(held, least - slack, np.maximum(most + slack, 0.0))


def _bound_by_dominance(flat: FlatModel, domains: Domains, splits: Splits) -> None:
    """A free variable that costs something need not exceed what its rows can want. A setup that is free stays open."""
    if not len(flat.free) or flat.watches_amounts or flat.rules:
        return
    rows, lows, highs = flat.plain_rows, domains.lows, domains.highs
    is_open_ended = np.zeros(len(lows), bool)
    is_open_ended[flat.free] = (np.isinf(highs) & np.isfinite(lows) & (flat.prices >= 0))[flat.free]
    if is_open_ended.any():
        useful = useful_levels(rows, lows, lows, highs)[is_open_ended]
        domains.tighten(
            np.flatnonzero(is_open_ended), high=np.where(flat.integer[is_open_ended], np.ceil(useful), useful)
        )
    # Pricing may take a setup to mean a minimum lot, which would turn an idle one into production.
    lots = splits.lots[flat.items.min_lot[splits.lots] == 0]
    setups = lots + 3 * flat.items.periods[flat.owner[lots]]
    setups = setups[(flat.prices[setups] <= 0) & ~np.isin(setups, rows.variables) & ~np.isin(setups, rows.condition)]
    setups = setups[~flat.is_watched[setups]]
    domains.tighten(setups, low=highs[setups])


def _shrinking_prices(flat: FlatModel, splits: Splits) -> Floats:
    """By variable: the least that is saved by a unit less of it, given that a lot shrinks with one of its parts."""
    rewards = np.zeros(len(flat.prices))
    np.minimum.at(rewards, splits.lots, flat.prices[splits.parts] / splits.weights)
    return flat.prices + rewards


def _useful_levels(flat: FlatModel, domains: Domains, splits: Splits) -> tuple[Floats, Items]:
    """By variable: a value above which no constraint needs it, whatever the other variables do.

    A split lot is needed as far as its parts are. Where a whole period can be dropped, that is only a minimum lot.
    """
    rows, items = flat.plain_rows, flat.items
    useful = useful_levels(take_rows(rows, ~splits.is_split), flat.lows, domains.lows, domains.highs)
    if len(splits.parts):
        least = np.where(flat.integer, np.ceil(useful), useful)[splits.parts]
        needed, step = np.bincount(splits.lots, splits.weights * least, len(useful)), items.step[flat.owner]
        needed[step > 0] = np.ceil(needed[step > 0] / step[step > 0]) * step[step > 0]
        may_skip = may_skip_periods(flat, splits)[flat.owner]
        # A whole part of a real lot shrinks by its weight or not at all.
        grain = np.zeros(len(useful))
        np.maximum.at(grain, splits.lots, splits.weights * flat.integer[splits.parts] * (step[splits.lots] == 0))
        items = items._replace(min_lot=np.maximum(items.min_lot, np.where(may_skip, needed, 0.0)) + grain)
        useful = np.where(useful > 0, useful + grain, useful)
        useful = np.maximum(useful, np.where(may_skip | (needed == 0), -np.inf, needed))
    for propagator in flat.propagators:
        owners = flat.owner[propagator.scope[~np.isin(propagator.scope, flat.setups)]]
        useful[flat.items.first[owners[owners >= 0]]] = np.inf
    return useful, items


@bare_kernel
def _closing_stock_caps(items: Items, useful: Floats, prices: Floats, caps: Floats) -> None:
    """Some best plan has no lot that could shrink, and the last lot that might is at most one lot beyond all need."""
    for item in range(len(caps)):
        x, T, step, eps = items.first[item], items.periods[item], items.step[item], items.tolerance[item]
        unmet = -items.initial[item]
        need = forced = largest_min_lot = 0.0
        for v in range(x, x + T):
            unmet += items.demand[v]
            need = max(need, unmet + useful[v + T])
            largest_min_lot = max(largest_min_lot, items.min_lot[v])
            if useful[v] > 0:
                forced += max(np.ceil(useful[v] / step) * step if step else useful[v], items.min_lot[v])
        if step:
            need = np.ceil((need - eps) / step) * step
        caps[item] = need + largest_min_lot + forced - unmet
        carrying = 0.0
        for v in range(x + T - 1, x - 1, -1):
            carrying += prices[v + T]
            if prices[v] + carrying < 0:
                caps[item] = np.inf
