"""A holding cost that is a percentage of what the item costs."""

import re
from functools import cache

from lotcp.engine.errors import InputError
from lotcp.io.applying.frame import given
from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import EVERYONE, Facts, Statement, tidy
from lotcp.io.fields import HOLDING_RATE, flag
from lotcp.io.vocabulary.units import unit_of

PERCENTAGE = re.compile(r"(\d+(?:\.\d*)?) ?% ?(?:(?:/|per |a )(day|week|month|quarter|year|period))?")
_DEEPEST = 200


def take_the_rate(facts: Facts) -> None:
    """The caller's is for a year, unless it says otherwise. A table must say."""
    for statement in (own for own in facts.statements.get(HOLDING_RATE, {}).values() if own.values):
        if not unit_of(statement.heading).per and "period" not in statement.heading.casefold():
            advice = f'say so in its heading, or in the mapping: units = {{ holding_cost = "% per year" }}'  # noqa: F541
            raise statement.fault(
                f"a percentage under {quoted(statement.heading)} may be for a year or a period; {advice}"
            )
    if isinstance(text := facts.values.get("holding_cost"), str):
        if not (found := PERCENTAGE.fullmatch(text)):
            raise InputError(
                f"{flag('holding_cost')} takes an amount, or a share such as 25% or 2%/month, not {text!r:.40}"
            )
        del facts.values["holding_cost"]
        rate = Statement({None: float(found[1]) / 100}, place=given(text, flag("holding_cost")))
        rate.heading = f"{found[1]}% per {found[2] or 'year'}"
        if EVERYONE not in facts.statements.get("holding_cost", ()):
            facts.statements.setdefault(HOLDING_RATE, {}).setdefault(EVERYONE, rate)


def charge_the_rate(facts: Facts) -> None:
    """On the standard cost; or else on the cheapest price or unit cost, with that of the components."""
    rates = {item: own for item, own in facts.statements.pop(HOLDING_RATE, {}).items() if own.values}
    prices: dict[str | None, dict[str, float]] = {}
    parts: dict[str | None, list[tuple[str | None, float]]] = {}
    for step in (step for step in facts.operations.values() if rates and "unit_cost" in step.statements):
        own = prices.setdefault(facts.item_named(step.item.text), {})
        own[step.route] = own.get(step.route, 0.0) + step.statements["unit_cost"].values.get(None, 0.0)
    for line in (line for line in facts.bill if rates and line.kind != "by_product"):
        parts.setdefault(facts.item_named(line.parent.text), []).append(
            (facts.item_named(line.component.text), line.quantity)
        )

    @cache
    def value(item: str, depth: int) -> float:
        if standard := facts.stated("standard_cost", item):
            return float(standard)
        own = min(prices[item].values()) if item in prices else facts.stated("unit_cost", item) or 0.0
        own = own[0] if isinstance(own, list | tuple) else own
        return own + sum(
            count * value(part, depth + 1) for part, count in parts.get(item, ()) if part and depth < _DEEPEST
        )

    costs = facts.statements.setdefault("holding_cost", {}) if rates else {}
    for item in facts.items:
        if (rate := rates.get(item, rates.get(EVERYONE))) is None or costs.get(item, Statement()).values:
            continue
        if not value(item, 0):
            advice = "give it a standard cost, a unit cost or a holding cost of its own"
            raise facts.items[item].fault(f"the holding cost is a percentage, but {quoted(item)} has no cost; {advice}")
        amounts = {period: tidy(share * value(item, 0)) for period, share in rate.values.items()}
        costs[item] = Statement(amounts, rate.blanks, rate.place, rate.beside_demand, "holding cost")
        facts.notes.name("The holding cost is a share of each item's cost", quoted(rate.heading))
