"""A production order that has not started still takes its parts and its hours, by its item's first route."""

from typing import Any

import numpy as np

from lotcp.io.applying.series import RELEASED, STARTS, UNDATED
from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts, tidy
from lotcp.io.notes import WARNING


def reserve_for_released_orders(data: dict[str, Any], facts: Facts) -> None:
    items, count = {item["name"]: item for item in data["items"]}, len(facts.labels)
    resources = {resource["name"]: resource for resource in data.get("resources", ())}
    for order in (each for each in facts.amounts if each.kind in (STARTS, RELEASED, UNDATED) and each.item in items):
        item = items[order.item]
        for period in np.flatnonzero(order.values).tolist():
            route = item | _first_open(item, period)
            start = period if order.kind == STARTS else period - route.get("lead_time", 0)
            uses = [use for use in route.get("uses", ()) if resources[use["resource"]].get("capacity") is not None]
            if not (uses or route.get("components")):
                continue
            if order.kind == UNDATED and start <= 0:
                facts.notes.add(
                    "Production orders that are taken to have started, by their due date", quoted(order.item)
                )
                continue
            start, lot = max(start, 0), order.values[period] / route.get("yield", 1)
            facts.notes.add("Production orders that have yet to take their parts and hours", quoted(order.item))
            for name, quantity in route.get("components", {}).items():
                demand = items[name]["demand"] = list(items[name].get("demand") or [0.0] * count)
                demand[start] = tidy(demand[start] + quantity * lot)
            for use in uses:
                _take_time(
                    resources[use["resource"]], start, use.get("unit_time", 1) * lot + use.get("setup_time", 0), facts
                )


def _first_open(item: dict[str, Any], period: int) -> dict[str, Any]:
    """Where the bill changes over time, each of its recipes is a route that is closed at other times."""
    limits = ((route, route.get("max_production")) for route in item.get("routes", ()))
    return next((route for route, most in limits if not isinstance(most, list) or most[period] != 0), {})


def _take_time(resource: dict[str, Any], start: int, time: float, facts: Facts) -> None:
    """What does not fit in its period runs on into the next."""
    capacity = resource["capacity"]
    left = resource["capacity"] = (
        list(capacity) if isinstance(capacity, list | tuple) else [capacity] * len(facts.labels)
    )
    for period in range(start, len(left)):
        taken = time if left[period] is None else min(time, left[period])
        left[period], time = left[period] and tidy(left[period] - taken), time - taken
        if time < 1e-9:
            return
        topic = f"{WARNING}released orders need more time than their period has, and may be late"
        facts.notes.add(topic, f"{quoted(resource['name'])} in {facts.labels[period]}")
