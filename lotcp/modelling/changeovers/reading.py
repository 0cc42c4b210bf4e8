"""The arguments of `Model.changeovers`, checked."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError, suggest
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import linear_parts
from lotcp.modelling.labels.alignment import is_pandas
from lotcp.modelling.labels.axes import Axis, label_text
from lotcp.modelling.lot_sizing import LotSizing, Route, checked_table
from lotcp.modelling.records import ANY_STATE, ChangeoverRules, LineLots


def read_line(
    draft: Draft, name: str, items: Any, route: Any, **given: Any
) -> tuple[ChangeoverRules, LineLots, Axis | None]:
    """Also the labels of the periods."""
    members = _members(draft, name, items, route)
    owners = list(dict.fromkeys(member.item for member in members))
    periods, labels = owners[0]._data.periods, owners[0]._data.period_labels
    if any(owner._data.periods != periods for owner in owners):
        raise InputError(f"{name}: the items of a line must have the same periods")
    needs = dict(zip(owners, _states(name, given["states"], [str(owner.name) for owner in owners]), strict=True))
    named = [state for field in ("cost", "time") for state in _labels_of(given[field])]
    states = list(dict.fromkeys([*needs.values(), *named]))
    cost, time = (_matrix(f"{name}, {field}", given[field], states) for field in ("cost", "time"))
    first = None if given["initial"] is None else label_text(given["initial"])
    if first is not None and first not in states:
        raise InputError(f"{name}, initial: no state is named {first!r:.60}; {suggest(first, states[:30])}")
    most = checked_table(name, ("max_changeovers",), given, periods, labels)[0]
    if (most[np.isfinite(most)] % 1).any():
        raise InputError(f"{name}, max_changeovers: must be whole")
    initial = ANY_STATE if first is None else states.index(first)
    rules = changeover_rules(states, cost, time, initial, _min_run(name, given["min_run"], states), most)

    terms = [linear_parts(member.production) for member in members]
    lots = LineLots(
        [member.title for member in members],
        np.array([states.index(needs[member.item]) for member in members]),
        np.array([variables[:, 0] for variables, _, _ in terms]),
        np.array([weights[0, 0] for _, weights, _ in terms]),
        np.array([linear_parts(member.setup)[0][:, 0] for member in members]),
    )
    return rules, lots, labels


def changeover_rules(
    states: list[str], cost: Floats, time: Floats, initial: int, min_run: Floats, most: Floats
) -> ChangeoverRules:
    """A change is forbidden where either matrix is not finite."""
    is_allowed = np.isfinite(cost) & np.isfinite(time) & ~np.eye(len(states), dtype=bool)
    cost, time = (np.where(is_allowed, matrix, 0.0) for matrix in (cost, time))
    return ChangeoverRules(states, is_allowed, cost, time, initial, min_run, most)


def _members(draft: Draft, name: str, items: Any, route: Any) -> list[Route]:
    """An item stands for all its routes, unless one is named."""
    entries = [items] if isinstance(items, LotSizing | Route) else list(items) if isinstance(items, Iterable) else []
    if not entries or not all(isinstance(entry, LotSizing | Route) for entry in entries):
        raise InputError(f"{name}: needs a list or a table of items, or of routes such as item.routes['press']")
    members: dict[tuple[LotSizing, str], Route] = {}
    for entry in entries:
        own = [entry] if isinstance(entry, Route) else list(entry.routes) if route is None else [entry.routes[route]]
        for member in own:
            if member.item._owner is not draft:
                raise InputError(f"{name}: item {member.item.name!r} belongs to another model")
            if members.setdefault((member.item, member.name), member) is not member:
                raise InputError(f"{name}: item {member.item.name!r} is listed twice")
    return list(members.values())


def _states(name: str, states: Any, items: list[str]) -> list[str]:
    """By item."""
    if states is None:
        if len(set(items)) < len(items):
            raise InputError(f"{name}: two items have one name; give each its state")
        return items
    if isinstance(states, Mapping) or is_pandas(states):
        own = _by_label(f"{name}, states", states, items, "item")
    else:
        own = [] if isinstance(states, str) or not isinstance(states, Iterable) else list(states)
    if len(own) != len(items) or any(state is None or state != state for state in own):
        raise InputError(f"{name}, states: must name a state for each of the {len(items)} items")
    return [label_text(state) for state in own]


def _by_label(place: str, values: Any, labels: list[str], noun: str) -> list[Any]:
    known = {label_text(label): value for label, value in values.items()}
    if len(known) < len(values):
        raise InputError(f"{place}: a label is there twice")
    for label in (label for label in labels if label not in known):
        raise InputError(f"{place}: has nothing for {noun} {label!r:.60}")
    return [known[label] for label in labels]


def _labels_of(matrix: Any) -> list[str]:
    """A matrix may name states that no item needs, such as a clean one."""
    if is_pandas(matrix) and matrix.ndim == 2:
        return [label_text(label) for label in (*matrix.index, *matrix.columns)]
    return [label_text(label) for label in matrix] if isinstance(matrix, Mapping) else []


def _matrix(place: str, matrix: Any, states: list[str]) -> Floats:
    """A row for the state that is left. None becomes NaN."""
    count = len(states)
    if is_pandas(matrix) and matrix.ndim == 2:
        matrix = matrix.astype(object).where(matrix.notna(), None).T
    if _labels_of(matrix):
        rows = zip(states, _by_label(place, matrix, states, "state"), strict=True)
        matrix = [
            _by_label(f"{place}, from {state!r:.60}", row if is_pandas(row) else {state: 0, **row}, states, "state")
            if isinstance(row, Mapping) or is_pandas(row)
            else None
            for state, row in rows
        ]
    try:
        table = np.array(0.0 if matrix is None else matrix, float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.shape not in ((), (count, count)):
        raise InputError(f"{place}: must be a number, or a matrix of {count} x {count}, with a row for each state left")
    if (table < 0).any():
        raise InputError(f"{place}: must not be negative; None forbids a change")
    return np.full((count, count), table)


def _min_run(name: str, least: Any, states: list[str]) -> Floats:
    if isinstance(least, Mapping) or is_pandas(least):
        least = _by_label(f"{name}, min_run", least, states, "state")
    values = list(least) if isinstance(least, Iterable) else [least] * len(states)
    if len(values) != len(states) or not all(isinstance(v, Real) and 0 <= float(v) < math.inf for v in values):
        raise InputError(f"{name}, min_run: must be a number of at least 0, or {len(states)}: one for each state")
    return np.array(values, float)


def arcs_of(rules: ChangeoverRules) -> tuple[Ints, Ints]:
    """The state left and the state entered, of each change that is allowed."""
    left, entered = np.nonzero(rules.is_allowed)
    return left, entered
