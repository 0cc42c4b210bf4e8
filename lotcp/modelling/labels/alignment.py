"""A Series or DataFrame as numbers in the order of an expression's labels."""

import sys
from collections.abc import Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.errors import InputError
from lotcp.modelling.labels.axes import Axes, Axis, axis_of, difference, is_numbering, padded, texts_of, tidy

BY_POSITION = "to go by position, pass .to_numpy()"


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def has_labelled_data(value: object) -> bool:
    """Whether this is a Series or DataFrame with labels, or nested lists that hold one."""
    if isinstance(value, list | tuple):
        return any(has_labelled_data(entry) for entry in value if not isinstance(entry, float | int))
    return is_pandas(value) and not all(map(is_numbering, value.axes))  # type: ignore[attr-defined]


def has_numbers(labels: Any) -> bool:
    return any(isinstance(label, Real) for label in labels)


def values_of(data: Any) -> Any:
    """An empty cell becomes NaN. Text stays, for the caller to refuse."""
    try:
        return data.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        return data.to_numpy(object)


def aligned(data: Any, axes: Axes, what: str) -> tuple[Any, Axes]:
    """Values that broadcast against an array with these axes, and their own axes.

    The index and the columns each go to the axis that has their labels. Without one they go by position, as in NumPy.
    """
    ndim = max(len(axes), data.ndim)
    targets, usual = padded(axes, ndim), list(range(ndim - data.ndim, ndim))
    places: dict[int, int] = {}
    for side in reversed(range(data.ndim)):
        free = [at for at in (usual[side], *reversed(range(ndim))) if at not in places.values()]
        shared = [_shared_labels(targets[at], data.axes[side]) for at in free]
        if max(shared):
            places[side] = free[shared.index(max(shared))]
    for side in range(data.ndim):
        places.setdefault(side, next((at for at in (usual[side], *usual) if at not in places.values()), -1))
    values, own = values_of(data), padded((), ndim)
    for side, place in places.items():
        values, own[place] = lined_up(values, side, data.axes[side], targets[place], what)
    values = values.reshape(values.shape + (1,) * (ndim - data.ndim))
    return np.moveaxis(values, list(places), list(places.values())), tidy(own)


def lined_up(values: Any, side: int, labels: Any, axis: Axis | None, what: str) -> tuple[Any, Axis | None]:
    """The values with one of their dimensions, which has these labels, in the order of the axis."""
    own = None if is_numbering(labels) else axis_of(labels)
    if axis is None:
        return values, own
    if axis.former is not None:
        if own is None or any(texts_of(each) == texts_of(labels) or _is_blank(each, labels) for each in axis.former):
            return values, None
        raise InputError(
            f"{what}: its labels cannot be matched, as the expression has mixed its own, or has none; {BY_POSITION}"
        )
    if (order := axis.order_in(labels)) is not None:
        return values.take(order, side), axis
    if _is_blank(axis.labels, labels) or _is_blank(labels, axis.labels):
        return values, own
    raise InputError(f"{what}: the labels do not match: {difference(axis.labels, labels)}; {BY_POSITION}")


def _is_blank(labels: Any, others: Any) -> bool:
    """Whether `labels` stand for none. Beside numbers they may be real: pandas 3 keeps 0, 1, 2 in a RangeIndex too."""
    return is_numbering(labels) and not has_numbers(others)


def _shared_labels(axis: Axis | None, labels: Any) -> float:
    if axis is None:
        return 0.0
    given, best = set(texts_of(labels)), 0.0
    for each in (axis.labels,) if axis.former is None else axis.former:
        own = set(texts_of(each))
        if own == given or not is_numbering(labels):
            best = max(best, len(own & given) / max(len(own | given), 1))
    return best


def relabelled(own: Any, given: Any, count: int, what: str) -> tuple[Axis | None, Ints]:
    """The axis of a table with labels of its `own` and others `given` outright, and the order to take it in.

    The same labels put it in their order, and wholly new ones rename it. Either may be None.
    """
    axis, order = None if own is None else axis_of(own), np.arange(count)
    if given is None:
        return axis, order
    if isinstance(given, str | Mapping | Set) or not hasattr(given, "__len__") or len(given) != count:
        raise InputError(f"{what}: must be a list of {count} labels, not {given!r:.60}")
    if is_pandas(given):
        given = lined_up(given.to_numpy(object), 0, given.index, axis, what)[0]
    new = axis_of(given)
    if axis is None or axis.former is not None or new.former is not None or new is axis:
        return new, order
    if (places := new.order_in(axis.labels)) is not None:
        return new, places
    if axis.is_named and not axis.is_cut and set(texts_of(axis.labels)) & set(texts_of(new.labels)):
        cause = difference(axis.labels, new.labels, ("the list", "the demand"))
        raise InputError(f"{what}: must be the demand's own labels, or all new ones, but {cause}")
    return new, order
