"""Helper threads that last as long as the main method does."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence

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
