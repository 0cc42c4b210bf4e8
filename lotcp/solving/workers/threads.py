"""Threads that help the main method, and end with it."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from lotcp.engine.run import Run


@contextlib.contextmanager
def alongside(run: Run, helpers: Sequence[Callable[[], None]]) -> Iterator[None]:
    """Run each helper in a thread; halt the run and wait for them when the block ends. Their errors surface here."""
    faults: list[BaseException] = []

    def guarded(helper: Callable[[], None]) -> None:
        try:
            helper()
        except BaseException as fault:
            faults.append(fault)
            run.halted = True

    threads = [threading.Thread(target=guarded, args=(helper,), daemon=True) for helper in helpers]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        run.halted = True
        for thread in threads:
            thread.join()
        run.halted = False
    if faults:
        raise faults[0]


def in_steps(call: Callable[[Callable[[], bool]], object]) -> Iterator[None]:
    """Yield whenever the call, which runs in a thread, calls its argument. The two never run at the same time.

    That argument returns True once this iterator has been closed, and the call should then end.
    """
    orders: queue.SimpleQueue[None] = queue.SimpleQueue()
    pauses: queue.SimpleQueue[bool] = queue.SimpleQueue()
    closed = threading.Event()

    def pause() -> bool:
        if not closed.is_set():
            pauses.put(True)
            orders.get()
        return closed.is_set()

    with ThreadPoolExecutor(1) as pool:
        ended = pool.submit(call, pause)
        ended.add_done_callback(lambda _: pauses.put(False))
        try:
            while _next_of(pauses):
                yield
                orders.put(None)
        finally:
            closed.set()
            orders.put(None)
        ended.result()


def _next_of(pauses: queue.SimpleQueue[bool]) -> bool:
    # A signal that another thread has taken is handled only when this one wakes.
    while True:
        with contextlib.suppress(queue.Empty):
            return pauses.get(timeout=0.05)
