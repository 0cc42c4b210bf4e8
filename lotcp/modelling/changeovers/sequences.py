"""Between a line's variables and its sequences.

An order lists the states of one period, from the one that it starts in. Runs add how much is made in each.
"""

from collections.abc import Sequence

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.records import ChangeoverRules, Line

Order = Sequence[int]
Runs = list[tuple[int, float]]


def orders_of(state: Floats, change: Floats) -> list[list[int]]:
    """From the values of a line's variables of these names."""
    orders = [[first] for first in state[:, :-1].argmax(axis=0).tolist()]
    following: dict[tuple[int, int], list[int]] = {}
    for left, entered, period in np.argwhere(change > 0.5).tolist():
        following.setdefault((period, left), []).append(entered)
    for period, order in enumerate(orders):
        # The first state may be left twice. The way that comes back to it goes first.
        ways = []
        for step in following.get((period, order[0]), ()):
            way = [step]
            while way[-1] != order[0] and (period, way[-1]) in following:
                way.append(following[period, way[-1]][0])
            ways.append(way)
        order += [step for way in sorted(ways, key=lambda way: way[-1] != order[0]) for step in way]
    return orders


def runs_of(rules: ChangeoverRules, orders: Sequence[Order], made: Floats) -> list[Runs]:
    """`made` is by state and period. A state that comes twice has, the first time, only what its run still lacks."""
    periods, owed = [], 0.0
    for order, amounts in zip(orders, made.T.tolist(), strict=True):
        runs: Runs = []
        for at, state in enumerate(order):
            owed = rules.min_run.item(state) if at else owed
            quantity = min(owed, amounts[state]) if state in order[at + 1 :] else amounts[state]
            amounts[state] -= quantity
            owed = max(owed - quantity, 0.0)
            runs.append((state, quantity))
        periods.append(runs)
    return periods


def line_values(line: Line, periods: Sequence[Runs]) -> tuple[Ints, Floats]:
    """All the line's own variables, and the values that stand for these runs."""
    arrays = line.state, line.entry, line.change, line.position, line.owed
    state, entry, change, position, owed = tables = [np.zeros(array.shape) for array in arrays]
    state[periods[0][0][0], 0], lacking = 1.0, 0.0
    for period, runs in enumerate(periods):
        first, now, place = runs[0][0], runs[0][0], 0
        lacking -= runs[0][1]
        for entered, quantity in runs[1:]:
            change[now, entered, period] = entry[entered, period] = 1.0
            now, lacking = entered, line.rules.min_run[entered] - quantity
            if entered != first:
                position[entered, period], place = place, place + 1
        state[now, period + 1], owed[now, period] = 1.0, lacking if lacking > NEGLIGIBLE else 0.0
    variables, values = (np.concatenate([table.ravel() for table in side]) for side in (arrays, tables))
    return variables[variables != NO_VARIABLE], values[variables != NO_VARIABLE]
