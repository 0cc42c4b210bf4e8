"""An item whose demand depends on other items' production, posted as an ordinary LOTSIZING on its echelon stock.

Echelon stock is what has been made and not yet sold, whether it lies in the item's own store or has gone into other
items (Clark and Scarf, "Optimal policies for a multi-echelon inventory problem"). It meets a known demand, so every
filter applies to it. One row a period keeps the physical stock, which is what remains, within its limits.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.modelling.bill import NO_VARIABLE, Bill, Expiry
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, as_quantity, variables_at
from lotcp.modelling.labels.axes import tidy
from lotcp.modelling.lot_sizing import FIELDS, ItemData, LotSizing
from lotcp.modelling.sparse.sums import Sums
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, SETUP, Items, block, owners, spans
from lotcp.propagators.rows import Rows, join_rows, row_of_entries, row_sums

_HOLDING, _LATE, _DEMAND, _FLOOR, _CEILING = (
    FIELDS.index(name) for name in ("holding_cost", "backlog_cost", "demand", "min_inventory", "max_inventory")
)


class Echelons:
    """Of items that are posted together. `tables` and `opening` are their constraints', components or not."""

    def __init__(
        self,
        draft: Draft,
        is_component: Bools,
        physical: Floats,
        opening: Floats,
        demand: Sums,
        ordered: Floats,
        lots: Ints,
        late: Ints,
        is_late: Ints,
        expiry: Expiry,
    ) -> None:
        """`physical` has the items' tables as they were given, but for the demand. `late` is the physical backlog."""
        self.is_component, self.physical, self.physical_opening = is_component, physical, opening
        self.demand, self.ordered, self.late, self.is_late, self.expiry = demand, ordered, late, is_late, expiry
        drawn = _running_total(draft, demand)
        # The variable part is stock further down, so the constant part is what all plans must have drawn.
        due = np.maximum.accumulate(drawn.constant, axis=1)
        returned = np.maximum(0.0, -due[:, :1])
        may_fall_short = is_component & np.isfinite(physical[:, _LATE]).any(axis=1)
        may_fall_short[drawn.owners[(drawn.weights < 0) | may_be_negative(draft, drawn.variables)]] = True

        self.tables, self.opening = physical.copy(), opening + returned[:, 0]
        self.tables[is_component, _DEMAND] = np.diff(due + returned, prepend=0.0)[is_component]
        self.tables[is_component, _FLOOR], self.tables[is_component, _CEILING] = 0.0, math.inf
        self.tables[is_component, _LATE] = np.where(may_fall_short, 0.0, math.inf)[is_component, None]
        self._net = -drawn + due - Sums.of(lots + BACKLOG * demand.periods, may_fall_short[:, None])
        self.beyond = self._net + Sums.of(late)
        """Physical stock less echelon stock."""

    def most_late(self, draft: Draft) -> tuple[Sums, Bools]:
        """A limit on the physical backlog, and the items for which it holds."""
        net = self._net
        is_open = np.bincount(net.owners, may_be_negative(draft, net.variables), net.count) > 0
        return Sums(np.maximum(-net.constant, 0.0), net.cells, net.variables, np.maximum(-net.weights, 0.0)), ~is_open

    @cached_property
    def costs(self) -> dict[str, Sums]:
        """Beyond the constraints' own."""
        late = Sums.of(self.late, np.nan_to_num(self.physical[:, _LATE], posinf=0.0))
        return {"holding_cost": self.beyond * self.physical[:, _HOLDING], "backlog_cost": late}


class Component(LotSizing):
    """Stock, backlog and their costs are the physical ones, and so expressions rather than variables."""

    def __init__(self, draft: Draft, data: ItemData, echelons: Echelons, at: int) -> None:
        super().__init__(draft, data)
        self._echelons, self._at = echelons, at

    @property
    def _physical(self) -> Floats:
        return self._echelons.physical[self._at]

    @property
    def _demand(self) -> Expression:
        return self._echelons.demand.expression(self._owner, self._at)

    @property
    def _ordered(self) -> Floats:
        return self._echelons.ordered[self._at]

    @cached_property
    def inventory(self) -> Expression:  # type: ignore[override]
        return as_quantity(self._block(INVENTORY) + self._echelons.beyond.expression(self._owner, self._at))

    @cached_property
    def backlog(self) -> Expression:  # type: ignore[override]
        late, axes = self._echelons.late[self._at], tidy([self._data.period_labels])
        return self._zeros() if late[0] == NO_VARIABLE else variables_at(self._owner, late, axes)

    @cached_property
    def holding_cost(self) -> Expression:  # type: ignore[override]
        return as_quantity(self._cost(INVENTORY) + self._beyond("holding_cost"))

    @property
    def backlog_cost(self) -> Expression:  # type: ignore[override]
        return self._beyond("backlog_cost")

    @cached_property
    def cost(self) -> Expression:  # type: ignore[override]
        return as_quantity(super().cost + self._beyond("holding_cost") + self.backlog_cost)

    @cached_property
    def cost_by_period(self) -> Expression:
        beyond = (sums.expression(self._owner, self._at) for sums in self._echelons.costs.values())
        return as_quantity(sum(beyond, super().cost_by_period))

    def _beyond(self, kind: str) -> Expression:
        return self._echelons.costs[kind].total(self._owner, self._at)


def echelons_of(draft: Draft) -> list[Echelons]:
    return list(dict.fromkeys(item._echelons for item in draft.items if isinstance(item, Component)))


def bill_of(draft: Draft, items: Items) -> Bill | None:
    """None if there is no component, or if a demand reads stock, backlog or costs."""
    if not (groups := echelons_of(draft)):
        return None

    def gathered(tables: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([table[group.is_component].ravel() for group, table in zip(groups, tables, strict=True)])

    positions, owner = np.flatnonzero([isinstance(item, Component) for item in draft.items]), owners(items)
    draws = join_rows([_as_rows(group.demand, group.is_component) for group in groups])
    checkpoint()
    beyond = join_rows([_as_rows(group.beyond, group.is_component) for group in groups])
    late, is_late = gathered([group.late for group in groups]), gathered([group.is_late for group in groups])
    may_be_drawn = owner < 0
    may_be_drawn[block(items, PRODUCTION)] = may_be_drawn[block(items, SETUP)] = True
    may_be_drawn[late] = False
    if not may_be_drawn[draws.variables].all():
        return None
    depth, drawer = np.zeros(len(items.first) + 1, np.int64), owner[draws.variables]
    drawn = np.repeat(positions, items.periods[positions])[row_of_entries(draws)]
    depth[positions] = 1
    ends = draws.starts[np.cumsum([group.is_component.sum() * group.demand.periods for group in groups])]
    for parts, users in zip(np.split(drawn, ends[:-1]), np.split(drawer, ends[:-1]), strict=True):
        np.maximum.at(depth, parts, 1 + depth[users])
    opening = gathered([group.physical_opening for group in groups])
    floor, ceiling = (gathered([group.physical[:, row] for group in groups]) for row in (_FLOOR, _CEILING))
    expiry = Expiry._make(map(gathered, zip(*(group.expiry for group in groups), strict=True)))
    bill = Bill(positions, opening, depth[positions], draws.low, draws, beyond, late, is_late, floor, ceiling, expiry)
    return bill._replace(demand=_eased_demand(bill, items))


def _as_rows(sums: Sums, chosen: Bools) -> Rows:
    """One row for each cell of these items, with its constant for both sides."""
    constant = sums.constant[chosen].ravel()
    return sums.rows(np.flatnonzero(np.repeat(chosen, sums.periods)), constant, constant)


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


def may_be_negative(draft: Draft, variables: Ints) -> Bools:
    """Looks only at the arrays that hold these variables, or posting many components would take quadratic time."""
    known, places = np.unique(variables, return_inverse=True)
    is_signed, end = np.zeros(len(known), bool), len(known)
    while end and (at := bisect_right(draft.variable_tags, known[end - 1], key=lambda tag: tag[0])):
        first, lows = draft.variable_tags[at - 1][0], draft.free[at - 1][1].ravel()
        start, stop = known.searchsorted([first, first + len(lows)]).tolist()
        is_signed[start:stop], end = lows[known[start:stop] - first] < 0, start
    return is_signed[places]


def _running_total(draft: Draft, demand: Sums) -> Sums:
    """Along the periods, with production written as stock so that a period's total has few terms."""
    changes, horizon = _with_stock_for_production(draft, demand), demand.periods
    checkpoint()
    item, period = np.divmod(changes.cells, horizon)
    keys, entry = np.unique((item * draft.size + changes.variables) * horizon + period, return_inverse=True)
    totals, (names, periods) = np.bincount(entry, changes.weights, len(keys)).astype(float), np.divmod(keys, horizon)
    follows = np.append(np.diff(names) == 0, False)[: len(keys)]
    # A variable has few changes, so all variables take their next one together.
    at = np.flatnonzero(follows & ~np.roll(follows, 1))
    while len(at):
        totals[at + 1] += totals[at]
        at = at[follows[at + 1]] + 1
    (items, variables), least = np.divmod(names, draft.size), np.ones(demand.count)
    np.minimum.at(least, item, np.abs(changes.weights))
    lengths = (np.where(follows, np.roll(periods, -1), horizon) - periods) * (np.abs(totals) > 1e-13 * least[items])
    terms = spans(items * horizon + periods, lengths), np.repeat(variables, lengths), np.repeat(totals, lengths)
    return Sums(changes.constant.cumsum(axis=1), *terms)


def _with_stock_for_production(draft: Draft, demand: Sums) -> Sums:
    """A lot is its period's demand, plus the closing stock, less the opening stock."""
    variables, weights = demand.variables, demand.weights
    used, left = list[ItemData](), np.unique(variables)
    while len(left) and (at := bisect_right(draft.item_data, left.item(-1), key=lambda data: data.first)):
        used.append(draft.item_data[at - 1])
        left = left[: left.searchsorted(used[-1].first)]
    if not used:
        return demand
    used.reverse()
    firsts, periods, lead_times = np.array([(data.first, data.periods, data.lead_time) for data in used]).T
    need, late_cost = (np.concatenate([data.table[row] for data in used]) for row in (_DEMAND, _LATE))
    starts, may_be_late = np.cumsum(periods) - periods, np.isfinite(late_cost)
    # Until the first lot can arrive, the stock is known.
    before = np.bincount(np.repeat(np.arange(len(used)), lead_times), need[spans(starts, lead_times)], len(used))
    unmet = before - np.array([data.initial_inventory for data in used])
    need[(starts + lead_times)[lead_times < periods]] += unmet[lead_times < periods]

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
    met = np.bincount(demand.cells, on_lot * need[cells], demand.constant.size).reshape(demand.constant.shape)
    terms = [(demand.cells[each != 0], names[each != 0], each[each != 0]) for names, each in parts]
    return Sums(demand.constant + met, *map(np.concatenate, zip(*terms, strict=True)))
