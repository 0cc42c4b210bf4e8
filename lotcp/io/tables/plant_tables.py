"""Which tables and columns describe a plant. They are taken out of the way of the other readers."""

from dataclasses import dataclass, field

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, quoted, text_of
from lotcp.io.fields import ITEM_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS
from lotcp.io.tables.columns import Columns
from lotcp.io.tables.finding import FoundTable
from lotcp.io.vocabulary.headings import Headings
from lotcp.io.vocabulary.plant import ANY_QUANTITY, BILL_TITLES, RATE, SURELY_MACHINES, plant_role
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


@dataclass
class Claim:
    """Some columns of a table, under the roles that they have in a plant."""

    columns: Columns
    roles: dict[str, int]
    across: list[int] = field(default_factory=list)
    """The columns that are each one resource."""

    def place(self, row: Row, role: str) -> Place:
        return Place(self.columns.table.sheet, row, self.roles[role])

    def heading(self, role: str) -> Place:
        return self.columns.table.heading(self.roles[role])

    def name(self, row: Row, role: str) -> str:
        return self.place(row, role).text if role in self.roles else ""

    def names(self, role: str) -> set[str]:
        return {loosely(text_of(cell)) for cell in set(self.columns.table.column(self.roles[role]))}

    def has_several(self, *roles: str) -> bool:
        """Whether some item has rows that differ in these columns."""
        keys = [self.roles[role] for role in ("item", *roles) if role in self.roles]
        filled = (row for row in self.columns.table.body if any(map(row.at, keys[1:])))
        rows = {tuple(loosely(text_of(row.at(key))) for key in keys) for row in filled}
        return len(rows) > len({row[0] for row in rows} - {""})


@dataclass
class PlantTables:
    bills: list[Claim] = field(default_factory=list)
    routings: list[Claim] = field(default_factory=list)
    resources: list[Claim] = field(default_factory=list)
    emptied: list[Columns] = field(default_factory=list)
    """The tables in which nothing is left for the other readers."""

    @property
    def claims(self) -> list[Claim]:
        return [*self.bills, *self.routings, *self.resources]

    def component_names(self) -> set[str]:
        return {name for claim in self.bills for name in claim.names("component")}


def claim_plant_tables(tables: list[Columns], headings: Headings, capacity_is_given: bool) -> PlantTables:
    views = [_View(columns, headings) for columns in tables if columns.table.body and "deadline" not in columns.roles]
    bills = [claim for view in views if (claim := view.bill())]
    views = [view for view in views if not any(c.columns is view.columns and "item" not in c.roles for c in bills)]
    plant = PlantTables(bills)
    for kind in ("resource", "supplier"):
        routings = [claim for view in views if (claim := view.routing(kind))]
        # The machine beside an order is where that order runs, if a routing says where the item does.
        routings = [claim for claim in routings if "period" not in claim.columns.roles] or routings
        names = {name for claim in routings for name in claim.names(kind)}
        taken = [claim.columns for claim in plant.resources]
        lists = [claim for view in views if names and (claim := view.resource_list(kind, names))]
        if lists or any(_needs_plant(claim, kind, tables, capacity_is_given) for claim in routings):
            plant.routings += routings
            plant.resources += [claim for claim in lists if not any(claim.columns is other for other in taken)]
    for claim in plant.claims:
        _take(claim, headings)
        _join_row_of_units(claim.columns.table)
    for columns in {id(claim.columns): claim.columns for claim in plant.claims}.values():
        if "item" not in columns.roles or not (columns.fields or columns.table.periods):
            plant.emptied.append(columns)
    return plant


def _needs_plant(routing: Claim, kind: str, tables: list[Columns], capacity_is_given: bool) -> bool:
    """Without a list of resources. A column that only says where or from whom an item comes changes no plan."""
    if routing.has_several("route" if kind == "resource" else kind):
        return True
    if kind == "supplier" or len(routing.names(kind)) < 2:
        return False
    if "capacity" in routing.roles or routing.roles.keys() & set(ROUTE_FIELDS):
        return True
    if not SURELY_MACHINES.within(routing.heading(kind).text):
        return False
    leads = (row.at(row.filled()[0]) for columns in tables if columns.table.periods for row in columns.table.body)
    has_row = any(text_of(lead).casefold().startswith("capacity") for lead in leads)
    return capacity_is_given or has_row or any("capacity" in (*c.roles, c.table.subject) for c in tables)


def _take(claim: Claim, headings: Headings) -> None:
    columns, keeps_items = claim.columns, "item" in claim.roles
    taken = {column for role, column in claim.roles.items() if role not in ("item", "period")} | set(claim.across)
    kept = {role: column for role, column in columns.roles.items() if column not in taken and keeps_items}
    freed = [
        column for role, column in columns.roles.items() if role not in kept and column != claim.roles.get("period")
    ]
    columns.roles = kept | ({"item": claim.roles["item"]} if keeps_items else {})
    columns.spare = sorted({*columns.spare, *freed} - taken - set(columns.roles.values()))
    if not keeps_items and not columns.chosen_by:
        columns.doubt = None  # which of two descriptions names the item does not matter here
    for role in {"setup_time", "unit_time", "capacity"} & claim.roles.keys():
        if headings.role(heading := claim.heading(role).value) != role:
            columns.remarks.append(("Headings taken to mean", f"{quoted(heading)}, the {role.replace('_', ' ')}"))


def _join_row_of_units(table: FoundTable) -> None:
    first = table.body[0]
    if (
        table.body[1:]
        and not any(map(is_number, first.cells))
        and first.filled()[0]
        and any(map(is_clock, first.cells))
    ):
        for at in first.filled():
            table.header = table.header.with_cell(at, f"{text_of(table.header.at(at))} ({text_of(first.at(at))})")
        table.body = table.body[1:]


class _View:
    """A table's headings, read in the words of a plant."""

    def __init__(self, columns: Columns, headings: Headings) -> None:
        self.columns, self._table, self._headings = columns, columns.table, headings
        self._marks: dict[str, int] = {}
        header = self._table.header
        # The caller's own headings come first, and a code comes before a name.
        ranked = sorted(
            (column for column in header.filled() if column not in self._table.periods),
            key=lambda at: (not headings.is_own(header.at(at)), "name" in text_of(header.at(at)).casefold()),
        )
        for column in ranked:
            cell = header.at(column)
            role = self._table.positions.get(column) or (headings.role(cell) if headings.is_own(cell) else None)
            if role in ("route", "operation") and plant_role(text_of(cell)) == "resource":
                self._marks.setdefault("resource", column)
            if role := role or plant_role(text_of(cell)):
                self._marks.setdefault(role, column)
        keys = {at for role, at in self._marks.items() if role not in ("item", "period", "unit_time", "demand")}
        self._roles = {
            role: at for role, at in columns.roles.items() if role not in ("item", "period") or at not in keys
        }
        self._is_long = "period" in self._roles
        self._item = self._item_column()

    def _item_column(self) -> int | None:
        """`Name` or `Description` beside a machine and its capacity is the machine's."""
        column = self._roles.get("item")
        role, rank = self._headings.meaning(self._table.header.at(column)) or (None, 0)
        fields = set(self.columns.fields)
        if column is None or (role == "item" and rank <= _ITEM_RANK) or column in self._table.positions:
            return column
        is_of_items = bool(fields & {*ITEM_FIELDS, "demand"} - {"setup_cost", "lead_time"})
        return column if is_of_items or not (fields or "capacity" in self._marks or self._table.periods) else None

    def _marked(self, *roles: str) -> dict[str, int]:
        return {role: self._marks[role] for role in roles if role in self._marks}

    def bill(self) -> Claim | None:
        marks, header = self._marks, self._table.header
        is_titled = any(map(BILL_TITLES.within, self._table.titles))
        roles = self._marked("parent", "component", "quantity_per", "base_quantity", "route")
        is_plain = not (self._table.periods or self._is_long)
        if "quantity_per" not in roles and (is_plain or is_titled or {"parent", "component"} <= roles.keys()):
            amounts = (
                at for at in header.filled() if ANY_QUANTITY.spelt_by(words_of(text_of(header.at(at)).split("(")[0]))
            )
            roles |= dict(zip(["quantity_per"], amounts, strict=False))
        if not (is_titled or "quantity_per" in roles or {"parent", "component"} <= roles.keys()):
            return None
        meanings = {at: self._headings.meaning(header.at(at)) or ("", 0) for at in header.filled()}
        items = [at for at, (role, rank) in meanings.items() if role == "item" and rank <= _ITEM_RANK]
        items = items or ([] if self._item is None else [self._item])
        items = [at for at in items if at not in roles.values()]
        is_sure = is_titled or "quantity_per" in marks
        if {"parent", "component"} <= roles.keys():
            return Claim(self.columns, roles)
        if (item := next(iter(items), None)) is not None and "component" in roles and (is_sure or is_plain):
            return Claim(self.columns, roles | {"parent": item})
        if item is not None and "parent" in roles:
            return Claim(self.columns, roles | {"component": item, "item": item})
        if "level" in marks and is_sure and (part := roles.get("component", item)) is not None:
            return Claim(self.columns, roles | {"level": marks["level"], "component": part, "item": part})
        pair = [at for at in items if "name" not in text_of(header.at(at)).casefold()]
        if is_sure and is_plain and len(pair) == 2:
            return Claim(self.columns, roles | {"parent": pair[0], "component": pair[1]})
        return None

    def routing(self, kind: str) -> Claim | None:
        if self._item is None or kind not in self._marks or (kind == "supplier" and self._is_long):
            return None
        roles = {"item": self._item, kind: self._marks[kind]}
        if kind == "resource":
            own = {role: at for role, at in self._roles.items() if role in (*_TIMES, *RESOURCE_FIELDS)}
            guessed = {role: at for role, at in self._marked(*_TIMES).items() if at not in own.values()}
            roles |= guessed | own | self._marked("route", "operation")
            # SAP heads the two times Setup and Machine.
            beside = self._table.header.at(roles["setup_time"] + 1) if "setup_time" in roles else None
            if text_of(beside).casefold() == "machine" and roles["setup_time"] + 1 != roles[kind]:
                roles.setdefault("unit_time", roles["setup_time"] + 1)
        claim = Claim(self.columns, roles)
        if self._is_long:
            roles["period"] = self._roles["period"]
        elif not self._table.periods and claim.has_several(kind, "route", "operation"):
            lots = self._marked("unit_cost") | {role: at for role, at in self._roles.items() if role in ROUTE_FIELDS}
            roles |= {role: at for role, at in lots.items() if at not in roles.values()}
        return claim

    def resource_list(self, kind: str, names: set[str]) -> Claim | None:
        table = self._table
        if self._item is not None and kind in self._marks:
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
            return Claim(self.columns, {"period": roles["period"]}, across)
        if not (table.periods or roles.keys() & _OF_A_RESOURCE.keys()) or table.subject == "demand":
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
        return Claim(self.columns, roles | {"resource": key})
