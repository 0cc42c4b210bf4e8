"""A model whose linking rows may be broken at a heavy penalty, for finding a first plan when they are tight.

Any plan for the items is a plan of it, so neighbourhood search can start at once and work the penalty down to nothing.
It is a relaxation, so its bounds hold for the model too.
"""

import dataclasses
import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.modelling.flat import with_bounds
from lotcp.propagators.items import relocate
from lotcp.propagators.rows import row_of_entries, rows_from_entries
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.search.portfolio import TURN, Heuristic, Portfolio
from lotcp.solving.task import Task

PENALTY = 300.0
"""Breaking a row by its whole size costs this many times the model's bound."""


class ElasticSearch(Heuristic):
    name = "feasibility search"
    weight = 4.0
    _elastic: Portfolio | None = None

    def is_able(self) -> bool:
        is_stuck = self.task.incumbent.cost == math.inf and self.portfolio.heuristic_work > 0
        return is_stuck and self.portfolio.bound > -math.inf

    def step(self) -> float:
        self._elastic = self._elastic or self.portfolio.nested(
            _elastic_task(self.task, self.portfolio.bound), "elastic"
        )
        elastic, before = self._elastic, self._elastic.work
        elastic.run(before + TURN, until=lambda: self.task.incumbent.cost < math.inf)
        spent = elastic.work - before
        is_beyond_every_plan = elastic.bound > self.task.flat.highs[-1] + 1e-6 * abs(elastic.bound)
        self.portfolio.prove(math.inf if is_beyond_every_plan else elastic.bound, self.name)
        return spent or TURN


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
        task.incumbent.offer(np.append(values[:size], 0.0), ElasticSearch.name)

    return Task(tight, capped, Incumbent(tight, task.run, publish))
