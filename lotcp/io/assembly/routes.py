"""From an item's rows in the routings to its routes."""

import itertools
import math
from collections.abc import Callable
from typing import Any

from lotcp.io.assembly.resolve import advice_on
from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts, RoutingStep, Statement
from lotcp.io.fields import ROUTE_FIELDS, in_words
from lotcp.io.vocabulary.words import loosely

Fields = dict[str, Any]

MOST_ROUTES = 64
_OVER_STEPS: dict[str, Callable[[list[Any]], Any]] = {
    **dict.fromkeys(("setup_cost", "unit_cost", "lead_time"), sum),
    **dict.fromkeys(("min_lot", "min_production"), max),
    "max_production": min,
    "yield": math.prod,
}
"""How the figures of a route's steps make the route's. Any other must be the same in each."""


def routes_of(
    operations: list[RoutingStep],
    item: Fields,
    times: Fields,
    resources: dict[str, Fields],
    has_bill: bool,
    facts: Facts,
) -> Fields:
    """The fields to add to the item. `times` are its own, for the rows that give none."""
    is_made = any(not operation.is_bought for operation in operations)
    # A supplier with no terms of its own, beside work centres, does a part of the work.
    partners = [each for each in operations if is_made and each.is_bought and not each.statements]
    if partners:
        facts.notes.add("Each lot uses both its work centres and its supplier, who has no terms", quoted(item["name"]))
    steps: dict[str, dict[str, list[RoutingStep]]] = {}
    for operation in operations:
        if not any(operation is partner for partner in partners):
            steps.setdefault(operation.route, {}).setdefault(operation.step, []).append(operation)
    if sum(math.prod(map(len, choices.values())) for choices in steps.values()) > max(MOST_ROUTES, len(operations)):
        cause = f"the choices of work centre give {quoted(item['name'])} more than {MOST_ROUTES} routes"
        raise operations[0].item.fault(f"{cause}; list those that are used, in a column 'route'")
    routes = []
    for route, choices in steps.items():
        for path in itertools.product(*choices.values()):
            chosen = [each.resource.text for each in path if len(choices[each.step]) > 1]
            if chosen:
                facts.notes.add(
                    "One operation on several work centres is read as a choice of one", quoted(item["name"])
                )
            name = " + ".join(filter(None, (route, *chosen))) or "standard"
            is_bought_in = has_bill and path[0].is_bought and bool(path[0].statements)
            parts: Fields = {"components": {}} if is_bought_in else {}
            routes.append({"name": name} | _route([*path, *partners], item, times, resources, facts) | parts)
    if all("components" in route for route in routes):
        routes.insert(0, {"name": "made"} | {field: 0.0 for field in ["unit_cost"] if field not in item})
        facts.notes.add("Has a bill and a supplier, and so may be made or bought", quoted(item["name"]))
    if len(routes) > 1:
        return {"routes": routes}
    return {field: value for field, value in routes[0].items() if field != "name"}


def _route(path: list[RoutingStep], item: Fields, times: Fields, resources: dict[str, Fields], facts: Facts) -> Fields:
    route: Fields = {}
    for field in ROUTE_FIELDS:
        values = [value for operation in path if (value := _value(operation.statements, field)) is not None]
        if field == "lead_time" and not values and not item.get(field):
            listed = (facts.resources.get(loosely(operation.resource.text)) for operation in path)
            values = [value for entry in listed if entry and (value := _value(entry.statements, field)) is not None]
        if len(set(values)) > 1 and field not in _OVER_STEPS:
            raise path[-1].item.fault(f"the steps of {quoted(item['name'])} differ in their {in_words(field)}")
        if values:
            route[field] = _OVER_STEPS.get(field, max)(values)
            if field == "min_lot" and " from " in path[0].route and isinstance(least := item.get(field), float):
                route[field] = max(route[field], least)  # a price break does not lift the item's minimum
            elif item.get(field, route[field]) != route[field] and field in facts.statements:
                facts.notes.name("Where a route has its own, that stands in place of the item's", in_words(field))
        elif (
            field.endswith("_cost") and field not in item and (field in path[0].statements or field in facts.statements)
        ):
            raise _lacking(path[0], field)
    uses = [_use(each, resources[key], times) for each in path if (key := loosely(each.resource.text)) in resources]
    return route | ({"uses": uses} if uses else {})


def _use(operation: RoutingStep, resource: Fields, times: Fields) -> Fields:
    use = {"resource": resource["name"]}
    for field in () if operation.is_bought else ("unit_time", "setup_time"):
        value = _value(operation.statements, field)
        if (value := times.get(field) if value is None else value) is not None:
            use[field] = value
        elif field == "unit_time" and field in operation.statements and "capacity" in resource:
            raise _lacking(operation, field)
    return use


def _value(statements: dict[str, Statement], field: str) -> Any:
    return statements[field].values.get(None) if field in statements else None


def _lacking(operation: RoutingStep, field: str) -> Exception:
    place = operation.statements.get(field, Statement()).blanks.get(None, operation.resource)
    whose = f"{quoted(operation.item.value)} has no {in_words(field)} at {quoted(operation.resource.value)}"
    return place.fault(f"{whose}; fill it in{advice_on(field)}")
