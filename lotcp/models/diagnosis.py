"""Why an item has no plan, in a planner's words."""

import math
from collections.abc import Sequence

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.item import Item
from lotcp.models.schema import per_period
from lotcp.models.views import number

_LIMITS = ("min_production", "max_production", "min_lot", "min_inventory", "max_inventory", "backlog_cost")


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
    storage_binds, leeway = False, PLAN_CHECK
    for label, demand, (low, high, min_lot, floor, ceiling, late) in zip(labels, item.demand, limits, strict=True):
        low = max(low, min_lot) if low else 0.0
        if step:
            low = math.ceil((low - PLAN_CHECK) / step) * step if low else low
            high = math.floor((high + PLAN_CHECK) / step) * step if high < math.inf else high
        high = high if high >= min_lot - PLAN_CHECK else 0.0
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
            need = "demand and the minimum stock are" if floor else "demand is"
            supply = "made and stored" if storage_binds else "made"
            return f"by period {label}, {need} {number(lowest - most)} more than can be {supply}"
        if least > ceiling + leeway:
            return f"in period {label}, stock cannot be less than {number(least)}, but the maximum is {number(ceiling)}"
        storage_binds |= most > ceiling
        least, most = max(least, lowest), min(most, ceiling)
    return None
