"""The (l, S) inequalities of Barany, Van Roy and Wolsey, "Strong formulations for multi-item capacitated lot sizing".

The demand of periods k to l is met by the stock before k, by what is owed after l, and by inflows. An inflow may count
as its setup times the demand after an earlier period j, if what is owed at j counts too. The most violated choice is
a shortest path over those periods j, in O(T^3) for an item.

On a line, a stretch of a route's lots may count as the state that it begins in and the entries into that state. These
are the start-up inequalities of Wolsey, "Uncapacitated lot-sizing problems with start-up costs".

A demand that Booleans choose is cut off at the size that the LP mostly takes, which keeps the setups' terms small.
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel, kernel
from lotcp.propagators.rows import Rows, row_sums, rows_from_entries
from lotcp.solving.bounds.cuts.paths import ENTRY, NONE, Paths

REACH, MOST_DEMANDS = 80, 16
"""The most periods in a cut, and the most of those that have a demand."""
LEAST_VIOLATION = 2e-3
"""As a share of the demand in the cut."""
MOSTLY = 0.25


def path_cuts(paths: Paths, values: Floats) -> Rows:
    """Lower sides on columns that are counted from their bounds, as the values are. At most one for each cell."""
    stocks, count = paths.stocks, len(paths.demand)
    terms = stocks.coefficients * values[stocks.variables]
    held, owed = (row_sums(stocks, np.maximum(sign * terms, 0.0)) for sign in (1, -1))
    room = (
        200_000
        + 4 * MOST_DEMANDS * (count + len(paths.inflows.variables) + len(paths.choices.variables))
        + 4 * len(terms)
    )
    cuts, columns, weights, sides = np.zeros(room, np.int64), np.zeros(room, np.int64), np.zeros(room), np.zeros(count)
    found, entries = _separate(paths, values, held, owed, cuts, columns, weights, sides)
    return rows_from_entries(
        cuts[:entries], columns[:entries], weights[:entries], sides[:found], np.full(found, np.inf)
    )


@kernel
def _separate(
    paths: Paths, values: Floats, held: Floats, owed: Floats, cuts: Ints, columns: Ints, weights: Floats, sides: Floats
) -> tuple[int, int]:
    inflows, choices, stocks = paths.inflows, paths.choices, paths.stocks
    sizes, most, now = np.zeros(len(choices.variables)), paths.demand.copy(), paths.demand.copy()
    _cut_off_choices(paths, values, sizes, most, now)
    least, cover, onward, found, entries = np.zeros(REACH + 1), np.zeros(REACH + 1), np.zeros(REACH + 1, np.int64), 0, 0
    excess = np.zeros(len(inflows.variables))
    for item in range(len(paths.starts) - 1):
        start, total = paths.starts[item], 0.0
        has_choices = choices.starts[paths.starts[item + 1]] > choices.starts[start]
        has_visits = (paths.visits[inflows.starts[start] : inflows.starts[paths.starts[item + 1]], ENTRY] != NONE).any()
        for last in range(start, paths.starts[item + 1]):
            # No cut asks for more than all the demand so far, which opening stock can make less than its own.
            total, widest, wanted, best, worst, demands = total + most[last], 0.0, 0.0, 0, LEAST_VIOLATION, 0
            cap = math.inf if has_choices else total
            for length in range(1, min(REACH, last - start + 1) + 1 if most[last] > 0 else 0):
                first = last - length + 1
                widest, wanted, demands = widest + most[first], wanted + now[first], demands + (most[first] != 0)
                if demands > MOST_DEMANDS:
                    break
                cover[length], least[length], supplied = max(min(widest, cap), 0.0), math.inf, 0.0
                for cell in range(first, last + 1):
                    for entry in range(inflows.starts[cell], inflows.starts[cell + 1]):
                        supplied += min(_as_flow(paths, values, entry), _as_setup(paths, values, entry, cover[length]))
                    if supplied + owed[cell] + least[last - cell] < least[length]:
                        least[length], onward[length] = supplied + owed[cell] + least[last - cell], last - cell
                    if not owed[cell]:
                        break
                violation = min(wanted, cap) - least[length] - (held[first - 1] if first > start else 0.0)
                violation += _saved_by_visits(paths, values, last, length, cover, onward, excess) if has_visits else 0.0
                if violation > worst * cover[length] > 1e-9:
                    best, worst = length, violation / cover[length]
            first = last - best + 1
            needed = (
                2 * (inflows.starts[last + 1] - inflows.starts[first])
                + choices.starts[last + 1]
                - choices.starts[first]
            )
            if not best or entries + needed + stocks.starts[last + 1] - stocks.starts[max(first - 1, 0)] > len(cuts):
                continue
            begun, demand, covers = entries, 0.0, np.empty(best)
            _saved_by_visits(paths, values, last, best, cover, onward, excess)
            if first > start:
                entries = _add_stock(stocks, first - 1, 1.0, columns, weights, entries)
            while best:
                covers[last - best + 1 - first : last - onward[best] + 1 - first], best = cover[best], onward[best]
                entries = _add_stock(stocks, last - best, -1.0, columns, weights, entries)
            for cell in range(last, first - 1, -1):
                demand += paths.demand[cell]
                entries = _add_inflows(
                    paths, values, cell, first, covers[cell - first], excess, columns, weights, entries
                )
                for entry in range(choices.starts[cell], choices.starts[cell + 1]):
                    columns[entries], weights[entries], entries = choices.variables[entry], -sizes[entry], entries + 1
            for entry in range(begun, entries):
                cuts[entry] = found
            sides[found], found = min(demand, cap), found + 1
    return found, entries


@inner_kernel
def _saved_by_visits(
    paths: Paths, values: Floats, last: int, length: int, cover: Floats, onward: Ints, excess: Floats
) -> float:
    """Leaves in `excess` how much more it takes for a route's lots to end, at each inflow, within a stretch."""
    saved, opening = 0.0, paths.inflows.starts[last - length + 1]
    while length:
        for entry in range(paths.inflows.starts[last - length + 1], paths.inflows.starts[last - onward[length] + 1]):
            state, entered, earlier = paths.visits[entry]
            if entered != NONE:
                plain = min(_as_flow(paths, values, entry), _as_setup(paths, values, entry, cover[length]))
                begun = min(cover[length] * values[state], excess[earlier] if earlier >= opening else math.inf)
                more = begun + cover[length] * values[entered] - plain
                saved, excess[entry] = saved - min(more, 0.0), max(more, 0.0)
        length = onward[length]
    return saved


@inner_kernel
def _add_inflows(
    paths: Paths,
    values: Floats,
    cell: int,
    first: int,
    cover: float,
    excess: Floats,
    columns: Ints,
    weights: Floats,
    entries: int,
) -> int:
    """From the last cell back. An inflow without excess is in a stretch, and may take the earlier one into it."""
    for entry in range(paths.inflows.starts[cell], paths.inflows.starts[cell + 1]):
        state, entered, earlier = paths.visits[entry]
        columns[entries], weights[entries] = paths.inflows.variables[entry], paths.inflows.coefficients[entry]
        if entered != NONE and excess[entry] == 0:
            columns[entries], weights[entries] = entered, cover
            if earlier >= paths.inflows.starts[first] and excess[earlier] <= cover * values[state]:
                excess[earlier] = 0.0
            else:
                entries += 1
                columns[entries], weights[entries] = state, cover
        elif _as_setup(paths, values, entry, cover) <= _as_flow(paths, values, entry):
            columns[entries], weights[entries] = paths.setups[entry], cover
        entries += 1
    return entries


@inner_kernel
def _as_flow(paths: Paths, values: Floats, entry: int) -> float:
    return paths.inflows.coefficients[entry] * values[paths.inflows.variables[entry]]


@inner_kernel
def _as_setup(paths: Paths, values: Floats, entry: int, cover: float) -> float:
    return math.inf if paths.setups[entry] == NONE else cover * values[paths.setups[entry]]


@inner_kernel
def _add_stock(stocks: Rows, cell: int, sign: float, columns: Ints, weights: Floats, entries: int) -> int:
    for entry in range(stocks.starts[cell], stocks.starts[cell + 1]):
        if sign * stocks.coefficients[entry] > 0:
            columns[entries], weights[entries] = stocks.variables[entry], sign * stocks.coefficients[entry]
            entries += 1
    return entries


@inner_kernel
def _cut_off_choices(paths: Paths, values: Floats, sizes: Floats, most: Floats, now: Floats) -> None:
    """Adds to each cell's largest demand, and to its demand at these values."""
    choices = paths.choices
    for cell in range(len(most)):
        first = choices.starts[cell]
        while first < choices.starts[cell + 1]:
            end, size = first, 0.0
            while end < choices.starts[cell + 1] and paths.groups[end] == paths.groups[first]:
                size = max(size, choices.coefficients[end] if values[choices.variables[end]] >= MOSTLY else 0.0)
                end += 1
            for entry in range(first, end):
                sizes[entry] = min(choices.coefficients[entry], size)
                now[cell] += sizes[entry] * values[choices.variables[entry]]
            most[cell], first = most[cell] + size, end
