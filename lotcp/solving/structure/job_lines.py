"""Lines that can be seen as one machine with a list of jobs: the demands of items that only they make."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.records import Line
from lotcp.propagators.items import INVENTORY

LEAST_SHARE = 0.3
"""Of a period's capacity: what a typical job must take. Smaller ones are planned better period by period."""


class JobLine(NamedTuple):
    """Time is the running total of the line's capacity."""

    line: Line
    ends: Floats
    """By period."""
    lot: Ints
    """By job, as are the rest: its place in the line's lots."""
    quantity: Floats
    work: Floats
    due: Floats
    holding: Floats
    """For a unit of time."""


def job_lines(flat: FlatModel) -> list[JobLine]:
    """All of the model's lines, if they make all its items; or else none."""
    made = [flat.owner[line.lots.counts[:, 0]] for line in flat.lines]
    if not made or flat.bill is not None or sorted(np.concatenate(made)) != list(range(len(flat.items.first))):
        return []
    found = [jobs for line in flat.lines if (jobs := _jobs_of(flat, line))]
    return found if len(found) == len(flat.lines) else []


def _jobs_of(flat: FlatModel, line: Line) -> JobLine | None:
    lots, rows, items = line.lots.counts, flat.rows, flat.items
    unit_time, capacity = np.zeros(len(lots)), np.zeros(lots.shape[1])
    for t, own in enumerate(lots.T):
        shared, counts = np.unique(flat.rows_with(own), return_counts=True)
        if not len(shared) or (counts.max() < len(own) and flat.highs[own].any()):
            return None
        row = shared[counts.argmax()]
        entries = slice(rows.starts[row], rows.starts[row + 1])
        weights = (own[:, None] == rows.variables[entries]) @ rows.coefficients[entries]
        if flat.highs[own].any():
            way = np.sign(weights.sum())
            unit_time, capacity[t] = way * weights, rows.high[row] if way > 0 else -rows.low[row]
    stocks = lots + INVENTORY * lots.shape[1]
    needed = items.demand[lots].cumsum(axis=1) - items.initial[flat.owner[lots[:, :1]]]
    needs = np.diff(np.maximum.accumulate(np.maximum(needed, 0.0), axis=1), axis=1, prepend=0.0)
    (lot, period), quantity = np.nonzero(needs > 1e-9), needs[needs > 1e-9]
    work, usual = quantity * unit_time[lot], capacity.mean()
    if len(lot) < 2 or not ((work > 0).all() and 0 < LEAST_SHARE * usual <= work.mean()):
        return None
    holding = np.maximum(flat.prices[stocks].mean(axis=1), 0.0)[lot] * quantity / usual
    return JobLine(line, capacity.cumsum(), lot, quantity, work, capacity.cumsum()[period], holding)
