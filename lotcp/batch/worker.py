"""A child process that runs one function call at a time, and whose death harms nothing else."""

import contextlib
import math
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from lotcp.engine.errors import InputError
from lotcp.solving.workers.process import connect_to_parent, send, start_worker

SECONDS_TO_READ_AND_COMPILE = 900


def patience(time_limit: float) -> float:
    """How long to wait for a solve before taking it to hang."""
    return 2 * time_limit + SECONDS_TO_READ_AND_COMPILE


@dataclass(frozen=True)
class Job:
    """A call of a function that a worker can import."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    seconds: float = math.inf
    """After this long the worker is taken to hang, and is ended."""
    group: str = ""
    """A process serves the jobs of one group only."""


@dataclass(frozen=True)
class Failure:
    """What a job gives in place of its function's value."""

    cause: Literal["input", "error", "death", "timeout"]
    message: str

    @staticmethod
    def of(error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return Failure("input", str(error))
        return Failure("error", f"{type(error).__name__}: {error}")


class Worker:
    def __init__(self, group: str) -> None:
        self.group = group
        self._is_overdue = False
        # Ctrl-C is for the parent to handle.
        self._process = start_worker(__name__, own_group=True)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, job: Job) -> Any:
        """The function's value, or a Failure."""
        process, request = self._process, pickle.dumps((job.function, job.arguments))
        assert process.stdin and process.stdout
        watchdog = after(job.seconds, self._give_up)
        try:
            send(process.stdin, request)
            return pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
            if self._is_overdue:
                return Failure("timeout", f"no answer after {job.seconds:g} s, so its worker was ended")
            code = process.returncode
            return Failure("death", f"its worker died ({f'signal {-code}' if code < 0 else f'exit status {code}'})")
        finally:
            watchdog.cancel()

    def kill(self) -> None:
        """May be called from any thread. A call in progress then returns a Failure."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._process:
            pass

    def _give_up(self) -> None:
        self._is_overdue = True
        self.kill()


def after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    """A started timer that does not keep the program from ending."""
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), action)
    timer.daemon = True
    timer.start()
    return timer


def serve() -> None:
    reply, requests = connect_to_parent()
    while True:
        request = requests.get()
        try:
            function, arguments = pickle.loads(request)
            reply(function(*arguments))
        except Exception as error:
            reply(Failure.of(error))
