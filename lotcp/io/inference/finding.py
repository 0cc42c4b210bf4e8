"""Finding the tables of a sheet among its titles, notes and stray cells."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import islice, pairwise

from lotcp.io.applying.frame import reference
from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Place, Row, Sheet, Value, cells_of, text_of
from lotcp.io.fields import COLUMN_FIELDS, SETTINGS, VALUE_FIELDS
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import ROLES, Headings, squeezed
from lotcp.io.vocabulary.meanings import meanings_of
from lotcp.io.vocabulary.plant import plant_role
from lotcp.io.vocabulary.rules import looks_like_rule, names_machines
from lotcp.io.vocabulary.words import Phrases

SEARCHED_ROWS = 100
SAMPLED_CELLS = 200

_SETTINGS_TITLES = ("settings", "setting", "parameters", "options")
_TRAITS = {"uom", "family", "phantom", "procurement"}
_COARSE = {labels.QUARTER, labels.QUARTER_NAME}


@dataclass(eq=False)
class FoundTable:
    sheet: Sheet
    header: Row
    body: list[Row]
    subject: str | None
    """The field that the sheet's name or the table's title announces."""
    periods: list[int] = field(default_factory=list)
    """The columns that are periods, in a wide table."""
    titles: list[str] = field(default_factory=list)
    """The lone texts above it, the nearest first, and then the sheet's name."""
    positions: dict[int, str] = field(default_factory=dict)
    """The roles of the columns that the caller names by position."""
    header_kind: str = "first row"
    """As in a mapping. Any other than the first row is borrowed or made up, to find the roles by."""
    real_header: Row | None = None
    pinned: str = ""
    """The title without which it would be another table."""
    captions: list[str] = field(default_factory=list)
    """Lone texts amid its rows that only repeat its subject."""

    @property
    def shown(self) -> Row:
        return Row(0, []) if self.header_kind == "none" else self.real_header or self.header

    @property
    def corner(self) -> Place:
        row = self.header if self.header.filled() or not self.body else self.body[0]
        return Place(self.sheet, row, next(iter(row.filled()), 0))

    def title_with(self, phrases: Phrases) -> str:
        return next(filter(phrases.within, self.titles), "")

    def reference(self, column: int) -> str:
        return reference(Row(0, []) if column in self.positions else self.shown, column, self.sheet)

    def heading(self, column: int) -> Place:
        return Place(self.sheet, self.header if self.header.number or not self.body else self.body[0], column)

    def text(self, column: int) -> str:
        return text_of(self.header.at(column)) if column >= 0 else ""

    def column(self, column: int) -> list[Value]:
        return [cell for cell in cells_of(self.body, column) if cell is not None]

    def sample(self, column: int) -> list[Value]:
        return list(islice((cell for row in self.body if (cell := row.at(column)) is not None), SAMPLED_CELLS))


def holds_settings(sheet: Sheet) -> bool:
    first = [squeezed(text_of(cell)) for cell in sheet.rows[0].cells if cell is not None] if sheet.rows else []
    listed = len(first) > 1 and first[0] in ("setting", "parameter") and first[1] == "value"
    return listed or squeezed(sheet.name) in _SETTINGS_TITLES


def find_tables(sheet: Sheet, rows: list[Row], headings: Headings) -> tuple[list[FoundTable], list[Row]]:
    """The tables, and the rows outside them. An empty row and a new header start another table."""
    starts = [at for at in range(1, len(rows)) if _starts_anew(rows, at, headings)]
    tables, outside = [], []
    for begin, end in pairwise([0, *starts, len(rows)]):
        block = rows[begin:end]
        at = _header_position(block, headings)
        if at is None or _stands_amid_figures(block, at, headings):
            outside += block
            continue
        above = [row.lead for row in block[:at] if row.is_lone]
        titles = [text for title in (*reversed(above), sheet.name) if (text := text_of(title))]
        subject = next((role for role in map(headings.role, titles) if role in COLUMN_FIELDS), None)
        header = block[at]
        body = [row for row in block[at + 1 :] if row.cells != header.cells]
        tables.append(FoundTable(sheet, header, body, subject, _period_columns(header, body[:3], headings), titles))
        outside += block[:at]
        for merge in sheet.merges:
            if headings.role(header.at(merge.column)) in ("item", "period"):
                merge.fill(body)
    if any(table.body for table in tables):
        outside += [table.header for table in tables if not table.body]
        tables = [table for table in tables if table.body]
    if not tables and (table := _bare_column(sheet)):
        return [table], []
    return tables, outside


def _starts_anew(rows: list[Row], at: int, headings: Headings) -> bool:
    if rows[at].number == rows[at - 1].number + 1:
        return False
    titled = len(rows[at].filled()) == 1 and at + 1 < len(rows) and rows[at + 1].number == rows[at].number + 1
    row, below = rows[at + titled], rows[at + titled + 1 : at + titled + 4]
    roles = {headings.role(cell) for cell in row.cells[:100] if isinstance(cell, str)} & set(ROLES)
    texts = {cell for cell in row.cells[:100] if isinstance(cell, str) and not labels.readings(cell)}
    # The header of a table of machines or of components, in which few headings have a role.
    known = [text for text in texts if headings.role(text) or looks_like_rule(text)]
    is_foreign = len(texts) == len(row.filled()) and len(known) > 1
    if len(texts) == 1 and names_machines(min(texts)):
        is_counted = plant_role(min(texts)) == "resource" and counts_up(row.cells[1:100])
        is_foreign |= is_counted or sum(map(_is_named_period, row.cells[:100])) > 1
    is_plant = not any(map(is_number, row.cells)) and (_has_traits(row, roles) or _plant_headings(row, headings) > 0)
    if not (roles or is_foreign or is_plant) or not below or (not titled and _is_header_again(rows, at)):
        return False
    if is_plant:
        return True
    if is_foreign and not any(map(is_number, texts)) and any(map(is_number, below[0].cells)):
        return True
    return len(roles) > 1 or bool(roles & {"item", "period"} and _period_columns(row, below, headings))


def _is_named_period(cell: Value) -> bool:
    return labels.is_named_period(text_of(cell))


def _is_header_again(rows: list[Row], at: int) -> bool:
    """As at the top of each printed page, unless a title stands above it."""
    titled = len(rows[at - 1].filled()) == 1
    return not titled and any(rows[at].cells == earlier.cells for earlier in rows[: min(at, SEARCHED_ROWS)])


def _header_position(block: list[Row], headings: Headings) -> int | None:
    """The row that looks most like a header, and the first of those that look alike."""
    best, best_merit = None, 0.0
    for at, row in enumerate(block[:SEARCHED_ROWS]):
        roles = _roles_in(row, headings)
        merit = _merit(row, roles, block[at + 1 : at + 4], headings)
        if best is not None and _begins_data(row, roles, block[best], best_merit):
            break
        if merit > best_merit:
            best, best_merit = at, merit
    return best


def _stands_amid_figures(block: list[Row], at: int, headings: Headings) -> bool:
    """A row of a grid without headings may count 3, 4, 5 by chance. Only years can stand above true periods."""
    if not at or not is_bare(block[at], headings) or _roles_in(block[at - 1], headings):
        return False
    above = [block[at - 1].at(column) for column in block[at].filled() if is_number(block[at].at(column))]
    return all(map(is_number, above)) and not all(re.fullmatch(r"(19|20)\d\d", text_of(cell)) for cell in above)


def is_bare(header: Row, headings: Headings) -> bool:
    """Whether nothing but the counting of its numbers makes a row a header."""
    return not any(headings.role(cell) or _is_named_period(cell) for cell in header.cells)


def _begins_data(row: Row, roles: set[str | None], header: Row, header_merit: float) -> bool:
    """An item may well be called Part, and its demand may well be 1, 2, 3."""
    if len(roles) > (header_merit >= 3) or not any(is_number(row.at(column)) for column in header.filled()):
        return False
    return header_merit >= 1 or len(header.filled()) + (header_merit >= 0.5) >= len(row.filled())


def _roles_in(row: Row, headings: Headings) -> set[str | None]:
    return {headings.role(cell) for cell in row.cells if cell is not None} & set(ROLES)


def _has_traits(row: Row, roles: Container[str | None]) -> bool:
    return "item" in roles and any(meanings_of(text_of(cell)) & _TRAITS for cell in row.cells[:100])


def _plant_headings(row: Row, headings: Headings) -> int:
    """How many headings are known, if the row is the header of a bill of materials, a routing or the like."""
    texts = [cell for cell in row.cells[:100] if isinstance(cell, str)]
    roles = {headings.given(text) or headings.role(text) or plant_role(text) for text in texts}
    roles -= {None, "ignore", *SETTINGS}
    return len(roles) if len(roles) > 1 and roles & {"component", "parent", "resource", "supplier"} else 0


def _merit(row: Row, roles: set[str | None], below: list[Row], headings: Headings) -> float:
    if below and len(_roles_in(below[0], headings)) > max(1, len(roles)):
        return 0
    if periods := _period_columns(row, below, headings):
        return len(roles) + len(periods)
    has_numbers = any(map(is_number, row.cells))
    if not has_numbers and (count := _plant_headings(row, headings)):
        return count
    if not has_numbers and (len(roles) > 1 or _has_traits(row, roles)):
        return len(roles)
    # Perhaps a title or a setting. A header has numbers below it, and is about as wide as they are.
    if not any(is_number(later.at(column)) for later in below for column in row.filled()):
        return 0
    if len(below[0].filled()) > len(row.filled()) + 1:
        return 0
    if has_numbers and len(roles) == 1:
        return 0.25 if roles <= {"item", "period"} else 0
    return len(roles) / 2


def _period_columns(header: Row, below: list[Row], headings: Headings) -> list[int]:
    roles = {column: headings.role(header.at(column)) for column in header.filled()}
    texts = {column: text_of(header.at(column)) for column, role in roles.items() if role is None}
    found = {column: labels.readings(text) for column, text in texts.items() if labels.readings(text)}
    known = set(roles.values())
    if not found or "deadline" in known:
        return []
    named = {column for column in found if labels.is_named_period(texts[column])}
    fine = {column for column in named if not _COARSE & set(found[column])}
    # Among months there may be columns of quarters or of years, which are totals.
    leaders = fine if len(fine) > 1 else named if len(named) > 1 else found
    counts = Counter(scale for column in leaders for scale in found[column])
    scales = [scale for scale, count in counts.items() if count == max(counts.values())]
    accepted = set(labels.DATES) if scales[0] in labels.DATES else {scales[0]}
    columns = [column for column in found if accepted & set(found[column])]
    if below and any(_is_named_period(below[0].at(column)) for column in columns[:3]):
        return []
    for column in (column for column, role in roles.items() if role == "period"):
        if any(labels.readings(text_of(row.at(column))) for row in below):
            return []
    if len(columns) == 1:
        is_alone = bool(named) or texts[columns[0]] == "1"
        return columns if is_alone and "item" in known and "demand" not in known and len(texts) == 1 else []
    if named & set(columns):
        return columns
    is_announced = bool(known & {"item", "period", "field"})
    if not _run_like_periods([found[column] for column in columns], is_announced):
        return []
    is_setting = roles[min(roles)] in (*VALUE_FIELDS, "demand")
    return columns if is_announced or (below and len(header.cells) > 2 and not is_setting) else []


def _run_like_periods(numbers: list[labels.Readings], announced: bool) -> bool:
    """Bare numbers are periods if they count, or are dates in order. Beside a known heading they may skip a few."""
    gaps = [later.get(labels.NUMBER, 0) - earlier.get(labels.NUMBER, 0) for earlier, later in pairwise(numbers)]
    on_calendar = all({labels.MONTH, labels.WEEK, labels.DAY_FIRST} & set(number) for number in numbers)
    steps = sum(gap in (1, -11, -12, -51, -52) for gap in gaps)
    if steps == len(gaps) or set(gaps) == {-1} or (on_calendar and min(gaps) > 0):
        return True
    return announced and (2 * steps >= len(gaps) or (len(gaps) > 1 and len(set(gaps)) == 1 and gaps[0] > 0))


def _bare_column(sheet: Sheet) -> FoundTable | None:
    """A file that is one column of numbers and nothing else is the demand of one item."""
    if sheet.name or not sheet.rows or not all(len(row.cells) == 1 and is_number(row.at(0)) for row in sheet.rows):
        return None
    return FoundTable(sheet, Row(0, ["demand"]), sheet.rows, None, header_kind="none")
