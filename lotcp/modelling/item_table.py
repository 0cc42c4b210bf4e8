"""Many items posted at once, from a table of demands."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError, suggest
from lotcp.modelling.expressions import Expression, axes_of, stack
from lotcp.modelling.labels.alignment import aligned, is_numbering, is_pandas, lined_up, values_of
from lotcp.modelling.labels.axes import Axis, axis_of, label_text, padded, tidy
from lotcp.modelling.lot_sizing import ItemRoutes, LotSizing

Labels = tuple[Axis | None, Axis | None]
"""Of the items, and of the periods."""


class ItemTable:
    """Has each attribute of an item, with the items along a first axis: `production` is items by periods.

    It is also the sequence of its items, which can be looked up by name.
    """

    def __init__(self, items: Sequence[LotSizing], labels: Labels) -> None:
        self._items, self._labels = tuple(items), labels
        self._positions = {item.name: position for position, item in enumerate(items)}

    @property
    def names(self) -> list[str]:
        return [item.name for item in self._items]

    @cached_property
    def routes(self) -> ItemRoutes:
        """Items by routes by periods. The routes go by position, and have the first item's names."""
        routes = [item.routes for item in self._items]
        if len(counts := {len(each) for each in routes}) > 1:
            raise InputError(f"these items have {min(counts)} to {max(counts)} routes; use each item's own `routes`")
        is_alike = all(each.names == routes[0].names for each in routes)
        axes = tidy([self._labels[0], axis_of(routes[0].names) if is_alike else None, self._labels[1]])

        def gathered(name: str) -> Any:
            return stack([getattr(each, name)._labelled(()) for each in routes])._labelled(axes)

        startup = None if any(each._startup is None for each in routes) else gathered("startup")
        return ItemRoutes(routes[0].names, gathered("production"), gathered("setup"), startup)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not isinstance(getattr(self._items[0], name, None), Expression):
            raise AttributeError(f"a table of items has no attribute {name!r}")
        parts = [getattr(item, name) for item in self._items]
        array = stack([part._labelled(()) if part._axes else part for part in parts])
        axes = padded((), array.ndim)
        axes[-1], axes[0] = self._labels[1], self._labels[0]
        return vars(self).setdefault(name, array._labelled(tidy(axes)))

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *dir(self._items[0])} - {"name"})

    def __getitem__(self, key: int | str) -> LotSizing:
        if isinstance(key, str) and key not in self._positions:
            raise InputError(f"no item is named {key!r}; {suggest(key, self.names[:30])}")
        return self._items[self._positions[key] if isinstance(key, str) else key]

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[LotSizing]:
        return iter(self._items)

    def __repr__(self) -> str:
        names = ", ".join(map(repr, self.names[:5])) + ", ..." * (len(self) > 5)
        return f"ItemTable({len(self):,} items x {self._items[0]._data.periods} periods: {names})"


def demand_rows(demand: Any, names: Any, periods: Any) -> tuple[list[Any], Labels]:
    """Each item's demand, and the labels. Those that are given outright replace the table's own."""
    own: list[Any] = [None, None]
    if isinstance(demand, Mapping):
        own[0], demand = list(demand), list(demand.values())
    if isinstance(demand, Expression) and demand.ndim == 2:
        own, demand = padded(axes_of(demand), 2), demand._labelled(())
    elif is_pandas(demand) and demand.ndim == 2:
        own, demand = demand.axes, values_of(demand)
    is_table = isinstance(demand, list | tuple) or np.ndim(demand) == 2
    rows = list(demand) if is_table else []
    if not rows or not all(isinstance(row, list | tuple) or np.ndim(row) == 1 for row in rows):
        raise InputError("demand: must be a table with a row for each item and a column for each period")
    if own[1] is None:
        own[1] = next((row.index for row in rows if is_pandas(row)), None)
    if len(lengths := {len(row) for row in rows}) > 1:
        raise InputError(f"demand: the rows must have one length, not {min(lengths)} to {max(lengths)} periods")
    if own[1] is not None:
        axis = axis_of(own[1])
        rows = [lined_up(values_of(row), 0, row.index, axis, "demand")[0] if is_pandas(row) else row for row in rows]
    items = labels_for("names", own[0] if names is None else names, len(rows))
    if items is not None:
        name, count = Counter(map(label_text, items.labels)).most_common(1)[0]
        if count > 1:
            raise InputError(f"demand: {count} items are named {name!r}")
    return rows, (items, labels_for("periods", own[1] if periods is None else periods, len(rows[0])))


def labels_for(what: str, labels: Any, count: int, is_strict: bool = True) -> Axis | None:
    if labels is None:
        return None
    if isinstance(labels, str) or not hasattr(labels, "__len__") or len(labels) != count:
        raise InputError(f"{what}: must be a list of {count} labels, not {labels!r:.60}")
    return axis_of(labels, is_strict)


def item_names(axis: Axis | None, count: int) -> list[Any]:
    return [None] * count if axis is None or is_numbering(axis.labels) else [*map(label_text, axis.labels)]


def spread(field: str, value: Any, labels: Labels, shape: tuple[int, int]) -> dict[int, Any]:
    """A field's value by item. An item that a dict leaves out has no entry, and so gets the default."""
    count, periods = shape
    if isinstance(value, Mapping):
        return _by_name(field, value, labels[0])
    if field == "routes" and isinstance(value, list | tuple) and all(isinstance(route, Mapping) for route in value):
        routes = [{key: spread(key, each, labels, shape) for key, each in route.items()} for route in value]
        return {at: [{key: by[at] for key, by in route.items() if at in by} for route in routes] for at in range(count)}
    if is_pandas(value):
        value = _by_label(field, value, labels)
    if isinstance(value, np.ndarray):
        is_list = value.ndim > 0
    else:
        is_list = isinstance(value, list | tuple | range) and all(map(_is_figures, value))
    if not is_list:
        return dict.fromkeys(range(count), value)
    if len(value) == 1 and np.ndim(value[0]):
        value = [value[0]] * count
    if len(value) != count:
        hint = "; for one value a period, pass a table of one row: [values]" if len(value) == periods else ""
        raise InputError(f"{field}: has {len(value)} values, but needs {count}: one for each item{hint}")
    return {at: entry[0] if np.ndim(entry) == 1 and len(entry) == 1 else entry for at, entry in enumerate(value)}


def _is_figures(entry: object) -> bool:
    return entry is None or isinstance(entry, Real | np.bool_ | list | tuple | np.ndarray) or is_pandas(entry)


def _by_label(field: str, data: Any, labels: Labels) -> Any:
    """Items by periods, where either may be one for all. A Series is by item unless it has the periods' labels."""
    if data.ndim == 2:
        return aligned(data, tidy(labels), field)[0]
    return aligned(data, (labels[1], labels[0]), field)[0].T


def _by_name(field: str, values: Mapping[Any, Any], axis: Axis | None) -> dict[int, Any]:
    if axis is None:
        raise InputError(f"{field}: a dict goes by the items' names, but they have none; pass `names`")
    positions = {label_text(label): position for position, label in enumerate(axis.labels)}
    for name in (name for name in map(label_text, values) if name not in positions):
        raise InputError(f"{field}: no item is named {name!r}; {suggest(name, list(positions)[:30])}")
    return {positions[label_text(name)]: value for name, value in values.items()}


def single_demand(name: str, demand: Any, periods: Any) -> tuple[Any, Any]:
    """One item's demand without its labels, and the item's own."""
    if getattr(demand, "ndim", 1) == 2:
        raise InputError(f"item {name!r}, demand: must be a list, not a table; lot_sizing_table posts many items")
    if periods is None and is_pandas(demand) and not is_numbering(demand.index):
        periods = demand.index
    if isinstance(demand, Expression):
        periods = next(iter(axes_of(demand)), None) if periods is None else periods
        demand = demand._labelled(())
    if periods is None or not np.ndim(demand):
        return demand, None
    labels = labels_for(f"item {name!r}, periods", periods, len(demand), is_strict=False)
    return demand.to_numpy() if is_pandas(demand) else demand, labels
