"""Sums of products of expressions and data. Each is an `einsum`, whose axes with one letter meet by label."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from lotcp.engine.errors import InputError
from lotcp.modelling.dispatch import HANDLERS, implements
from lotcp.modelling.expressions import Expression, as_expression, data_for, numbers
from lotcp.modelling.labels.alignment import has_labelled_data, is_pandas, lined_up
from lotcp.modelling.labels.axes import Axis, padded, reorderings, tidy

Letters = Sequence[Hashable]


def _contracted(operands: Sequence[Any], inputs: Sequence[Letters], output: Letters) -> Expression:
    """No operand has a letter twice."""
    letters = list(dict.fromkeys([*output, *(letter for own in inputs for letter in own)]))
    axes: dict[Hashable, Axis | None] = {}
    lengths: dict[Hashable, int] = {}
    factors: list[Expression] = []
    # Expressions come first, as they set the order of the labels.
    for operand, own in sorted(
        zip(operands, inputs, strict=True), key=lambda pair: not isinstance(pair[0], Expression)
    ):
        factor = _in_order(operand, own, axes)
        if any(lengths.setdefault(letter, length) != length for letter, length in zip(own, factor.shape, strict=True)):
            raise InputError(
                f"shapes {' and '.join(str(_shape(each)) for each in operands)} do not match for a product"
            )
        places = [letters.index(letter) for letter in own]
        factor = factor.transpose(np.argsort(places)) if own else factor
        factors.append(factor[tuple(slice(None) if letter in own else None for letter in letters)])
    product = factors[0]
    for factor in factors[1:]:
        product = product * factor
    total = product.sum(tuple(range(len(output), len(letters))))
    return total._labelled(tidy([axes[letter] for letter in output]))


def _in_order(operand: Any, letters: Letters, axes: dict[Hashable, Axis | None]) -> Expression:
    """Without its labels, and in the order of those that `axes` has for its letters. It adds those it is first with."""
    if is_pandas(operand):
        values = numbers(operand, "a coefficient")
        for side, letter in enumerate(letters):
            values, own = lined_up(values, side, operand.axes[side], axes.get(letter), "a coefficient")
            axes[letter] = own if axes.get(letter) is None else axes[letter]
        return Expression(None, values)
    if has_labelled_data(operand) and any(axis is not None for axis in axes.values()):
        raise InputError("a coefficient: a list of Series loses their labels; make a DataFrame of them")
    array = as_expression(operand)
    for side, (letter, own) in enumerate(zip(letters, padded(array._axes, array.ndim), strict=True)):
        for _, order in reorderings((axes.get(letter),), (own,)):
            array = array[(slice(None),) * side + (order,)]
        axes[letter] = own if axes.get(letter) is None else axes[letter]
    return array.unlabelled()


def _shape(operand: Any) -> tuple[int, ...]:
    return operand.shape if hasattr(operand, "shape") else as_expression(operand).shape


@implements(np.tensordot)
def _tensordot(left: Any, right: Any, axes: Any = 2) -> Expression:
    shapes = _shape(left), _shape(right)
    pair = (range(-axes, 0), range(axes)) if isinstance(axes, int | np.integer) else axes
    ours, theirs = (normalize_axis_tuple(each, len(shape)) for each, shape in zip(pair, shapes, strict=True))
    first = list(range(len(shapes[0])))
    second = [ours[theirs.index(at)] if at in theirs else -1 - at for at in range(len(shapes[1]))]
    return _contracted([left, right], [first, second], [letter for letter in first + second if letter not in ours])


@implements(np.matmul)
def _matmul(left: Any, right: Any) -> Expression:
    if not _shape(left) or len(_shape(right)) not in (1, 2):
        raise InputError(f"@ needs an array, and one or two dimensions on its right, not {_shape(right)}")
    return _tensordot(left, right, (-1, 0))


@implements(np.dot)
def _dot(left: Any, right: Any) -> Expression:
    return _tensordot(left, right, (-1, -min(len(_shape(right)), 2)) if _shape(left) and _shape(right) else 0)


@implements(np.inner)
def _inner(left: Any, right: Any) -> Expression:
    return _tensordot(left, right, (-1, -1) if _shape(left) and _shape(right) else 0)


@implements(np.outer)
def _outer(left: Any, right: Any) -> Expression:
    lines = [each if len(_shape(each)) == 1 else as_expression(each).ravel() for each in (left, right)]
    return _tensordot(lines[0], lines[1], 0)


@implements(np.einsum)
def _einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Any:
    given, arrow, output = str(subscripts).replace(" ", "").partition("->")
    inputs = given.split(",")
    output = output if arrow else "".join(sorted(letter for letter in set(given) - {","} if given.count(letter) == 1))
    is_plain = isinstance(subscripts, str) and "." not in subscripts and set(output) <= set(given)
    fits = [len(own) for own in inputs] == [len(_shape(each)) for each in operands]
    if is_plain and fits and all(len(set(own)) == len(own) for own in (*inputs, output)):
        return _contracted(operands, inputs, output)
    return HANDLERS[None](np.einsum, subscripts, *operands)


@implements(np.average)
def _average(array: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Expression:
    if weights is None:
        return array.mean(axis, keepdims)
    if isinstance(weights, Expression):
        raise InputError("np.average needs data for its weights")
    along = normalize_axis_tuple(range(array.ndim) if axis is None else axis, array.ndim)
    if len(_shape(weights)) == array.ndim:
        shares = np.broadcast_to(data_for(array, weights, "a weight")[0], array.shape)
    elif len(_shape(weights)) == len(along):
        whole = range(array.ndim)
        shares = _contracted([array * 0.0 + 1.0, weights], [whole, along], whole)._constant
    else:
        raise InputError(f"weights of shape {_shape(weights)} do not fit {array.shape} along these axes")
    return (array * shares / shares.sum(along, keepdims=True)).sum(along, keepdims)
