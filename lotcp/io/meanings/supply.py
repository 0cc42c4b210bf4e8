"""Stock and receipts by item. Negative stock is owed, and so is more demand in the first period."""

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import EVERYONE, Facts, Figure, tidy
from lotcp.io.fields import RECEIPTS, STOCK, flag
from lotcp.io.notes import way_out
from lotcp.models.views import number


def sum_the_supply(facts: Facts) -> None:
    stock: dict[str, float] = {}
    for each in facts.amounts:
        if each.kind == STOCK:
            stock[each.item] = stock.get(each.item, 0.0) + sum(each.values)
        elif each.kind == RECEIPTS and any(each.values):
            earlier = facts.receipts.get(each.item, [0.0] * len(each.values))
            facts.receipts[each.item] = [tidy(one + other) for one, other in zip(earlier, each.values, strict=True)]
    for each in (each for each in facts.amounts if each.kind == STOCK and each.item in stock):
        facts.state(each.item, Figure(STOCK, each.place, "stock", value=tidy(stock.pop(each.item))))
    for owner, statement in facts.statements.get(STOCK, {}).items():
        for period, value in statement.values.items():
            if not isinstance(value, list) and value < 0:
                statement.values[period] = 0.0
                for item in [owner] if owner != EVERYONE else facts.items:
                    facts.demand.setdefault(item, [0.0] * len(facts.labels))[0] -= value
                facts.notes.add(
                    "Negative stock, added to the first period's demand", f"{number(-value)} in {statement.place}"
                )
    for item, opening, place in facts.implied_stock:
        if facts.stated(STOCK, item) is None:
            cause = f"{quoted(place.value)} starts from a stock of {number(opening)}, but no opening stock is given"
            raise place.fault(f"{cause}; add it, or say {flag(STOCK)} {opening:g}; or, {way_out(place.text)}")
