"""Why an item has no plan, in a planner's words."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.item import Item
from lotcp.models.schema import per_period
from lotcp.models.views import number

_LIMITS = ("min_production", "max_production", "min_lot", "min_inventory", "max_inventory", "backlog_cost")
_RAISING = {"min_lot": "minimum lot", "min_production": "minimum production", "min_inventory": "safety stock"}


def least_output(field: Callable[[str], Floats], without: Collection[str] = ()) -> Floats:
    """Items by periods: what must have been made by then. `field` gives the items' data."""
    min_lot, least, floor = (field(name) * (name not in without) for name in _RAISING)
    due = field("demand").cumsum(axis=1) + floor - field("initial_inventory")
    due[np.isfinite(field("backlog_cost")) & (floor == 0)] = 0.0
    due = np.maximum(np.maximum.accumulate(due, axis=1), least.cumsum(axis=1))
    # The first lot comes no later than the first need.
    is_due = due > PLAN_CHECK * (1 + np.arange(1, due.shape[1] + 1))
    first_lot = np.minimum.accumulate(np.where(is_due.cumsum(axis=1) > 1, np.inf, min_lot), axis=1)
    return np.where(is_due, np.maximum(due, first_lot), due)


def rules_behind(
    field: Callable[[str], Floats], items: Sequence[Item], period: int, load: Callable[[Floats], Floats], limit: Floats
) -> str:
    """The end of a sentence on an overload: the rules without which there would be none, each with its worst case."""
    idle: list[str] = []
    for name in _RAISING:
        idle += [name] * bool(load(least_output(field, [*idle, name]))[period] > limit[period])
    causes = []
    for name in (name for name in _RAISING if name not in idle):
        extra = (least_output(field, idle) - least_output(field, [*idle, name]))[:, period]
        worst, others = int(extra.argmax()), int((extra > 0).sum()) - 1
        cause = (
            f"the {_RAISING[name]} of {number(field(name)[worst, : period + 1].max())} for item {items[worst].name!r}"
        )
        causes.append(cause + f" (and that of {others:,} more)" * (others > 0))
    return f", because of {' and '.join(causes)}" if causes else ""


def item_obstacle(items: Sequence[Item], labels: Sequence[str], integer: bool) -> str | None:
    """Follows the least and the most stock that each period can close with, and reports the first contradiction."""
    for item in items:
        is_unlimited = item.max_production is None and item.max_inventory is None
        if not is_unlimited and (cause := _first_contradiction(item, labels, integer)):
            return cause if len(items) == 1 else f"item {item.name!r}: {cause}"
    return None


def _first_contradiction(item: Item, labels: Sequence[str], integer: bool) -> str | None:
    step = item.lot_multiple or float(integer)
    limits = per_period([getattr(item, name) for name in _LIMITS], len(labels)).T.tolist()
    least = most = item.initial_inventory
    storage_binds, leeway, barred = False, PLAN_CHECK, ""
    for label, demand, (low, high, min_lot, floor, ceiling, late) in zip(labels, item.demand, limits, strict=True):
        low = max(low, min_lot) if low else 0.0
        if step:
            if item.lot_multiple and high < math.inf and PLAN_CHECK < high % step < step - PLAN_CHECK:
                barred = barred or f" in multiples of {number(step)}"
            low = math.ceil((low - PLAN_CHECK) / step) * step if low else low
            high = math.floor((high + PLAN_CHECK) / step) * step if high < math.inf else high
        if high < min_lot - PLAN_CHECK:
            barred = f", as the minimum lot of {number(min_lot)} is above the maximum production" if high else barred
            high = 0.0
        if low > high + PLAN_CHECK:
            return f"in period {label}, the least that must be made, {number(low)}, is more than may be made"
        if floor > ceiling + PLAN_CHECK:
            return f"in period {label}, the minimum stock {number(floor)} is above the maximum {number(ceiling)}"
        lowest = floor if floor or late == math.inf else -math.inf
        if not low and most - demand < lowest - leeway and least + max(min_lot, step) - demand > ceiling + leeway:
            return (
                f"in period {label}, no lot of a legal size meets demand and leaves at most {number(ceiling)} in stock"
            )
        least, most = least + low - demand, most + high - demand
        # The check lets each lot be a little off.
        leeway += PLAN_CHECK * bool(high)
        if most < lowest - leeway:
            need = f"demand and the safety stock of {number(floor)} are" if floor else "demand is"
            supply = "made and stored" if storage_binds else "made"
            return f"by period {label}, {need} {number(lowest - most)} more than can be {supply}{barred}"
        if least > ceiling + leeway:
            return f"in period {label}, stock cannot be less than {number(least)}, but the maximum is {number(ceiling)}"
        storage_binds |= most > ceiling
        least, most = max(least, lowest), min(most, ceiling)
    return None
