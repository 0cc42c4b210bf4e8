"""The labels along an array's axes, and how they follow it through indexing and broadcasting."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.errors import InputError, suggest

Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Axis:
    labels: Any
    """A pandas Index, or an array of objects."""
    is_strict: bool = True
    """Whether data with other labels is an error. Labels that were only picked up from data are worth a warning."""
    origin: object = field(default_factory=object)
    """Shared by all the axes that were cut from one."""

    def __len__(self) -> int:
        return len(self.labels)

    def taken(self, positions: Any) -> "Axis":
        return replace(self, labels=self.labels[positions])

    def equals(self, other: "Axis") -> bool:
        return self.labels is other.labels or list(self.labels) == list(other.labels)

    def order_in(self, labels: Any) -> Ints | None:
        """Where each label is among `labels`. None unless those are the same ones, and in order if any repeats."""
        own, given = list(self.labels), list(labels)
        if own == given:
            return np.arange(len(own))
        positions = {label: position for position, label in enumerate(given)}
        if len(positions) < len(given) or positions.keys() != set(own):
            return None
        return np.array([positions[label] for label in own])

    def position(self, text: str) -> int:
        texts = [label_text(label) for label in self.labels]
        if texts.count(text) != 1:
            cause = "is there more than once" if text in texts else f"is not there; {suggest(text, texts[:30])}"
            raise InputError(f"the label {text!r} {cause}")
        return texts.index(text)


Axes = tuple[Axis | None, ...]
"""One for each dimension, or empty if none has labels."""


def axis_of(labels: Any, is_strict: bool = True) -> Axis:
    if isinstance(labels, Axis):
        return labels
    return Axis(labels if hasattr(labels, "get_indexer") else np.fromiter(labels, object), is_strict)


def tidy(axes: Sequence[Axis | None]) -> Axes:
    return tuple(axes) if any(axis is not None for axis in axes) else ()


def padded(axes: Axes, ndim: int) -> list[Axis | None]:
    return [*[None] * (ndim - len(axes)), *axes]


def label_text(label: object) -> str:
    if isinstance(label, datetime.datetime):
        return str(label).removesuffix(" 00:00:00")
    return " / ".join(map(label_text, label)) if isinstance(label, tuple) else str(label)


def by_position(key: Any, axes: Axes) -> Any:
    """An index with its texts, and lists of them, looked up among the labels. Numbers are always positions."""
    keys = list(key) if isinstance(key, tuple) else [key]
    widths = [np.ndim(part) if getattr(part, "dtype", None) == np.bool_ else int(part is not None) for part in keys]
    for at, part in enumerate(keys):
        if isinstance(part, str) or (isinstance(part, list) and part and isinstance(part[0], str)):
            from_end = any(earlier is Ellipsis for earlier in keys[:at])
            dimension = len(axes) - sum(widths[at:]) if from_end else sum(widths[:at])
            axis = axes[dimension] if 0 <= dimension < len(axes) else None
            if axis is None:
                raise InputError(f"cannot look up {part!r:.60}: that axis has no labels")
            keys[at] = axis.position(part) if isinstance(part, str) else [axis.position(text) for text in part]
    return tuple(keys)


def moved(axes: Axes, shape: Shape, move: Callable[[Any], Any]) -> Axes:
    """After an operation that only picks and moves entries. An axis keeps its labels if it is still an axis."""
    claims: dict[int, list[Axis]] = {}
    fixed: list[Axis] = []
    result: Shape = ()
    for dimension, axis in enumerate(axes):
        if axis is None:
            continue
        along = np.arange(len(axis)).reshape(-1, *[1] * (len(shape) - dimension - 1))
        picks = np.asarray(move(np.broadcast_to(along, shape)))
        if not picks.size:
            return ()
        result = picks.shape
        varies = [at for at in range(picks.ndim) if (picks != picks[(slice(None),) * at + (slice(1),)]).any()]
        if len(varies) == 1:
            line = picks[tuple(slice(None) if at in varies else 0 for at in range(picks.ndim))]
            claims.setdefault(varies[0], []).append(axis if np.array_equal(line, along.ravel()) else axis.taken(line))
        elif not varies:
            fixed.append(axis.taken([picks.flat[0]]))
    singles = [at for at, length in enumerate(result) if length == 1]
    if len(singles) == len(fixed):
        claims |= {at: [axis] for at, axis in zip(singles, fixed, strict=True)}
    return tidy([claims[at][0] if len(claims.get(at, ())) == 1 else None for at in range(len(result))])


def merged(shape: Shape, *operands: Axes) -> Axes:
    """Of operands that broadcast to `shape`. Where they disagree, as in `x[1:] - x[:-1]`, the axis has no labels."""
    if not any(operands):
        return ()
    axes: list[Axis | None] = []
    for length, *candidates in zip(shape, *(padded(each, len(shape)) for each in operands), strict=True):
        given = [axis for axis in candidates if axis is not None and len(axis) == length]
        is_agreed = given and all(axis.equals(given[0]) for axis in given[1:])
        axes.append(max(given, key=lambda axis: axis.is_strict) if is_agreed else None)
    return tidy(axes)


def reorderings(target: Axes, other: Axes) -> Iterator[tuple[int, Ints]]:
    """The dimensions of `other` that have the target's labels in another order, and what puts them right.

    Axes that were cut from one are left alone: their order is the modeller's own doing.
    """
    for back in range(1, min(len(target), len(other)) + 1):
        wanted, axis = target[-back], other[-back]
        if wanted is None or axis is None or wanted.origin is axis.origin or len(wanted) != len(axis):
            continue
        if not wanted.equals(axis) and (order := wanted.order_in(axis.labels)) is not None:
            yield len(other) - back, order
