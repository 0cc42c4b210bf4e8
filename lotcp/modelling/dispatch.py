"""How NumPy and pandas hand their operations over to expressions."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from lotcp.engine.errors import InputError

Handler = TypeVar("Handler", bound=Callable[..., Any])

HANDLERS: dict[object, Callable[..., Any]] = {}
"""By NumPy function, as NumPy's protocol suggests; `None` has the one for all others. `Model` imports them."""


def implements(*functions: object) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        HANDLERS.update(dict.fromkeys(functions, handler))
        return handler

    return register


class Dispatching:
    """What an expression does by way of a handler."""

    __pandas_priority__ = 5000

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        name = f"np.{ufunc.__name__}" + f".{method}" * (method != "__call__")
        if ufunc not in HANDLERS or method != "__call__":
            raise InputError(f"{name} cannot be used on expressions; lotcp.piecewise can stand in for a curve")
        if options:
            raise InputError(f"{name} takes no `{min(options)}` with expressions; for `array += x`, write `array + x`")
        return HANDLERS[ufunc](*operands)

    def __array_function__(self, function: Callable[..., Any], _types: Any, arguments: Any, options: Any) -> Any:
        if function in HANDLERS:
            return HANDLERS[function](*arguments, **options)
        return HANDLERS[None](function, *arguments, **options)

    def mean(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.mean](self, axis, keepdims=keepdims)

    def max(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.max](self, axis, keepdims=keepdims)

    def min(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.min](self, axis, keepdims=keepdims)

    def __abs__(self) -> Any:
        return HANDLERS[np.absolute](self)

    def __invert__(self) -> Any:
        return HANDLERS[np.invert](self)

    def __and__(self, other: Any) -> Any:
        return HANDLERS[np.bitwise_and](self, other)

    def __or__(self, other: Any) -> Any:
        return HANDLERS[np.bitwise_or](self, other)

    __rand__, __ror__ = __and__, __or__

    def __repr__(self) -> str:
        return HANDLERS[repr](self)


def have_pandas_defer() -> None:
    """pandas leaves every operator but `@` to an operand of higher priority, and `@` would drop the labels unseen.

    So `@` is made to do the same, for expressions alone.
    """
    pandas = sys.modules.get("pandas")
    for kind in (pandas.Series, pandas.DataFrame) if pandas else ():
        if not hasattr(kind.__matmul__, "defers_to_lotcp"):
            kind.__matmul__ = _deferring(kind.__matmul__)


def _deferring(matmul: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    @functools.wraps(matmul)
    def deferring(data: Any, other: Any) -> Any:
        return NotImplemented if isinstance(other, Dispatching) else matmul(data, other)

    vars(deferring)["defers_to_lotcp"] = True
    return deferring
