"""Past-due demand and scheduled receipts. Only a plant has a field for receipts; other models net them."""

from lotcp.io.cells.sheet import quoted
from lotcp.io.fields import PAST_DUE, RECEIPTS
from lotcp.io.layouts.facts import EVERYONE, Facts, Statement
from lotcp.io.notes import column_flag
from lotcp.io.vocabulary.headings import squeezed
from lotcp.models.views import number


def add_past_due(facts: Facts) -> None:
    total = 0.0
    for name, statement in _by_item(facts, PAST_DUE):
        facts.demand[name][0] += sum(statement.values.values())
        total += sum(statement.values.values())
    if total:
        facts.notes.name(
            "Past due, and added to the first period's demand", f"{number(total)} {_from(facts, PAST_DUE)}"
        )


def receipts_stay_in_stock(facts: Facts) -> bool:
    """Whether one after the first period is more than that period's demand, and so cannot be netted."""
    demands = ((facts.demand[name], statement) for name, statement in _by_item(facts, RECEIPTS))
    return any(t and amount > demand[t] + 1e-9 for demand, own in demands for t, amount in own.values.items())


def receipts_by_period(facts: Facts) -> dict[str, list[float]]:
    receipts: dict[str, list[float]] = {}
    for name, statement in _by_item(facts, RECEIPTS):
        for period, amount in statement.values.items():
            receipts.setdefault(name, [0.0] * len(facts.labels))[period or 0] += amount
    # Any other heading was a guess.
    if receipts and set(map(squeezed, facts.headings[RECEIPTS])) != {"scheduledreceipts"}:
        facts.notes.name(
            f"Read as supply {_from(facts, RECEIPTS)}", f"{number(sum(map(sum, receipts.values())))} in all"
        )
    return receipts


def net_receipts(facts: Facts) -> dict[str, float]:
    """Take receipts off their own period's demand, and return those of the first, which are opening stock.

    Both are exact. A later receipt that stays in stock has no such equivalent, so it stops the run.
    """
    opening: dict[str, float] = {}
    netted = 0.0
    for name, statement in _by_item(facts, RECEIPTS):
        demand = facts.demand[name]
        for period, amount in statement.values.items():
            if not period:
                opening[name] = opening.get(name, 0.0) + amount
            elif amount <= demand[period] + 1e-9:
                demand[period] = max(demand[period] - amount, 0.0)
                netted += amount
            else:
                cause = (
                    f"a receipt of {number(amount)} in period {quoted(facts.labels[period])} is more than its demand"
                )
                raise statement.cells[period].fault(
                    f"{cause}, and only the plant model carries it over; say --model plant, or {_advice(facts)}"
                )
    shares = {"added to the opening stock": sum(opening.values()), "taken off the demand of their period": netted}
    for use, amount in shares.items():
        if amount:
            facts.notes.name(f"Read as supply {_from(facts, RECEIPTS)}", f"{number(amount)} {use}")
    return opening


def _by_item(facts: Facts, field: str) -> list[tuple[str, Statement]]:
    owners = [(name, stated) for name, stated in facts.statements.get(field, {}).items() if stated.values]
    for name, statement in owners:
        if name not in facts.demand and (name != EVERYONE or len(facts.demand) > 1):
            cause = f"{quoted(statement.heading)} does not say which of the items it is for"
            raise statement.fault(f"{cause}; add the item, or {_advice(facts, field)}")
    return [(name or next(iter(facts.demand)), statement) for name, statement in owners]


def _from(facts: Facts, field: str) -> str:
    return f"from {', '.join(map(quoted, facts.headings[field]))}"


def _advice(facts: Facts, field: str = RECEIPTS) -> str:
    return "plan without by saying " + " ".join(column_flag("ignore", heading) for heading in facts.headings[field])
