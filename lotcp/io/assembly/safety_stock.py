"""A safety stock is a floor that must be kept, unless falling short of it has a cost."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from lotcp.io.cells.sheet import quoted
from lotcp.io.layouts.facts import Facts
from lotcp.io.notes import WARNING


def name_as_floor(facts: Facts, flagged: Collection[str]) -> bool:
    """Where the safety stock is the only floor, and has no cost at all. Returns whether that is so."""
    given = {*flagged, *(field for field, _ in facts.every_statement())}
    if "safety_stock" not in facts.statements or given & {"shortfall_cost", "min_inventory"}:
        return False
    facts.statements["min_inventory"] = facts.statements.pop("safety_stock")
    return True


def harden_unpriced(items: Iterable[dict[str, Any]], facts: Facts) -> None:
    items = list(items)
    is_priced = any("shortfall_cost" in item for item in items)
    if is_priced and not any("safety_stock" in item for item in items):
        facts.notes.say(WARNING + "the shortfall cost has no effect, as no safety stock is given")
    for item in items:
        if "safety_stock" in item and "shortfall_cost" not in item:
            item["min_inventory"] = np.maximum(item.pop("safety_stock"), item.get("min_inventory", 0.0)).tolist()
            if is_priced and np.any(item["min_inventory"]):
                facts.notes.add("Without a shortfall cost, the safety stock must be kept", quoted(item["name"]))
