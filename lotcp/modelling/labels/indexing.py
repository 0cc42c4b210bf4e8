"""An index into a labelled array, as positions."""

import datetime
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.modelling.labels.alignment import BY_POSITION, aligned, has_numbers, is_pandas, lined_up, values_of
from lotcp.modelling.labels.axes import Axes, Axis, label_text


def by_position(key: Any, axes: Axes) -> Any:
    """Texts and dates are looked up among the labels, and pandas' masks are lined up. Numbers are positions."""
    keys = list(key) if isinstance(key, tuple) else [key]
    widths = [np.ndim(part) if _is_mask(part) else int(part is not None) for part in keys]
    for at, part in enumerate(keys):
        if part is None or part is Ellipsis or isinstance(part, int | slice):
            continue
        from_end = any(earlier is Ellipsis for earlier in keys[:at])
        first = len(axes) - sum(widths[at:]) if from_end else sum(widths[:at])
        if 0 <= first <= len(axes) - widths[at] and widths[at]:
            keys[at] = _positions(part, axes[first : first + widths[at]])
    return tuple(keys)


def _is_mask(part: Any) -> bool:
    if is_pandas(part):
        return all(isinstance(entry, bool | np.bool_) for entry in part.to_numpy(object).flat)
    return isinstance(part, list | np.ndarray) and np.asarray(part).dtype == np.bool_


def _is_label(part: object) -> bool:
    return isinstance(part, str | datetime.date) or type(part).__name__ == "Period"


def _positions(part: Any, axes: Axes) -> Any:
    axis = axes[0]
    if is_pandas(part) and _is_mask(part):
        if part.ndim == 2:
            return aligned(part, axes, "a mask")[0] != 0
        return lined_up(values_of(part), 0, part.index, axis, "a mask")[0] != 0
    if _is_label(part):
        return _look_up([part], axis)[0]
    if np.ndim(part) != 1 or not len(part) or _is_mask(part):
        return part
    if _is_label(first := next(iter(part))) or (isinstance(first, tuple) and hasattr(part, "get_indexer")):
        return _look_up(list(part), axis)
    if is_pandas(part) and part.isna().any():
        raise InputError("a mask or an index has an empty entry")
    # Numbers that come from pandas are as likely labels as positions.
    is_from_pandas = is_pandas(part) or hasattr(part, "get_indexer")
    is_numbered = is_from_pandas and axis is not None and part.dtype != bool and has_numbers(axis.labels)
    if is_numbered and axis is not None and list(axis.labels) != list(range(len(axis))):
        raise InputError(f"numbers such as {first} could be labels or positions; use .astype(str), or {BY_POSITION}")
    return part


def _look_up(labels: list[object], axis: Axis | None) -> list[int]:
    if axis is None or axis.former is not None:
        raise InputError(f"cannot look up {label_text(labels[0])!r:.60}: that axis has no labels")
    return axis.positions(labels)
