"""The role of each column of a table."""

from dataclasses import dataclass, field

from lotcp.engine.errors import InputError
from lotcp.io.cells.numbers import is_number, readings
from lotcp.io.cells.sheet import Place, Row, Value, quoted, text_of
from lotcp.io.fields import ITEM_FIELDS, PAST_DUE, RECEIPTS, in_words
from lotcp.io.notes import AS_ASKED, WARNING, column_flag
from lotcp.io.tables.finding import SAMPLED_CELLS, FoundTable
from lotcp.io.tables.period_column import find_period_column
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import (
    COLUMN_FIELDS,
    POSITION_RANK,
    ROLES,
    Headings,
    is_total,
    likely_field,
    mentions_total,
    position_in,
    squeezed,
)
from lotcp.io.vocabulary.plant import GROSS, LOCATIONS
from lotcp.io.vocabulary.units import span_counted
from lotcp.io.vocabulary.words import words_of


@dataclass
class Columns:
    """`items` are the columns that are each one item; `spare` ones have no role."""

    table: FoundTable
    roles: dict[str, int] = field(default_factory=dict)
    items: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    chosen_by: set[int] = field(default_factory=set)
    """The columns by which the caller chose rows."""
    is_thinned: bool = False
    """Some rows were taken out, so a period may be missing or repeated as in a long table."""
    doubt: InputError | None = None
    remarks: list[tuple[str, str]] = field(default_factory=list)
    """The doubt stops the run and the remarks become notices, but only if the table is used."""

    @property
    def fields(self) -> dict[str, int]:
        return {role: column for role, column in self.roles.items() if role in COLUMN_FIELDS}

    @property
    def has_demand(self) -> bool:
        in_grid = bool(self.table.periods or self.items) and self.table.subject in (None, "demand")
        return in_grid or "demand" in self.roles

    @property
    def has_periods(self) -> bool:
        return bool(self.table.periods) or "period" in self.roles

    @property
    def lists_alloys(self) -> bool:
        if self.has_periods or not set(self.fields) <= {"alloy", "setup_cost"}:
            return False
        return squeezed(self.table.sheet.name) == "alloys" or ("alloy" in self.roles and "item" not in self.roles)

    @property
    def has_locations(self) -> bool:
        """Whether its only figures are stock, with a row for each bin or batch."""
        texts = (text_of(self.table.header.at(column)) for column in self.spare)
        is_stock = not self.has_periods and len(self.fields) < 2 and set(self.fields) <= {"demand", "initial_inventory"}
        return is_stock and any(map(LOCATIONS.within, texts))

    def place(self, row: Row, role: str) -> Place:
        return Place(self.table.sheet, row, self.roles[role])

    def holds_numbers(self, column: int) -> bool:
        cells = self.table.sample(column)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def retitle(self, name: str, title: str) -> None:
        """What looked like demand is the field that a title names."""
        table = self.table
        table.subject, table.titles = name, [title]
        if "demand" in self.roles:
            self.roles[name] = self.roles.pop("demand")
            table.header = table.header.with_cell(self.roles[name], title)

    def fill_merged_cells(self) -> None:
        """A merged code, date or cost holds for each of its rows, but a merged quantity counts once."""
        table = self.table
        summed = {*table.periods, *self.items, *(self.roles.get(role) for role in ("demand", RECEIPTS, PAST_DUE))}
        for merge in table.sheet.merges if "deadline" not in self.roles else ():
            if merge.column not in summed:
                merge.fill(table.body)


def assign_columns(table: FoundTable, headings: Headings, layout: str | None) -> Columns:
    columns = Columns(table)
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
        if role in ROLES:
            claims.setdefault(str(role), []).append((rank, column))
        elif column not in periods:
            columns.spare.append(column)
    columns.remarks += [(AS_ASKED, f"column {quoted(table.reference(at))}") for _, at in claims.pop("ignore", [])]
    if "deadline" not in claims:
        columns.spare += [column for _, column in claims.pop("order", [])]
    for role, claimed in claims.items():
        (rank, column), *others = sorted(claimed)
        if role == "lead_time":
            others = [(place, other) for place, other in others if not _fills_gaps(columns, column, other)]
        if others and others[0][0] == rank:
            both = f"{quoted(table.header.at(column))} and {quoted(table.header.at(others[0][1]))}"
            names = [table.reference(at) for at in (column, others[0][1])]
            # Positions are those of the table of demand.
            can_name = "demand" in claims or table.periods or not any(map(position_in, names))
            advice = "say " + " or ".join(column_flag(role, name) for name in names) if can_name else "rename one"
            if role not in (RECEIPTS, PAST_DUE):
                cause = f"{both} could each be the {in_words(role)} column; {advice}"
                columns.doubt = columns.doubt or table.heading(others[0][1]).fault(cause)
        columns.roles[role] = column
        columns.spare += [other for _, other in others]
    columns.spare.sort()
    if "year" in columns.roles and "period" not in columns.roles:
        columns.roles["period"] = columns.roles.pop("year")
    if layout == "wide" and not table.periods and "demand" not in columns.roles:
        table.periods = _numeric_spares(columns)
    if table.periods:
        _find_row_names(columns)
        table.subject = table.subject or _subject_of_rows(columns, headings)
    elif "deadline" not in columns.roles:
        _find_periods(columns, headings)
        _find_item_column(columns)
        across = layout == "items-across" or table.subject == "demand"
        if across and "period" in columns.roles and not {"demand", "item"} & set(columns.roles):
            columns.items = _numeric_spares(columns)
    taken = {*table.periods, *columns.items, *columns.roles.values()}
    columns.spare = [column for column in columns.spare if column not in taken]
    if "deadline" not in columns.roles:
        _find_amounts(columns, headings)
    return columns


def _fills_gaps(columns: Columns, column: int, other: int) -> bool:
    """Item masters have one lead time for what is made and another for what is bought. This joins the two."""
    table = columns.table
    one, two = (text_of(table.header.at(at)) for at in (column, other))
    rows = [at for at, row in enumerate(table.body) if text_of(row.at(other)) not in ("", "0")]
    if span_counted(one) != span_counted(two) or any(
        text_of(table.body[at].at(column)) not in ("", "0") for at in rows
    ):
        return False
    for at in rows:
        table.body[at] = table.body[at].with_cell(column, table.body[at].at(other))
    columns.remarks.append(("Headings taken to mean", f"{quoted(two)}, the lead time where {quoted(one)} has none"))
    return True


def _find_amounts(columns: Columns, headings: Headings) -> None:
    """Headings such as `stock` or `on order` mean what they seem to only in a table of the right shape."""
    table, roles = columns.table, columns.roles
    by_period = "period" in roles or ("demand" in roles and "item" not in roles)
    for name, fits in ((RECEIPTS, by_period), (PAST_DUE, not by_period)):
        if name in roles and not (fits and columns.holds_numbers(roles[name])):
            columns.spare.append(roles.pop(name))
    for column in list(columns.spare):
        heading = table.header.at(column)
        role = RECEIPTS if by_period and headings.kind(heading) == RECEIPTS else None
        role = role if by_period else likely_field(text_of(heading))
        if role and role not in roles and _are_amounts(columns, column, role):
            roles[role] = column
            columns.spare.remove(column)
            columns.remarks.append(("Headings taken to mean", f"{quoted(heading)}, the {in_words(role)}"))


def _are_amounts(columns: Columns, column: int, role: str) -> bool:
    table = columns.table
    cells = set(table.column(column))
    values = [cell if isinstance(cell, float) else min(readings(text_of(cell)).values(), default=-1) for cell in cells]
    if not values or min(values) < 0 or (role == "lot_multiple" and max(values) == 0):
        return False
    if role == RECEIPTS:  # a column headed PO holds the numbers of orders
        return not kinds.is_reference(text_of(table.header.at(column)))
    names = [row.at(columns.roles.get("item")) for row in table.body if row.at(column) is not None]
    is_listed_once = len(set(names)) == len(names) or (role == "initial_inventory" and columns.has_locations)
    return ("item" in columns.roles and is_listed_once) or role == PAST_DUE


def _numeric_spares(columns: Columns) -> list[int]:
    table = columns.table
    named = [column for column in columns.spare if not table.is_unnamed(column)]
    return [c for c in named if columns.holds_numbers(c) and not mentions_total(table.heading(c).text)]


def _find_row_names(columns: Columns) -> None:
    """The corner of a wide table may be empty, or may describe the periods or the values."""
    table, roles = columns.table, columns.roles
    corners = [roles.pop(role) for role in ("period", "demand", "year") if role in roles]
    columns.spare = sorted(columns.spare + corners)
    # The rows of an MRP record are named in a column of any heading, beside that of the items.
    named = [c for c in columns.spare if c < table.periods[0] and table.sample(c)]
    for column in named if "field" not in roles and ("item" in roles or len(named) > 1) else ():
        if any(GROSS.spelt_by(words_of(text_of(cell))) for cell in table.sample(column)[:20]):
            roles["field"] = column
            columns.spare.remove(column)
            break
    if "item" in roles:
        return
    beside = [c for c in columns.spare if not table.periods[0] < c < table.periods[-1] and table.column(c)]
    beside = [c for c in beside if not mentions_total(text_of(table.header.at(c)))]
    beside = [c for c in beside if c < table.periods[0] or not columns.holds_numbers(c)]
    if beside:
        roles["item"] = min(
            beside,
            key=lambda c: (c > table.periods[0], _holds_no_text(table, c), counts_rows(table, c), table.is_unnamed(c)),
        )


def _beside_data(table: FoundTable, column: int) -> list[Value]:
    """A column's first cells, leaving out those of notes and totals."""
    rows = (row for row in table.body[:SAMPLED_CELLS] if any(is_number(row.at(period)) for period in table.periods))
    return [cell for row in rows if (cell := row.at(column)) is not None and not is_total(text_of(cell))]


def _holds_no_text(table: FoundTable, column: int) -> bool:
    return all(map(is_number, _beside_data(table, column)))


def counts_rows(table: FoundTable, column: int) -> bool:
    texts = [text_of(cell) for cell in _beside_data(table, column)]
    return any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))


def _subject_of_rows(columns: Columns, headings: Headings) -> str | None:
    """A table whose rows are all named after other fields holds no demand."""
    names = columns.table.column(columns.roles.get("field", columns.roles.get("item", 0)))
    roles = [headings.role(name) for name in names[:SAMPLED_CELLS]]
    return roles[0] if roles and all(role in COLUMN_FIELDS and role != "demand" for role in roles) else None


def _find_periods(columns: Columns, headings: Headings) -> None:
    roles = columns.roles
    has_figures = "demand" in roles or RECEIPTS in roles
    if "item" in roles and not has_figures:
        return
    column, rivals = find_period_column(columns.table, roles.get("period"), columns.spare, headings)
    if column is None:
        return
    columns.spare += [roles["period"]] if roles.get("period", column) != column else []
    roles["period"] = column
    for other in map(columns.table.reference, rivals if has_figures else ()):
        topic = f"{WARNING}the periods are those in {quoted(columns.table.reference(column))}, but might be in"
        columns.remarks.append((topic, f"{quoted(other)} ({column_flag('period', other)})"))


def _find_item_column(columns: Columns) -> None:
    """In a table of item data, the first column of text holds the names, whatever its heading."""
    if not {"item", "period", "demand", "alloy"} & set(columns.roles) and set(columns.fields) & set(ITEM_FIELDS):
        for column in columns.spare:
            cells = [text_of(cell) for cell in columns.table.column(column)]
            if len(cells) == len(columns.table.body) and any(not is_number(cell) or cell[:2] == "00" for cell in cells):
                columns.roles["item"] = column
                return
