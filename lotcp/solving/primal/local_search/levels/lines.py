"""From a network's lines to the tables for sequencing, and from their rings back to the lines' variables."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.changeovers.sequences import line_values, runs_of
from lotcp.modelling.records import Line
from lotcp.propagators.rows import Rows, join_rows, rows_from_entries, take_rows
from lotcp.solving.primal.local_search.levels import sequencing
from lotcp.solving.primal.local_search.levels.sequencing import NEXT, NONE, PREVIOUS, SOURCE, Lines
from lotcp.solving.primal.local_search.levels.state import NO_COLUMN
from lotcp.solving.structure.bill_arcs import entries_where
from lotcp.solving.structure.supply_network import SupplyNetwork

FORBIDDEN = 100.0
"""The distance of such a change. The others are about 1 at most."""


def _among(network: SupplyNetwork, arrays: list[Ints]) -> Bools:
    return np.isin(network.variables, np.concatenate([np.empty(0, np.int64), *map(np.ravel, arrays)]))


def sequenced_columns(network: SupplyNetwork) -> Bools:
    parts = [(line.state, line.entry, line.change, line.position, line.owed) for line in network.lines]
    return _among(network, [array for own in parts for array in own])


def without_sequence_rows(network: SupplyNetwork, rows: Rows) -> Rows:
    """Those that a ring keeps by its form. Limits on changeovers, and on their time, stay."""
    is_inner = _among(network, [array for line in network.lines for array in (line.state, line.position, line.owed)])
    is_entry = _among(network, [line.entry for line in network.lines])[rows.variables]
    return take_rows(rows, entries_where(rows, is_inner[rows.variables] | (is_entry & (rows.coefficients < 0))) == 0)


def lines_of(network: SupplyNetwork, first_load: int) -> tuple[Lines, Rows]:
    """Also a row for each visit's load, and then one against each fault. A state's own column holds the latter."""
    own, column = network.lines, network.column_of
    sizes = np.array([line.entry.size + 1 for line in own], np.int64)
    heads, count, most = sizes.cumsum() - sizes, sizes.sum(), max((len(line.entry) for line in own), default=0)
    layout, visits, least = np.zeros((len(own), 5), np.int64), np.full((count, 5), NONE), np.zeros(count)
    change, distance = np.full((count, most), NO_COLUMN), np.zeros((len(own), most + 1, most + 1))
    loads = [rows_from_entries(*np.empty((2, 0), np.int64), *np.empty((3, 0)))]
    for at, (line, head, end) in enumerate(zip(own, heads, heads + sizes, strict=True)):
        (states, periods), given = line.entry.shape, np.flatnonzero(network.lows[column[line.state[:, 0]]] > 0)
        layout[at, :4], visits[head, :2] = (head, end, states, given[0] if len(given) else NONE), (at, states)
        period, state = np.divmod(np.arange(end - head - 1), states)
        columns = column[line.entry[state, period]], column[line.state[state, period + 1]]
        visits[head + 1 : end] = np.column_stack([at + 0 * state, state, period, *columns])
        least[head + 1 : end], ways = line.rules.min_run[state], line.change[:, state, period].T
        is_open = (ways >= 0) & (network.highs[column[ways]] > 0)
        change[head + 1 : end, :states] = np.where(is_open, column[ways], NO_COLUMN)
        distance[at, :states, :states] = np.minimum(line.rules.distances, FORBIDDEN)
        distance[at, states] = distance[at, given].sum(axis=0)
        lot, period = np.nonzero(line.lots.counts >= 0)
        entries = 1 + period * states + line.lots.state[lot], line.lots.counts[lot, period], line.lots.size[lot]
        made = rows_from_entries(*entries, np.full(states * periods + 1, -math.inf), least[head:end])
        made = network.own_lots.rewritten(made, len(column))
        loads.append(made._replace(variables=column[made.variables]))
    faults = np.delete(visits[:, sequencing.FAULT], heads)
    sides = np.full(len(faults), -math.inf), np.zeros(len(faults))
    rows = join_rows([*loads, rows_from_entries(np.arange(len(faults)), faults, np.ones(len(faults)), *sides)])
    links, kept = np.zeros((2, count, 4), np.int64)
    lines = Lines(layout, visits, least, change, distance, links, kept, np.zeros(count), first_load)
    empty_rings(lines)
    return lines, rows


def empty_rings(lines: Lines) -> None:
    heads = lines.layout[:, sequencing.HEAD]
    lines.links[:] = NONE, NONE, 0, NONE
    lines.links[heads, NEXT] = lines.links[heads, PREVIOUS] = heads
    lines.kept[:] = lines.links


def write_sequences(own: tuple[Line, ...], lines: Lines, values: Floats) -> None:
    """`values` are the flat model's, with the lots in place."""
    for line, (head, _, states, now, _) in zip(own, lines.layout.tolist(), strict=True):
        visit, made = lines.links[head, NEXT], np.zeros(line.entry.shape)
        runs = [(0, now if now != NONE else lines.visits[visit, sequencing.STATE] % states)]
        while visit != head:
            _, state, period = lines.visits[visit, :3].tolist()
            if state != runs[-1][1]:
                runs.append((period - int(lines.links[visit, SOURCE] == NONE), state))
            visit = lines.links[visit, NEXT]
        orders = [[runs[0][1]]]
        for period, state in [*runs[1:], (len(made.T) - 1, NONE)]:
            orders += [orders[-1][-1:] for _ in range(period + 1 - len(orders))]
            orders[-1] += [state] * (state != NONE)
        counts = line.lots.counts
        np.add.at(made, line.lots.state, values[counts] * (counts >= 0) * line.lots.size[:, None])
        variables, sequenced = line_values(line, runs_of(line.rules, orders, made))
        values[variables] = sequenced
