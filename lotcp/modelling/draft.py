"""What has been posted to a model so far. `Model` is its public face; other packages read this."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Ints
from lotcp.engine.branching import BranchingRule
from lotcp.engine.errors import InputError
from lotcp.engine.propagator import Propagator
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.declared import Declared, FreeArray
from lotcp.modelling.expressions import Constraint, Expression, Variables, as_expression, data_for, variables_at
from lotcp.modelling.extended_item import ExtendedItem, PostedItems
from lotcp.modelling.labels.axes import Axes, axis_of, merged, tidy
from lotcp.modelling.lot_sizing import ItemData, LotSizing
from lotcp.modelling.origin import Origin
from lotcp.modelling.posting import rows_of
from lotcp.modelling.records import Extremum, Home, Line, Tag
from lotcp.propagators.rows import Rows

Shape = Any
"""As in NumPy, but a list of labels or a pandas Index may stand for a length."""


@dataclass(eq=False)
class Draft:
    size: int = 0
    items: list[LotSizing] = field(default_factory=list)
    item_data: list[ItemData] = field(default_factory=list)
    extended: dict[int, ExtendedItem] = field(default_factory=dict)
    """By position: what the user holds of an item that has more to it than its LOTSIZING, which is in `items`."""
    homes: list[Home] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    free: list[FreeArray] = field(default_factory=list)
    rows: list[Rows] = field(default_factory=lambda: [rows_of(as_expression([]) <= 0)])
    propagators: list[Propagator] = field(default_factory=list)
    rules: list[BranchingRule] = field(default_factory=list)
    branch_first: list[Ints] = field(default_factory=lambda: [np.empty(0, np.int64)])
    objective: Expression | None = None
    sign: float = 1.0
    """1 to minimise, -1 to maximise."""
    tolerance: float = FEASIBILITY
    """How far the check of a solution lets a rule be broken."""
    origin: Origin | None = None
    added_costs: list[Expression] = field(default_factory=list)
    extrema: list[Extremum] = field(default_factory=list)
    choices: dict[object, Expression] = field(default_factory=dict)
    """The Booleans that `element` has made, by its index."""
    variable_tags: list[tuple[int, Tag]] = field(default_factory=list)
    """For each of `free`, with its first index."""
    row_tags: dict[int, Tag] = field(default_factory=dict)
    """By position in `rows`."""
    quantities: list[tuple[int, Expression]] = field(default_factory=list)
    """See `as_quantity`. Copies share them, as expressions that outlive a copy still count on them."""
    _name_counts: Counter[tuple[bool, str]] = field(default_factory=Counter)
    _purpose: str | None = None
    _declared: Declared = field(default_factory=Declared)

    def variables(
        self,
        shape: Shape,
        low: ArrayLike = 0,
        high: ArrayLike = math.inf,
        integer: bool = False,
        name: str | None = None,
        axes: Axes = (),
    ) -> Variables:
        shape, axes = (shape, axes) if axes else _dimensions(shape)
        indices = np.asarray(self.size + np.arange(math.prod(shape)).reshape(shape))
        array = variables_at(self, indices, tidy(axes))
        bounds = [data_for(array, bound, "a bound")[0] for bound in (low, high)]
        try:
            lows, highs = (np.broadcast_to(bound, shape) for bound in bounds)
        except ValueError as error:
            raise InputError(f"the bounds do not fit variables of shape {shape}: {error}") from None
        kind = "real" if not integer else "bool" if (lows >= 0).all() and (highs <= 1).all() else "int"
        self.variable_tags.append((self.size, self._tag(name, kind, shape, array._axes)))
        self.free.append((indices, lows.copy(), highs.copy(), integer))
        self.size += indices.size
        return array

    def whole_items(self) -> list[LotSizing]:
        """As the user holds them."""
        return [self.extended.get(position, item) for position, item in enumerate(self.items)]

    def postings(self) -> list[PostedItems]:
        """Those with an item that has further fields."""
        return list(dict.fromkeys(item._extension.posted for item in self.extended.values()))

    def booleans(self, shape: Shape, name: str | None = None) -> Variables:
        return self.variables(shape, 0, 1, True, name)

    def post(self, *constraints: Constraint, condition: Expression | None = None, name: str | None = None) -> None:
        for constraint in constraints:
            arrays = [self.own(constraint.expression)] + ([] if condition is None else [condition])
            rows, shape = rows_of(constraint, condition), np.broadcast_shapes(*(array.shape for array in arrays))
            axes = merged(shape, *(array._axes for array in arrays))
            self.row_tags[len(self.rows)] = self._tag(name, "constraint", shape, axes)
            self.rows.append(rows)

    @contextlib.contextmanager
    def posting_for(self, purpose: str) -> Iterator[None]:
        """What lotcp itself posts meanwhile is named after its purpose."""
        before, self._purpose = self._purpose, purpose
        try:
            yield
        finally:
            self._purpose = before

    @contextlib.contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        before = self.copy()
        try:
            yield
        except BaseException:
            vars(self).update(vars(before))
            raise

    def copy(self) -> "Draft":
        """One that can be posted to without changing this. Expressions still belong to this one."""
        parts = {name: value.copy() for name, value in vars(self).items() if isinstance(value, list | dict)}
        return replace(self, **parts | {"quantities": self.quantities}, _declared=Declared())  # type: ignore[arg-type]

    def declared(self) -> Declared:
        self._declared.catch_up(self.size, self.item_data, self.free, self.rows)
        return self._declared

    def require_boolean(self, array: Expression, what: str) -> None:
        for position in np.flatnonzero(~self.declared().is_boolean(array))[:1]:
            raise InputError(f"{what} must be Boolean, but {array.ravel()[position]!r:.80} can be other than 0 and 1")

    def _tag(self, name: str | None, kind: str, shape: tuple[int, ...], axes: Axes) -> Tag:
        if name is not None and not (isinstance(name, str) and name):
            raise InputError(f"a name must be a text that is not empty, not {name!r:.60}")
        stem = name or self._purpose
        key = (kind == "constraint", stem or kind)
        self._name_counts[key] += 1
        count = self._name_counts[key]
        if stem is None:
            return Tag(f"{kind}{count}", shape, axes)
        return Tag(stem + f" #{count}" * (count > 1), shape, axes, "named" if name else "lotcp")

    def own(self, expression: Expression) -> Expression:
        """The expression, if it is over this model's variables."""
        if not isinstance(expression, Expression):
            raise InputError(f"expected variables or an expression, not {expression!r:.60}")
        if expression._owner is not None and expression._owner is not self:
            raise InputError("these variables belong to another model")
        return expression


def _dimensions(shape: Shape) -> tuple[tuple[int, ...], Axes]:
    is_one_axis = hasattr(shape, "get_indexer") or not np.iterable(shape) or any(isinstance(e, str) for e in shape)
    entries = [shape] if is_one_axis else list(shape)
    axes = [axis_of(entry) if np.iterable(entry) and not isinstance(entry, str) else None for entry in entries]
    lengths = tuple(entry if axis is None else len(axis) for entry, axis in zip(entries, axes, strict=True))
    if not all(isinstance(length, int | np.integer) and length >= 0 for length in lengths):
        raise InputError(f"a shape is made of whole numbers of at least 0, or of lists of labels, not {shape!r:.60}")
    return tuple(map(int, lengths)), tidy(axes)
