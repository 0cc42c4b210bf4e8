"""The role of each column of a table."""

from dataclasses import dataclass, field
from typing import Any

from lotcp.io.applying.unread_columns import is_unnamed
from lotcp.io.cells.numbers import is_number, readings
from lotcp.io.cells.sheet import Value, quoted, text_of
from lotcp.io.fields import COLUMN_FIELDS, FORECAST, ITEM_FIELDS, ORDERS, PAST_DUE, RECEIPTS, in_words
from lotcp.io.inference.finding import SAMPLED_CELLS, FoundTable
from lotcp.io.inference.period_column import find_period_column
from lotcp.io.notes import column_flag
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import POSITION_RANK, ROLES, Headings, is_total, likely_field, mentions_total
from lotcp.io.vocabulary.meanings import meanings_of
from lotcp.io.vocabulary.plant import GROSS, LOCATIONS, ROUTINGS
from lotcp.io.vocabulary.units import span_counted


@dataclass(eq=False)
class DraftTable(FoundTable):
    """With the roles of its columns. `items` are the columns that are each one item; `spare` ones have no role."""

    kind: str = ""
    """As in a mapping, once it is known."""
    roles: dict[str, int] = field(default_factory=dict)
    items: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    also: dict[str, list[int]] = field(default_factory=dict)
    """Further columns of a role."""
    redundant: list[int] = field(default_factory=list)
    """Spare ones that are known to add nothing."""
    chosen_by: set[int] = field(default_factory=set)
    """The columns by which the caller chose rows."""
    keys: dict[str, Any] = field(default_factory=dict)
    """Further keys of its table in the mapping."""
    doubt: str = ""

    @property
    def fields(self) -> dict[str, int]:
        return {role: column for role, column in self.roles.items() if role in COLUMN_FIELDS}

    @property
    def has_demand(self) -> bool:
        in_grid = bool(self.periods or self.items) and self.subject in (None, "demand")
        return in_grid or "demand" in self.roles

    @property
    def has_periods(self) -> bool:
        return bool(self.periods) or "period" in self.roles

    @property
    def has_locations(self) -> bool:
        """Whether it has a row for each bin, batch or status."""
        texts = map(self.text, self.spare)
        return any(LOCATIONS.within(text) or kinds.STATUS_HEADINGS.within(text) for text in texts)

    def heading_of(self, role: str) -> str:
        return self.text(self.roles.get(role, -1))

    def cells_of(self, role: str) -> list[Value]:
        return self.sample(self.roles[role]) if role in self.roles else []

    def holds_numbers(self, column: int) -> bool:
        cells = self.sample(column)
        return 2 * sum(is_number(cell) or text_of(cell).endswith("%") for cell in cells) > len(cells)

    def give(self, role: str, column: int) -> None:
        self.spare = sorted({*self.spare, self.roles.get(role, column)} - {column})
        self.roles[role] = column

    def doubts(self, column: int | None, cause: str) -> None:
        """About a column, or the whole table. The first doubt is kept."""
        self.doubt = self.doubt or f"{self.corner if column is None else self.heading(column)}: {cause}"


def assign_columns(found: FoundTable, headings: Headings, layout: str | None) -> DraftTable:
    table = DraftTable(**vars(found))
    claims: dict[str, list[tuple[int, int]]] = {}
    # A stray number beyond the header is no period.
    while len(table.periods) > 2 and table.periods[-1] - table.periods[-2] > 1 and not table.column(table.periods[-1]):
        if table.header.at(table.periods[-1] - 1) is not None:
            break
        table.periods.pop()
    periods = set(table.periods)
    for column in range(len(table.header.cells)):
        role, rank = headings.meaning(table.header.at(column)) or (None, 0)
        if column in table.positions:
            role, rank = table.positions[column], POSITION_RANK
        is_due_date = role == "deadline" and any(labels.is_date(text_of(cell)) for cell in table.sample(column)[:1])
        if role in ROLES and not is_due_date:
            claims.setdefault(str(role), []).append((rank, column))
        elif column not in periods:
            table.spare.append(column)
    claims.pop("ignore", None)
    if "deadline" not in claims:
        table.spare += [column for _, column in claims.pop("order", [])]
    for role, claimed in claims.items():
        _settle(table, role, sorted(claimed))
    table.spare.sort()
    roles = table.roles
    for column in [at for at in table.spare if FORECAST in meanings_of(table.text(at)) and not table.periods][:1]:
        if "demand" not in roles or ORDERS in meanings_of(table.text(roles["demand"])):
            table.give("demand", column)
    if "year" in roles and "period" not in roles:
        roles["period"] = roles.pop("year")
    if layout == "wide" and not table.periods and "demand" not in roles:
        table.periods = _numeric_spares(table)
    if table.periods:
        _find_row_names(table)
        table.subject = table.subject or _subject_of_rows(table, headings)
    elif "deadline" not in roles:
        _find_periods(table, headings)
        _find_item_column(table)
        across = layout == "items-across" or table.subject == "demand"
        if across and ("period" in roles or table.header_kind == "none") and not {"demand", "item"} & set(roles):
            table.items = _numeric_spares(table)
    for column in (at for at in table.items if not layout and kinds.NOT_AN_ITEM.within(table.text(at))):
        table.doubts(column, "is each of these columns an item? If so, say --layout items-across")
    taken = {*table.periods, *table.items, *roles.values()}
    table.spare = [column for column in table.spare if column not in taken]
    if "deadline" not in roles:
        _find_amounts(table, headings)
    return table


def _settle(table: DraftTable, role: str, claimed: list[tuple[int, int]]) -> None:
    """The best heading wins. Two that are as good are a doubt, unless they are known to go together."""
    (rank, column), *others = claimed
    for other in [other for _, other in others if role == "lead_time" and _fills_gaps(table, column, other)]:
        table.also.setdefault(role, []).append(other)
        others = [claim for claim in others if claim[1] != other]
    meanings = {meaning: at for _, at in claimed for meaning in meanings_of(table.text(at))}
    if role == "demand" and {FORECAST, ORDERS} <= meanings.keys() and rank > 0:
        column, others = meanings[FORECAST], [(-9, at) for _, at in claimed if at != meanings[FORECAST]]
    if others and others[0][0] == rank and role not in (RECEIPTS, PAST_DUE):
        flags = " or ".join(column_flag(role, table.reference(at)) for at in (column, others[0][1]))
        both = f"{quoted(table.header.at(column))} and {quoted(table.header.at(others[0][1]))}"
        table.doubts(others[0][1], f"{both} could each be the {in_words(role)} column; say {flags}")
    table.roles[role] = column
    table.spare += [other for _, other in others]
    table.redundant += [other for _, other in others if rank < 0 or role == "item"]


def _fills_gaps(table: FoundTable, column: int, other: int) -> bool:
    """Item masters have one lead time for what is made and another for what is bought."""
    clash = (all(text_of(row.at(at)) not in ("", "0") for at in (column, other)) for row in table.body)
    return span_counted(table.text(column)) == span_counted(table.text(other)) and not any(clash)


def _find_amounts(table: DraftTable, headings: Headings) -> None:
    """Headings such as `stock` or `on order` mean what they seem to only in a table of the right shape."""
    roles = table.roles
    by_period = "period" in roles or ("demand" in roles and "item" not in roles)
    for name, fits in ((RECEIPTS, by_period), (PAST_DUE, not by_period)):
        if name in roles and not (fits and table.holds_numbers(roles[name])):
            table.spare.append(roles.pop(name))
    for column in list(table.spare):
        heading = table.header.at(column)
        role = RECEIPTS if by_period and headings.kind(heading) == RECEIPTS else None
        role = role if by_period else likely_field(text_of(heading))
        if role and role not in roles and _are_amounts(table, column, role):
            table.give(role, column)


def _are_amounts(table: DraftTable, column: int, role: str) -> bool:
    cells = set(table.column(column))
    if not cells or not all(map(is_number, cells)):
        return False
    if role == RECEIPTS:  # a column headed PO holds the numbers of orders
        return not kinds.is_reference(table.text(column))
    names = [row.at(table.roles.get("item")) for row in table.body if row.at(column) is not None]
    is_listed_once = len(set(names)) == len(names) or (role == "initial_inventory" and table.has_locations)
    if role == "lot_multiple":  # in a routing, a batch size may be what the run time is for
        is_listed_once &= not table.title_with(ROUTINGS)
        is_listed_once &= any(any(readings(text_of(cell)).values()) for cell in cells)
    return ("item" in table.roles and is_listed_once) or role == PAST_DUE


def _numeric_spares(table: DraftTable) -> list[int]:
    named = [column for column in table.spare if not is_unnamed(table.header.at(column))]
    return [at for at in named if table.holds_numbers(at) and not mentions_total(table.text(at))]


def _find_row_names(table: DraftTable) -> None:
    """The corner of a wide table may be empty, or may describe the periods or the values."""
    roles = table.roles
    corners = [roles.pop(role) for role in ("period", "demand", "year") if role in roles]
    table.spare = sorted(table.spare + corners)
    # The rows of an MRP record are named in a column of any heading, beside that of the items.
    named = [c for c in table.spare if c < table.periods[0] and table.sample(c)]
    for column in named if "field" not in roles and ("item" in roles or len(named) > 1) else ():
        if any(GROSS.spells(text_of(cell)) for cell in table.sample(column)[:20]):
            table.give("field", column)
            break
    if "item" in roles:
        return
    beside = [c for c in table.spare if not table.periods[0] < c < table.periods[-1] and table.column(c)]
    beside = [c for c in beside if not mentions_total(table.text(c))]
    beside = [c for c in beside if c < table.periods[0] or not table.holds_numbers(c)]

    def demerit(column: int) -> tuple[bool, ...]:
        cells = _beside_data(table, column)
        is_index = any([*map(text_of, cells)] == [str(first + at) for at in range(len(cells))] for first in (0, 1))
        return column > table.periods[0], all(map(is_number, cells)), is_index, is_unnamed(table.header.at(column))

    if beside:
        roles["item"] = min(beside, key=demerit)


def _beside_data(table: FoundTable, column: int) -> list[Value]:
    """A column's first cells, leaving out those of notes and totals."""
    rows = (row for row in table.body[:SAMPLED_CELLS] if any(is_number(row.at(period)) for period in table.periods))
    return [cell for row in rows if (cell := row.at(column)) is not None and not is_total(text_of(cell))]


def _subject_of_rows(table: DraftTable, headings: Headings) -> str | None:
    """A table whose rows are all named after other fields holds no demand."""
    names = table.column(table.roles.get("field", table.roles.get("item", 0)))
    roles = [headings.role(name) for name in names[:SAMPLED_CELLS]]
    return roles[0] if roles and all(role in COLUMN_FIELDS and role != "demand" for role in roles) else None


def _find_periods(table: DraftTable, headings: Headings) -> None:
    roles = table.roles
    has_figures = "demand" in roles or RECEIPTS in roles
    if "item" in roles and not has_figures:
        return
    column, rivals = find_period_column(table, roles.get("period"), table.spare, headings)
    if column is not None:
        table.give("period", column)
        for rival in rivals[:has_figures]:
            flags = " or ".join(column_flag("period", table.reference(at)) for at in (column, rival))
            table.doubts(rival, f"this or {quoted(table.reference(column))} could say when it is due; say {flags}")


def _find_item_column(table: DraftTable) -> None:
    """In a table of item data, the first column of text holds the names, whatever its heading."""
    if not {"item", "period", "demand", "alloy"} & set(table.roles) and set(table.fields) & set(ITEM_FIELDS):
        for column in table.spare:
            cells = [text_of(cell) for cell in table.column(column)]
            if len(cells) == len(table.body) and any(not is_number(cell) or cell[:2] == "00" for cell in cells):
                table.roles["item"] = column
                return
