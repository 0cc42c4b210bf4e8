"""The propagators that run the filters of LOTSIZING over all items whose bounds have changed."""

import math
from collections.abc import Iterable

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.jit import bare_kernel, brief_kernel, inner_kernel
from lotcp.engine.propagator import SETTLED, Propagator
from lotcp.propagators.item.cost_sums import cost_noise, cost_sums, cost_tolerance, raise_cost
from lotcp.propagators.item.flow_bounds import flow_bounds, is_balanced, period_rules
from lotcp.propagators.item.flow_cost import flow_cost
from lotcp.propagators.item.interval_setups import interval_setups
from lotcp.propagators.item.latest_production import latest_production
from lotcp.propagators.item.lower_bound_removal import new_workspace, remove_lower_bounds
from lotcp.propagators.item.reduced_costs import reduced_costs
from lotcp.propagators.items import BLOCKS, COSTS, INVENTORY, PRODUCTION, SETUP, TOTAL, Items, has_changed, sizes, spans
from lotcp.propagators.narrowing import FAILED, MOST_PASSES, MOVING, STILL, extent

COST_FILTERS = (
    "lower_bound_removal",
    "interval_setups",
    "latest_production",
    "production_flow",
    "total_flow",
    "reduced_costs",
)
FILTERS = ("flow_bounds", *COST_FILTERS, "dynamic_programme", "coupling")

_REMOVAL, _INTERVALS, _LATEST, _PRODUCTION_FLOW, _TOTAL_FLOW, _REDUCED = (1 << bit for bit in range(6))
MOST_FLOW_PERIODS = 10_000
"""Beyond this one flow can take seconds, and cannot be interrupted."""


def known_filters(names: Iterable[str]) -> frozenset[str]:
    chosen = frozenset([names] if isinstance(names, str) else names)
    for name in chosen.difference(FILTERS):
        raise InputError(f"unknown filter {name!r}; {suggest(name, FILTERS)}")
    return chosen


class ItemPropagator(Propagator):
    """Covers all items in one call, and skips those that have not changed since the last."""

    def __init__(self, items: Items) -> None:
        super().__init__(spans(items.first, sizes(items)))
        self.items = items
        self._last_seen: tuple[Domains | None, int] = (None, 0)

    def propagate(self, domains: Domains) -> object:
        seen, since = self._last_seen
        self._last_seen = (domains, domains.trail.clock)
        outcome = self._filter(domains, since if seen is domains else 0)
        domains.commit(self.scope)
        if outcome == FAILED:
            raise Conflict
        if outcome != STILL:
            return None
        self._last_seen = (domains, domains.trail.clock)
        return SETTLED

    def _filter(self, domains: Domains, since: int) -> int:
        """FAILED, MOVING or STILL; False and True stand for the first two."""
        raise NotImplementedError


class Structure(ItemPropagator):
    """The definition of the constraint: flow, lots and cost equations. On its own it rejects every non-solution."""

    priority = 0

    def __init__(self, items: Items, without: frozenset[str] = frozenset()) -> None:
        super().__init__(items)
        self._narrow_flow = "flow_bounds" not in without

    def _filter(self, domains: Domains, since: int) -> int:
        bounds = (domains.lows, domains.highs, domains.integer)
        return _filter_structure(self.items, *bounds, domains.trail.changed_at, since, self._narrow_flow)


class CostFilters(ItemPropagator):
    """Steps 2 to 7 of the paper's Algorithm 5, with step 1 again after each pass that prunes."""

    priority = 2

    def __init__(self, items: Items, without: frozenset[str] = frozenset()) -> None:
        super().__init__(items)
        self._enabled = sum(1 << bit for bit, name in enumerate(COST_FILTERS) if name not in without)
        if items.periods.max(initial=0) > MOST_FLOW_PERIODS:
            self._enabled &= ~(_PRODUCTION_FLOW | _TOTAL_FLOW | _REDUCED)
        self._narrow_flow = "flow_bounds" not in without
        self._shifted = new_workspace(items.periods.max(initial=0))

    def _filter(self, domains: Domains, since: int) -> int:
        bounds = (domains.lows, domains.highs, domains.integer)
        return _filter_costs(
            self.items, *bounds, domains.trail.changed_at, since, self._shifted, self._enabled, self._narrow_flow
        )


@brief_kernel
def _filter_structure(
    items: Items, lo: Floats, hi: Floats, integer: Bools, changed_at: Ints, since: int, narrow_flow: bool
) -> int:
    outcome = STILL
    for item in range(len(items.first)):
        if has_changed(items, item, changed_at, since):
            start, end = items.first[item], items.first[item] + BLOCKS * items.periods[item] + COSTS
            before = after = extent(lo, hi, start, end)
            for _ in range(MOST_PASSES):
                if not _restore_structure(items, item, lo, hi, integer, narrow_flow):
                    return FAILED
                before, after = after, extent(lo, hi, start, end)
                if before == after:
                    break
            outcome = outcome if before == after else MOVING
    return outcome


@brief_kernel
def _filter_costs(
    items: Items,
    lo: Floats,
    hi: Floats,
    integer: Bools,
    changed_at: Ints,
    since: int,
    shifted: Floats,
    enabled: int,
    narrow_flow: bool,
) -> int:
    outcome = STILL
    for item in range(len(items.first)):
        if has_changed(items, item, changed_at, since):
            # A cost that has moved alone gives these filters nothing new.
            start, end = items.first[item], items.first[item] + BLOCKS * items.periods[item]
            before = after = extent(lo, hi, start, end)
            for _ in range(MOST_PASSES):
                if not _bound_costs(items, item, lo, hi, integer, shifted, enabled):
                    return FAILED
                before, after = after, extent(lo, hi, start, end)
                if before == after:
                    break
                if not _restore_structure(items, item, lo, hi, integer, narrow_flow):
                    return FAILED
                after = extent(lo, hi, start, end)
            outcome = outcome if before == after else MOVING
    return outcome


@inner_kernel
def _restore_structure(items: Items, item: int, lo: Floats, hi: Floats, integer: Bools, narrow_flow: bool) -> bool:
    return (
        period_rules(items, item, lo, hi, integer)
        and (flow_bounds(items, item, lo, hi, integer) if narrow_flow else is_balanced(items, item, lo, hi))
        and period_rules(items, item, lo, hi, integer)
        and cost_sums(items, item, lo, hi, integer)
    )


@bare_kernel
def _bound_costs(
    items: Items, item: int, lo: Floats, hi: Floats, integer: Bools, shifted: Floats, enabled: int
) -> bool:
    T, eps, noise = items.periods[item], items.tolerance[item], cost_noise(items, item)
    costs = items.first[item] + BLOCKS * T
    # Constant arguments would make Numba compile the flow once for each combination.
    yes, no = T > 0, T < 0
    production, stock, setups = remove_lower_bounds(items, item, lo, hi, shifted, enabled & _REMOVAL > 0)
    if enabled & _INTERVALS:
        fewest = interval_setups(shifted, T, eps)
        if not _raise(lo, hi, integer, costs + SETUP, setups, fewest, 0.0):
            return False
    if enabled & _LATEST and not _raise(lo, hi, integer, costs + INVENTORY, 0.0, latest_production(shifted, T), noise):
        return False
    if enabled & _PRODUCTION_FLOW:
        cheapest = flow_cost(shifted, T, no, no, eps)
        if not _raise(lo, hi, integer, costs + PRODUCTION, production, cheapest, noise):
            return False
    if enabled & _TOTAL_FLOW:
        without_setups = flow_cost(shifted, T, no, yes, eps)
        if not _raise(lo, hi, integer, costs + TOTAL, production + stock + lo[costs + SETUP], without_setups, noise):
            return False
    if enabled & (_TOTAL_FLOW | _REDUCED):
        certain, spread = production + stock + setups, flow_cost(shifted, T, yes, yes, eps)
        if spread == math.inf or (
            enabled & _TOTAL_FLOW and not _raise(lo, hi, integer, costs + TOTAL, certain, spread, noise)
        ):
            return False
        if enabled & _REDUCED and hi[costs + TOTAL] < math.inf:
            budget = hi[costs + TOTAL] - certain + cost_tolerance(certain) + noise
            return reduced_costs(items, item, lo, hi, integer, shifted, budget)
    return True


@bare_kernel
def _raise(lo: Floats, hi: Floats, integer: Bools, v: int, certain: float, more: float, noise: float) -> bool:
    return raise_cost(lo, hi, integer, v, certain + more, certain + abs(more), noise)
