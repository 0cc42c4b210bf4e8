"""Only a plant has a field for receipts. The other models net them, where that is exact."""

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts
from lotcp.io.fields import RECEIPTS
from lotcp.io.notes import way_out
from lotcp.models.views import number


def lasting_receipts(facts: Facts) -> list[tuple[str, int]]:
    """Those after the first period that are more than their period's demand, and so stay in stock."""
    nothing = [0.0] * len(facts.labels)
    pairs = ((item, zip(own, facts.demand.get(item, nothing), strict=True)) for item, own in facts.receipts.items())
    return [(item, t) for item, own in pairs for t, (amount, demand) in enumerate(own) if t and amount > demand + 1e-9]


def net_receipts(facts: Facts) -> dict[str, float]:
    """Take receipts off their own period's demand, and return those of the first, which are opening stock."""
    for item, period in lasting_receipts(facts)[:1]:
        source = next(
            each for each in facts.amounts if (each.item, each.kind) == (item, RECEIPTS) and each.values[period]
        )
        cause = f"a receipt of {number(facts.receipts[item][period])} in period {quoted(facts.labels[period])}"
        cause += " is more than its demand, and only the plant model carries it over"
        raise source.place.fault(f"{cause}; say --model plant, or, {way_out(source.heading)}")
    for item, (_, *later) in facts.receipts.items():
        first, *rest = facts.demand.get(item, [0.0] * len(facts.labels))
        facts.demand[item] = [first, *(max(own - amount, 0.0) for own, amount in zip(rest, later, strict=True))]
        facts.notes.say(
            "Receipts are supply: those of the first period add to the stock, and later ones come off the demand"
        )
    return {item: amounts[0] for item, amounts in facts.receipts.items() if amounts[0]}
