"""A model's rules as its author knows them, in arrays of one kind, each of whose rules can be dropped or measured."""

import dataclasses
import math
from abc import ABC, abstractmethod

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.draft import Draft
from lotcp.modelling.flattening import items_in_bills
from lotcp.modelling.lot_sizing import FIELDS
from lotcp.modelling.text.names import period_name, row_tag
from lotcp.modelling.text.printing import counted, figure, listed, row_text
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, spans
from lotcp.propagators.rows import ALWAYS, Rows, activity_range, rows_from_entries, take_rows

# By field: the value that says nothing, the variables that it limits, and whether from above.
_LIMITS = {
    "max_production": (math.inf, PRODUCTION, True),
    "max_inventory": (math.inf, INVENTORY, True),
    "min_inventory": (0.0, INVENTORY, False),
    "min_production": (0.0, PRODUCTION, False),
    "min_lot": (0.0, PRODUCTION, False),
    "backlog_cost": (0.0, BACKLOG, True),
}
_TITLES = {"min_inventory": "min_inventory (safety stock)", "backlog_cost": "demand"}


class Rules(ABC):
    periods: Ints
    """By rule: its period, or what stands for one."""
    rows: Rows | None = None
    """The rules as rows, if they are linear."""

    @abstractmethod
    def drop(self, trial: Draft, dropped: Bools) -> None:
        """Take some of the rules out of a copy of the draft."""

    @abstractmethod
    def name(self, chosen: Ints) -> str: ...

    def describe(self, chosen: Ints) -> str:
        return self.name(chosen)

    def excess(self, lows: Floats, highs: Floats) -> Floats:
        """By rule: how far all values within these bounds are from keeping it."""
        if (rows := self.rows) is None:
            return np.zeros(len(self.periods))
        least, most = activity_range(rows, lows, highs)
        is_triggered = (lows[rows.condition] == rows.trigger) & (highs[rows.condition] == rows.trigger)
        with np.errstate(invalid="ignore"):
            return np.where((rows.condition == ALWAYS) | is_triggered, np.fmax(least - rows.high, rows.low - most), 0.0)


class PostedRows(Rules):
    rows: Rows

    def __init__(self, draft: Draft, position: int) -> None:
        self._draft, self._position, self._tag = draft, position, row_tag(draft, position)
        self.rows = draft.rows[position]
        self.periods = self._tag.periods()

    def drop(self, trial: Draft, dropped: Bools) -> None:
        trial.rows[self._position] = take_rows(self.rows, ~dropped)

    def name(self, chosen: Ints) -> str:
        return listed(len(chosen), lambda at: self._tag.entry(chosen[at]))

    def describe(self, chosen: Ints) -> str:
        if len(chosen) > 1 or self._tag.author == "lotcp":
            return self.name(chosen)
        return f"{self.name(chosen)} ({row_text(self._draft, self.rows, chosen[0])})"


class VariableBounds(Rules):
    """A lower bound of 0 is taken for part of what a quantity is, and not for a rule."""

    def __init__(self, draft: Draft, position: int, is_upper: bool) -> None:
        self._position, self._is_upper, self._tag = position, is_upper, draft.variable_tags[position][1]
        indices, low, high, _ = draft.free[position]
        limits = (high if is_upper else low).ravel()
        self._cells = np.flatnonzero(np.isfinite(limits) & (is_upper | (limits != 0)))
        self._limits, self.periods = limits[self._cells], self._cells % (indices.shape or (1,))[-1]
        self.rows = _bounds_as_rows(indices.ravel()[self._cells], self._limits, is_upper)

    def drop(self, trial: Draft, dropped: Bools) -> None:
        indices, low, high, is_integer = trial.free[self._position]
        limits = np.array(high if self._is_upper else low)
        loose = math.inf if self._is_upper else np.where(self._limits[dropped] > 0, 0.0, -math.inf)
        limits.flat[self._cells[dropped]] = loose
        low, high = (low, limits) if self._is_upper else (limits, high)
        trial.free[self._position] = (indices, low, high, is_integer)

    def name(self, chosen: Ints) -> str:
        entries = listed(len(chosen), lambda at: self._tag.entry(self._cells[chosen[at]]))
        return f"the {'upper' if self._is_upper else 'lower'} bound{_figure_of(self._limits[chosen])} on {entries}"


class ItemLimits(Rules):
    """One field of all items. To drop a period's demand is to let it be late for nothing."""

    def __init__(self, draft: Draft, field: str, table: Floats, with_given: bool) -> None:
        self._draft, self._field, self._row = draft, field, FIELDS.index(field)
        self._neutral, kind, is_upper = _LIMITS[field]
        first, lengths = (np.array([getattr(data, name) for data in draft.item_data]) for name in ("first", "periods"))
        item, self._is_demand = np.repeat(np.arange(len(first)), lengths), field == "backlog_cost"
        applies = np.isinf(table[self._row]) if self._is_demand else table[self._row] != self._neutral
        # Echelon stock rests on the demand of the items in a bill of materials, so theirs is taken as given.
        if self._is_demand and not with_given:
            applies &= ~items_in_bills(draft)[item]
        self._items, self.periods = item[applies], spans(0 * lengths, lengths)[applies]
        lead_times = np.array([data.lead_time * (kind == PRODUCTION) for data in draft.item_data])
        self._starts = (self.periods - lead_times[self._items]) % lengths[self._items]
        self._limits = table[self._row, applies] if not self._is_demand else np.zeros(applies.sum())
        self._variables = spans(first + kind * lengths, lengths)[applies]
        self.rows = None if field == "min_lot" else _bounds_as_rows(self._variables, self._limits, is_upper)

    def drop(self, trial: Draft, dropped: Bools) -> None:
        items, starts = np.unique(self._items[dropped], return_index=True)
        for item, periods in zip(items.tolist(), np.split(self.periods[dropped], starts[1:]), strict=False):
            table = trial.item_data[item].table.copy()
            table[self._row, periods] = self._neutral
            trial.item_data[item] = dataclasses.replace(trial.item_data[item], table=table)

    def name(self, chosen: Ints) -> str:
        posted, items, periods = self._draft.item_data, np.unique(self._items[chosen]), np.unique(self._starts[chosen])
        labels = [period_name(posted[self._items[chosen][self._starts[chosen].argmax()]], at) for at in periods]
        is_run = len(periods) > 2 and periods[-1] - periods[0] < len(periods)
        when = f"{labels[0]} to {labels[-1]}" if is_run else listed(len(labels), labels.__getitem__)
        title = _TITLES.get(self._field, self._field) + ("" if self._is_demand else _figure_of(self._limits[chosen]))
        during = f"in periods {when}" if len(periods) > 1 else f"{'up to' if self._is_demand else 'in'} period {when}"
        return f"{title} for {_item_names(self._draft, items)} {during}"

    def excess(self, lows: Floats, highs: Floats) -> Floats:
        if self.rows is not None:
            return super().excess(lows, highs)
        return np.where(lows[self._variables] > PLAN_CHECK, self._limits - highs[self._variables], 0.0)


class LotSteps(Rules):
    """An item's rule covers its routes, which count their multiples."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._counts = draft, dict[int, list[tuple[Ints, float]]]()
        self._arrays = {first: position for position, (first, _) in enumerate(draft.variable_tags)}
        for position, item in draft.extended.items():
            routes = item._extension.routes if item._extension.is_split else []
            whole = [(each.counts, each.size) for each in routes if draft.free[self._arrays[each.counts.item(0)]][3]]
            self._counts |= {position: whole} if whole else {}
        self._items = np.flatnonzero([data.step or at in self._counts for at, data in enumerate(draft.item_data)])
        self.periods = np.zeros(len(self._items), np.int64)

    def drop(self, trial: Draft, dropped: Bools) -> None:
        for item in self._items[dropped].tolist():
            trial.item_data[item] = dataclasses.replace(trial.item_data[item], step=0.0, integer=False)
            for counts, _ in self._counts.get(item, []):
                position = self._arrays[counts.item(0)]
                trial.free[position] = (*trial.free[position][:3], False)

    def name(self, chosen: Ints) -> str:
        steps = np.array([step for item in self._items[chosen].tolist() for step in self._steps(item)])
        title = "whole quantities" if (steps == 1).all() else f"lot_multiple{_figure_of(steps)}"
        return f"{title} for {_item_names(self._draft, self._items[chosen])}"

    def _steps(self, item: int) -> list[float]:
        return [size for _, size in self._counts.get(item, [])] or [self._draft.item_data[item].step]

    def excess(self, lows: Floats, highs: Floats) -> Floats:
        excess, bounds = np.zeros(len(self._items)), np.array([lows, highs])
        for at, item in enumerate(self._items.tolist()):
            data = self._draft.item_data[item]
            lots = slice(data.first, data.first + data.periods)
            ranges = [(size * bounds[:, counts], size) for counts, size in self._counts.get(item, [])]
            ranges += [(bounds[:, lots], data.step)] if data.step else []
            # A range that is still open misses nothing if some multiple lies within it.
            misses = (np.minimum(low % step, low + -low % step - high) for (low, high), step in ranges)
            excess[at] = max(miss.max(initial=0.0) for miss in misses)
        return excess


class Propagators(Rules):
    def __init__(self, draft: Draft) -> None:
        self._propagators, self.periods = draft.propagators, np.zeros(len(draft.propagators), np.int64)

    def drop(self, trial: Draft, dropped: Bools) -> None:
        trial.propagators = [
            each for each, is_dropped in zip(self._propagators, dropped, strict=True) if not is_dropped
        ]

    def name(self, chosen: Ints) -> str:
        return f"the propagator {listed(len(chosen), lambda at: self._propagators[chosen[at]].name)}"


def rules_of(draft: Draft, with_given: bool = False) -> list[Rules]:
    """Those that a modeller would rather change come first. `with_given` adds those that cannot be dropped."""
    posted = sorted(range(len(draft.rows)), key=lambda position: row_tag(draft, position).author == "lotcp")
    posted = [position for position in posted if with_given or not row_tag(draft, position).is_definition]
    rules: list[Rules] = [PostedRows(draft, position) for position in posted if len(draft.rows[position].low)]
    for position, (indices, low, high, is_integer) in enumerate(draft.free):
        is_boolean = is_integer and (low == 0).all() and (high == 1).all()
        if indices.size and not is_boolean and draft.variable_tags[position][1].author != "lotcp":
            rules += [VariableBounds(draft, position, is_upper) for is_upper in (True, False)]
    if draft.item_data:
        table = np.hstack([data.table for data in draft.item_data])
        rules += [*(ItemLimits(draft, field, table, with_given) for field in _LIMITS), LotSteps(draft)]
    return [each for each in (*rules, Propagators(draft)) if len(each.periods)]


def _bounds_as_rows(variables: Ints, limits: Floats, is_upper: bool) -> Rows:
    count = len(variables)
    sides = (np.full(count, -math.inf), limits) if is_upper else (limits, np.full(count, math.inf))
    return rows_from_entries(np.arange(count), variables, np.ones(count), *sides)


def _figure_of(limits: Floats) -> str:
    return f" of {figure(limits[0])}" if (limits == limits[0]).all() else ""


def _item_names(draft: Draft, items: Ints) -> str:
    names = listed(len(items), lambda at: repr(draft.item_data[items[at]].name))
    return f"item {names}" if len(items) == 1 else f"{counted(len(items), 'item')} ({names})"
