"""Kernels that are not compiled yet, run as plain Python: a small problem is solved before they would have compiled.

A process interprets for a few seconds in all, and only on small arrays. From then on it compiles as usual.
"""

import contextlib
import functools
import logging
import threading
import time
import types
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lotcp.engine.compile_clock import compile_clock

logger = logging.getLogger("lotcp")

MOST_SECONDS = 6.0
MOST_ENTRIES = 50_000
"""In the arrays of one call. A call cannot be cut short, and its arrays are the only sign of how long it will take."""


class Interpreter:
    def __init__(self) -> None:
        self.seconds_left = MOST_SECONDS
        self.calls = 0
        self._solves: Counter[bool] = Counter()
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def allowed(self, is_allowed: bool) -> Iterator[None]:
        """Around a solve. Its helper threads are covered too, so all the solves in progress must agree."""
        with self._lock:
            self._solves[is_allowed] += 1
        try:
            yield
        finally:
            with self._lock:
                self._solves[is_allowed] -= 1

    @property
    def is_willing(self) -> bool:
        return self.seconds_left > 0 and self._solves[True] > 0 and not self._solves[False]

    @property
    def is_standing_in(self) -> bool:
        """Whether kernels have been found missing, and more will be interpreted."""
        return self.is_willing and self.calls > 0

    def retire(self) -> None:
        """From now on, compile whatever is missing."""
        self.seconds_left = 0.0

    def call(self, kernel: Any, *arguments: Any) -> Any:
        arrays = list(arrays_in(arguments))
        # NumPy would add up single precision in single precision, where compiled code widens it.
        if sum(array.size for array in arrays) > MOST_ENTRIES or any(array.dtype == np.float32 for array in arrays):
            self.retire()
            return kernel(*arguments)
        if not self.calls:
            logger.info("Starting without compiled code, which suits a small problem. `lotcp compile` builds it all.")
        self.calls += 1
        before = [(array, array.copy()) for array in arrays if array.flags.writeable]
        began = time.thread_time()
        compile_clock.start()
        try:
            return interpret(kernel, *arguments)
        except Exception:
            # Python refuses what machine code takes in its stride, such as a division by zero.
            # A true fault is raised again by the compiled kernel.
            for array, copy in before:
                array[...] = copy
            self.retire()
            return kernel(*arguments)
        finally:
            compile_clock.stop()
            self.seconds_left -= time.thread_time() - began


def interpret(kernel: Any, *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return _as_compiled_code_returns(_plain(kernel)(*arguments))


def arrays_in(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from arrays_in(value)


@functools.cache
def _plain(kernel: Any) -> Callable[..., Any]:
    """The kernel's source function, among globals in which the kernels that it calls are plain too."""
    source = kernel.py_func
    used = _names_in(source.__code__)

    def plain_value(value: Any) -> Any:
        # To call an inner kernel from Python would crash, so none may be left, even behind a module's name.
        if isinstance(value, types.ModuleType) and value.__name__.startswith("lotcp."):
            return types.SimpleNamespace(**plain_names(vars(value)))
        if value is kernel:
            return lambda *arguments: _plain(kernel)(*arguments)
        return _plain(value) if hasattr(value, "py_func") else value

    def plain_names(names: dict[str, Any]) -> dict[str, Any]:
        return {name: plain_value(names[name]) for name in used & names.keys()}

    names = source.__globals__ | plain_names(source.__globals__)
    return types.FunctionType(source.__code__, names, source.__name__, source.__defaults__, source.__closure__)


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return set(code.co_names).union(*inner)


def _as_compiled_code_returns(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_as_compiled_code_returns, value))
    return value.item() if isinstance(value, np.generic) else value


interpreter = Interpreter()
