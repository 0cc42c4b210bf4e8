"""Each item's balances as one path: stock + inflows - outflows - demand = next stock, in columns that start at 0.

A component's path has its users' paths added in, which cancels what they draw and leaves its echelon stock.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.records import Line
from lotcp.propagators.items import INVENTORY, PRODUCTION, block, spans
from lotcp.propagators.rows import Rows, row_of_entries, row_sums, rows_from_entries, take_rows
from lotcp.solving.backends.physical_program import PhysicalProgram
from lotcp.solving.backends.program import Program
from lotcp.solving.structure.decomposition.splits import find_splits
from lotcp.solving.structure.upper_bounds import upper_bounds

NONE = -1
STATE, ENTRY, EARLIER = range(3)
MOST_TERMS = 3_000_000
"""Users' paths are added in level by level, until there are this many terms."""


class Paths(NamedTuple):
    """A cell is one period of one item. Only the starts, variables and coefficients of the rows mean anything."""

    starts: Ints
    """By item: its first cell."""
    demand: Floats
    stocks: Rows
    """By cell: what is held at its close, and with negative coefficients what is owed."""
    inflows: Rows
    setups: Ints
    """By inflow: the Boolean without which it is 0, or NONE."""
    visits: Ints
    """By inflow that runs on a line: its STATE and ENTRY variables, and the same route's inflow a cell EARLIER."""
    choices: Rows
    """By cell: the Booleans that add to its demand. Other outflows are left out."""
    groups: Ints
    """By choice: of those in a cell with the same number, at most one is 1."""


def paths_of(physical: PhysicalProgram) -> Paths:
    flat, program, count = physical.flat, physical.program, len(physical.balances)
    rows = program.rows
    balances, cells = take_rows(rows, np.isin(np.arange(len(rows.low)), physical.balances)), np.arange(count)
    held, zeros = block(flat.items, INVENTORY), np.zeros(count)
    is_flow = ~np.isin(balances.variables, np.append(held, physical.late))
    flows = _rows(
        row_of_entries(balances)[is_flow], balances.variables[is_flow], balances.coefficients[is_flow], balances.low
    )
    stocks = _rows(np.tile(cells, 2), np.append(held, physical.late), np.repeat([1.0, -1.0], count), zeros)
    flows, stocks = _with_users(flat, flows, stocks)
    flows = _by_route(flat, flows)

    # A path is useless where one of its columns has no lower bound. The rest are counted from theirs.
    low, is_open = np.nan_to_num(program.low, neginf=0.0), program.low < program.high
    is_loose = sum(row_sums(each, 1.0 * np.isinf(program.low)[each.variables]) for each in (flows, stocks))
    floor = row_sums(stocks, stocks.coefficients * low[stocks.variables])
    demand = flows.low - row_sums(flows, flows.coefficients * low[flows.variables]) + floor
    demand -= np.where(flat.setup_periods > 0, np.roll(floor, 1), 0.0)
    is_sound = (np.bincount(flat.owner[held], is_loose) == 0)[flat.owner[held]]
    is_boolean = program.integer & (program.low == 0) & (program.high == 1)
    inflows = _some(flows, is_open[flows.variables] & (flows.coefficients > 0))
    choices = _some(flows, is_boolean[flows.variables] & (flows.coefficients < 0) & is_sound[row_of_entries(flows)])
    setups, groups = _setups(program, rows, is_boolean)[inflows.variables], _groups(rows, is_boolean)[choices.variables]
    order = np.lexsort((groups, row_of_entries(choices)))
    choices = choices._replace(variables=choices.variables[order], coefficients=-choices.coefficients[order])
    starts = np.append(0, flat.items.periods.cumsum())
    stocks, visits = _some(stocks, is_open[stocks.variables]), visits_of(flat.lines, program, inflows)
    return Paths(starts, demand * is_sound, stocks, inflows, setups, visits, choices, groups[order])


def _rows(cells: Ints, columns: Ints, weights: Floats, constant: Floats) -> Rows:
    return rows_from_entries(cells, columns, weights, constant, constant)


def _some(rows: Rows, is_kept: np.ndarray) -> Rows:
    return _rows(row_of_entries(rows)[is_kept], rows.variables[is_kept], rows.coefficients[is_kept], rows.low)


def _plus(own: Rows, others: Rows, cells: Ints, sources: Ints, weights: Floats) -> Rows:
    """Each of these cells gets a multiple of another's row."""
    lengths = np.diff(others.starts)[sources]
    entries = spans(others.starts[sources], lengths)
    return _rows(
        np.append(row_of_entries(own), np.repeat(cells, lengths)),
        np.append(own.variables, others.variables[entries]),
        np.append(own.coefficients, np.repeat(weights, lengths) * others.coefficients[entries]),
        own.low + np.bincount(cells, weights * others.low[sources], len(own.low)),
    )


def _with_users(flat: FlatModel, flows: Rows, stocks: Rows) -> tuple[Rows, Rows]:
    """Only along arcs that draw the same amount, with the same lead, in every period."""
    if flat.bill is None or np.ptp(flat.items.periods):
        return flows, stocks
    lots, periods, count = block(flat.items, PRODUCTION), flat.items.periods.item(0), len(flat.items.first)
    at = np.flatnonzero(np.isin(flows.variables, lots) & (flows.coefficients < 0))
    (part, drawn), (user, made) = (
        np.divmod(row_of_entries(flows)[at], periods),
        np.divmod(np.searchsorted(lots, flows.variables[at]), periods),
    )
    arcs, sizes = np.unique(
        np.column_stack([part, user, made - drawn, -flows.coefficients[at]]), axis=0, return_counts=True
    )
    arcs = arcs[(arcs[:, 2] >= 0) & (sizes == periods - arcs[:, 2])]
    (part, user, lead), amount, t = arcs[:, :3].T.astype(np.int64)[:, :, None], arcs[:, 3:], np.arange(periods)
    # What the user does before its first lot draws anything counts in the component's first period.
    flow_links = part * periods + np.maximum(t - lead, 0), user * periods + t, amount + 0 * t
    stock_links = part * periods + t, user * periods + np.minimum(t + lead, periods - 1), amount + 0 * t
    whole = flows, stocks
    for _ in range(min(count, int(flat.bill.depth.max())) if len(arcs) else 0):
        if len(whole[0].variables) + len(whole[1].variables) > MOST_TERMS:
            break
        whole = _plus(flows, whole[0], *map(np.ravel, flow_links)), _plus(stocks, whole[1], *map(np.ravel, stock_links))
    return whole


def _by_route(flat: FlatModel, flows: Rows) -> Rows:
    """A lot whose own setup is free gives way to the parts that it is split into."""
    _, parts, lots, sizes = find_splits(flat, flat.plain_rows, (flat.owner < 0) & (flat.lows >= 0))
    is_free = flat.prices[lots + 3 * flat.items.periods[flat.owner[lots]]] == 0
    routes = _rows(lots[is_free], parts[is_free], sizes[is_free], np.zeros(len(flat.lows)))
    is_split = np.diff(routes.starts)[flows.variables] > 0
    return _plus(
        _some(flows, ~is_split),
        routes,
        row_of_entries(flows)[is_split],
        flows.variables[is_split],
        flows.coefficients[is_split],
    )


def _setups(program: Program, rows: Rows, is_boolean: np.ndarray) -> Ints:
    """A setup of its own comes before one that it shares."""
    setups, bounds = np.full(len(is_boolean), NONE), upper_bounds(rows, program.low, is_boolean)
    bounds = bounds.where(np.argsort(np.diff(rows.starts)[bounds.row] == 2, kind="stable"))
    setups[bounds.variable] = bounds.setup
    return setups


def visits_of(lines: Iterable[Line], program: Program, inflows: Rows) -> Ints:
    size = len(program.low)
    by_lot = np.full((size, 3), NONE)
    for line in lines:
        lots, state, entry = line.lots.counts, line.state[line.lots.state, :-1], line.entry[line.lots.state]
        earlier = np.where(np.arange(lots.shape[1]) > 0, np.roll(lots, 1, axis=1), NONE)
        fits = (program.low[state] == 0) & (program.low[entry] == 0) & (lots >= 0)
        by_lot[lots] = NONE
        by_lot[lots[fits]] = np.stack([state, entry, earlier], axis=-1)[fits]
    visits, cell = by_lot[inflows.variables], row_of_entries(inflows)
    keys, wanted = cell * size + inflows.variables, (cell - 1) * size + visits[:, EARLIER]
    order = np.argsort(keys)
    at = order[np.minimum(keys[order].searchsorted(wanted), len(keys) - 1)]
    is_found = (visits[:, EARLIER] != NONE) & (keys[at] == wanted) & (visits[at, ENTRY] != NONE)
    visits[:, EARLIER] = np.where(is_found, at, NONE)
    return visits


def _groups(rows: Rows, is_boolean: np.ndarray) -> Ints:
    is_unit = is_boolean[rows.variables] & (rows.coefficients == 1)
    at = ((row_sums(rows, 1.0 * ~is_unit) == 0) & (rows.high < 2))[row_of_entries(rows)]
    groups = len(rows.low) + np.arange(len(is_boolean))
    groups[rows.variables[at]] = row_of_entries(rows)[at]
    return groups
