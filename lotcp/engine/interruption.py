"""Leaving work that has no run at hand, such as composing a model, when time is up or Ctrl-C was pressed."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_should_stop: ContextVar[Callable[[], bool]] = ContextVar("should_stop", default=bool)


class _Stopped(Exception):
    pass


@contextlib.contextmanager
def until(should_stop: Callable[[], bool]) -> Iterator[None]:
    """The block is left at the first `checkpoint` at which it should stop."""
    token = _should_stop.set(should_stop)
    try:
        yield
    except _Stopped:
        pass
    finally:
        _should_stop.reset(token)


def checkpoint() -> None:
    if _should_stop.get()():
        raise _Stopped
