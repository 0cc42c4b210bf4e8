"""`lotcp.element` and `lotcp.sum_largest`."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from lotcp.engine.errors import InputError
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, as_expression, as_quantity, axes_of, data_for, linear_parts, numbers
from lotcp.modelling.functions.extrema import derived
from lotcp.modelling.labels.alignment import is_pandas
from lotcp.modelling.labels.axes import Axis, axis_of, padded, tidy


def element(table: Any, index: Any) -> Expression:
    """`table[..., index]`, for numbers or expressions and an index that is whole. The index is kept within the table.

    The last axis of the table runs over the choices, and any others broadcast against the index. The choices are
    numbered from 0, or by their labels if those are whole numbers.
    """
    index = as_expression(index)
    draft = index._owner
    if not isinstance(draft, Draft) or not draft.declared().is_whole(index).all():
        raise InputError("element: the index must be a model's integers, or a sum of whole multiples of them")
    choices, axis = _choices(table, index)
    keys = np.arange(choices.shape[-1])
    if axis is not None and all(isinstance(label, int | np.integer) for label in axis.labels):
        keys = np.array(list(axis.labels))
    try:
        np.broadcast_shapes(choices.shape[:-1], index.shape)
    except ValueError:
        raise InputError(f"element: a table of shape {choices.shape} does not fit an index of {index.shape}") from None
    if not len(keys) or len(set(keys.tolist())) < len(keys):
        raise InputError("element: the table needs one or more choices, and no label twice")
    return as_quantity((_chosen(draft, index, keys) * choices).sum(axis=-1))


def _choices(table: Any, index: Expression) -> tuple[Expression, Axis | None]:
    """Without the labels of the last axis, which come apart."""
    if is_pandas(table) and table.ndim == 2:
        columns = [data_for(index, column, "element: an entry")[0] for _, column in table.items()]
        return as_expression(np.stack(columns, axis=-1)), axis_of(table.columns)
    if is_pandas(table):
        return as_expression(numbers(table, "element: an entry")), axis_of(table.index)
    choices = as_expression(table)
    if not choices.ndim:
        raise InputError("element: the table must be a list or an array")
    *others, last = padded(axes_of(choices), choices.ndim)
    return choices._labelled(tidy([*others, None])), last


def _chosen(draft: Draft, index: Expression, keys: Any) -> Expression:
    """A Boolean for each choice. Tables under one index share them, or a relaxation could choose apart in each."""
    key = index.shape, *(np.asarray(part).tobytes() for part in (*linear_parts(index), keys))
    if key not in draft.choices:
        with draft.posting_for("element"):
            draft.choices[key] = chosen = draft.booleans((*index.shape, len(keys)))
            draft.post(chosen.sum(axis=-1) == 1, chosen @ keys == index)
    return draft.choices[key]._labelled(tidy([*padded(axes_of(index), index.ndim), None]))


def sum_largest(array: Any, count: float, axis: int | None = None) -> Expression:
    """The sum of the `count` largest entries, of all or along an axis. A fraction takes that share of the next."""
    array = as_expression(array)
    along = None if axis is None else normalize_axis_index(axis, array.ndim)
    array = array.ravel() if along is None else array._rearranged(lambda cells: np.moveaxis(cells, along, -1))
    draft, whole = array._owner, math.floor(count) if isinstance(count, Real) and 0 <= count <= array.shape[-1] else -1
    if whole < 0:
        raise InputError(f"sum_largest: the count must be a number from 0 to {array.shape[-1]}, not {count!r:.60}")
    if whole != count:
        return (whole + 1 - count) * sum_largest(array, whole, -1) + (count - whole) * sum_largest(array, whole + 1, -1)
    if whole in (0, array.shape[-1]):
        return array.sum(axis=-1) * bool(whole)
    if not isinstance(draft, Draft):
        return as_expression(np.sort(array._constant)[..., -whole:].sum(axis=-1))
    if not np.isfinite(array._constant).all():
        raise InputError("sum_largest: an entry is infinite")
    if whole == 1:
        return array.max(axis=-1)
    low, high = (np.sort(side)[..., -whole:].sum(axis=-1) for side in draft.declared().range_of(array))
    return derived(draft, "sum_largest", array, low, high, False, whole)
