"""A safety stock is a floor, unless falling short of it has a cost. No floor is asked for before a lot can reach it."""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts
from lotcp.io.fields import flag
from lotcp.io.notes import WARNING, Notes
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import ledger_of
from lotcp.models.plant.paper.mrp import mrp_plan
from lotcp.models.views import number


def name_as_floor(facts: Facts) -> bool:
    """Where the safety stock is the only floor, and has no cost at all. Returns whether that is so."""
    given = {*facts.values, *(field for field, _ in facts.every_statement())}
    if "shortfall_cost" in facts.values and "safety_stock" not in given:
        raise InputError(f"{flag('shortfall_cost')} has no effect, as no safety stock is given")
    if "safety_stock" not in facts.statements or given & {"shortfall_cost", "min_inventory"}:
        return False
    facts.statements["min_inventory"] = facts.statements.pop("safety_stock")
    return True


def harden_unpriced(items: Iterable[dict[str, Any]], facts: Facts) -> None:
    items = list(items)
    is_priced = any("shortfall_cost" in item for item in items)
    for item in items:
        if "safety_stock" in item and "shortfall_cost" not in item:
            item["min_inventory"] = np.maximum(item.pop("safety_stock"), item.get("min_inventory", 0.0)).tolist()
            if is_priced and np.any(item["min_inventory"]):
                facts.notes.add("Without a shortfall cost, the safety stock must be kept", quoted(item["name"]))


def lower_unreachable_floors(plant: Plant, notes: Notes) -> Plant:
    """To what an MRP run by the quickest routes leaves in stock, until an item's first lot can have come."""
    if not any(item.min_inventory for item in plant.items) or not (reach := _first_arrivals(plant)).any():
        return plant
    items, softened = list(plant.items), []
    for item in plant.items:
        soft = {"min_inventory": 0.0, "safety_stock": item.min_inventory, "shortfall_cost": 1.0}
        routes = item.routes and tuple(sorted(item.routes, key=lambda route: route.lead_time or item.lead_time))
        softened.append(item.model_copy(update=soft | {"routes": routes}))
    eased = plant.model_copy(update={"items": tuple(softened)})
    arrays = PlantArrays(eased)
    floor, stock = arrays.safety_stock, np.maximum(ledger_of(arrays, mrp_plan(arrays)).stock.round(9), 0.0)
    is_short = (stock < floor - PLAN_CHECK) & (np.arange(plant.periods) < reach[:, None])
    for at in np.flatnonzero(is_short.any(axis=1)).tolist():
        lowered = tuple(np.where(is_short[at], stock[at], floor[at]).tolist())
        items[at] = items[at].model_copy(update={"min_inventory": lowered})
        first = int(is_short[at].argmax())
        short = f"{number(stock[at, first])} of {number(floor[at, first])} in {arrays.labels[first]}"
        topic = f"{WARNING}no lot can reach the safety stock in time, so it is kept as nearly as possible"
        notes.add(topic, f"{quoted(plant.items[at].name)} has {short}")
    return plant.model_copy(update={"items": tuple(items)})


def _first_arrivals(plant: Plant) -> Ints:
    """For each item, the period by which any quantity can have come, its components' lead times included."""
    ways, reach = {item.name: item.ways() for item in plant.items}, dict[str, int]()
    parts = {name: [part for way in own for part in way.components] for name, own in ways.items()}
    for name in TopologicalSorter(parts).static_order():
        reach[name] = min(way.lead_time + max(map(reach.__getitem__, way.components), default=0) for way in ways[name])
    return np.array([reach[item.name] for item in plant.items])
