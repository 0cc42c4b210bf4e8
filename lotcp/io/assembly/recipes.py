"""From the lines of the bills to each item's components and by-products."""

from typing import Any

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import BillLine, Facts, tidy

Fields = dict[str, Any]


def recipes_of(facts: Facts) -> dict[str, list[BillLine]]:
    recipes: dict[str, list[BillLine]] = {}
    positions = {name: at for at, name in enumerate(facts.items)}
    for line in facts.bill:
        if (owner := facts.item_named(line.parent.text)) is not None:
            recipes.setdefault(owner, []).append(line)
            facts.places.setdefault(("items", positions[owner], "components"), line.component)
    return recipes


def add_recipes(item: Fields, lines: list[BillLine], facts: Facts) -> None:
    """A bill that changes within the plan gives routes, each of which is open only while its recipe holds."""
    if all(line.periods is None for line in lines):
        by_period = [_recipe(lines, facts)]
    else:
        valid = (
            [line for line in lines if line.periods is None or at in line.periods] for at in range(len(facts.labels))
        )
        by_period = [_recipe(own, facts) for own in valid]
    if {} in by_period:
        label = quoted(facts.labels[by_period.index({})])
        raise lines[0].parent.fault(f"no line of the bill of {quoted(item['name'])} holds in period {label}")
    recipes = [recipe for at, recipe in enumerate(by_period) if recipe not in by_period[:at]]
    routes = item.get("routes", [{"name": "standard"}])
    if len(recipes) == 1:
        item |= recipes[0]
        for route in (route for route in routes if "components" in route and "by_products" in item):
            route["by_products"] = {}
        return
    item["routes"] = [route for route in routes if "components" in route]
    for route in (route for route in routes if "components" not in route):
        most = route.get("max_production", item.get("max_production"))
        for recipe in recipes:
            limits = [
                (most[at] if isinstance(most, list) else most) if own == recipe else 0.0
                for at, own in enumerate(by_period)
            ]
            name = f"{route['name']} from {facts.labels[by_period.index(recipe)]}"
            item["routes"].append(route | recipe | {"name": name, "max_production": limits})
    facts.notes.add("The bill changes within the plan, and each of its recipes is a route", quoted(item["name"]))


def _recipe(lines: list[BillLine], facts: Facts) -> Fields:
    recipe: Fields = {}
    for line in lines:
        own = recipe.setdefault("by_products" if line.kind == "by_product" else "components", {})
        if (name := facts.item_named(line.component.text)) in own:
            facts.notes.add(
                "A component stands twice under one parent, and is added up", f"{quoted(name)} in {line.component}"
            )
        own[name] = tidy(own.get(name, 0.0) + line.quantity)
    return recipe
