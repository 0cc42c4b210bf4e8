"""NumPy's linear functions on expressions."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from lotcp.engine.errors import InputError
from lotcp.modelling.dispatch import HANDLERS, implements
from lotcp.modelling.expressions import (
    Expression,
    Variables,
    as_expression,
    common_owner,
    data_for,
    matched,
    numbers,
    stack,
)
from lotcp.modelling.labels.alignment import is_pandas, lined_up, values_of
from lotcp.modelling.labels.axes import Axis, axis_of, merged, padded, tidy

_OPERATORS: dict[Any, tuple[str, str]] = {
    np.add: ("__add__", "__radd__"),
    np.subtract: ("__sub__", "__rsub__"),
    np.multiply: ("__mul__", "__rmul__"),
    np.less_equal: ("__le__", "__ge__"),
    np.greater_equal: ("__ge__", "__le__"),
    np.equal: ("__eq__", "__eq__"),
    **dict.fromkeys((np.less, np.greater, np.not_equal), ("__lt__", "__lt__")),
}
_MOVES = (np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.flip)
_PICKS = (np.take, np.repeat, np.tile, np.delete, np.diagonal, np.broadcast_to, np.atleast_1d, np.atleast_2d, np.copy)


def _as_operator(own: str, reflected: str) -> Callable[[Any, Any], Any]:
    return lambda a, b: getattr(a, own)(b) if isinstance(a, Expression) else getattr(b, reflected)(a)


def _as_move(function: Any) -> Callable[..., Expression]:
    return lambda array, *more, **options: array._rearranged(lambda cells: function(cells, *more, **options))


HANDLERS.update({ufunc: _as_operator(*names) for ufunc, names in _OPERATORS.items()})
HANDLERS.update({function: _as_move(function) for function in (*_MOVES, *_PICKS)})
HANDLERS.update({np.negative: operator.neg, np.positive: as_expression, np.stack: stack, np.sum: Expression.sum})
HANDLERS.update({np.shape: operator.attrgetter("shape"), np.ndim: operator.attrgetter("ndim")})


@implements(np.size)
def _size(array: Expression, axis: int | None = None) -> int:
    return array.size if axis is None else array.shape[axis]


@implements(np.divide)
def _divide(array: Any, divisor: Any) -> Expression:
    if isinstance(divisor, Expression):
        raise InputError("a division by a variable is not linear")
    return array / divisor


@implements(np.matmul)
def _matmul(left: Any, right: Any) -> Expression:
    if isinstance(left, Expression) and isinstance(right, Expression):
        raise InputError("a product of two variables is not linear")
    if isinstance(left, Expression):
        return _weighted(left, right)
    if right.ndim > 2:
        raise InputError(f"@ needs one or two dimensions on its right, not {right.ndim}")
    return _weighted(right.T, left.T if is_pandas(left) else numbers(left, "a coefficient").T).T


def _weighted(array: Expression, matrix: Any) -> Expression:
    own, new = padded(array._axes, array.ndim), []
    if is_pandas(matrix) and array.ndim:
        new = [axis_of(labels, is_strict=False) for labels in matrix.axes[1:]]
        matrix = lined_up(values_of(matrix), 0, matrix.index, own[-1], "a coefficient")[0]
    weights, array = numbers(matrix, "a coefficient"), array._labelled(())
    if weights.ndim not in (1, 2) or array.shape[-1:] != weights.shape[:1]:
        raise InputError(f"shapes {array.shape} and {weights.shape} do not match for @")
    product = (array * weights).sum(-1) if weights.ndim == 1 else (array[..., None] * weights).sum(-2)
    return product._labelled(tidy([*own[:-1], *(new or padded((), weights.ndim - 1))]))


@implements(np.dot)
def _dot(left: Any, right: Any) -> Expression:
    return _matmul(left, right) if np.ndim(left) and np.ndim(right) else HANDLERS[np.multiply](left, right)


@implements(np.mean)
def _mean(array: Expression, axis: Any = None, *, keepdims: bool = False) -> Expression:
    if not array.size:
        raise InputError("an empty array has no mean")
    total = array.sum(axis, keepdims)
    return total * (total.size / array.size)


@implements(np.cumsum)
def _cumsum(array: Expression, axis: int | None = None) -> Expression:
    return array.ravel().cumsum() if axis is None else array.cumsum(axis)


@implements(np.diff)
def _diff(array: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Expression:
    """A difference has the label of its later entry."""
    array = as_expression(array)
    axis = normalize_axis_index(axis, array.ndim)
    before, axes = (slice(None),) * axis, array._axes
    edge = np.zeros((*array.shape[:axis], 1, *array.shape[axis + 1 :]))
    first, last = ([] if end is None else [end if np.ndim(end) else edge + end] for end in (prepend, append))
    result = _concatenate([*first, array, *last], axis) if first or last else array
    for _ in range(n):
        later = result[(*before, slice(1, None))]
        result = later - result._labelled(())[(*before, slice(-1))]
    return result._labelled(axes) if result.shape == array.shape else result


@implements(np.roll)
def _roll(array: Expression, shift: Any, axis: Any = None) -> Expression:
    """The entries move and the labels stay, as with `shift`."""
    return array._labelled(())._rearranged(lambda cells: np.roll(cells, shift, axis))._labelled(array._axes)


@implements(np.where)
def _where(condition: Any, chosen: Any, otherwise: Any) -> Expression:
    if isinstance(condition, Expression):
        raise InputError("np.where needs data for its condition; `Model.implies` takes Booleans of the model")
    lead = chosen if isinstance(chosen, Expression) else otherwise
    operands = [matched(lead, chosen), matched(lead, otherwise)]
    mask, axes = data_for(lead, condition, "a condition")
    result = _pooled(operands, lambda cells: np.where(mask, *cells))
    return result._labelled(merged(result.shape, axes, *(each._axes for each in operands)))


@implements(np.concatenate)
def _concatenate(arrays: Sequence[Any], axis: int | None = 0) -> Expression:
    if axis is None:
        return _concatenate([as_expression(array).ravel() for array in arrays])
    lead = next(array for array in arrays if isinstance(array, Expression))
    axis = normalize_axis_index(axis, lead.ndim)

    def across(array: Expression) -> Expression:
        return array._labelled(tidy([None if at == axis else each for at, each in enumerate(array._axes)]))

    parts = [matched(across(lead), array) for array in arrays]
    result = _pooled(parts, lambda cells: np.concatenate(cells, axis))
    axes = padded(merged(result.shape, *(across(part)._axes for part in parts)), result.ndim)
    along = [part._axes[axis] for part in parts if part._axes]
    pieces = [each for each in along if each is not None]
    if len(pieces) == len(parts):
        labels = np.fromiter((label for piece in pieces for label in piece.labels), object)
        axes[axis] = Axis(labels, all(piece.is_strict for piece in pieces), pieces[0].origin)
    return result._labelled(tidy(axes))


@implements(np.append)
def _append(array: Any, values: Any, axis: int | None = None) -> Expression:
    return _concatenate([array, values], axis)


@implements(np.vstack)
def _vstack(arrays: Sequence[Any]) -> Expression:
    return _concatenate([array if is_pandas(array) and array.ndim > 1 else np.atleast_2d(array) for array in arrays])


@implements(np.hstack)
def _hstack(arrays: Sequence[Any]) -> Expression:
    parts = [array if np.ndim(array) else np.atleast_1d(array) for array in arrays]
    return _concatenate(parts, min(np.ndim(parts[0]) - 1, 1))


def _pooled(operands: list[Expression], pick: Callable[[list[Any]], Any]) -> Expression:
    """Apply a NumPy operation that only picks entries from several arrays."""
    ends = np.cumsum([operand.size for operand in operands])
    cells = [np.arange(end - each.size, end).reshape(each.shape) for each, end in zip(operands, ends, strict=True)]
    terms = [operand._terms() for operand in operands]
    shape = (ends[-1], max(variables.shape[-1] for variables, _ in terms))
    pool = np.zeros(shape, np.int64), np.zeros(shape)
    for places, own in zip(cells, terms, strict=True):
        for side, values in zip(pool, own, strict=True):
            side[places, : values.shape[-1]] = values
    constant = np.concatenate([operand._constant.ravel() for operand in operands])
    kind = Variables if all(isinstance(operand, Variables) for operand in operands) else Expression
    return kind(common_owner(*operands), constant, [pool])[pick(cells)]


@implements(None)
def _entry_by_entry(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Any other function runs on arrays of single expressions, which is slow but serves all that are linear."""

    def unpacked(value: Any) -> Any:
        if isinstance(value, Expression):
            return np.fromiter(value._labelled(()).ravel(), object, value.size).reshape(value.shape)
        return type(value)(map(unpacked, value)) if type(value) in (list, tuple) else value

    def packed(value: Any) -> Any:
        if isinstance(value, np.ndarray) and any(isinstance(entry, Expression) for entry in value.flat):
            return as_expression(value)
        return type(value)(map(packed, value)) if type(value) in (list, tuple) else value

    try:
        return packed(function(*unpacked(arguments), **{name: unpacked(value) for name, value in options.items()}))
    except (InputError, TypeError) as error:
        raise InputError(f"np.{function.__name__} cannot be used on expressions, as it is not linear") from error
