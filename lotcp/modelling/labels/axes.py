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
    """A pandas Index, or an array."""
    origin: object = field(default_factory=object)
    """Shared by all the axes that were cut from one."""
    is_cut: bool = False
    former: tuple[Any, ...] | None = None
    """If an operation has mixed or dropped its labels: those that its entries still follow. It then shows positions."""

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_named(self) -> bool:
        return self.former is None and not is_numbering(self.labels)

    def taken(self, positions: Any) -> "Axis":
        if self.former is not None:
            return lost(len(positions), [labels[positions] for labels in self.former])
        return replace(self, labels=self.labels[positions], is_cut=True)

    def equals(self, other: "Axis") -> bool:
        return self.labels is other.labels or list(self.labels) == list(other.labels)

    def order_in(self, labels: Any) -> Ints | None:
        """Where each label is among `labels`. None unless those are the same ones, and in order if any repeats."""
        for form in (list, texts_of):
            own, given = form(self.labels), form(labels)
            if own == given:
                return np.arange(len(own))
            positions = {label: position for position, label in enumerate(given)}
            if len(positions) == len(given) and positions.keys() == set(own):
                return np.array([positions[label] for label in own])
        return None

    def positions(self, labels: Sequence[object]) -> list[int]:
        own: dict[str, list[int]] = {}
        for position, text in enumerate(texts_of(self.labels)):
            own.setdefault(text, []).append(position)
        texts = texts_of(labels)
        for text in (text for text in texts if len(own.get(text, ())) != 1):
            cause = "is there more than once" if text in own else f"is not there; {suggest(text, list(own)[:30])}"
            raise InputError(f"the label {text!r} {cause}")
        return [own[text][0] for text in texts]


Axes = tuple[Axis | None, ...]
"""One for each dimension, or empty if none has labels."""


def axis_of(labels: Any) -> Axis:
    if isinstance(labels, Axis):
        return labels
    return Axis(labels if hasattr(labels, "get_indexer") else np.fromiter(labels, object))


def lost(length: int, former: Sequence[Any] = ()) -> Axis:
    """An axis whose labels are gone. Unlike one that never had any, it refuses to meet labelled data by position."""
    return Axis(np.arange(length), former=tuple(former))


def is_numbering(labels: Any) -> bool:
    """Whether these look like the numbers that pandas gives to rows without labels. Real ones may look the same."""
    return type(labels).__name__ == "RangeIndex" and labels.start == 0 and labels.step == 1 and labels.name is None


def tidy(axes: Sequence[Axis | None]) -> Axes:
    return tuple(axes) if any(axis is not None for axis in axes) else ()


def padded(axes: Axes, ndim: int) -> list[Axis | None]:
    return [*[None] * (ndim - len(axes)), *axes]


def label_text(label: object) -> str:
    if isinstance(label, datetime.datetime):
        return str(label).removesuffix(" 00:00:00")
    return " / ".join(map(label_text, label)) if isinstance(label, tuple) else str(label)


def texts_of(labels: Any) -> list[str]:
    return [*map(label_text, labels)]


def difference(own: Any, given: Any, sides: tuple[str, str] = ("the data", "the model")) -> str:
    """Why the given labels do not fit."""

    def some(found: list[object]) -> str:
        return ", ".join(f"{label!r:.40}" for label in found[:3]) + f" and {len(found) - 3:,} more" * (len(found) > 3)

    wanted, offered = dict.fromkeys(own), dict.fromkeys(given)
    gaps = [label for label in wanted if label not in offered], [label for label in offered if label not in wanted]
    if parts := [f"{side} lacks {some(gap)}" for side, gap in zip(sides, gaps, strict=True) if gap]:
        return ", and ".join(parts)
    last = {label: position for position, label in enumerate(given)}
    return f"{sides[0]} repeats {some([label for at, label in enumerate(given) if last[label] != at])}"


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
        elif varies:
            for at in varies:
                claims.setdefault(at, []).append(lost(result[at]))
        else:
            fixed.append(axis.taken([picks.flat[0]]))
    singles = [at for at, length in enumerate(result) if length == 1]
    if len(singles) == len(fixed):
        claims |= {at: [axis] for at, axis in zip(singles, fixed, strict=True)}
    return tidy([_mixed(claims[at]) if at in claims else None for at in range(len(result))])


def merged(shape: Shape, *operands: Axes) -> Axes:
    """Of operands that broadcast to `shape`. Where they disagree, as in `x[1:] - x[:-1]`, the labels are lost."""
    if not any(operands):
        return ()
    axes: list[Axis | None] = []
    for length, *candidates in zip(shape, *(padded(each, len(shape)) for each in operands), strict=True):
        given = [axis for axis in candidates if axis is not None and len(axis) == length]
        # Real labels say more than a numbering.
        given = [axis for axis in given if axis.is_named] or given
        is_agreed = given and all(axis is given[0] or (axis.former is None and axis.equals(given[0])) for axis in given)
        axes.append(given[0] if is_agreed else _mixed(given) if given else None)
    return tidy(axes)


def _mixed(axes: Sequence[Axis]) -> Axis:
    if len(axes) == 1:
        return axes[0]
    former = {id(each): each for axis in axes for each in ([axis.labels] if axis.former is None else axis.former)}
    return lost(len(axes[0]), list(former.values())[:8])


def reorderings(target: Axes, other: Axes) -> Iterator[tuple[int, Ints]]:
    """The dimensions of `other` that have the target's labels in another order, and what puts them right.

    Axes that were cut from one are left alone, as are slices and unrelated labels: pairing those is the modeller's own
    doing. Whole axes that share only some labels, and axes that cross, are mistakes.
    """
    for back in range(1, min(len(target), len(other)) + 1):
        wanted, axis = target[-back], other[-back]
        if wanted is None or axis is None or wanted.origin is axis.origin or len(wanted) != len(axis):
            continue
        if wanted.former is not None or axis.former is not None or wanted.equals(axis):
            continue
        if (order := wanted.order_in(axis.labels)) is not None:
            yield len(other) - back, order
            continue
        if _has_labels_of(target, axis) or _has_labels_of(other, wanted):
            cause = "they are on different axes, so transpose one, or add an axis with [:, None]"
        elif not (wanted.is_cut or axis.is_cut) and set(texts_of(wanted.labels)) & set(texts_of(axis.labels)):
            cause = difference(wanted.labels, axis.labels, ("one", "the other"))
        else:
            continue
        raise InputError(f"the labels of two expressions do not match: {cause}; to go by position, use .unlabelled()")


def _has_labels_of(axes: Axes, axis: Axis) -> bool:
    named = [each for each in axes if each is not None and each.is_named and len(each) == len(axis) > 1]
    return axis.is_named and any(each.order_in(axis.labels) is not None for each in named)
