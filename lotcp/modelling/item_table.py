"""Many items posted at once, from a table of demands."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError, suggest
from lotcp.modelling.expressions import Expression, axes_of, matched, stack
from lotcp.modelling.labels.alignment import aligned, is_pandas, lined_up, relabelled, values_of
from lotcp.modelling.labels.axes import Axis, axis_of, is_numbering, label_text, lost, padded, tidy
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
        return ItemRoutes(self._items, routes[0].names, gathered("production"), gathered("setup"), startup)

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
    """Each item's demand, and the labels. Those that are given outright reorder the table, or rename it."""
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
    if len(lengths := {len(row) for row in rows}) > 1:
        raise InputError(f"demand: the rows must have one length, not {min(lengths)} to {max(lengths)} periods")
    if own[1] is None:
        found = [axis for row in rows if (axis := _axis_of_line(row)) is not None]
        own[1] = next((axis for axis in found if axis.is_named), next(iter(found), None))
        rows = [_in_order_of(own[1], row) for row in rows] if found else rows
    items, order = relabelled(own[0], names, len(rows), "names")
    labels, columns = relabelled(own[1], periods, len(rows[0]), "periods")
    if items is not None:
        name, count = Counter(map(label_text, items.labels)).most_common(1)[0]
        if count > 1:
            raise InputError(f"demand: {count} items are named {name!r}")
    if (np.diff(columns) != 1).any():
        rows = [row[columns] if isinstance(row, Expression) else np.asarray(row)[columns] for row in rows]
    return [rows[at] for at in order], (items, labels)


def _axis_of_line(line: Any) -> Axis | None:
    if is_pandas(line):
        return axis_of(line.index)
    return next(iter(axes_of(line)), None) if isinstance(line, Expression) else None


def _in_order_of(axis: Any, row: Any) -> Any:
    if isinstance(row, Expression):
        return matched(Expression(None, np.zeros(len(axis)), axes=(axis,)), row).unlabelled()
    return lined_up(values_of(row), 0, row.index, axis, "demand")[0] if is_pandas(row) else row


def item_names(axis: Axis | None, count: int) -> list[Any]:
    return [None] * count if axis is None or not axis.is_named else [*map(label_text, axis.labels)]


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
    own = _axis_of_line(demand)
    if (own is None and periods is None) or not np.ndim(demand):
        return demand, None
    labels, order = relabelled(own, periods, len(demand), f"item {name!r}, periods")
    if own is None:
        return demand, labels
    if is_pandas(demand) and periods is None and is_numbering(own.labels):
        labels = lost(len(own), [own.labels])
    demand = demand.to_numpy() if is_pandas(demand) else demand.unlabelled()
    return demand[order] if (np.diff(order) != 1).any() else demand, labels
