"""All costs must be in one currency, as no table gives a rate."""

from lotcp.io.facts import Facts
from lotcp.io.vocabulary.units import unit_of


def require_one_currency(facts: Facts) -> None:
    seen = dict(facts.numbers.currencies)
    for _, statement in facts.every_statement():
        if statement.place and (currency := unit_of(statement.heading).currency):
            seen.setdefault(currency, statement.place)
    if len(seen) > 1:
        (first, there), (second, here), *_ = seen.items()
        raise here.fault(f"two currencies: this is in {second}, and {there} in {first}; convert the costs to one")
