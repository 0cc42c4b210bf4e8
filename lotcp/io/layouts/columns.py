"""The role of each column of a table."""

from dataclasses import dataclass, field

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, Value, quoted, text_of
from lotcp.io.fields import ITEM_FIELDS, in_words
from lotcp.io.layouts.tables import Table
from lotcp.io.notes import Notes
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import COLUMN_FIELDS, ROLES, Headings, is_total, mentions_total

_SAMPLED_CELLS = 200


@dataclass
class Columns:
    """`items` are the columns that are each one item; `spare` ones have no role."""

    table: Table
    roles: dict[str, int] = field(default_factory=dict)
    items: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)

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

    def place(self, row: Row, role: str) -> Place:
        return Place(self.table.sheet, row, self.roles[role])

    def holds_numbers(self, column: int) -> bool:
        cells = self.table.column(column)[:_SAMPLED_CELLS]
        return 2 * sum(map(is_number, cells)) > len(cells)


def assign_columns(table: Table, headings: Headings, layout: str | None) -> Columns:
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
        if role in ROLES:
            claims.setdefault(str(role), []).append((rank, column))
        elif column not in periods:
            columns.spare.append(column)
    claims.pop("ignore", None)
    if "deadline" not in claims:
        columns.spare += [column for _, column in claims.pop("order", [])]
    for role, claimed in claims.items():
        (rank, column), *others = sorted(claimed)
        if others and others[0][0] == rank:
            both = f"{quoted(table.header.at(column))} and {quoted(table.header.at(others[0][1]))}"
            cause = f"{both} could each be the {in_words(role)} column; name it with --column {role}=HEADING"
            raise table.heading(others[0][1]).fault(cause)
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
        _find_period_column(columns)
        _find_item_column(columns)
        across = layout == "items-across" or table.subject == "demand"
        if across and "period" in columns.roles and not {"demand", "item"} & set(columns.roles):
            columns.items = _numeric_spares(columns)
    taken = {*table.periods, *columns.items, *columns.roles.values()}
    columns.spare = [column for column in columns.spare if column not in taken]
    return columns


def _numeric_spares(columns: Columns) -> list[int]:
    table = columns.table
    named = [column for column in columns.spare if not table.is_unnamed(column)]
    return [c for c in named if columns.holds_numbers(c) and not mentions_total(table.heading(c).text)]


def _find_row_names(columns: Columns) -> None:
    """The corner of a wide table may be empty, or may describe the periods or the values."""
    table, roles = columns.table, columns.roles
    corners = [roles.pop(role) for role in ("period", "demand", "year") if role in roles]
    columns.spare = sorted(columns.spare + corners)
    if "item" in roles:
        return
    beside = [c for c in columns.spare if not table.periods[0] < c < table.periods[-1] and table.column(c)]
    beside = [c for c in beside if not mentions_total(text_of(table.header.at(c)))]
    beside = [c for c in beside if c < table.periods[0] or not columns.holds_numbers(c)]
    if beside:
        roles["item"] = min(
            beside,
            key=lambda c: (c > table.periods[0], _holds_no_text(table, c), _counts_rows(table, c), table.is_unnamed(c)),
        )


def _beside_data(table: Table, column: int) -> list[Value]:
    """A column's first cells, leaving out those of notes and totals."""
    rows = (row for row in table.body[:_SAMPLED_CELLS] if any(is_number(row.at(period)) for period in table.periods))
    return [cell for row in rows if (cell := row.at(column)) is not None and not is_total(text_of(cell))]


def _holds_no_text(table: Table, column: int) -> bool:
    return all(map(is_number, _beside_data(table, column)))


def _counts_rows(table: Table, column: int) -> bool:
    texts = [text_of(cell) for cell in _beside_data(table, column)]
    return any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))


def _subject_of_rows(columns: Columns, headings: Headings) -> str | None:
    """A table whose rows are all named after other fields holds no demand."""
    names = columns.table.column(columns.roles.get("field", columns.roles.get("item", 0)))
    roles = [headings.role(name) for name in names[:_SAMPLED_CELLS]]
    return roles[0] if roles and all(role in COLUMN_FIELDS and role != "demand" for role in roles) else None


def _find_period_column(columns: Columns) -> None:
    """A column of dates or month names holds the periods, whatever its heading."""
    if "period" in columns.roles or ("item" in columns.roles and "demand" not in columns.roles):
        return
    for column in columns.spare:
        cells = columns.table.column(column)[:_SAMPLED_CELLS]
        if 2 * sum(labels.is_named_period(text_of(cell)) for cell in cells) > len(cells):
            columns.roles["period"] = column
            return


def _find_item_column(columns: Columns) -> None:
    """In a table of item data, the first column of text holds the names, whatever its heading."""
    if not {"item", "period", "demand", "alloy"} & set(columns.roles) and set(columns.fields) & set(ITEM_FIELDS):
        for column in columns.spare:
            cells = [text_of(cell) for cell in columns.table.column(column)]
            if len(cells) == len(columns.table.body) and any(not is_number(cell) or cell[:2] == "00" for cell in cells):
                columns.roles["item"] = column
                return


def review_spares(columns: Columns, headings: Headings, notes: Notes) -> None:
    """Say which columns are left out, and stop where leaving one out would probably change the plan."""
    table = columns.table
    for role, column in columns.fields.items():
        if "%" in text_of(table.header.at(column)):
            raise table.heading(column).fault(f"give the {in_words(role)} as an amount, not as a percentage")
    for column in columns.spare:
        heading, cells = table.heading(column), table.column(column)
        if not cells:
            continue
        text, numeric = text_of(heading.value), columns.holds_numbers(column)
        meant = headings.near_miss(heading.value) if numeric and not headings.role(heading.value) else None
        if meant and meant not in columns.roles:
            advice = f"correct it, or say --column 'ignore={text}'"
            raise heading.fault(f"unknown column {quoted(text)}; did you mean '{meant}'? If so {advice}")
        if numeric and table.periods and _might_be_period(table, column, text, len(cells)):
            what = f"{quoted(text)} is not a period like its neighbours" if text else "the heading is empty"
            raise heading.fault(f"{what}, but numbers stand below it")
        if not table.is_unnamed(column):
            notes.add("Columns not used", quoted(text))
        elif column > min([*columns.roles.values(), *table.periods], default=0):
            notes.add("Columns not used", f"the one under {heading}")


def _might_be_period(table: Table, column: int, text: str, filled: int) -> bool:
    """Columns of quarters, years or totals may stand among the periods. Anything else there is a damaged label."""
    if mentions_total(text) or {labels.QUARTER, labels.QUARTER_NAME} & set(labels.readings(text)):
        return False
    if 1900 <= labels.readings(text).get(labels.NUMBER, 0) <= 2200:
        return False
    if table.periods[0] < column < table.periods[-1]:
        return not table.is_unnamed(column) or 2 * filled > len(table.body)
    adjoins = column in (table.periods[0] - 1, table.periods[-1] + 1)
    unlabelled = not text and not _counts_rows(table, column) and column > 0 and filled > max(1, len(table.body) / 2)
    starts_late = labels.readings(table.heading(table.periods[0]).text).get(labels.NUMBER) == 2
    is_first = starts_late and column < table.periods[0] and bool(text or column)
    return adjoins and (unlabelled or is_first or bool(labels.readings(text)) or text[:1].isdigit())
