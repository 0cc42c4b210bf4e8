"""A phantom is never made on its own: its parent draws its parts. What is bought draws none."""

from dataclasses import replace

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import BillLine, Facts, Statement, tidy

_OF_ITS_OWN_LOTS = ("setup_cost", "lead_time", "min_lot", "setup_time")
_DEEPEST = 50


def see_through_phantoms(facts: Facts) -> None:
    def named(line: BillLine) -> tuple[str | None, str | None]:
        return facts.item_named(line.parent.text), facts.item_named(line.component.text)

    routed = {facts.item_named(step.item.text): step for step in facts.operations.values() if not step.is_bought}
    bought = {item for item in facts.items if facts.stated("procurement", item) == "buy" and item not in routed}
    parts: dict[str | None, list[BillLine]] = {}
    for line in facts.bill:
        if (parent := named(line)[0]) in bought:
            facts.notes.add("Bought, and so drawing no components", quoted(parent))
        elif parent is not None:
            parts.setdefault(parent, []).append(line)
    phantoms = {
        item
        for item in facts.items
        if {facts.stated(trait, item) for trait in ("phantom", "procurement")} & {"yes", "phantom"}
    }
    phantoms |= {str(named(line)[0]) for line in facts.bill if line.kind == "kit" and named(line)[0]}
    marked = {str(named(line)[1]) for own in parts.values() for line in own if line.kind == "phantom"}
    phantoms |= marked - {named(line)[1] for own in parts.values() for line in own if line.kind != "phantom"}
    for item in sorted((phantoms | marked) & routed.keys()):
        raise routed[item].item.fault(f"{quoted(item)} is a phantom, but has a routing; give its steps to its parents")
    kept = {item for item in phantoms if _is_held(item, facts)}

    def through(line: BillLine, depth: int) -> list[BillLine]:
        part = named(line)[1]
        if line.kind == "by_product" or part in kept or (part not in phantoms and line.kind != "phantom"):
            return [line]
        if depth > _DEEPEST or (part not in parts and not facts.is_ignored(line.component.text)):
            raise line.component.fault(f"the phantom {quoted(part)} has no parts, or is a part of itself")
        inner = (
            replace(own, parent=line.parent, quantity=tidy(own.quantity * line.quantity), periods=_both(own, line))
            for own in parts.get(part, ())
        )
        return [leaf for own in inner for leaf in through(own, depth + 1)]

    gone = phantoms - kept
    facts.bill = [
        leaf for parent, own in parts.items() if parent not in gone for line in own for leaf in through(line, 0)
    ]
    for item in sorted(phantoms):
        facts.notes.add("Phantoms, which have no lots of their own to set up or wait for", quoted(item))
        if item in gone:
            del facts.items[item]
            facts.demand.pop(item, None)
        for field in (
            field for field in _OF_ITS_OWN_LOTS if field in (*facts.statements, *facts.values) and item in kept
        ):
            facts.statements.setdefault(field, {})[item] = Statement({None: 0}, place=facts.items[item])


def _is_held(item: str, facts: Facts) -> bool:
    """One that is sold or in stock stays an item, which is put together at no cost or delay."""
    return any(facts.demand.get(item, ())) or item in facts.receipts or bool(facts.stated("initial_inventory", item))


def _both(one: BillLine, other: BillLine) -> range | None:
    if one.periods is None or other.periods is None:
        return other.periods if one.periods is None else one.periods
    return range(max(one.periods.start, other.periods.start), min(one.periods.stop, other.periods.stop))
