"""Share the threads of a run between searches that work in short steps."""

import math
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass

from lotcp.engine.run import Run

EFFORT_A_NODE = 100


@dataclass
class SteppedSearch:
    """`steps` yields the effort of each step. That is an estimate and not a clock, so one thread repeats exactly.

    A search that goes on to another method yields that method's name, for the statistics.
    """

    method: str
    steps: Iterator[int | str]
    share: float = 1.0
    spent: float = 0.0

    def advance(self, run: Run) -> int | None:
        """The effort of one more step, or None at the end."""
        while True:
            with run.charging(self.method):
                step = next(self.steps, None)
                if not isinstance(step, str):
                    run.count("nodes", 0 if step is None else max(1, step // EFFORT_A_NODE))
                    return step
            self.method = step


def interleave(run: Run, tasks: list[SteppedSearch], reserve: float, most_effort: float = math.inf) -> None:
    """Always advance the waiting task that has had the least of its share, until all end or the run stops.

    It leaves `reserve` seconds, and a thread stops once it has spent `most_effort`. Tasks are closed, and may then
    hand in their last plan.
    """
    waiting, lock, failed = list(tasks), threading.Lock(), threading.Event()

    def work() -> None:
        spent = 0
        try:
            while not (failed.is_set() or run.should_stop() or run.remaining() <= reserve or spent >= most_effort):
                with lock:
                    if not waiting:
                        return
                    task = waiting.pop(min(range(len(waiting)), key=lambda k: waiting[k].spent))
                if (effort := task.advance(run)) is not None:
                    spent += effort
                    task.spent += effort / task.share
                    with lock:
                        waiting.append(task)
        except BaseException:
            failed.set()
            raise

    helpers = min(run.options.threads, len(tasks)) - 1
    # Closed after a failure too, or the garbage collector would hand in their plans at some later time.
    with ExitStack() as closing, ThreadPoolExecutor(max(1, helpers)) as pool:
        for task in tasks:
            if isinstance(task.steps, Generator):
                closing.callback(task.steps.close)
        futures = [pool.submit(work) for _ in range(helpers)]
        work()
        for future in futures:
            future.result()
