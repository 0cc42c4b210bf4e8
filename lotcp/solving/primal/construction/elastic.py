"""A model whose linking rows may be broken at a heavy penalty, for finding a first plan when they are tight.

Any plan for the items is a plan of it, so neighbourhood search can start at once and work the penalty down to nothing.
It is a relaxation, so its bounds hold for the model too.
"""

import dataclasses
import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.scheduler import Steps
from lotcp.modelling.flat import with_bounds
from lotcp.propagators.items import relocate
from lotcp.propagators.rows import row_of_entries, rows_from_entries
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.task import Task

NAME = "feasibility search"
STEP_WORK = 50_000.0
PENALTY = 300.0
"""Breaking a row by its whole size costs this many times the model's bound."""


def search_elastically(portfolio: Portfolio) -> Steps:
    task = portfolio.task
    elastic = portfolio.nested(_elastic_task(task, portfolio.bound), "elastic")
    while spent := elastic.run(STEP_WORK, until=lambda: portfolio.has_plan):
        is_beyond_every_plan = elastic.bound > task.flat.highs[-1] + 1e-6 * abs(elastic.bound)
        portfolio.prove(math.inf if is_beyond_every_plan else elastic.bound, NAME)
        yield spent


def _elastic_task(task: Task, bound: float) -> Task:
    flat, rows = task.flat, task.flat.rows
    size, sides = flat.objective_variable, np.array([rows.low, rows.high])
    side, row = np.nonzero(np.isfinite(sides))
    largest = np.ones(len(rows.low))
    np.maximum.at(largest, row_of_entries(rows), np.abs(rows.coefficients))
    penalties = PENALTY * (1 + abs(bound)) / np.maximum(largest[row], np.abs(sides[side, row]))
    slacks = size + np.arange(len(row))

    def widened(values: Floats, fill: float | Floats = 0.0, last: float = 0.0) -> Floats:
        return np.concatenate([values[:size], np.broadcast_to(fill, len(row)), [last]])

    entries = np.append(row_of_entries(rows), row), np.append(rows.variables, slacks)
    coefficients = np.append(rows.coefficients, 1.0 - 2 * side)
    elastic = dataclasses.replace(
        flat,
        integer=widened(flat.integer.astype(float)) > 0,
        items=relocate(flat.items, flat.items.first, widened),
        rows=rows_from_entries(entries[0], entries[1], coefficients, *rows[3:]),
        objective=widened(flat.objective, penalties),
        homes=flat.homes and flat.homes.widened(len(row)),
    )
    tight, capped = (
        with_bounds(elastic, widened(model.lows, 0.0, -np.inf), widened(model.highs, np.inf, np.inf))
        for model in (flat, task.capped)
    )

    def publish(values: Floats, _source: str) -> None:
        task.incumbent.offer(np.append(values[:size], 0.0), NAME)

    return Task(tight, capped, Incumbent(tight, task.run, publish))
