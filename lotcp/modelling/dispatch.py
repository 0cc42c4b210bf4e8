"""How NumPy and pandas hand their operations over to expressions."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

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
        return HANDLERS[ufunc](*with_booleans(operands))

    def __array_function__(self, function: Callable[..., Any], _types: Any, arguments: Any, options: Any) -> Any:
        arguments = with_booleans(arguments)
        options = {name: with_booleans(value) for name, value in options.items() if not _changes_nothing(name, value)}
        if function not in HANDLERS:
            return HANDLERS[None](function, *arguments, **options)
        try:
            _signature(HANDLERS[function]).bind(*arguments, **options)
        except TypeError as error:
            raise InputError(
                f"np.{function.__name__} does not take these arguments with expressions: {error}"
            ) from None
        if "out" in options:
            raise InputError(f"np.{function.__name__} takes no `out` with expressions")
        return HANDLERS[function](*arguments, **options)

    def mean(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.mean](self, axis, keepdims=keepdims)

    def max(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.max](self, axis, keepdims=keepdims)

    def min(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.min](self, axis, keepdims=keepdims)

    def any(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.any](self, axis, keepdims=keepdims)

    def all(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Any:
        return HANDLERS[np.all](self, axis, keepdims=keepdims)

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


class StandingForBooleans:
    """A comparison that is used as a value hands the operation to Booleans that say where it holds."""

    __pandas_priority__ = Dispatching.__pandas_priority__
    __array_ufunc__, __array_function__ = Dispatching.__array_ufunc__, Dispatching.__array_function__
    __hash__ = object.__hash__

    @functools.cached_property
    def holds(self) -> Any:
        return HANDLERS[type(self)](self)

    if TYPE_CHECKING:

        def __invert__(self) -> Any: ...


def _hand_over(name: str) -> None:
    setattr(StandingForBooleans, name, lambda self, *more, **options: getattr(self.holds, name)(*more, **options))


for _name in ("add", "sub", "mul", "matmul", "and", "or"):
    _hand_over(f"__{_name}__")
    _hand_over(f"__r{_name}__")
for _name in ("truediv", "neg", "invert", "le", "ge", "eq", "lt", "gt", "ne"):
    _hand_over(f"__{_name}__")
for _name in ("sum", "mean", "max", "min", "any", "all", "cumsum", "shift", "reshape", "ravel", "transpose"):
    _hand_over(_name)


def with_booleans(value: Any) -> Any:
    """With each comparison in it replaced by its Booleans."""
    if type(value) in (list, tuple):
        return type(value)(map(with_booleans, value))
    return value.holds if isinstance(value, StandingForBooleans) else value


_signature = functools.cache(inspect.signature)


def _changes_nothing(option: str, value: Any) -> bool:
    return (option in ("out", "dtype") and value is None) or (option == "dtype" and np.dtype(value) == float)


def refuse_pandas(is_labelled: bool) -> None:
    """pandas hands over operators, but for `@` and methods such as `mul` it takes an expression apart unseen."""
    caller = sys._getframe(2)
    if not caller.f_globals.get("__name__", "").startswith("pandas."):
        return
    if caller.f_code.co_name == "dot":
        raise InputError(
            "pandas cannot put a Series or DataFrame to the left of `@` with an expression; "
            "write np.dot(data, expression), which goes by label, or data.to_numpy() @ expression"
        )
    if is_labelled:
        raise InputError("pandas would drop this expression's labels; use an operator such as *, or .unlabelled()")
