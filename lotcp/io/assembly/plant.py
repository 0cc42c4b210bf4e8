"""From items with their own fields, and the facts about bills, routings and resources, to a plant."""

from collections.abc import Mapping
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io.assembly.recipes import add_recipes, recipes_of
from lotcp.io.assembly.resolve import ABSENT, resolve
from lotcp.io.assembly.routes import routes_of
from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.facts import EVERYONE, Facts, RoutingStep, Statement, did_you_mean
from lotcp.io.fields import RESOURCE_FIELDS, flag, in_words
from lotcp.io.notes import column_flag, way_out
from lotcp.io.vocabulary.headings import squeezed
from lotcp.io.vocabulary.words import loosely

Fields = dict[str, Any]

_TIMES = ("unit_time", "setup_time")


def as_plant(data: Fields, facts: Facts, flagged: Mapping[str, Any]) -> Fields:
    """`data` has the shape of the simpler models, with at most one capacity, one joint cost and one warehouse."""
    items = dict(zip(facts.items, data["items"], strict=True))
    shared = {field: data.pop(field) for field in RESOURCE_FIELDS if field in data}
    recipes = recipes_of(facts)
    is_routed = any(not operation.is_bought for operation in facts.operations.values())
    if is_routed:
        _require_named_capacity(facts)
    resources = _resources(facts, shared if is_routed else {})
    operations: dict[str, list[RoutingStep]] = {}
    for operation in facts.operations.values():
        operations.setdefault(facts.item_named(operation.item.text) or "", []).append(operation)
    for name, item in items.items():
        times = {field: item.pop(field) for field in _TIMES if field in item}
        if name in operations:
            item |= routes_of(operations[name], item, times, resources, name in recipes, facts)
        elif is_routed and name in recipes:
            facts.notes.add("Made of components, but without a routing, so it takes no capacity", quoted(name))
        if "capacity" in shared and not is_routed and (times or not facts.statements.keys() & set(_TIMES)):
            _add_use(item, {"resource": _shared(resources, "Capacity", shared, facts), **times})
        if name in recipes:
            add_recipes(item, recipes[name], facts)
        if name not in facts.demand:
            del item["demand"]
    for field in shared if "capacity" not in shared and not is_routed else ():
        raise _unapplied(facts.statements.get(field, {}).get(EVERYONE), field, "there is no capacity")
    if joint := data.pop("joint_setup_cost", None):
        name = _shared(resources, "Joint setup", {"fixed_cost": joint}, facts)
        for item in items.values():
            _add_use(item, {"resource": name, "unit_time": 0.0})
    if warehouse := data.pop("warehouse", None):
        _add_warehouse(data["items"], warehouse, facts)
    _prefer_own_shortage_rule(items, flagged)
    return data | ({"resources": list(resources.values())} if resources else {})


def _unapplied(statement: Statement | None, field: str, reason: str) -> InputError:
    if statement is None or not statement.values:
        return InputError(f"{flag(field)} has no effect, as {reason}")
    return statement.fault(f"the {in_words(field)} has no effect, as {reason}; {way_out(statement.heading)}")


def _require_named_capacity(facts: Facts) -> None:
    """One capacity beside several machines may be each one's, or the sum of them."""
    stated = facts.statements.get("capacity", {}).get(EVERYONE, Statement())
    machines = {loosely(each.resource.text): each.resource for each in facts.operations.values() if not each.is_bought}
    if stated.values and len(machines) > 1:
        first, second, *_ = machines.values()
        heading = facts.resource_heading
        cause = f"this capacity names no machine, but the items use several, such as {quoted(first.value)} and "
        advice = f"give each its own, or say {column_flag('ignore', heading)} if all items do share this one"
        raise stated.fault(f"{cause}{quoted(second.value)}; {advice}")


def _require_no_other_owner(idle: str, used: Mapping[str, RoutingStep], facts: Facts) -> None:
    """A capacity that no item uses may be that of a work centre which lacks one, under another name."""

    def periods(key: str) -> set[int | None]:
        return set(facts.resources[key].statements.get("capacity", Statement()).values)

    place, stated = facts.resources[idle].place, periods(idle)
    if not stated or facts.is_ignored(place.text):
        return
    for key, step in used.items():
        if not step.is_bought and (not periods(key) or (periods(key) == {None} and None not in stated)):
            cause = f"no item uses {quoted(place.value)}, and {quoted(step.resource.value)} has no such capacity"
            raise place.fault(f"{cause}; if they are one, spell them alike. Or, {way_out(place.text)}")


def _resources(facts: Facts, shared: Fields) -> dict[str, Fields]:
    """By their loose names. `shared` supplies what a work centre lacks."""
    used = {loosely(operation.resource.text): operation for operation in facts.operations.values()}
    is_listed = any(not used[key].is_bought for key in facts.resources.keys() & used.keys())
    is_listed |= bool(facts.resources) and not facts.resources.keys() & used.keys()
    for key, operation in used.items():
        if key in facts.resources or operation.is_bought:
            continue
        if is_listed and "capacity" not in shared:
            hint = did_you_mean(operation.resource.text, [entry.place.text for entry in facts.resources.values()])
            cause = f"no work centre is named {quoted(operation.resource.value)}{hint}"
            raise operation.resource.fault(f"{cause}; add it to their list, or give {flag('capacity')}")
        facts.resource(operation.resource)
    resources, unlimited = dict[str, Fields](), list[Place]()
    for key, (place, statements) in facts.resources.items():
        if key not in used:
            for step in (step for name, step in used.items() if squeezed(name) == squeezed(key)):
                raise place.fault(
                    f"{quoted(place.value)} and {quoted(step.resource.value)} look alike; spell them alike"
                )
            _require_no_other_owner(key, used, facts)
            facts.notes.add("No item uses these work centres or suppliers", quoted(place.value))
            continue
        resource, given = {"name": place.text}, {} if used[key].is_bought else shared
        for field in RESOURCE_FIELDS:
            fallback = given.get(field, ABSENT)
            value = resolve(field, place.text, statements.get(field, Statement()), fallback, facts)
            if (value := fallback if value is ABSENT else value) is not ABSENT:
                resource[field] = value
        if not (used[key].is_bought or resource.keys() & {"capacity", "fixed_cost"}):
            unlimited += [place] * (not facts.is_ignored(place.text))
            facts.notes.add(f"Without a capacity, and so without a limit (see {flag('capacity')})", quoted(place.value))
        facts.places["resources", len(resources)] = place
        resources[key] = _with_sound_overtime(resource, statements)
    if unlimited and any("capacity" in resource for resource in resources.values()):
        place = unlimited[0]
        advice = f"fill it in, give {flag('capacity')}, or say {column_flag('ignore', place.text)} for no limit"
        raise place.fault(f"{quoted(place.value)} has no capacity, though others have; {advice}")
    suppliers = {key: operation for key, operation in used.items() if operation.is_bought}
    for key in suppliers.keys() - resources.keys() if suppliers.keys() & resources.keys() else ():
        cause = f"{quoted(used[key].resource.value)} is not in the list of suppliers"
        if idle := [
            own.place.text
            for name, own in facts.resources.items()
            if name not in used and "capacity" not in own.statements
        ]:
            raise used[key].resource.fault(f"{cause}{did_you_mean(used[key].resource.text, idle)}; add it to them")
        facts.notes.add("Not in the list of suppliers, so an order is free", quoted(used[key].resource.value))
    return resources


def _with_sound_overtime(resource: Fields, statements: dict[str, Statement]) -> Fields:
    """Without a capacity there is no limit, and so no overtime."""
    if "capacity" not in resource:
        return {field: value for field, value in resource.items() if "overtime" not in field}
    if "overtime_cost" not in resource and resource.pop("max_overtime", None):
        reason = f"{quoted(resource['name'])} has no overtime cost (see {flag('overtime_cost')})"
        raise _unapplied(statements.get("max_overtime"), "max_overtime", reason)
    return resource


def _shared(resources: dict[str, Fields], name: str, fields: Fields, facts: Facts) -> str:
    """The name of a resource that the file does not name."""
    key = f"\0{name}"
    if key not in resources:
        resources[key] = _with_sound_overtime(
            {"name": name, **fields}, {f: facts.statements[f][EVERYONE] for f in fields if f in facts.statements}
        )
        if facts.bill and "capacity" in fields and "unit_time" not in facts.statements:
            facts.notes.say("No routing is given, so components take of the capacity as products do")
    return name


def _add_use(item: Fields, use: Fields) -> None:
    for route in item.get("routes", [item]):
        route["uses"] = [*route.get("uses", ()), use]


def _add_warehouse(items: list[Fields], warehouse: Fields, facts: Facts) -> None:
    if warehouse.pop("backlog_cost", None) is not None:
        raise _unapplied(
            facts.statements.get("warehouse_backlog_cost", {}).get(EVERYONE),
            "warehouse_backlog_cost",
            "a plant ships only what it has",
        )
    for item in items:
        item.setdefault("components", {})["warehouse"] = 1.0
    receipts = {"receipts": facts.receipts["warehouse"]} if "warehouse" in facts.receipts else {}
    items.append({"name": "warehouse", **warehouse, **receipts})


def _prefer_own_shortage_rule(items: dict[str, Fields], flagged: Mapping[str, Any]) -> None:
    """A flag for late demand is not meant for the items whose sales the file says are lost, nor the other way round."""
    for item in items.values():
        if {"backlog_cost", "lost_sales_cost"} <= item.keys():
            for field in [name for name in ("backlog_cost", "lost_sales_cost") if item[name] is flagged.get(name)][:1]:
                del item[field]
