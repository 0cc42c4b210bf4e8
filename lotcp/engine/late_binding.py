"""Calling a kernel by its address, so that it is compiled once, and only by the runs that need it.

Numba copies a kernel into every one that calls it, and optimises each copy afresh.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

_plain_functions: dict[int, Callable[..., float]] = {}


def address_of(function: Any, *examples: Any) -> int:
    """Of a kernel that returns a float and cannot raise. Callers must pass arguments of the examples' very types."""
    if numba.config.DISABLE_JIT:
        _plain_functions[id(function)] = function
        return id(function)
    signature = tuple(map(numba.typeof, examples))
    function.compile(signature)
    compiled = function.overloads[signature]
    address = int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    # The caller may be interpreted.
    _plain_functions[address] = function
    return address


def call_at(address: int, arguments: tuple[Any, ...]) -> float:
    return _plain_functions[address](*arguments)


@intrinsic
def _jump(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, tuple(signature.args[1])
        function = builder.inttoptr(values[0], convention.get_function_type(types.float64, kinds).as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        return convention.call_function(builder, function, types.float64, kinds, given)[1]

    return types.float64(address, arguments), generate


@overload(call_at, jit_options={"_nrt": False})
def _compiled_call_at(address, arguments):  # type: ignore[no-untyped-def]  # Numba compares the two signatures.
    return lambda address, arguments: _jump(address, arguments)
