"""A flat model as a mixed-integer programme, whose first columns are the model's own variables."""

from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import BLOCKS, PRODUCTION, block, spans
from lotcp.propagators.rows import ALWAYS, Rows, activity_range, join_rows, row_of_entries, rows_from_entries, take_rows
from lotcp.solving.backends.automaton_flows import add_automata
from lotcp.solving.backends.program import Program, ProgramBuilder
from lotcp.solving.backends.tightening import is_net_stock, largest_lots, with_physical_stock

MOST_SHARES = 1_500_000
"""The facility-location form falls back on the aggregated one rather than exceed this many extra columns."""


@dataclass(frozen=True)
class Formulation:
    """Always a relaxation of the model: users' propagators, and links that need a finite bound, are left out.

    The columns of cost variables are fixed at 0, as rows use their definitions.
    """

    program: Program
    loose_rows: Rows
    """The implications that were left out."""
    balances: Ints
    """By period of each item: its row."""


def formulate(flat: FlatModel, facility_location: bool = False) -> Formulation:
    builder = ProgramBuilder()
    builder.offset = flat.offset
    unused = flat.is_cost.copy()
    unused[-1] = True
    integer = flat.integer.copy()
    x, held, late, _ = (block(flat.items, kind) for kind in range(BLOCKS))
    integer[held] = integer[late] = False
    rows, loose = linearised(flat)
    if has_whole_vertices(flat):
        integer[x] = False
    balances = with_physical_stock(flat, rows)
    prices, size = balances.prices, len(unused)
    builder.columns(size, prices[:size], np.where(unused, 0, flat.lows), np.where(unused, 0, flat.highs), integer)
    builder.columns(len(balances.lows), prices[size:], balances.lows, balances.highs)
    own = balances.rows
    builder.put(builder.rows(len(own.low), own.low, own.high)[row_of_entries(own)], own.variables, own.coefficients)
    is_net = is_net_stock(flat)
    highs, item_rows = largest_lots(flat, rows, x, flat.setups), _add_balances(builder, flat)
    add_lot_rules(builder, flat, highs)
    _forbid_stock_with_backlog(builder, flat, highs, is_net)
    if facility_location:
        _add_shares(builder, flat, is_net)
    add_automata(builder, flat)
    return Formulation(builder.build(), loose, item_rows)


def linearised(flat: FlatModel) -> tuple[Rows, Rows]:
    """The rows without conditions, implications by big M; and the implications for which no M is large enough."""
    rows = flat.plain_rows
    implied = take_rows(rows, rows.condition != ALWAYS)
    parts = [take_rows(rows, rows.condition == ALWAYS)]
    least, most = activity_range(implied, flat.lows, flat.highs)
    loose = np.zeros(len(least), bool)
    for sign, limit, extreme in ((1.0, implied.high, most), (-1.0, -implied.low, -least)):
        loose |= np.isfinite(limit) & np.isinf(extreme)
        kept = np.isfinite(extreme) & (extreme > limit)
        side, big = take_rows(implied, kept), extreme[kept] - limit[kept]
        parts.append(
            rows_from_entries(
                np.concatenate([row_of_entries(side), np.arange(len(big))]),
                np.concatenate([side.variables, side.condition]),
                np.concatenate([sign * side.coefficients, big * (2 * side.trigger - 1)]),
                np.full(len(big), -np.inf),
                limit[kept] + big * side.trigger,
            )
        )
    return join_rows(parts), take_rows(implied, loose)


def has_whole_vertices(flat: FlatModel) -> bool:
    """Whether fixing the other integers leaves a network flow on whole data, so that lots come out whole anyway."""
    items, rows = flat.items, flat.plain_rows
    x, held, late, _ = (block(items, kind) for kind in range(BLOCKS))
    is_lot, is_stock = np.zeros((2, len(flat.lows)), bool)
    is_lot[x] = is_stock[held] = is_stock[late] = True
    on_lot, row = is_lot[rows.variables], row_of_entries(rows)
    in_flow = np.isin(row, row[on_lot])
    bounds = [side[block_] for side in (flat.lows, flat.highs) for block_ in (x, held, late)]
    data = [items.demand[x], items.min_lot[x], items.initial, rows.coefficients[in_flow], *bounds]
    data += [rows.low[row[on_lot]], rows.high[row[on_lot]]]
    lot_weights = rows.coefficients[on_lot]
    return bool(
        np.isin(items.step, (0, 1)).all()
        and not flat.watches_amounts
        and not is_stock[rows.variables].any()
        and (np.bincount(rows.variables[on_lot]) <= 1).all()
        and ((lot_weights == 1).all() or (lot_weights == -1).all())
        and flat.integer[rows.variables[in_flow & ~on_lot]].all()
        and all((part == np.round(part)).all() for part in data)
    )


def _add_balances(builder: ProgramBuilder, flat: FlatModel) -> Ints:
    items = flat.items
    x, held, late, _ = (block(items, kind) for kind in range(BLOCKS))
    item = flat.owner[x]
    opens = x == items.first[item]
    need = items.demand[x] - np.where(opens, items.initial[item], 0.0)
    balance = builder.rows(len(x), need, need)
    for variables, sign in ((x, 1), (held, -1), (late, 1)):
        builder.put(balance, variables, sign)
    builder.put(balance[~opens], held[~opens] - 1, 1)
    builder.put(balance[~opens], late[~opens] - 1, -1)
    return balance


def _at_most_if(builder: ProgramBuilder, highs: Floats, variables: Ints, flags: Ints) -> None:
    bounded = np.isfinite(highs[variables])
    links = builder.rows(int(bounded.sum()), high=0)
    builder.put(links, variables[bounded])
    builder.put(links, flags[bounded], -highs[variables[bounded]])


def add_lot_rules(builder: ProgramBuilder, flat: FlatModel, highs: Floats) -> None:
    """Setups, minimum lots and multiples."""
    items, raising, setup, x = flat.items, may_pay_to_raise(flat), flat.setups, block(flat.items, PRODUCTION)
    item = flat.owner[x]
    # A setup can stand for "makes a lot" only if nothing could want it without one.
    has_minimum = (items.min_lot[x] > 0) & (flat.highs[x] > 0)
    own_flag = has_minimum & raising[setup]
    makes = setup.copy()
    makes[own_flag] = builder.columns(int(own_flag.sum()), high=1, integer=True)
    needs_setup = builder.rows(int(own_flag.sum()), high=0)
    builder.put(needs_setup, makes[own_flag])
    builder.put(needs_setup, setup[own_flag], -1)
    minimum = builder.rows(int(has_minimum.sum()), low=0)
    builder.put(minimum, x[has_minimum])
    builder.put(minimum, makes[has_minimum], -items.min_lot[x[has_minimum]])
    _at_most_if(builder, highs, x[flat.highs[x] > 0], makes[flat.highs[x] > 0])

    step = items.step[item]
    stepped = (step > 0) & ((step != 1) | ~flat.integer[x])
    multiples = builder.rows(int(stepped.sum()), 0, 0)
    builder.put(multiples, x[stepped])
    counts = builder.columns(len(multiples), high=np.floor(highs[x[stepped]] / step[stepped] + 1e-6), integer=True)
    builder.put(multiples, counts, -step[stepped])


def _forbid_stock_with_backlog(builder: ProgramBuilder, flat: FlatModel, highs: Floats, is_net: Bools) -> None:
    """Wherever netting them could hurt."""
    (_, held, late, _), raising = (block(flat.items, kind) for kind in range(BLOCKS)), may_pay_to_raise(flat)
    either = (highs[held] > 0) & (highs[late] > 0) & (raising[held] | raising[late]) & ~is_net
    in_stock = builder.columns(int(either.sum()), high=1, integer=True)
    not_late = builder.rows(len(in_stock), high=highs[late[either]])
    builder.put(not_late, late[either])
    builder.put(not_late, in_stock, highs[late[either]])
    _at_most_if(builder, highs, held[either], in_stock)


def may_pay_to_raise(flat: FlatModel) -> Bools:
    """By variable: whether the objective, a row, a propagator or its own bound can favour a larger value."""
    rows, row = flat.plain_rows, row_of_entries(flat.plain_rows)
    raising = (flat.prices < 0) | (flat.lows > 0)
    raising[rows.variables[np.where(rows.coefficients > 0, rows.low[row] > -np.inf, rows.high[row] < np.inf)]] = True
    raising[rows.condition[(rows.condition != ALWAYS) & (rows.trigger == 0)]] = True
    return raising | flat.is_watched | flat.watches_amounts


def _add_shares(builder: ProgramBuilder, flat: FlatModel, is_net: Bools) -> None:
    """Krarup and Bilde's form: the share of each period's demand that each period makes, first in, first out."""
    items = flat.items
    x, held, late, setup = (block(items, kind) for kind in range(BLOCKS))
    item, period = flat.owner[x], flat.setup_periods
    demand = np.concatenate([np.empty(0)] + [_net_demand(flat, index) for index in range(len(items.first))])
    allows_backlog = (np.bincount(item, flat.highs[late], len(items.first)) > 0)[item]
    # Shares would bind nothing where backlog is only a device for a demand that varies, or all setups are fixed.
    is_plain = np.bincount(item, is_net, len(items.first)) == 0
    is_plain &= np.bincount(item, flat.lows[setup] < flat.highs[setup], len(items.first)) > 0
    demand *= is_plain[item]
    served = np.flatnonzero(demand > items.tolerance[item] + NEGLIGIBLE)
    reach = np.where(allows_backlog, items.periods[item], period + 1)[served]
    if reach.sum() > MOST_SHARES:
        return
    target, source = np.repeat(served, reach), spans(served - period[served], reach)
    usable = flat.highs[setup[source]] > 0
    target, source = target[usable], source[usable]
    shares = builder.columns(len(target), high=1)
    covered = np.zeros(len(x), np.int64)
    covered[served] = builder.rows(len(served), 1, 1)
    builder.put(covered[target], shares)
    linked = flat.lows[setup[source]] == 0
    links = builder.rows(int(linked.sum()), high=0)
    builder.put(links, shares[linked])
    builder.put(links, setup[source[linked]], -1)

    # An item that may close with surplus or backlog makes more, or less, than its shares.
    closing = np.cumsum(items.periods) - 1
    surplus = flat.highs[held[closing]] + np.bincount(item, items.demand[x] - demand, len(closing)) - items.initial
    lots = builder.rows(len(x), 0, np.where(((surplus > items.tolerance) | ~is_plain)[item], np.inf, 0.0))
    builder.put(lots, x)
    builder.put(lots[source], shares, -demand[target])
    owed = served[allows_backlog[served]]
    unserved = builder.columns(len(owed), high=1)
    builder.put(covered[owed], unserved)
    owing = builder.rows(len(closing), high=0)
    builder.put(owing[item[owed]], unserved, demand[owed])
    builder.put(owing, late[closing], -1)


def _net_demand(flat: FlatModel, item: int) -> Floats:
    """What must be made by each period and no earlier one, given the opening stock and the least stock."""
    x, periods = flat.items.first[item], flat.items.periods[item]
    total = np.cumsum(flat.items.demand[x : x + periods]) - flat.items.initial[item]
    if not flat.highs[x + 2 * periods : x + 3 * periods].any():
        total = total + flat.lows[x + periods : x + 2 * periods]
    return np.diff(np.maximum.accumulate(np.maximum(total, 0.0)), prepend=0.0)
