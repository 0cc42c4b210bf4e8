"""Which tables and columns describe a plant. They are taken out of the way of the other readers."""

from dataclasses import dataclass, field
from typing import Any

from lotcp.io.applying.locating import with_units
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import cells_of, quoted, text_of
from lotcp.io.fields import ITEM_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS
from lotcp.io.inference.columns import DraftTable
from lotcp.io.notes import column_flag
from lotcp.io.vocabulary.headings import Headings, squeezed
from lotcp.io.vocabulary.meanings import SOURCES, TIME_LOST, meanings_of
from lotcp.io.vocabulary.plant import ANY_QUANTITY, BILL_TITLES, RATE, SIDE_BY_SIDE, SURELY_MACHINES, plant_role
from lotcp.io.vocabulary.rules import names_machines
from lotcp.io.vocabulary.units import is_clock
from lotcp.io.vocabulary.words import loosely, words_of

_ITEM_RANK = 3
"""Headings of a later rank, such as `name`, may name other things than items."""
_TIMES = ("unit_time", "setup_time", RATE, "base_quantity")
_OF_A_RESOURCE = {
    **{name: name for name in (*RESOURCE_FIELDS, "lead_time")},
    **dict.fromkeys(("setup_cost", "joint_setup_cost"), "fixed_cost"),
}
"""What the fields mean beside a resource's name. A supplier's lead time holds for all that it supplies."""


@dataclass(eq=False)
class Claim:
    """Some columns of a table, under the roles that they have in a table of this kind."""

    kind: str
    table: DraftTable
    roles: dict[str, int]
    keys: dict[str, Any] = field(default_factory=dict)
    """Further keys of the table in the mapping."""
    across: list[int] = field(default_factory=list)
    """The columns that are each one resource."""

    def names(self, role: str) -> set[str]:
        return {loosely(text_of(cell)) for cell in set(cells_of(self.table.body, self.roles.get(role))) - {None}}

    def has_several(self, *roles: str) -> bool:
        """Whether some item has rows that differ in these columns."""
        keys = [self.roles[role] for role in ("item", *roles) if role in self.roles]
        filled = (row for row in self.table.body if any(map(row.at, keys[1:])))
        rows = {tuple(loosely(text_of(row.at(key))) for key in keys) for row in filled}
        return len(rows) > len({row[0] for row in rows} - {""})


def claim_plant_tables(
    tables: list[DraftTable], headings: Headings, has_capacity: bool
) -> tuple[list[Claim], list[DraftTable]]:
    """The claims, and the tables in which something is left."""
    views = [_View(table, headings) for table in tables if table.body and "deadline" not in table.roles]
    claims = [_keyed(claim, tables, headings) for view in views if (claim := view.bill())]
    views = [view for view in views if not any(c.table is view.table and "item" not in c.roles for c in claims)]
    for key in ("resource", "supplier"):
        routings = [claim for view in views if (claim := view.routing(key))]
        # The machine beside an order is where that order runs, if a routing says where the item does.
        routings = [claim for claim in routings if "period" not in claim.table.roles] or routings
        names = {name for claim in routings for name in claim.names(key)}
        lists = [claim for view in views if names and (claim := view.resource_list(key, names))]
        if lists or any(_needs_plant(claim, key, has_capacity) for claim in routings):
            claims += routings + [claim for claim in lists if not any(claim.table is other.table for other in claims)]
    for claim in claims:
        _take(claim)
    taken = [claim.table for claim in claims]
    return claims, [c for c in tables if c not in taken or ("item" in c.roles and (c.fields or c.periods))]


def _keyed(bill: Claim, tables: list[DraftTable], headings: Headings) -> Claim:
    """Where the lines carry only their bill's number, another table says whose bill that is."""
    table, key = bill.table, bill.table.text(bill.roles.get("parent", -1))
    for other in (other for other in tables if _is_bill_key(key) and other is not bill.table and "item" in other.roles):
        if squeezed(key) in map(squeezed, map(other.text, other.spare)) and other.sheet is not table.sheet:
            item = other.reference(other.roles["item"])
            item = f"{other.sheet.name}.{item}" if item in table.header.cells else item
            join = {"source": other.sheet.name, "key": key}
            bill.keys = {"join": join, "columns": {"parent": item}, "where": [f"{item}!="]}
    return bill


def _is_bill_key(heading: str) -> bool:
    return words_of(heading)[:1] == ["bom"] and "parent" not in words_of(heading)


def _needs_plant(routing: Claim, key: str, has_capacity: bool) -> bool:
    """Without a list of resources. A column that only says where or from whom an item comes changes no plan."""
    if routing.has_several("route" if key == "resource" else key) or (key == "supplier" and len(routing.roles) > 2):
        return True
    if key == "supplier" or len(routing.names(key)) < 2:
        return False
    is_sure = SURELY_MACHINES.within(routing.table.text(routing.roles[key]))
    return bool(routing.roles.keys() & {"capacity", *ROUTE_FIELDS}) or (is_sure and has_capacity)


def _take(claim: Claim) -> None:
    table, keeps_items, roles = claim.table, "item" in claim.roles, claim.roles
    taken = {column for role, column in roles.items() if role not in ("item", "period")} | set(claim.across)
    kept = {role: column for role, column in table.roles.items() if column not in taken and keeps_items}
    freed = [column for role, column in table.roles.items() if role not in kept and column != roles.get("period")]
    table.roles = kept | ({"item": roles["item"]} if keeps_items else {})
    table.spare = sorted({*table.spare, *freed} - taken - set(table.roles.values()))
    if not keeps_items:
        table.doubt = ""  # which of two descriptions names the item does not matter here
    is_shared = keeps_items and bool(table.fields or table.periods)
    if claim.kind == "bill":
        roles.pop("item", None)
        owned = [role for role in ("parent", "base_quantity") if role in roles and "parent" in roles]
        claim.keys |= {} if is_shared or "join" in claim.keys else {"fill_down": owned}
    elif claim.kind != "resources":
        key = table.reference(roles["resource" if claim.kind == "routing" else "supplier"])
        if not is_shared:
            claim.keys["fill_down"] = ["item"]
        elif claim.kind == "sources":
            claim.keys["where"] = [f"{key}!="]
        is_vague = claim.kind == "routing" and not roles.keys() & {"route", "operation"}
        if is_vague and claim.has_several("resource") and (SIDE_BY_SIDE.within(key) or roles.keys() & {*ROUTE_FIELDS}):
            cause, passing = f"some items have a row for more than one {quoted(key)}", column_flag("operation", key)
            advice = f"say {column_flag('route', key)} if a lot takes any one of them, or {passing}"
            table.doubts(roles["resource"], f"{cause}; {advice} if it passes through all")
    first, *rest = table.body
    if rest and not any(map(is_number, first.cells)) and first.filled()[0] and any(map(is_clock, first.cells)):
        table.header, table.body, table.header_kind = with_units(table.header, first), rest, "two rows"


class _View:
    """A table's headings, read in the words of a plant."""

    def __init__(self, table: DraftTable, headings: Headings) -> None:
        self.table, self._headings = table, headings
        self._marks: dict[str, int] = {}
        header = self.table.header
        # The caller's own headings come first, and a code comes before a name.
        ranked = sorted(
            (column for column in header.filled() if column not in self.table.periods),
            key=lambda at: (not headings.given(header.at(at)), "name" in text_of(header.at(at)).casefold()),
        )
        for column in ranked:
            cell = header.at(column)
            role = self.table.positions.get(column) or headings.given(cell)
            if role in ("route", "operation") and plant_role(text_of(cell)) == "resource":
                self._marks.setdefault("resource", column)
            if role := plant_role(text_of(cell)) or role if role == "item" else role or plant_role(text_of(cell)):
                self._marks.setdefault(role, column)
        if "supplier" in self._marks and table.fields.keys() <= {*ROUTE_FIELDS, "unit_time"}:
            stems = {squeezed(table.text(at).partition("(")[0]): at for at in reversed(header.filled())}
            for stem in stems.keys() & {"cost", "netcost"}:
                self._marks.setdefault("unit_cost", stems.get("cost", stems[stem]))
        keys = {at for role, at in self._marks.items() if role not in ("item", "period", "unit_time", "demand")}
        self._roles = {role: at for role, at in table.roles.items() if role not in ("item", "period") or at not in keys}
        self._is_long = "period" in self._roles
        self._item = self._item_column()

    def _item_column(self) -> int | None:
        """`Name` or `Description` beside a machine and its capacity is the machine's."""
        column = self._roles.get("item")
        role, rank = self._headings.meaning(self.table.header.at(column)) or (None, 0)
        fields = set(self.table.fields)
        if column is None or (role == "item" and rank <= _ITEM_RANK) or column in self.table.positions:
            return column
        is_of_items = bool(fields & {*ITEM_FIELDS, "demand"} - {"setup_cost", "lead_time"})
        return column if is_of_items or not (fields or "capacity" in self._marks or self.table.periods) else None

    def _marked(self, *roles: str) -> dict[str, int]:
        return {role: self._marks[role] for role in roles if role in self._marks}

    def bill(self) -> Claim | None:
        marks, table = self._marks, self.table
        is_titled, is_plain = table.title_with(BILL_TITLES), not (table.periods or self._is_long)
        roles = self._marked("parent", "component", "quantity_per", "base_quantity", "route")
        amounts = [at for at in table.header.filled() if ANY_QUANTITY.spells(table.text(at).split("(")[0])]
        amounts = [at for at in amounts if at not in roles.values() and self._headings.role(table.text(at)) != "ignore"]
        amounts = [at for at in amounts if self.table.holds_numbers(at) or squeezed(table.text(at)) != "unit"]
        has_both = {"parent", "component"} <= roles.keys()
        if amounts and "quantity_per" not in roles and (is_plain or is_titled or has_both):
            roles["quantity_per"] = amounts.pop()
        if not (is_titled or "quantity_per" in roles or has_both):
            return None
        meanings = {at: self._headings.meaning(table.header.at(at)) or ("", 0) for at in table.header.filled()}
        items = [at for at, (role, rank) in meanings.items() if role == "item" and rank <= _ITEM_RANK]
        items = [at for at in items or ([] if self._item is None else [self._item]) if at not in roles.values()]
        codes = [at for at in items if "name" not in table.text(at).casefold()]
        if _is_bill_key(table.text(roles.get("parent", -1))) and len(codes) == 2 - ("component" in roles):
            del roles["parent"]  # the bill's own number, beside its product
        is_sure, item = is_titled or "quantity_per" in marks, next(iter(items), None)
        if {"parent", "component"} <= roles.keys():
            pass
        elif item is not None and "component" in roles and (is_sure or is_plain):
            roles["parent"] = item
        elif item is not None and "parent" in roles:
            roles |= {"component": item, "item": item}
        elif "level" in marks and is_sure and (part := roles.get("component", item)) is not None:
            roles |= {"level": marks["level"], "component": part, "item": part}
        elif (is_sure or "(items)" in table.text(max(codes, default=-1)).casefold()) and is_plain and len(codes) == 2:
            roles |= {"parent": codes[0], "component": codes[1]}
        else:
            return None
        # As Odoo and ERPNext export it: the quantity before the components, given once, is how many the bill is for.
        for at in amounts if "parent" in roles and "base_quantity" not in roles else ():
            pairs = {(row.at(roles["parent"]), row.at(at)) for row in table.body}
            is_once = len(pairs) == len(dict(pairs)) and all((name is None) == (own is None) for name, own in pairs)
            if at < roles["component"] and is_once:
                roles["base_quantity"] = at
        if self._is_long and "item" not in roles and self._is_by_period(roles):
            roles["period"] = self._roles["period"]
        return Claim("bill", self.table, roles)

    def _is_by_period(self, roles: dict[str, int]) -> bool:
        """Whether the lines of a bill come again for each period. A date beside a line may be anything."""
        table, heading = self.table, self.table.text(self._roles["period"])
        lines = {(row.at(roles.get("parent")), row.at(roles["component"])) for row in table.body}
        return self._headings.role(heading) == "period" and not meanings_of(heading) and len(lines) < len(table.body)

    def routing(self, kind: str) -> Claim | None:
        if self._item is None or kind not in self._marks or (kind == "supplier" and self._is_long):
            return None
        roles = {"item": self._item, kind: self._marks[kind]}
        if kind == "resource":
            own = {role: at for role, at in self._roles.items() if role in (*_TIMES, *RESOURCE_FIELDS)}
            guessed = {role: at for role, at in self._marked(*_TIMES).items() if at not in own.values()}
            roles |= guessed | own | self._marked("route", "operation")
            # SAP heads the two times Setup and Machine.
            beside = self.table.header.at(roles["setup_time"] + 1) if "setup_time" in roles else None
            if text_of(beside).casefold() == "machine" and roles["setup_time"] + 1 != roles[kind]:
                roles.setdefault("unit_time", roles["setup_time"] + 1)
        claim = Claim("routing" if kind == "resource" else "sources", self.table, roles)
        if self._is_long:
            roles["period"] = self._roles["period"]
        elif not self.table.periods and (claim.has_several(kind, "route", "operation") or self._has_terms(kind)):
            lots = self._marked("unit_cost") | {role: at for role, at in self._roles.items() if role in ROUTE_FIELDS}
            roles |= {role: at for role, at in lots.items() if at not in roles.values()}
        return claim

    def _has_terms(self, kind: str) -> bool:
        """One supplier for each item is still a table of sources."""
        is_titled = bool(self.table.title_with(SOURCES))
        return kind == "supplier" and "demand" not in self._roles and (is_titled or "unit_cost" in self._marks)

    def resource_list(self, kind: str, names: set[str]) -> Claim | None:
        table = self.table
        if (self._item is not None and kind in self._marks) or table.title_with(TIME_LOST):
            return None
        fields = {"fixed_cost": self._marks.get("fixed_cost"), "capacity": self._marks.get("capacity")}
        fields |= {_OF_A_RESOURCE[role]: at for role, at in self._roles.items() if role in _OF_A_RESOURCE}
        roles = {role: at for role, at in fields.items() if at is not None}
        roles |= {role: self._roles[role] for role in ("period", "field") if role in self._roles}
        is_titled = table.subject in RESOURCE_FIELDS or any(
            names_machines(title) or plant_role(title) == kind for title in table.titles
        )
        if "demand" in self._roles and not is_titled:
            return None
        across = [at for at in table.header.filled() if loosely(text_of(table.header.at(at))) in names]
        if across and "period" in roles and is_titled and kind not in self._marks:
            unpivot = {"headings": "resource", "cells": _OF_A_RESOURCE.get(table.subject or "", "capacity")}
            return Claim("resources", self.table, {"period": roles["period"]}, {"unpivot": unpivot}, across)
        is_described = any(
            meanings_of(table.text(at)) & {"efficiency", "machines", "initial_state"} for at in table.header.filled()
        )
        if not (table.periods or is_described or roles.keys() & _OF_A_RESOURCE.keys()) or table.subject == "demand":
            return None
        others = [at for at in range(len(table.header.cells)) if at not in (*table.periods, *roles.values())]
        shared = {at: len(names & {loosely(text_of(cell)) for cell in table.sample(at)}) for at in others}
        best = max(others, key=lambda at: (shared[at], at == self._marks.get(kind)), default=None)
        if kind in self._marks:
            key = best if best is not None and shared[best] and not table.periods else self._marks[kind]
        elif best is not None and shared[best] and (is_titled or ("capacity" in roles and self._item is None)):
            key = best
        else:
            return None
        claim = Claim("resources", self.table, roles | {"resource": key})
        if table.periods:
            claim.keys["unpivot"] = {"cells": _OF_A_RESOURCE.get(table.subject or "", "capacity")}
        if "field" in roles:
            measures = map(text_of, table.column(roles["field"]))
            named = {text: _OF_A_RESOURCE.get(self._headings.role(text) or plant_role(text) or "") for text in measures}
            claim.keys["rows"] = {text: own for text, own in named.items() if own in RESOURCE_FIELDS}
        return claim
