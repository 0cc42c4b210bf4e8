"""Orders consume the forecast: the demand is the larger of the two, for each item and period."""

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts, tidy
from lotcp.io.fields import FORECAST, GROSS, ORDERS
from lotcp.io.notes import column_flag
from lotcp.models.views import number


def sum_the_demand(facts: Facts) -> None:
    components = {facts.item_named(line.component.text) for line in facts.bill}
    families = {name for own in facts.statements.get("family", {}).values() for name in own.values.values()}
    for name in sorted(families & facts.items.keys() - facts.statements.get("family", {}).keys()):
        raise facts.items[name].fault(f"{quoted(name)} is a family, and no item; split its demand among its items")
    sums: dict[str, dict[str, list[float]]] = {}
    for each in (each for each in facts.amounts if each.is_demand):
        kind, values = each.kind if each.kind in (FORECAST, ORDERS) else "demand", each.values
        if each.kind == GROSS and each.item in components:
            topic = "Not counted as demand, as the bill of materials gives the need for components"
            facts.notes.name(
                topic, f"their rows marked {quoted(each.heading)} ({column_flag('demand', each.heading)} counts them)"
            )
            values = [0.0] * len(values)
        own = sums.setdefault(each.item, {})
        own[kind] = [one + other for one, other in zip(own[kind], values, strict=True)] if kind in own else values
    consumed, nothing = 0.0, [0.0] * len(facts.labels)
    for item, own in sums.items():
        demand = next(iter(own.values()))
        if len(own) > 1:
            plain, forecast, orders = (own.get(kind, nothing) for kind in ("demand", FORECAST, ORDERS))
            demand = [base + max(pair) for base, *pair in zip(plain, forecast, orders, strict=True)]
            consumed += sum(map(min, forecast, orders))
        facts.demand[item] = demand if all(map(float.is_integer, demand)) else [*map(tidy, demand)]
    if consumed:
        facts.notes.say(f"Orders consume {number(consumed)} of the forecast: each period has the larger of the two")
