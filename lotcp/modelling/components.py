"""An item whose demand depends on other items' production, posted as an ordinary LOTSIZING on its echelon stock.

Echelon stock is what has been made and not yet sold, whether it lies in the item's own store or has gone into other
items (Clark and Scarf, "Optimal policies for a multi-echelon inventory problem"). It meets a known demand, so every
filter applies to it. One row a period keeps the physical stock, which is what remains, within its limits.
"""

import dataclasses
import math
from bisect import bisect_right
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.modelling.bill import NO_VARIABLE, Bill
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression
from lotcp.modelling.lot_sizing import FIELDS, ItemData, LotSizing
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, SETUP, Items, block, owners, spans
from lotcp.propagators.rows import Rows, row_sums, rows_from_entries

_HOLDING, _LATE, _DEMAND, _FLOOR, _CEILING = (
    FIELDS.index(name) for name in ("holding_cost", "backlog_cost", "demand", "min_inventory", "max_inventory")
)


class Component(LotSizing):
    """Stock, backlog and their costs are the physical ones, and so expressions rather than variables."""

    def __init__(self, draft: Draft, physical: ItemData, demand: Expression) -> None:
        """`physical` has the fields as they were given, but for the demand."""
        if not np.isfinite(demand._constant).all():
            raise InputError(f"item {physical.name!r}, demand: must be finite")
        self._physical, self._opening, self._demand = physical.table, physical.initial_inventory, demand
        self._late_variables, self._late_flags = np.full((2, physical.periods), NO_VARIABLE)
        drawn = _running_total(draft, demand)
        # The variable part is stock further down, so the constant part is what all plans must have drawn.
        due = np.maximum.accumulate(drawn._constant)
        opening = physical.initial_inventory + max(0.0, -due[0])
        due = due + max(0.0, -due[0])
        variables, weights = drawn._terms()
        may_fall_short = np.isfinite(physical.table[_LATE]).any() or (weights < 0).any()
        may_fall_short |= _may_be_negative(draft, variables[weights > 0])

        table = physical.table.copy()
        table[_DEMAND] = np.diff(due, prepend=0.0)
        table[_FLOOR], table[_CEILING], table[_LATE] = 0.0, math.inf, 0.0 if may_fall_short else math.inf
        super().__init__(draft, dataclasses.replace(physical, table=table, initial_inventory=opening))
        self._beyond_echelon = due - opening + physical.initial_inventory - drawn
        if may_fall_short:
            self._beyond_echelon -= self._block(BACKLOG)
        self._late = Expression(draft, np.zeros(physical.periods))

    def _link(self, draft: Draft) -> None:
        """Post the rules of the physical stock, once the model has made room for the item's own variables."""
        floor, ceiling = self._physical[_FLOOR], self._physical[_CEILING]
        may_be_late = np.isfinite(self._physical[_LATE]) & (floor == 0)
        if may_be_late.any():
            self._allow_backlog(draft, may_be_late)
        limited = np.isfinite(ceiling)
        with draft.posting_for(f"{'safety stock' if floor.any() else 'no shortage'} of {self.name}"):
            draft.post(self.inventory >= floor)
        if limited.any():
            with draft.posting_for(f"max_inventory of {self.name}"):
                draft.post(self.inventory[limited] <= ceiling[limited])

    def _allow_backlog(self, draft: Draft, allowed: np.ndarray) -> None:
        variables, weights = self._beyond_echelon._terms()
        self._late = draft.variables(len(allowed), high=np.where(allowed, math.inf, 0.0))
        self._late_variables = self._late._terms()[0].ravel()
        if not _may_be_negative(draft, variables[weights != 0]):
            # Implied, but it gives the backlog a finite bound.
            most = np.maximum(-self._beyond_echelon._constant, 0.0)
            draft.post(self._late <= Expression(draft, most, [(variables, np.maximum(-weights, 0.0))]))
        self._beyond_echelon += self._late
        is_late = draft.booleans(int(allowed.sum()))
        self._late_flags[allowed] = is_late.indices
        draft.post(self.inventory[allowed] <= 0, condition=is_late)
        draft.post(self._late[allowed] <= 0, condition=~is_late)

    @property
    def _ordered(self) -> Floats:
        return np.maximum(self._demand._constant, 0.0)

    @property
    def inventory(self) -> Expression:  # type: ignore[override]
        return self._block(INVENTORY) + self._beyond_echelon

    @property
    def backlog(self) -> Expression:  # type: ignore[override]
        return self._late

    @cached_property
    def _holding_beyond_echelon(self) -> Expression:
        return self._beyond_echelon @ self._physical[_HOLDING]

    @property
    def holding_cost(self) -> Expression:  # type: ignore[override]
        return self._cost(INVENTORY) + self._holding_beyond_echelon

    @cached_property
    def backlog_cost(self) -> Expression:  # type: ignore[override]
        return self._late @ np.nan_to_num(self._physical[_LATE], posinf=0.0)

    @property
    def cost(self) -> Expression:  # type: ignore[override]
        return super().cost + self._holding_beyond_echelon + self.backlog_cost


def bill_of(draft: Draft, items: Items) -> Bill | None:
    """None if there is no component, or if a demand reads stock, backlog or costs."""
    found = {position: item for position, item in enumerate(draft.items) if isinstance(item, Component)}
    if not found:
        return None
    components, positions, owner = list(found.values()), np.array(list(found)), owners(items)
    draws, beyond = (_as_rows([getattr(item, name) for item in components]) for name in ("_demand", "_beyond_echelon"))
    late = np.concatenate([item._late_variables for item in components])
    is_late = np.concatenate([item._late_flags for item in components])
    may_be_drawn = owner < 0
    may_be_drawn[block(items, PRODUCTION)] = may_be_drawn[block(items, SETUP)] = True
    may_be_drawn[late] = False
    if not may_be_drawn[draws.variables].all():
        return None
    periods, depth = items.periods[positions], np.zeros(len(items.first) + 1, np.int64)
    ends = np.cumsum(periods)
    for position, first, last in zip(positions, draws.starts[ends - periods], draws.starts[ends], strict=True):
        depth[position] = 1 + depth[owner[draws.variables[first:last]]].max(initial=0)
    opening = np.array([item._opening for item in components])
    floor, ceiling = np.hstack([item._physical[[_FLOOR, _CEILING]] for item in components])
    bill = Bill(positions, opening, depth[positions], draws.low, draws, beyond, late, is_late, floor, ceiling)
    return bill._replace(demand=_eased_demand(bill, items))


def _as_rows(expressions: list[Expression]) -> Rows:
    """One row for each entry, with its constant for both sides."""
    terms = [expression._terms() for expression in expressions]
    widths = np.concatenate([np.full(len(variables), variables.shape[-1]) for variables, _ in terms])
    variables, weights = (np.concatenate([part.ravel() for part in parts]) for parts in zip(*terms, strict=True))
    constant = np.concatenate([expression._constant for expression in expressions]).astype(float)
    return rows_from_entries(np.repeat(np.arange(len(widths)), widths), variables, weights, constant, constant)


def _eased_demand(bill: Bill, items: Items) -> Floats:
    """The demand that the rows imply, which differs by a sliver where rounded data has been eased."""
    idle = np.zeros(len(items.rates))
    for x, periods, initial in zip(items.first, items.periods, items.initial, strict=True):
        idle[x + periods : x + 2 * periods] = initial - items.demand[x : x + periods].cumsum()
    beyond, periods = bill.beyond_echelon, items.periods[bill.components]
    stock = idle[bill.stocks(items)] + beyond.low + row_sums(beyond, beyond.coefficients * idle[beyond.variables])
    before = np.roll(stock, 1)
    before[np.cumsum(periods) - periods] = bill.opening
    is_eased = np.abs(before - stock - bill.demand) > np.repeat(items.tolerance[bill.components], periods)
    return np.where(is_eased, before - stock, bill.demand)


def _may_be_negative(draft: Draft, variables: Ints) -> bool:
    """Looks only at the arrays that hold these variables, or posting many components would take quadratic time."""
    left = np.unique(variables)
    while len(left) and (at := bisect_right(draft.variable_tags, left[-1], key=lambda tag: tag[0])):
        first, lows = draft.variable_tags[at - 1][0], draft.free[at - 1][1].ravel()
        left, own = np.split(left, [np.searchsorted(left, first)])
        if (lows[own[own < first + len(lows)] - first] < 0).any():
            return True
    return False


def _running_total(draft: Draft, demand: Expression) -> Expression:
    """`demand.cumsum()`, with production written as stock so that a period's total has few terms."""
    changes = _with_stock_for_production(draft, demand)
    (variables, weights), horizon = changes._terms(), len(changes)
    keys, entry = np.unique((variables * horizon + np.arange(horizon)[:, None])[weights != 0], return_inverse=True)
    steps, (names, periods) = np.bincount(entry, weights[weights != 0], len(keys)), np.divmod(keys, horizon)
    totals, follows = steps.astype(float), np.append(np.diff(names) == 0, False)[: len(keys)]
    # A variable has few changes, so all variables take their next one together.
    at = np.flatnonzero(follows & ~np.roll(follows, 1))
    while len(at):
        totals[at + 1] += totals[at]
        at = at[follows[at + 1]] + 1
    is_open = np.abs(totals) > 1e-13 * np.abs(weights[weights != 0]).min(initial=1.0)
    lengths = (np.where(follows, np.roll(periods, -1), horizon) - periods) * is_open
    rows = spans(periods, lengths)
    order, counts = np.argsort(rows, kind="stable"), np.bincount(rows, minlength=horizon)
    is_term = np.arange(counts.max()) < counts[:, None]
    terms = np.zeros(is_term.shape, np.int64), np.zeros(is_term.shape)
    terms[0][is_term], terms[1][is_term] = np.repeat(names, lengths)[order], np.repeat(totals, lengths)[order]
    return Expression(draft, changes._constant.cumsum(), [terms])


def _with_stock_for_production(draft: Draft, expression: Expression) -> Expression:
    """A lot is its period's demand, plus the closing stock, less the opening stock."""
    variables, weights = expression._terms()
    used, left = list[ItemData](), np.unique(variables)
    while len(left) and (at := bisect_right(draft.item_data, left[-1], key=lambda data: data.first)):
        used.append(draft.item_data[at - 1])
        left = left[: np.searchsorted(left, used[-1].first)]
    if not used:
        return expression
    firsts, periods, lead_times = np.array([(data.first, data.periods, data.lead_time) for data in used[::-1]]).T
    need, late_cost = np.hstack([data.table[[_DEMAND, _LATE]] for data in used[::-1]])
    starts, may_be_late = np.cumsum(periods) - periods, np.isfinite(late_cost)
    # Until the first lot can arrive, the stock is known.
    for data, start in zip(used[::-1], starts.tolist(), strict=True):
        if data.lead_time < data.periods:
            need[start + data.lead_time] += data.table[_DEMAND, : data.lead_time].sum() - data.initial_inventory

    owners = np.maximum(np.searchsorted(firsts, variables, side="right") - 1, 0)
    period = variables - firsts[owners]
    is_lot = (lead_times[owners] <= period) & (period < periods[owners])
    cells, horizon = (starts[owners] + period) * is_lot, periods[owners] * is_lot
    on_lot = np.where(is_lot, weights, 0.0)
    opening = np.where(period > lead_times[owners], on_lot, 0.0)
    held = variables + horizon
    late = held + horizon
    parts = [(variables, weights - on_lot), (held, on_lot), (held - 1, -opening)]
    parts += [(late, -on_lot * may_be_late[cells]), (late - 1, opening * may_be_late[cells - 1])]
    constant = expression._constant + (on_lot * need[cells]).sum(axis=-1)
    return Expression(draft, constant, [part for part in parts if part[1].any()])
