"""Hypothesis strategies for items, and for cases with partly pruned domains. All are small enough to enumerate."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

from lotcp.engine.errors import InputError, suggest
from lotcp.testing.case import Case, Pruning, Row
from lotcp.testing.instance import Instance
from lotcp.testing.item_plans import TooManySolutions
from lotcp.testing.names import KINDS, chosen_bounds, kind_of
from lotcp.testing.oracle import Solutions, solutions

FEATURES = ("backlog", "min_lot", "lot_multiple", "lower_bounds", "unlimited", "continuous", "fractional", "large")
FURTHER = ("routes", "lead_time", "startup_cost", "receipts", "lost_sales_cost", "safety_stock", "shelf_life")


def items(
    periods: int = 4, largest: int = 3, without: Iterable[str] = (), fields: Iterable[str] = ()
) -> st.SearchStrategy[dict[str, Any]]:
    """Arguments for `Model.lot_sizing`: up to `periods` periods, and demands of up to `largest` units.

    Each item has some of the further `fields`, such as "routes", and then only whole quantities.
    """
    off = frozenset([without] if isinstance(without, str) else without)
    for name in off.difference(FEATURES):
        raise InputError(f"unknown feature {name!r}; {suggest(name, FEATURES)}")
    if periods < 1 or largest < 1:
        raise InputError("periods and largest must be at least 1")
    further = [fields] if isinstance(fields, str) else list(fields)
    for name in (name for name in further if name not in FURTHER):
        raise InputError(f"unknown field {name!r}; {suggest(name, FURTHER)}")
    if not further:
        return _items(periods, largest, off)
    return _with_fields(_items(periods, largest, off | {"continuous", "fractional", "large"}), further)


_one_item = items


def cases(
    *,
    items: int = 1,
    periods: int | None = None,
    largest: int | None = None,
    without: Iterable[str] = (),
    fields: Iterable[str] = (),
    adjust: Callable[[dict[str, Any]], dict[str, Any]] = dict,
    free: int = 0,
    rows: int = 0,
    prune: Iterable[str] = KINDS,
) -> st.SearchStrategy[Case]:
    """Cases with this many items and free variables, and up to `rows` linear constraints.

    `without` leaves out features of the items, `fields` adds further ones, and `adjust` may rewrite each. `prune` names
    the bounds that may be pruned, such as "setup" or "cost.high".
    """
    if min(items, free, rows) < 0 or items + free == 0:
        raise InputError("a case needs an item or a free variable, and no count can be negative")
    periods = 2 if fields and periods is None else periods
    periods = (4 if items < 2 else 3 if items == 2 else 2) if periods is None else periods
    largest = (3 if items < 2 else 1) if largest is None else largest
    groups = (prune,) if isinstance(prune, str) else tuple(prune)
    chosen_bounds([], groups)
    return _cases(st.tuples(*[_one_item(periods, largest, without, fields).map(adjust)] * items), free, rows, groups)


def _pick(draw: st.DrawFn, options: Sequence[Any] | np.ndarray) -> Any:
    """Shrinks towards the first."""
    return options[draw(st.integers(0, len(options) - 1))]


def _one_in(draw: st.DrawFn, count: int) -> bool:
    return draw(st.integers(1, count)) == count


def _number(value: float) -> float:
    value = round(float(value), 9)
    return int(value) if value.is_integer() else value


@st.composite
def _items(draw: st.DrawFn, most_periods: int, largest: int, off: frozenset[str]) -> dict[str, Any]:
    # Every period is drawn, so that shrinking can drop any one and leave the others as they are.
    periods = [t for t in range(most_periods) if not _one_in_first(draw, 6)] or [most_periods - 1]

    def has(feature: str, odds: int) -> bool:
        return feature not in off and _one_in(draw, odds)

    def series(options: Sequence[int], scale: float) -> list[float]:
        values = [_number(_pick(draw, options) * scale) for _ in range(most_periods)]
        return [values[t] for t in periods]

    is_continuous = has("continuous", 5)
    # Large whole lots can be enumerated only as multiples.
    is_large = (is_continuous or "lot_multiple" not in off) and has("large", 10)
    unit = 1e9 if is_large else _pick(draw, [1, 0.5, 0.1]) if is_continuous else 1
    stock_unit = _pick(draw, [0.5, 0.7]) if not is_continuous and not is_large and has("fractional", 6) else unit
    money = _pick(draw, [1, 1, 1, 0.1])
    item: dict[str, Any] = {"demand": series([*range(largest + 1), *range(1, largest + 1)], stock_unit)}
    for name, most, scale in (("setup_cost", 12, money * unit), ("unit_cost", 4, money), ("holding_cost", 4, money)):
        if any(rates := series(range(most + 1), scale)):
            item[name] = rates
    if not has("unlimited", 6):
        capacities = [*range(largest, largest + 3), *range(largest + 3)]
        item["max_production"] = series(capacities, unit) if _one_in(draw, 2) else series(capacities, unit)[0]
    if _one_in(draw, 3):
        item["max_inventory"] = series([*range(largest + 1, -1, -1), largest], stock_unit)
    if _one_in(draw, 3):
        item["initial_inventory"] = _number(_pick(draw, [1, 2, largest, largest * most_periods + 1]) * stock_unit)
    for name, scale in (("min_production", unit), ("min_inventory", stock_unit)):
        if has("lower_bounds", 6):
            item[name] = series([0, 0, 1, min(2, largest)], scale)
    if has("backlog", 4):
        item["backlog_cost"] = series(range(7), money)
    if has("min_lot", 4):
        item["min_lot"] = series([2, 0, *range(2, largest + 2)], unit)
    if has("lot_multiple", 5):
        item["lot_multiple"] = _number(_pick(draw, [2, 2, 3, 1.5]) * unit)
    elif is_large and not is_continuous:
        item["lot_multiple"] = _number(unit)
    if is_continuous:
        item["integer"] = False
    return item


@st.composite
def _with_fields(draw: st.DrawFn, plain: st.SearchStrategy[dict[str, Any]], fields: list[str]) -> dict[str, Any]:
    item = draw(plain)

    def series(most: int) -> list[int]:
        return [draw(st.integers(0, most)) for _ in item["demand"]]

    values: dict[str, Callable[[], Any]] = {
        "routes": lambda: [{}, {"unit_cost": series(4), "min_lot": series(2), "lead_time": _pick(draw, [0, 1])}],
        "lead_time": lambda: 1,
        "shelf_life": lambda: _pick(draw, [1, 0, 2]),
        "receipts": lambda: series(2),
        "safety_stock": lambda: series(2),
    }
    chosen = draw(st.lists(st.sampled_from(fields), min_size=1, max_size=3, unique=True))
    item |= {name: values.get(name, lambda: series(9))() for name in chosen}
    if "safety_stock" in item:
        item["shortfall_cost"] = series(6)
    if "lost_sales_cost" in item or "receipts" in item:
        item.pop("backlog_cost", None)
    return item | ({"rationing": False} if "backlog_cost" in item else {})


@st.composite
def _cases(draw: st.DrawFn, items: st.SearchStrategy[Any], free: int, rows: int, prune: tuple[str, ...]) -> Case:
    ranges = [_pick(draw, [(0, 1), (0, 1), (0, 3), (-2, 2), (1, 4), (-3, -1)]) for _ in range(free)]
    instance = Instance(Case(list(draw(items)), ranges))
    try:
        if not len(known := solutions(instance)) and not _one_in(draw, 3):
            instance = Instance(Case(list(draw(items)), ranges))
            known = solutions(instance)
    except TooManySolutions:
        reject()
    if rows and len(known):
        # Rows are drawn through one solution, or most sets of them would have none.
        anchor = _pick(draw, known._table)
        drawn = [_row(draw, instance, anchor) for _ in range(_pick(draw, [*range(1, rows), rows, rows]))]
        prices = {f"free[{v}]": price for v in range(free) if (price := _pick(draw, [0, 1, 4, -2]))}
        instance = Instance(dataclasses.replace(instance.case, rows=drawn, objective=prices))
        known = solutions(instance)
    return dataclasses.replace(instance.case, prunings=_prunings(draw, instance, known, prune), searched=prune)


def _row(draw: st.DrawFn, instance: Instance, anchor: Any) -> Row:
    odds = {"production": 3, "setup": 3, "free": 4, "inventory": 2, "objective": 0}
    names = [name for name in instance._names for _ in range(odds.get(kind_of(name), 1))]
    terms = {_pick(draw, names): _pick(draw, [1, -1, 1, 2, -2, 3, 0.5]) for _ in range(_pick(draw, [2, 3, 4, 5]))}
    level = _number(sum(weight * anchor[instance._place(name)] for name, weight in terms.items()))
    slack = _pick(draw, [0, 0, 1, 0.5, -1])
    low, high = _pick(draw, [(None, _number(level + slack)), (_number(level - slack), None)] * 2 + [(level, level)])
    flags = [name for name in instance._names if kind_of(name) == "setup"]
    flags += [f"free[{v}]" for v, ends in enumerate(instance.case.free) if ends == (0, 1)]
    only_if = _pick(draw, ["", "~"]) + _pick(draw, flags) if flags and _one_in(draw, 3) else None
    return Row(terms, low, high, only_if)


def _prunings(draw: st.DrawFn, instance: Instance, known: Solutions, prune: tuple[str, ...]) -> list[Pruning]:
    """Bounds are drawn from the values that solutions still take, so that most of them bite and few kill."""
    allowed, names = chosen_bounds(instance._names, prune), instance._names
    ceilings = [name for v, name in enumerate(names) if allowed[1, v] and kind_of(name) in ("cost", "objective")]
    ceilings = ceilings if instance.items or instance.case.objective else []
    prunings: list[Pruning] = []
    path = [known]
    while len(prunings) < 6 and not _one_in_first(draw, 3 if prunings else 8):
        if len(path) > 1 and not len(path[-1]):
            path.pop()
        elif len(path) > 1 and _one_in(draw, 4):
            path.pop()
            prunings.append("undo")
        alive, bounds = path[-1], {}
        for _ in range(_pick(draw, [0, 1, 1, 2, 3, 4])):
            source = known if _one_in(draw, 8) else alive
            varies = np.ptp(source._table, axis=0) > 0 if len(source) else False
            if len(open_bounds := np.argwhere(allowed & varies)):
                side, v = _pick(draw, open_bounds)
                values = np.unique(source._table[:, v])
                value = _number(_pick(draw, values[-2::-1] if side else values[1:]))
                bounds[names[v]] = (None, value) if side else (value, None)
                alive = path[-1].within(bounds)
        if ceilings and len(alive) and _one_in(draw, 2):
            name = _pick(draw, ceilings)
            costs = np.unique(alive.value(name))
            just_short = math.ceil(costs[0] - 1e-6 * abs(costs[0]) - 0.05) - 1
            bounds[name] = (None, _number(_pick(draw, [*costs[:8], just_short])))
        prunings.append(bounds)
        path.append(path[-1].within(bounds))
    return prunings


def _one_in_first(draw: st.DrawFn, count: int) -> bool:
    """As `_one_in`, but shrinks towards True."""
    return draw(st.integers(1, count)) == 1
