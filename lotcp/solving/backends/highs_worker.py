"""HiGHS in a process of its own, which can be ended on time whatever the solver is doing."""

import dataclasses
import math
import queue
import time
from collections.abc import Callable

from lotcp.engine.arrays import Floats
from lotcp.solving.backends.highs_mip import run_highs
from lotcp.solving.backends.program import Outcome, Request
from lotcp.solving.workers.process import connect_to_parent, worker_process

GRACE_SECONDS = 0.2
"""How long past its limit a worker may take to send its last word."""


def run_in_worker(
    request: Request,
    on_solution: Callable[[Floats, float], None],
    on_bound: Callable[[float], None],
    should_stop: Callable[[], bool],
    pause: Callable[[], None],
) -> Outcome:
    """As `run_highs`. A worker that is ended early leaves an empty outcome, and what it had reported."""
    deadline = time.time() + request.seconds
    with worker_process(__name__) as (outbox, inbox):
        outbox.put((request, deadline))
        while not inbox.empty() or (time.time() < deadline + GRACE_SECONDS and not should_stop()):
            try:
                kind, *content = inbox.get(timeout=0.02) or ("outcome", Outcome())
            except queue.Empty:
                continue
            if kind == "outcome":
                return content[0]
            if kind == "pause":
                pause()
                outbox.put("go on")
            else:
                (on_solution if kind == "solution" else on_bound)(*content)
    return Outcome()


def serve() -> None:
    send, inbox = connect_to_parent()
    request, deadline = inbox.get()
    best_bound = -math.inf

    def report_bound(bound: float) -> None:
        nonlocal best_bound
        if bound > best_bound:
            best_bound = bound
            send(("bound", bound))

    def pause() -> None:
        send(("pause",))
        inbox.get()

    request = dataclasses.replace(request, seconds=deadline - time.time())
    outcome = run_highs(request, lambda *solution: send(("solution", *solution)), report_bound, bool, pause)
    send(("outcome", outcome))
