"""Bills of materials: a row for each parent and component, or an indented list with a column of levels."""

import re
from collections.abc import Iterator

from lotcp.io.cells.sheet import Place, Row, quoted, text_of
from lotcp.io.layouts.facts import BillLine, Facts
from lotcp.io.layouts.plant_rows import keyed_rows
from lotcp.io.notes import WARNING, column_flag, where_flag
from lotcp.io.tables.plant_tables import Claim
from lotcp.io.vocabulary.plant import ANY_QUANTITY
from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import loosely, words_of

_LEVEL = re.compile(r"[.* _-]*(\d{1,3})")
_NO_PARENT = ("", "-", "\u2013", "\u2014", "none", "n/a")


def read_bill(claim: Claim, facts: Facts) -> None:
    table, versions = claim.columns.table, dict[str, str]()
    pieces = unit_of(claim.heading("quantity_per").text).pieces if "quantity_per" in claim.roles else _one(claim, facts)
    for column in claim.columns.spare:
        heading = table.heading(column)
        if ANY_QUANTITY.spelt_by(words_of(heading.text)) and set(map(text_of, table.column(column))) - {"1"}:
            use, leave = (column_flag(role, table.reference(column)) for role in ("base_quantity", "ignore"))
            raise heading.fault(f"is {quoted(heading.value)} how many units the bill is for? Say {use}, or {leave}")
    for row, parent in _indented(claim, facts) if "level" in claim.roles else _listed(claim, facts):
        if (version := claim.name(row, "route")) != versions.setdefault(parent.text, version):
            choice = where_flag(f"{table.reference(claim.roles['route'])}={versions[parent.text]}")
            cause = f"{quoted(parent.value)} has a second bill of materials, and can have only one"
            raise claim.place(row, "route").fault(f"{cause}; choose as in {choice}")
        quantity = facts.numbers.read(claim.place(row, "quantity_per")) if "quantity_per" in claim.roles else 1.0
        facts.bill.append(
            BillLine(parent, claim.place(row, "component"), quantity / pieces / base_of(claim, row, facts))
        )


def base_of(claim: Claim, row: Row, facts: Facts) -> float:
    """How many units a row's figures are for."""
    if "base_quantity" not in claim.roles:
        return 1.0
    if not (base := facts.numbers.read(place := claim.place(row, "base_quantity"))):
        raise place.fault("the base quantity must be more than 0")
    return base


def _one(claim: Claim, facts: Facts) -> int:
    table = claim.columns.table
    for column in filter(claim.columns.holds_numbers, claim.columns.spare):
        if not table.is_unnamed(column):
            use, leave = (column_flag(role, table.reference(column)) for role in ("quantity_per", "ignore"))
            cause = f"is {quoted(table.header.at(column))} the quantity of the component in one unit?"
            raise table.heading(column).fault(f"{cause} Say {use}, or {leave}")
    facts.notes.name(WARNING + "no quantity per unit is given, so 1 is taken", table.name)
    return 1


def _listed(claim: Claim, facts: Facts) -> Iterator[tuple[Row, Place]]:
    table = claim.columns.table
    if "item" in claim.roles and (claim.columns.fields or table.periods):
        # Among the items' own data, a product has no parent.
        parents = ((row, claim.place(row, "parent")) for row in table.body if claim.name(row, "component"))
        yield from ((row, parent) for row, parent in parents if parent.text.casefold() not in _NO_PARENT)
        return
    for row, parent in keyed_rows(claim, "component", "parent", facts.notes):
        assert parent
        yield row, parent


def _indented(claim: Claim, facts: Facts) -> Iterator[tuple[Row, Place]]:
    """An assembly is listed with its parts under each of its parents, and they count once."""
    path: list[tuple[int, Place]] = []
    listed: dict[str, Place] = {}
    top: int | None = None
    for row, _ in keyed_rows(claim, "component", None, facts.notes):
        place = claim.place(row, "level")
        if not (match := _LEVEL.fullmatch(place.text)) or (isinstance(place.value, float) and place.value % 1):
            raise place.fault(f"the level must be a whole number, not {quoted(place.value)}")
        level = int(match[1])
        top = level if top is None else top
        while path and path[-1][0] >= level:
            path.pop()
        if level != (path[-1][0] + 1 if path else top):
            raise place.fault(f"no row of level {level - 1} stands above this one, to be its parent")
        if path and listed.setdefault(loosely(path[-1][1].text), path[-1][1]) is path[-1][1]:
            yield row, path[-1][1]
        elif not path and "quantity_per" in claim.roles and claim.name(row, "quantity_per") not in ("", "0", "1"):
            cause = "a row of the top level has a quantity, but no parent; add a row for the product above it"
            raise claim.place(row, "quantity_per").fault(cause)
        path.append((level, claim.place(row, "component")))
