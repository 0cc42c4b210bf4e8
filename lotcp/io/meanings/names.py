"""Which items there are. A name that matches none must not pass in silence, as its figures would be lost."""

import difflib

from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.facts import EVERYONE, Facts, did_you_mean
from lotcp.io.fields import LOT_FIELDS, WAREHOUSE, in_words
from lotcp.io.mapping.schema import OTHER_ITEMS
from lotcp.io.notes import way_out
from lotcp.io.vocabulary.headings import squeezed
from lotcp.io.vocabulary.words import loosely

_LISTED = ("holding_cost", "setup_cost", "lead_time")
"""A table with one of these is meant to list every item, as one of stock or of receipts is not."""
_COMPARED = 200


def settle_the_items(facts: Facts) -> None:
    _name_the_nameless(facts)
    demanded = {each.item for each in facts.amounts if each.is_demand}
    for name in [name for name in facts.items if name.casefold() == "warehouse" and name not in demanded]:
        for field in (field for field in LOT_FIELDS if name in facts.statements.get(field, ())):
            facts.statements.setdefault(WAREHOUSE + field, {EVERYONE: facts.statements[field].pop(name)})
            facts.items.pop(name, None)
    # The warehouse is no item yet, but its orders are kept for it.
    has_warehouse = any(field.startswith(WAREHOUSE) for field in (*facts.statements, *facts.values))
    ordered = {each.item for each in facts.amounts if each.item == "warehouse" and each.route is not None} - demanded
    for name in (ordered := ordered if has_warehouse else set()):
        facts.items.pop(name, None)
    has_master = any(set(facts.statements.get(field, ())) - {*demanded, EVERYONE} for field in _LISTED)
    components = _add_components(facts, has_master)
    _drop_strangers(facts, {*facts.listed, *components, *ordered})
    idle = [name for name in facts.items if name not in demanded and name not in components]
    described = {name for owners in facts.statements.values() for name in owners}
    _require_no_twins(facts, {name: facts.items[name] for name in idle}, [*(demanded | components) - described])
    for name in idle:
        facts.notes.add("Items without demand", quoted(name))
    unmade = (demanded | components) - {facts.item_named(line.parent.text) for line in facts.bill}
    for parent in (parent for parent in facts.lapsed if facts.item_named(parent.text) in unmade):
        raise parent.fault(f"no line of the bill of {quoted(parent.value)} holds in any period of the plan")
    _require_owners(facts, [line.parent for line in facts.bill], "bill", has_master)
    _require_owners(facts, [step.item for step in facts.operations.values()], "routing or source", has_master)


def _name_the_nameless(facts: Facts) -> None:
    """A demand that names no item is that of the one other item, or of the one that goes into no other."""
    nameless = [each for each in facts.amounts if each.item == EVERYONE and any(each.values)]
    others = [name for name in facts.items if name]
    products = {line.parent.text for line in facts.bill} - {line.component.text for line in facts.bill}
    if EVERYONE not in facts.items:
        for each in nameless[: len(others) > 1]:
            raise each.place.fault(f"{quoted(each.heading)} does not say which item it is for; {way_out(each.heading)}")
        name = next(iter(others), EVERYONE)
    elif any(each.is_demand and each.item for each in facts.amounts) or (len(others) > 1 and len(products) != 1):
        raise facts.items[EVERYONE].fault("this demand names no item, but the file has several; see --item-column")
    elif name := products.pop() if len(products) == 1 else next(iter(others), EVERYONE):
        place = facts.items.pop(EVERYONE)
        name = facts.item_named(name) or facts.new_item(name, place)
        facts.listed.add(name)
    for each in facts.amounts:
        each.item = each.item or name


def _add_components(facts: Facts, has_master: bool) -> set[str]:
    """Where the items are listed, a component must be among them."""
    parts: dict[str, list[Place]] = {}
    for line in facts.bill:
        parts.setdefault(loosely(line.parent.text), []).append(line.component)
    needed, components = [name for name in facts.items if name in facts.listed], set[str]()
    for parent in needed:
        for place in parts.get(loosely(parent), ()):
            if (name := facts.item_named(place.text)) is None:
                if has_master:
                    hint = did_you_mean(place.text, list(facts.items))
                    raise place.fault(
                        f"the component {quoted(place.value)} is not among the items{hint}; add a row for it"
                    )
                name = facts.new_item(place.text, place)
            needed += [name] * (name not in components and name not in facts.listed)
            components.add(name)
    return components


def _drop_strangers(facts: Facts, known: set[str]) -> None:
    """Stock and orders of what no other table names."""
    in_bills = {loosely(place.text) for line in facts.bill for place in (line.parent, line.component)}
    for each in (each for each in facts.amounts if each.item not in known and any(each.values)):
        if not (facts.is_ignored(OTHER_ITEMS) or facts.is_ignored(each.item) or loosely(each.item) in in_bills):
            what = "stock" if each.kind == "initial_inventory" else in_words(each.kind)
            cause = f"{quoted(each.item)} has {what}, but matches no item{did_you_mean(each.item, sorted(known))}"
            raise each.place.fault(f"{cause}; spell them alike, or, {way_out(OTHER_ITEMS)}")
        facts.notes.add("In no table of demand or of items, and left out", quoted(each.item))
    facts.amounts = [each for each in facts.amounts if each.item in known]
    facts.items = {name: place for name, place in facts.items.items() if name in known}


def _require_no_twins(facts: Facts, idle: dict[str, Place], lacking: list[str]) -> None:
    """A row that nothing needs, beside a needed item of nearly its name that has none, is a slip of the pen."""
    spelt = {squeezed(name): name for name in sorted(lacking)[: 10 * _COMPARED] if name}
    for name in list(idle)[:_COMPARED] if spelt and not facts.is_ignored(OTHER_ITEMS) else ():
        key = squeezed(name)
        alike = [own for own in spelt if sorted(own) == sorted(key) and not own.isdigit() and own.isalpha()]
        for own in alike or difflib.get_close_matches(key, spelt, n=1, cutoff=0.88):
            cause = f"nothing needs {quoted(name)}, and {quoted(spelt[own])} has no such row"
            raise idle[name].fault(f"{cause}; did you mean '{spelt[own]}'? If not, {way_out(OTHER_ITEMS)}")


def _require_owners(facts: Facts, owners: list[Place], table: str, has_master: bool) -> None:
    """Without a list of the items, these tables may well know of more products than have demand."""
    known = {facts.item_named(place.text) for place in owners}
    unknown = {place.text: place for place in reversed(owners) if facts.item_named(place.text) is None}
    if known == {None}:
        cause = f"no {table} is for an item of the demand or of the items; {quoted(owners[0].value)} is none"
        raise owners[0].fault(f"{cause}{did_you_mean(owners[0].text, list(facts.items))}")
    _require_no_twins(facts, unknown, [name for name in facts.items if name not in known])
    spelt = {squeezed(name) for name in facts.items} if unknown else set()
    for text, place in reversed(unknown.items()):
        if (has_master or squeezed(text) in spelt) and not (facts.is_ignored(OTHER_ITEMS) or facts.is_ignored(text)):
            cause = f"{quoted(text)} has a {table}, but matches no item{did_you_mean(text, list(facts.items))}"
            raise place.fault(f"{cause}; spell them alike, or, {way_out(OTHER_ITEMS)}")
        facts.notes.add(f"In no table of demand or of items, so its {table} is not used", f"{quoted(text)} in {place}")
