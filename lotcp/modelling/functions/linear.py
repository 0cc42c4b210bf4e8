"""NumPy's linear functions on expressions."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from lotcp.engine.errors import InputError
from lotcp.modelling.dispatch import HANDLERS, implements
from lotcp.modelling.expressions import Expression, Variables, as_expression, common_owner, in_step, matched, stack
from lotcp.modelling.labels.alignment import BY_POSITION, has_labelled_data, is_pandas
from lotcp.modelling.labels.axes import Axis, lost, merged, padded, texts_of, tidy

_OPERATORS: dict[Any, tuple[str, str]] = {
    np.add: ("__add__", "__radd__"),
    np.subtract: ("__sub__", "__rsub__"),
    np.multiply: ("__mul__", "__rmul__"),
    np.less_equal: ("__le__", "__ge__"),
    np.greater_equal: ("__ge__", "__le__"),
    np.equal: ("__eq__", "__eq__"),
    np.less: ("__lt__", "__gt__"),
    np.greater: ("__gt__", "__lt__"),
    np.not_equal: ("__ne__", "__ne__"),
}
_MOVES = (np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.copy)
_FLIPS = (np.flip, np.flipud, np.fliplr, np.rot90)
_PICKS = (np.take, np.repeat, np.tile, np.delete, np.diagonal, np.broadcast_to)
_IN_PLACE = (np.copyto, np.put, np.putmask, np.place, np.put_along_axis, np.fill_diagonal)


def _as_operator(own: str, reflected: str) -> Callable[[Any, Any], Any]:
    return lambda a, b: getattr(a, own)(b) if isinstance(a, Expression) else getattr(b, reflected)(a)


def _as_move(function: Any) -> Callable[..., Expression]:
    def move(array: Any, /, *more: Any, **options: Any) -> Expression:
        others = [*more, *options.values()]
        if not isinstance(array, Expression) or any(isinstance(other, Expression) for other in others):
            raise InputError(f"np.{function.__name__} needs data for all but its first argument")
        if array._axes and any(has_labelled_data(other) or hasattr(other, "get_indexer") for other in others):
            raise InputError(f"np.{function.__name__} cannot go by label, but an index in [] can; {BY_POSITION}")
        return array._rearranged(lambda cells: function(cells, *more, **options))

    return move


def _each_moved(function: Any) -> Callable[..., Any]:
    def move(*arrays: Any) -> Any:
        moved = tuple(in_step(array)[0]._rearranged(function) for array in arrays)
        return moved[0] if len(moved) == 1 else moved

    return move


HANDLERS.update({ufunc: _as_operator(*names) for ufunc, names in _OPERATORS.items()})
HANDLERS.update({function: _as_move(function) for function in (*_MOVES, *_FLIPS, *_PICKS)})
HANDLERS.update({function: _each_moved(function) for function in (np.atleast_1d, np.atleast_2d)})
HANDLERS.update({np.negative: operator.neg, np.positive: as_expression, np.stack: stack})
HANDLERS.update({np.shape: lambda array: array.shape, np.ndim: lambda array: array.ndim})


@implements(np.size)
def _size(array: Expression, axis: int | None = None) -> int:
    return array.size if axis is None else array.shape[axis]


@implements(np.divide)
def _divide(array: Any, divisor: Any) -> Expression:
    if isinstance(divisor, Expression):
        raise InputError("a division by a variable is not linear")
    return array / divisor


@implements(np.sum)
def _sum(array: Expression, axis: Any = None, *, keepdims: bool = False, initial: Any = 0, where: Any = True) -> Any:
    if np.ndim(initial):
        raise InputError("np.sum needs one number for `initial`")
    kept = array if where is True else _where(where, array, 0.0)
    if kept.shape != array.shape:
        raise InputError(f"np.sum: a mask of shape {np.shape(where)} does not fit {array.shape}")
    return kept.sum(axis, keepdims) + initial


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
    if has_labelled_data(shift):
        raise InputError("np.roll takes one shift for each axis, and not for each label")
    return array._labelled(())._rearranged(lambda cells: np.roll(cells, shift, axis))._labelled(array._axes)


@implements(np.where)
def _where(condition: Any, chosen: Any, otherwise: Any) -> Expression:
    *operands, test = in_step(chosen, otherwise, condition)
    if test._terms()[1].any():
        test._owner.require_boolean(test, "the condition of np.where")  # type: ignore[attr-defined]
        return operands[1] + test * (operands[0] - operands[1])
    mask, axes = test._constant, test._axes
    result = _pooled(operands, lambda cells: np.where(mask, *cells))
    return result._labelled(merged(result.shape, axes, *(each._axes for each in operands)))


@implements(np.concatenate)
def _concatenate(arrays: Sequence[Any], axis: int | None = 0) -> Expression:
    if axis is None:
        return _concatenate([as_expression(array).ravel() for array in arrays])
    ndim = next(array.ndim for array in arrays if isinstance(array, Expression))
    axis = normalize_axis_index(axis, ndim)

    def across(array: Any) -> Any:
        if not isinstance(array, Expression):
            return array
        return array._labelled(tidy([None if at == axis else each for at, each in enumerate(array._axes)]))

    leads = [across(array) for array in arrays if isinstance(array, Expression)]
    lead = next((each for each in leads if each._axes), leads[0])
    parts = [matched(lead, array) for array in arrays]
    result = _pooled(parts, lambda cells: np.concatenate(cells, axis))
    axes = padded(merged(result.shape, *(across(part)._axes for part in parts)), result.ndim)
    pieces = [each for part in parts if part._axes and (each := part._axes[axis]) is not None]
    if len(pieces) == len(parts) and all(piece.former is None for piece in pieces):
        labels = np.fromiter((label for piece in pieces for label in piece.labels), object)
        axes[axis] = Axis(labels, pieces[0].origin, is_cut=True)
    elif pieces:
        axes[axis] = lost(result.shape[axis])
    return result._labelled(tidy(axes))


@implements(np.append)
def _append(array: Any, values: Any, axis: int | None = None) -> Expression:
    return _concatenate([array, values], axis)


@implements(np.vstack)
def _vstack(arrays: Sequence[Any]) -> Expression:
    def rows(array: Any) -> Any:
        if not is_pandas(array):
            return np.atleast_2d(array)
        return array if array.ndim > 1 else array.to_frame().T.reset_index(drop=True)

    return _concatenate([rows(array) for array in arrays])


@implements(np.column_stack)
def _column_stack(arrays: Sequence[Any]) -> Expression:
    def columns(array: Any) -> Any:
        if np.ndim(array) > 1:
            return array
        return array.to_frame().T.reset_index(drop=True).T if is_pandas(array) else as_expression(array).reshape(-1, 1)

    return _concatenate([columns(array) for array in arrays], 1)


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
    result = kind(common_owner(*operands), constant, [pool])[pick(cells)]
    return result._made_by(lambda *own: _pooled(list(own), pick), *operands)


@implements(None)
def _entry_by_entry(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Any other function runs on arrays of single expressions, which is slow but serves all that are linear.

    It knows nothing of labels, so operands that have any must have the same, and the result has lost them.
    """
    name, labelled = f"np.{function.__name__}", list[list[list[str]]]()
    if function in _IN_PLACE:
        raise InputError(f"{name} works in place, and expressions do not change; np.where makes a new one")
    for option in options.keys() & {"out", "dtype"}:
        raise InputError(f"{name} takes no `{option}` with expressions")

    def unpacked(value: Any) -> Any:
        if isinstance(value, Expression):
            if value._axes:
                labelled.append([[] if axis is None else texts_of(axis.labels) for axis in value._axes])
            return np.fromiter(value.unlabelled().ravel(), object, value.size).reshape(value.shape)
        if is_pandas(value):
            if has_labelled_data(value):
                labelled.append([*map(texts_of, value.axes)])
            return value.to_numpy()
        return type(value)(map(unpacked, value)) if type(value) in (list, tuple) else value

    def packed(value: Any) -> Any:
        if isinstance(value, np.ndarray) and any(isinstance(entry, Expression) for entry in value.flat):
            return as_expression(value)._labelled(tuple(map(lost, value.shape)) if labelled else ())
        return type(value)(map(packed, value)) if type(value) in (list, tuple) else value

    arguments, options = unpacked(arguments), {option: unpacked(value) for option, value in options.items()}
    if any(each != labelled[0] for each in labelled):
        raise InputError(
            f"{name} cannot go by label, and its operands' labels differ; {BY_POSITION}, or .unlabelled() expressions"
        )
    try:
        return packed(function(*arguments, **options))
    except (InputError, TypeError) as error:
        raise InputError(f"{name} cannot be used on expressions, as it is not linear") from error
