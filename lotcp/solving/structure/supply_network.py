"""From a flat model with a bill of materials to its supply network."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.modelling.bill import Bill, Expiry
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.modelling.physical import physical_form
from lotcp.modelling.records import Line
from lotcp.propagators.items import BACKLOG, BLOCKS, INVENTORY, PRODUCTION, SETUP, block
from lotcp.propagators.rows import Rows, activity_range, join_rows, row_of_entries, rows_from_entries, take_rows
from lotcp.solving.backends.formulation import linearised
from lotcp.solving.structure.bill_arcs import TYPICAL_COVER, BillArcs, LotRules
from lotcp.solving.structure.own_lots import OwnLots, own_lots_of
from lotcp.solving.task import Task

MOST_PRICED_WASTE = 0.05
"""As a share of all items' periods."""


@dataclass(frozen=True)
class SupplyNetwork:
    """A relaxation of the model: users' propagators, and implications that need an infinite big M, are left out."""

    arcs: BillArcs
    rules: LotRules
    demand: Floats
    """Items by periods: the constant part, less the opening stock in the first period."""
    other_draws: Rows
    """By item and period: the terms of the demand that are no arcs."""
    rows: Rows
    """Each has an upper side only. Limits on stock are among them."""
    lot_limits: Rows
    """A lot is at most its limit times its setup."""
    prices: Floats
    offset: float
    lows: Floats
    highs: Floats
    integer: Bools
    variables: Ints
    """By column: the flat model's variable, which for a component's inventory is its echelon stock."""
    own_lots: OwnLots
    late_flags: tuple[Ints, Ints]
    """The Booleans that say that a component is late, which are no columns, and the columns of their backlog."""
    flow: Floats
    """By item: a typical period's requirement."""
    expiry: Expiry
    """Items by periods. Its waste are columns."""
    lines: tuple[Line, ...]
    column_of: Ints
    """By variable of the flat model, or -1."""

    @cached_property
    def scale(self) -> Floats:
        """By item: the cost of a setup, and of holding that requirement for a period."""
        rates = np.abs(self.blocks(self.prices)).mean(axis=2)
        scale = rates[SETUP] + self.flow * rates[INVENTORY]
        return np.asarray(np.maximum(scale, 1e-3 * scale.mean() or 1.0))

    @property
    def cells(self) -> int:
        return self.demand.size

    def blocks(self, columns: Floats) -> Floats:
        """A view of the items' columns, by kind, item and period."""
        return columns[: BLOCKS * self.cells].reshape(BLOCKS, *self.demand.shape)

    def flat_values(self, columns: Floats) -> Floats:
        """A candidate for the incumbent, which works out the stock itself."""
        values, (flags, backlogs) = np.zeros(len(self.column_of)), self.late_flags
        values[self.variables], values[flags] = columns, columns[backlogs] > 0
        return self.own_lots.to_flat(values)

    def columns_of(self, values: Floats) -> Floats:
        """The setups and free variables of a solution."""
        return self.own_lots.from_flat(values)[self.variables]

    def waiting_orders(self) -> Bools:
        """By entry of `other_draws`: whether it comes off the demand and is added to the next period's, if any."""
        draws, periods, size = self.other_draws, self.demand.shape[1], len(self.prices)
        cell, columns = row_of_entries(draws), draws.variables
        added_in = np.full(size, -1)
        added_in[columns[draws.coefficients == 1]] = cell[draws.coefficients == 1]
        uses, is_last = np.bincount(columns, minlength=size)[columns], cell % periods == periods - 1
        fits = (draws.coefficients == -1) & np.where(is_last, uses == 1, (uses == 2) & (added_in[columns] == cell + 1))
        fits &= (columns >= BLOCKS * self.cells) & (self.prices[columns] >= 0)
        # Alone in the last period it is as likely a lost sale.
        return np.asarray(fits & (~is_last | np.isin(cell - 1, cell[fits & ~is_last])))

    def row_weights(self, rows: Rows, responses: Floats | None = None) -> Floats:
        """By row: the multiplier for each unit of excess at which its items would feel it.

        `responses` say how far each column beyond the items' own answers to its price. Without them, only those that
        are added to the network's do, each as its item's lots would.
        """
        periods, size = self.demand.shape[1], max(len(self.prices), rows.variables.max(initial=0) + 1)
        added = np.repeat(self.flow**2 / self.scale, periods)[: size - len(self.prices)]
        response = np.append(np.zeros(len(self.prices)), added) if responses is None else responses.copy()
        self.blocks(response)[:SETUP] = (self.flow**2 / self.scale)[:, None]
        self.blocks(response)[SETUP] = (1 / self.scale)[:, None]
        total = np.bincount(row_of_entries(rows), rows.coefficients**2 * response[rows.variables], len(rows.low))
        spread = np.bincount(row_of_entries(rows), rows.coefficients**2, len(rows.low)) / self.scale.mean()
        return 1 / np.where(total > 0, total, np.where(spread > 0, spread, 1.0))


def has_levels(flat: FlatModel) -> bool:
    """Whether all items have the same periods, and some draw on others' lots or many may be thrown away.

    Netting serves both, and prices serve neither.
    """
    if (bill := flat.bill) is None or np.ptp(flat.items.periods):
        return False
    return bool(_is_arc(flat, bill).any() or (bill.expiry.waste >= 0).sum() > MOST_PRICED_WASTE * len(flat.setups))


def supply_network(task: Task, tight: FlatModel | None = None) -> SupplyNetwork:
    """For a model that `has_levels`. Limits are the declared ones, since those from propagation follow from them."""
    tight, declared, items = tight or task.flat, task.incumbent.flat, task.flat.items
    bill, shape, size = tight.bill, (len(items.first), items.periods.item(0)), len(tight.lows)
    assert bill is not None
    flags, flagged = bill.is_late[bill.is_late >= 0], bill.late[bill.is_late >= 0]
    rows = take_rows(tight.rows, ~np.isin(tight.rows.condition, flags))
    rows = linearised(dataclasses.replace(tight, rows=rows))[0]
    physical = physical_form(dataclasses.replace(tight, rows=rows, lows=declared.lows, highs=declared.highs), bill)
    checkpoint()
    own = own_lots_of(tight, physical.rows, physical.lows, physical.highs, bill.draws.variables)
    own_rows, (own_lows, own_highs) = own.rows(physical.rows, size), own.bounds(physical.lows, physical.highs)
    physical = physical._replace(rows=own_rows, prices=own.prices(physical.prices), lows=own_lows, highs=own_highs)
    bill, min_lot, step = bill._replace(draws=own.rewritten(bill.draws, size)), items.min_lot.copy(), own.steps(tight)
    tight, min_lot[own.split_lots] = with_bounds(tight, *own.bounds(tight.lows, tight.highs)), own.least_lots

    lots, held, late, setups = (block(items, kind) for kind in range(BLOCKS))
    may_be_late = (physical.late[lots] >= 0) & (physical.lows[held] <= 0)
    late = np.where(physical.late[lots] >= 0, physical.late[lots], late)
    free = np.setdiff1d(tight.free, np.append(bill.late, flags))
    variables = np.concatenate([lots, held, late, setups, free])
    column = np.full(len(tight.lows), -1)
    column[variables] = np.arange(len(variables))
    lows, highs, prices = physical.lows[variables], physical.highs[variables], physical.prices[variables]
    decided = slice(SETUP * len(lots), None)
    lows[decided], highs[decided] = tight.lows[variables[decided]], tight.highs[variables[decided]]
    highs[column[late[~may_be_late]]] = prices[column[late[~may_be_late]]] = 0.0

    demand = physical.demand[lots].reshape(shape)
    demand[:, 0] -= physical.opening
    rules = LotRules(
        may_make=((tight.highs[lots] > 0) & (tight.highs[setups] > 0)).reshape(shape),
        must_set_up=(tight.lows[setups] > 0).reshape(shape),
        may_be_late=may_be_late.reshape(shape),
        min_production=physical.lows[lots].reshape(shape),
        min_lot=min_lot[lots].reshape(shape),
        floor=np.maximum(physical.lows[held], 0.0).reshape(shape),
        step=step,
        tolerance=items.tolerance,
    )
    checkpoint()
    arcs, other_draws = _draws(tight, bill, own, column)
    rows = join_rows([_upper_sides(physical.rows, column, lows, highs), _ceilings(highs, len(lots))])
    flow = _flow(arcs, demand + physical.opening[:, None] * (np.arange(shape[1]) == 0))
    links = arcs, rules, demand, other_draws, rows, _lot_limits(rules, highs)
    columns = prices, physical.offset, lows, highs, tight.integer[variables], variables
    rest = own, (flags, column[flagged]), flow, _expiry(tight, bill, column), tuple(tight.lines), column
    return SupplyNetwork(*links, *columns, *rest)


def planning_network(task: Task, network: SupplyNetwork) -> SupplyNetwork:
    """Netting must know when a lot draws its components. Where routes differ in that, it keeps the cheapest."""
    flat, choices = task.flat, network.own_lots.choices
    closed = choices.dearer(TYPICAL_COVER * network.flow[flat.owner[choices.lots]])
    if not len(closed):
        return network
    highs = flat.highs.copy()
    highs[closed] = flat.lows[closed]
    return supply_network(task, with_bounds(flat, flat.lows, highs))


def _is_arc(flat: FlatModel, bill: Bill) -> Bools:
    return np.isin(bill.draws.variables, block(flat.items, PRODUCTION)) & (bill.draws.coefficients > 0)


def _expiry(flat: FlatModel, bill: Bill, column: Ints) -> Expiry:
    shape, (waste, life, receipts) = (len(flat.items.first), flat.items.periods.item(0)), bill.expiry
    tables = Expiry(np.full(shape, -1), np.full(shape, shape[1]), np.zeros(shape))
    waste = np.where((waste >= 0) & (flat.highs[waste] > 0), column[waste], -1)
    for table, cells in zip(tables, (waste, life, receipts), strict=True):
        table[bill.components] = cells.reshape(-1, shape[1])
    return tables


def _draws(flat: FlatModel, bill: Bill, own: OwnLots, column: Ints) -> tuple[BillArcs, Rows]:
    count, periods, draws = len(flat.items.first), flat.items.periods.item(0), bill.draws
    is_arc, cell = _is_arc(flat, bill), column[bill.lots(flat.items)][row_of_entries(draws)]
    (user, made_in), (part, drawn_in) = (np.divmod(cells[is_arc], periods) for cells in (column[draws.variables], cell))
    keys, arc = np.unique((user * count + part) * 2 * periods + made_in - drawn_in + periods, return_inverse=True)
    amount = np.zeros((len(keys), periods))
    amount[arc, made_in] = draws.coefficients[is_arc]
    pairs, lead = np.divmod(keys, 2 * periods)
    user, part = np.divmod(pairs, count)
    into, each = np.argsort(part, kind="stable"), np.arange(count + 1)
    arcs = BillArcs(
        np.searchsorted(user, each), user, part, lead - periods, amount, np.searchsorted(part[into], each), into
    )
    rest = (
        np.append(cell[~is_arc], column[own.loss_lots]),
        column[np.append(draws.variables[~is_arc], own.losses)],
        np.append(draws.coefficients[~is_arc], -np.ones(len(own.losses))),
    )
    return arcs, rows_from_entries(*rest, *np.zeros((2, count * periods)))


def _upper_sides(rows: Rows, column: Ints, lows: Floats, highs: Floats) -> Rows:
    """One row for each side that can be broken. Variables that are no columns are backlog that is never there."""
    known = column[rows.variables] >= 0
    row, columns, weights = row_of_entries(rows)[known], column[rows.variables[known]], rows.coefficients[known]
    sides = np.append(rows.high, -rows.low)
    entries = np.append(row, row + len(rows.low)), np.tile(columns, 2), np.append(weights, -weights)
    both = rows_from_entries(*entries, np.full(len(sides), -math.inf), sides)
    return take_rows(both, activity_range(both, lows, highs)[1] > sides)


def _ceilings(highs: Floats, cells: int) -> Rows:
    held = cells + np.flatnonzero(np.isfinite(highs[cells : BACKLOG * cells]))
    return rows_from_entries(np.arange(len(held)), held, np.ones(len(held)), np.full(len(held), -math.inf), highs[held])


def _lot_limits(rules: LotRules, highs: Floats) -> Rows:
    cells = rules.floor.size
    lots = np.flatnonzero(np.isfinite(highs[:cells]) & rules.may_make.ravel())
    count = len(lots)
    entries = (
        np.tile(np.arange(count), 2),
        np.append(lots, SETUP * cells + lots),
        np.append(np.ones(count), -highs[lots]),
    )
    return rows_from_entries(*entries, np.full(count, -math.inf), np.zeros(count))


def _flow(arcs: BillArcs, demand: Floats) -> Floats:
    flow = np.maximum(demand, 0.0).mean(axis=1)
    for user, part, amount in zip(
        arcs.user.tolist(), arcs.part.tolist(), arcs.amount.max(axis=1).tolist(), strict=True
    ):
        flow[part] += amount * flow[user]
    return np.where(flow > 0, flow, flow.mean() or 1.0)
