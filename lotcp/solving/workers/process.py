"""Worker processes that exchange pickled messages with their parent, and never outlive it."""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from subprocess import PIPE, Popen
from typing import IO, Any

Mailbox = queue.SimpleQueue[Any]

_THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def start_worker(module: str, *, own_group: bool = False) -> Popen[bytes]:
    """Run the module's `serve` in a new process. In a group of its own it hears neither Ctrl-C nor Ctrl-Z."""
    command = [sys.executable, "-P", "-c", f"from {module} import serve; serve()"]
    # Imports ignore whatever in `sys.path` is not a string.
    paths = os.pathsep.join(path or os.getcwd() for path in sys.path if isinstance(path, str))
    # Left alone, each worker's BLAS would start a thread for every core of the machine.
    environment = os.environ | dict.fromkeys(_THREAD_POOLS, "1") | {"PYTHONPATH": paths}
    group = 0 if own_group and os.name == "posix" else None
    return Popen(command, stdin=PIPE, stdout=PIPE, env=environment, process_group=group)


@contextlib.contextmanager
def worker_process(module: str) -> Iterator[tuple[Mailbox, Mailbox]]:
    """Run the module's `serve`. Yields an outbox and an inbox, which never block; None arrives if the worker ends."""
    worker = start_worker(module)
    outbox, inbox = Mailbox(), Mailbox()

    def write() -> None:
        assert worker.stdin
        with contextlib.suppress(OSError, ValueError), worker.stdin:
            while (message := outbox.get()) is not None:
                send(worker.stdin, message)

    def read() -> None:
        assert worker.stdout
        with worker.stdout:
            _receive(worker.stdout, inbox)
        inbox.put(None)
        worker.wait()

    for task in (write, read):
        threading.Thread(target=task, daemon=True).start()
    try:
        yield outbox, inbox
    finally:
        worker.kill()
        outbox.put(None)


def connect_to_parent() -> tuple[Callable[[object], None], Mailbox]:
    """In a worker: a function that sends to the parent, and an inbox. The process ends when its parent has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # HiGHS sometimes prints, whatever its options say, so messages get a descriptor of their own.
    replies, requests, inbox = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb"), Mailbox()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # On Windows, loading NumPy or another compiled library hangs while a thread waits on the standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def read() -> None:
        try:
            _receive(requests, inbox)
        finally:
            os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    return lambda message: send(replies, message), inbox


def send(stream: IO[bytes], message: object) -> None:
    # Pickled whole first, so that a message that cannot be pickled leaves nothing in the pipe.
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


def _receive(stream: IO[bytes], inbox: Mailbox) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(stream))
