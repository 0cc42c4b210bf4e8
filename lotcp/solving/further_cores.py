"""Each further core takes slots from the same table, in a process: threads could not share the Python in a step."""

import contextlib
import dataclasses
import math
import queue
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Progress, Run
from lotcp.propagators.dynamic.regular import own_code
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.portfolio import Portfolio, Table
from lotcp.solving.task import Task
from lotcp.solving.workers.process import connect_to_parent, worker_process
from lotcp.solving.workers.threads import alongside

MOST_COPIED_VARIABLES = 8_000_000
"""Over all workers, each of which holds the whole model: about 4 GB."""
MOST_WORKERS = 16
_PARENT = "the first core"


@contextlib.contextmanager
def on_further_cores(task: Task, table: Table) -> Iterator[None]:
    flat = task.flat
    count = min(task.run.options.threads - 1, MOST_WORKERS, max(1, MOST_COPIED_VARIABLES // len(flat.lows)))
    # A user's own code may not survive pickling, so it stays in this process.
    work: Callable[..., None] = _work_here if own_code(flat.propagators) or flat.rules else _work_in_process
    with alongside(task.run, [partial(work, task, table, core) for core in range(1, count + 1)]):
        yield


def _work_here(task: Task, table: Table, core: int, between_turns: Callable[[], bool] = bool) -> None:
    portfolio = Portfolio(task, table, core)
    with portfolio.scheduler:
        portfolio.run(until=between_turns)


def _work_in_process(task: Task, table: Table, core: int) -> None:
    """Plans and bounds go both ways. The worker's plans are checked here like any other."""
    run, shared, shared_bound = task.run, None, -math.inf
    with worker_process(__name__) as (outbox, inbox):
        options = dataclasses.replace(run.options, time_limit=max(run.remaining(), 0.0), node_limit=None)
        outbox.put((task.flat, task.capped, options, run.cost_error, table, core))
        while not run.should_stop():
            if task.incumbent.values is not shared or run.bound > shared_bound:
                values, shared_bound = task.incumbent.values, run.bound
                outbox.put((None if values is shared else values, shared_bound))
                shared = values
            try:
                news = inbox.get(timeout=0.02)
            except queue.Empty:
                continue
            if news is None:
                return
            source, *found = news
            if len(found) == 1:
                run.prove(found[0], source)
            else:
                run.count("plans from workers")
                _offer_with_change(task.incumbent, found[0], found[1], source)


def _offer_with_change(incumbent: Incumbent, values: Floats, before: Floats | None, source: str) -> None:
    """Two cores seldom change the same part of a plan, so what one has changed often fits the other's plan too."""
    own = incumbent.values
    if before is not None and own is not None and own[-1] < before[-1]:
        incumbent.offer(np.where(values != before, values, own), source)
    incumbent.offer(values, source)


def serve() -> None:
    send, inbox = connect_to_parent()
    flat, capped, options, cost_error, table, core = inbox.get()
    run = Run(options, lambda values: values.item(-1))
    last: list[Floats | None] = [None]

    def publish(values: Floats, source: str) -> None:
        if source != _PARENT:
            send((source, values, last[0]))
        last[0] = values
        run.offer(values, source)

    def pass_bound(progress: Progress) -> None:
        if progress.source == run.bound_source != _PARENT:
            send((progress.source, run.bound))

    def take_news() -> bool:
        newest = None
        while not inbox.empty():
            values, bound = inbox.get()
            newest = newest if values is None else values
            run.prove(bound, _PARENT)
        if newest is not None:
            incumbent.offer(newest, _PARENT)
        return False

    incumbent, run.on_progress, run.cost_error = Incumbent(flat, run, publish), pass_bound, cost_error
    _work_here(Task(flat, capped, incumbent), table, core, take_news)
