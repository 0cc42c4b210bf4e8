"""Matching the names of items between tables."""

from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.fields import LOT_FIELDS, WAREHOUSE
from lotcp.io.layouts.facts import EVERYONE, Facts, did_you_mean
from lotcp.io.notes import WARNING
from lotcp.io.vocabulary.words import as_seen, loosely

_LISTED = ("holding_cost", "setup_cost", "lead_time")
"""A table with one of these is meant to list every item, as one of stock or of receipts is not."""


def reconcile_names(facts: Facts) -> None:
    """Give every statement an owner that has demand. An item that only other tables name has none."""
    if facts.sparse:
        _merge_spellings(facts)
    else:
        _name_twins(facts)
    _name_lone_product(facts)
    others = [name for name in facts.named_at if name not in facts.demand]
    if EVERYONE in facts.demand and (others or len(facts.demand) > 1):
        if len(others) != 1 or len(facts.demand) > 1:
            raise facts.named_at[EVERYONE].fault("this demand names no item, but the file has several")
        facts.demand = {others.pop(): facts.demand[EVERYONE]}
    folded: dict[str, list[str]] = {}
    for name in facts.demand:
        folded.setdefault(loosely(name), []).append(name)
    components = {loosely(line.component.text) for line in facts.bill}
    for name in others:
        alike = folded.get(loosely(name), [])
        if len(alike) == 1 and not any(alike[0] in owners and name in owners for owners in facts.statements.values()):
            _transfer(facts, name, alike[0])
            if name.casefold() != alike[0].casefold():
                facts.notes.add("Taken as the same item", f"{quoted(name)} and {quoted(alike[0])}")
        elif name.casefold() == "warehouse":
            _make_warehouse(facts, name)
        else:
            facts.new_item(name, facts.named_at[name])
            facts.without_demand.add(name)
            folded.setdefault(loosely(name), []).extend([name] * (loosely(name) in components))
            if loosely(name) not in components:
                facts.notes.add("Items without demand", quoted(name))
    _name_components(
        facts, has_master=any(not facts.without_demand.isdisjoint(facts.statements.get(cost, ())) for cost in _LISTED)
    )


def _name_components(facts: Facts, has_master: bool) -> None:
    """Where the items are listed, a component must be among them. Rows for what is never needed are left out."""
    facts.spellings = {loosely(name): name for name in reversed(facts.demand)}
    parts: dict[str, list[Place]] = {}
    for parent, component, _ in facts.bill:
        parts.setdefault(loosely(parent.text), []).append(component)
    needed = list(facts.spellings)
    for key in needed:
        for place in (place for place in parts.get(key, ()) if facts.item_named(place.text) is None):
            if has_master:
                hint = did_you_mean(place.text, list(facts.demand))
                raise place.fault(f"the component {quoted(place.value)} is not among the items{hint}; add a row for it")
            facts.new_item(place.text, place)
            facts.without_demand.add(place.text)
            facts.spellings[loosely(place.text)] = place.text
            needed.append(loosely(place.text))
    owners = [*(line.parent for line in facts.bill), *(operation.item for operation in facts.operations.values())]
    for text, place in {place.text: place for place in reversed(owners)}.items():
        if facts.item_named(text) is None:
            topic = WARNING + "in no table of demand or of items, so its components and routings are not used"
            facts.notes.add(topic, f"{quoted(text)} in {place}")


def _name_lone_product(facts: Facts) -> None:
    """A demand that names no item is that of the one item that goes into no other."""
    products = {line.parent.text for line in facts.bill} - {line.component.text for line in facts.bill}
    if list(facts.demand) == [EVERYONE] and len(products) == 1:
        name = products.pop()
        facts.demand = {name: facts.demand[EVERYONE]}
        facts.named_at.setdefault(name, facts.named_at.pop(EVERYONE))


def _name_twins(facts: Facts) -> None:
    first_spelling: dict[str, str] = {}
    for name in facts.demand:
        if (first := first_spelling.setdefault(as_seen(name), name)) != name:
            topic = WARNING + "planned as two items, though the names look alike"
            facts.notes.add(topic, f"{quoted(name)} in {facts.named_at[name]} and {quoted(first)}")


def _merge_spellings(facts: Facts) -> None:
    """In a long table, `Bolt` and `BOLT` are one item, unless both have demand in one period."""
    first_spelling: dict[str, str] = {}
    for name, demand in list(facts.demand.items()):
        first = first_spelling.setdefault(as_seen(name).casefold(), name)
        if first == name:
            continue
        pairs = list(zip(facts.demand[first], demand, strict=True))
        if as_seen(name) != as_seen(first) and any(one and other for one, other in pairs):
            cause = f"{quoted(name)} and {quoted(first)} differ only in case; spell them alike, or rename one"
            raise facts.named_at[name].fault(cause)
        facts.demand[first] = [one + other for one, other in pairs]
        del facts.demand[name], facts.named_at[name]
        _transfer(facts, name, first)
        facts.notes.add("Taken as the same item", f"{quoted(name)} and {quoted(first)}")


def _transfer(facts: Facts, old: str, new: str) -> None:
    for field, owners in facts.statements.items():
        statement = owners.pop(old, None)
        if statement and owners.setdefault(new, statement) is not statement and statement.place:
            for period, value in statement.values.items():
                facts.state(new, field, period, statement.cells.get(period, statement.place), statement.heading, value)


def _make_warehouse(facts: Facts, name: str) -> None:
    for field in LOT_FIELDS:
        if statement := facts.statements.get(field, {}).pop(name, None):
            facts.statements.setdefault(WAREHOUSE + field, {EVERYONE: statement})
