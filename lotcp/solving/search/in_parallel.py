"""Heuristics on the other cores. Each gets a process: much of a node's time is Python, which threads cannot share."""

import dataclasses
import math
import queue
from collections.abc import Callable
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.search.portfolio import Portfolio, Recipe
from lotcp.solving.task import Task
from lotcp.solving.workers.process import connect_to_parent, worker_process

SOURCE = "parallel heuristics"

MOST_COPIED_VARIABLES = 8_000_000
"""Over all workers, each of which holds the whole model: about 4 GB."""

MOST_WORKERS = 16


def parallel_heuristics(task: Task, recipe: Recipe) -> list[Callable[[], None]]:
    """One call for each further core. Each lasts until the run stops."""
    flat = task.flat
    count = min(task.run.options.threads - 1, MOST_WORKERS, max(1, MOST_COPIED_VARIABLES // len(flat.lows)))
    # A user's own code may not survive pickling, so it stays in this process.
    improve = _improve_here if flat.propagators or flat.rules else _improve_in_worker
    return [partial(improve, task, recipe, seed) for seed in range(1, count + 1)]


def _improve_here(task: Task, recipe: Recipe, seed: int, between_steps: Callable[[], object] = bool) -> None:
    portfolio = Portfolio(task, recipe, seed)
    while not portfolio.is_done:
        between_steps()
        portfolio.improve()


def _improve_in_worker(task: Task, recipe: Recipe, seed: int) -> None:
    """Plans go both ways. The worker's are checked here like any other, and its bounds are not used."""
    run, shared = task.run, None
    with worker_process(__name__) as (outbox, inbox):
        outbox.put((task.flat, task.capped, run.options, recipe, seed))
        while not run.should_stop():
            if task.incumbent.values is not shared:
                shared = task.incumbent.values
                outbox.put(shared)
            try:
                news = inbox.get(timeout=0.02)
            except queue.Empty:
                continue
            if news is None:
                return
            run.count("plans from workers")
            _offer_with_change(task.incumbent, news[0], news[1], SOURCE)


def _offer_with_change(incumbent: Incumbent, values: Floats, before: Floats | None, source: str) -> None:
    """Two cores seldom change the same part of a plan, so what one has changed often fits the other's plan too."""
    own = incumbent.values
    if before is not None and own is not None and own[-1] < before[-1]:
        incumbent.offer(np.where(values != before, values, own), source)
    incumbent.offer(values, source)


def serve() -> None:
    send, inbox = connect_to_parent()
    flat, capped, options, recipe, seed = inbox.get()
    run = Run(dataclasses.replace(options, time_limit=math.inf, node_limit=None), lambda values: values.item(-1))

    last: list[Floats | None] = [None]

    def publish(values: Floats, source: str) -> None:
        if source != "parent":
            send((values, last[0]))
        last[0] = values

    incumbent = Incumbent(flat, run, publish)

    def take_news() -> None:
        while not inbox.empty():
            incumbent.offer(inbox.get(), "parent")

    take_news()
    _improve_here(Task(flat, capped, incumbent), recipe, seed, take_news)
