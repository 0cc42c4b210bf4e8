"""Maximum, minimum, absolute value, `&` and `|`. Each is a new variable, whose rows wait until its uses are known."""

import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from lotcp.engine.errors import InputError
from lotcp.modelling.dispatch import implements
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, as_expression, as_quantity, in_step, stack
from lotcp.modelling.labels.axes import padded, tidy
from lotcp.modelling.records import Extremum

_ON_BOOLEANS = {"max": "or", "min": "and"}


@implements(np.maximum)
def maximum(one: Any, other: Any) -> Expression:
    return _extremum("max", side_by_side(one, other))


@implements(np.minimum)
def minimum(one: Any, other: Any) -> Expression:
    return _extremum("min", side_by_side(one, other))


@implements(np.absolute, np.fabs)
def _absolute(array: Expression) -> Expression:
    return _extremum("abs", side_by_side(array, -array))


@implements(np.clip)
def _clip(array: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Expression:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    raised = array if low is None else np.maximum(array, low)
    return raised if high is None else np.minimum(raised, high)


@implements(np.max, np.amax)
def _largest(array: Expression, axis: Any = None, *, keepdims: bool = False) -> Expression:
    return _extremum("max", _gathered(array, axis, keepdims))


@implements(np.min, np.amin)
def _least(array: Expression, axis: Any = None, *, keepdims: bool = False) -> Expression:
    return _extremum("min", _gathered(array, axis, keepdims))


@implements(np.bitwise_or, np.logical_or)
def _either(one: Any, other: Any) -> Expression:
    return _extremum("max", _booleans(side_by_side(one, other), "|"))


@implements(np.bitwise_and, np.logical_and)
def _both(one: Any, other: Any) -> Expression:
    return _extremum("min", _booleans(side_by_side(one, other), "&"))


@implements(np.any)
def _any(array: Expression, axis: Any = None, *, keepdims: bool = False) -> Expression:
    return _largest(_booleans(array, "np.any"), axis, keepdims=keepdims)


@implements(np.all)
def _all(array: Expression, axis: Any = None, *, keepdims: bool = False) -> Expression:
    return _least(_booleans(array, "np.all"), axis, keepdims=keepdims)


@implements(np.invert, np.logical_not)
def _negation(array: Expression) -> Expression:
    return as_quantity(1 - _booleans(array, "~"))


def _booleans(array: Expression, operation: str) -> Expression:
    if isinstance(array._owner, Draft):
        array._owner.require_boolean(array, f"the operands of {operation}")
    return array


def side_by_side(one: Any, other: Any) -> Expression:
    pair = in_step(one, other)
    zeros = np.zeros(np.broadcast_shapes(*(each.shape for each in pair)))
    return stack([each + zeros for each in pair], axis=-1)


def _gathered(array: Expression, axis: Any, keepdims: bool) -> Expression:
    """With the entries to compare along a last axis."""
    compared = normalize_axis_tuple(range(array.ndim) if axis is None else axis, array.ndim)
    count = math.prod(array.shape[at] for at in compared)
    if not count:
        raise InputError("an empty array has no largest or least entry")
    shape = [1 if at in compared else size for at, size in enumerate(array.shape) if keepdims or at not in compared]
    return array._rearranged(
        lambda cells: np.moveaxis(cells, compared, range(-len(compared), 0)).reshape(*shape, count)
    )


def _extremum(function: Any, arguments: Expression) -> Expression:
    """Over the last axis."""
    draft, sign = arguments._owner, -1.0 if function == "min" else 1.0
    if not isinstance(draft, Draft):
        return as_expression(sign * (sign * arguments._constant).max(axis=-1))
    # An infinite limit that never binds, as in `np.minimum(x, capacity)`, gives way to another argument.
    is_idle = sign * arguments._constant == -math.inf
    if np.isinf(arguments._constant[~is_idle]).any() or is_idle.all(axis=-1).any():
        raise InputError(f"this {function} is infinite")
    shape, axes = arguments.shape[:-1], arguments._axes[:-1]
    arguments = arguments._labelled(()).reshape(-1, arguments.shape[-1])
    if is_idle.any():
        is_idle = is_idle.reshape(arguments.shape)
        chosen = np.where(is_idle, is_idle.argmin(axis=1)[:, None], np.arange(is_idle.shape[1]))
        arguments = arguments[np.arange(len(chosen))[:, None], chosen]

    declared = draft.declared()
    low, high = (sign * (sign * side).max(axis=1) for side in declared.range_of(arguments))
    is_boolean = function != "abs" and bool(declared.is_boolean(arguments).all())
    if function == "abs":
        low = np.maximum(low, 0.0)
    elif is_boolean:
        function, low, high = _ON_BOOLEANS[function], np.zeros(len(low)), np.ones(len(low))
    table = arguments.reshape(*shape, arguments.shape[-1])._labelled(tidy([*padded(axes, len(shape)), None]))
    return derived(draft, function, table, low.reshape(shape), high.reshape(shape), is_boolean)


def derived(
    draft: Draft, function: Any, arguments: Expression, low: Any, high: Any, is_boolean: bool, count: int = 1
) -> Expression:
    """A variable for a function of the arguments along the last axis."""
    with draft.posting_for(f"{function}{len(draft.extrema) + 1}"):
        result = draft.variables(arguments.shape[:-1], low, high, is_boolean, axes=tidy(arguments._axes[:-1]))
    if result.size:
        table, flags = arguments.unlabelled().reshape(result.size, -1), np.zeros((3, result.size), bool)
        draft.extrema.append(Extremum(function, result.indices.ravel(), table, flags[0], flags[1], flags[2], count))
    # Not `Variables`: a propagator would see values that the rows may hold from one side only.
    return result + 0.0
