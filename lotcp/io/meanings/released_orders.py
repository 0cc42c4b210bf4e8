"""A production order that has not started still takes its parts and hours, by its route or else its item's first."""

from typing import Any

import numpy as np

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.io.applying.series import RELEASED, STARTS, UNDATED
from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Amounts, Facts, tidy
from lotcp.io.notes import WARNING
from lotcp.io.vocabulary.words import loosely


def reserve_for_released_orders(data: dict[str, Any], facts: Facts) -> None:
    items, count = {item["name"]: item for item in data["items"]}, len(facts.labels)
    resources = {resource["name"]: resource for resource in data.get("resources", ())}
    for order in (each for each in facts.amounts if each.kind in (STARTS, RELEASED, UNDATED) and each.item in items):
        item = items[order.item]
        for period in np.flatnonzero(order.values).tolist():
            route = item | (_named(item, order) or _first_open(item, period))
            start = period if order.kind == STARTS else period - route.get("lead_time", 0)
            uses = [use for use in route.get("uses", ()) if resources[use["resource"]].get("capacity") is not None]
            # An ERP lists by-products as receipts of their own, and a file of planned orders does not.
            outputs = route.get("by_products", {}) if order.route is not None else {}
            if not (uses or route.get("components") or outputs):
                continue
            if order.kind == UNDATED and start <= 0:
                facts.notes.add(
                    "Production orders that are taken to have started, by their due date", quoted(order.item)
                )
                continue
            start, lot = max(start, 0), order.values[period] / route.get("yield", 1)
            facts.notes.add("Production orders that have yet to take their parts and hours", quoted(order.item))
            for name, quantity in route.get("components", {}).items():
                for field in ("demand", "reserved"):
                    series = items[name][field] = list(items[name].get(field) or [0.0] * count)
                    series[start] = tidy(series[start] + quantity * lot)
            for name, quantity in outputs.items() if (due := start + route.get("lead_time", 0)) < count else ():
                arriving = np.arange(count) == due
                items[name]["receipts"] = [
                    *map(tidy, (items[name].get("receipts", 0.0) + arriving * quantity * lot).tolist())
                ]
            for use in uses:
                _take_time(
                    resources[use["resource"]], start, use.get("unit_time", 1) * lot + use.get("setup_time", 0), facts
                )


def _named(item: dict[str, Any], order: Amounts) -> dict[str, Any]:
    routes = {loosely(route["name"]): route for route in item.get("routes", ())}
    if order.route and routes and loosely(order.route) not in routes:
        raise order.place.fault(
            f"{quoted(order.item)} has no route {quoted(order.route)}; correct it, or leave it empty"
        )
    return routes.get(loosely(order.route or ""), {})


def _first_open(item: dict[str, Any], period: int) -> dict[str, Any]:
    """Where the bill changes over time, each of its recipes is a route that is closed at other times."""
    limits = ((route, route.get("max_production")) for route in item.get("routes", ()))
    return next((route for route, most in limits if not isinstance(most, list) or most[period] != 0), {})


def _take_time(resource: dict[str, Any], start: int, time: float, facts: Facts) -> None:
    """What fits neither in its period nor in that period's overtime runs on into the next."""
    count, limits = len(facts.labels), ["capacity"]
    if resource.get("overtime_cost") is not None:
        limits.append("max_overtime")
    for name in limits:
        given = resource.get(name)
        resource[name] = list(given) if isinstance(given, list | tuple) else [given] * count
    for period in range(start, count):
        for left in (resource[name] for name in limits):
            taken = time if left[period] is None else min(time, left[period])
            left[period], time = left[period] and tidy(left[period] - taken), time - taken
        if time < PLAN_CHECK:
            return
        topic = f"{WARNING}released orders need more time than their period has, and may be late"
        facts.notes.add(topic, f"{quoted(resource['name'])} in {facts.labels[period]}")
