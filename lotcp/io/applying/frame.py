"""A table as its mapping shapes it: joined, filled down, filtered, split, and with a role for each column."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

from lotcp.engine.errors import suggest
from lotcp.io.applying.locating import Located, column_of, locate, require_sheet
from lotcp.io.applying.selection import conditions, rows_meeting
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, Sheet, Value, quoted, text_of
from lotcp.io.facts import Facts, Measure
from lotcp.io.fields import AMOUNTS, CLOCK_FIELDS, in_words
from lotcp.io.mapping.schema import SERIES, Join, Mapping, TableMap, bounds_of
from lotcp.io.notes import AS_ASKED, Notes
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import USUAL, squeezed
from lotcp.io.vocabulary.meanings import word_for
from lotcp.io.vocabulary.units import states_unit, unit_of


class _TheMapping(Sheet):
    def address(self, row: Row, column: int) -> str:
        return self.name


def given(value: Value, by: str = "the mapping") -> Place:
    """A value that stands in no cell."""
    return _TheMapping(by, []).place(Row(0, [value]), 0)


@dataclass
class Frame:
    entry: TableMap
    sheet: Sheet
    header: Row
    rows: list[Row]
    originals: dict[int, Row] = field(default_factory=dict)
    """All its rows by number, before any verb."""
    columns: dict[str, int] = field(default_factory=dict)
    lists: dict[str, list[int]] = field(default_factory=dict)
    """For the roles that have several columns."""
    fixed: dict[str, Place] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    read: set[int] = field(default_factory=set)
    totals: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """The rows that were read, and the sums of their amounts by kind."""

    @property
    def name(self) -> str:
        row = (
            self.header if self.entry.header != "above" and self.header.filled() else next(iter(self.rows), self.header)
        )
        return f"the table at {self.sheet.place(row)}"

    @property
    def figure(self) -> str | None:
        """The role of the quantity, which the column `field` may give another meaning row by row."""
        own = (role for role in (SERIES.get(self.entry.kind), *AMOUNTS) if role in self.columns and role != "past_due")
        return self.entry.unpivot.cells if self.entry.unpivot else next(own, None)

    def has(self, role: str) -> bool:
        return role in self.columns or role in self.fixed

    def place(self, row: Row, role: str) -> Place:
        return self.fixed.get(role) or Place(self.sheet, row, self.columns[role])

    def text(self, row: Row, role: str) -> str:
        if type(cell := row.at(self.columns.get(role))) is str:
            return cell
        return self.place(row, role).text if role in self.columns or role in self.fixed else ""

    def texts(self, role: str) -> Callable[[Row], str]:
        """As `text`, for many rows with few distinct cells."""
        column, known = self.columns.get(role, -1), dict[Value, str]()

        def text(row: Row) -> str:
            cell = row.cells[column] if 0 <= column < len(row.cells) else None
            return known[cell] if cell in known else known.setdefault(cell, self.text(row, role))

        return text

    def top(self, column: int) -> Place:
        """A column's heading, or else its first cell."""
        return Place(self.sheet, self.header if self.header.cells or not self.rows else self.rows[0], column)

    def reference(self, column: int) -> str:
        return reference(self.header, column, self.sheet)

    def heading(self, role: str, row: Row | None = None) -> str:
        """What the file calls a figure, with its unit, wherever that is written."""
        unit = self.entry.units.get(role) or (row and self.text(row, f"{role}_unit"))
        if unit:
            return f"{in_words(role)} ({unit})"
        is_own = role != self.figure if self.entry.unpivot else self.entry.header != "above"
        own = text_of(self.header.at(self.columns.get(role))) if is_own else ""
        if own and (states_unit(own) or unit_of(own).clock or not (role == self.figure or role in CLOCK_FIELDS)):
            return own
        corner = text_of(self.header.lead) if self.entry.unpivot and role == self.figure else ""
        for text in (self.entry.title, corner, self.sheet.name):
            is_timed = bool(unit_of(text).clock) == (role in CLOCK_FIELDS)
            if (states_unit(text) and is_timed) or (not own and USUAL.role(text) == role):
                return f"{own} ({text})" if own else text
        return own or in_words(role)

    def row_kind(self, text: str) -> str | None:
        rows = self.entry.rows
        if text in rows or not rows:
            return rows.get(text)
        alike = (kind for name, kind in rows.items() if squeezed(name) == squeezed(text) and "*" not in name)
        return next(alike, None) or next(
            (kind for name, kind in rows.items() if "*" in name and fnmatchcase(text, name)), None
        )

    def word(self, row: Row, role: str, *allowed: str) -> str | None:
        """What a status or a flag says, by the mapping's words or else by the usual ones."""
        if not (text := self.text(row, role)):
            return None
        words = self.entry.words
        word = words.get(text) or next((word for own, word in words.items() if own.casefold() == text.casefold()), None)
        if (word := word or word_for(text, self.entry.kind)) not in allowed:
            line = f'words = {{ "{text}" = "{allowed[0]}" }}'
            advice = f"choose rows with --where, or put {line} in the mapping, with one of {', '.join(allowed)}"
            raise self.place(row, role).fault(f"what the {in_words(role)} {quoted(text)} means is not known; {advice}")
        return word

    def measure(self, row: Row, facts: Facts) -> Measure:
        factor = self.place(row, "factor") if self.text(row, "factor") else None
        return Measure(self.text(row, "uom"), factor and (facts.numbers.read(factor) or None))

    def slices(self) -> Iterator["Frame"]:
        """Unpivoted: a table for each column, whose heading is the same in all its rows."""
        if not (unpivot := self.entry.unpivot):
            yield self
            return
        for at, column in enumerate(self.across, 1):
            key = self.top(column) if self.header.cells else given(f"{'Item ' * (unpivot.headings != 'period')}{at}")
            own = {"columns": self.columns | {unpivot.cells: column}, "fixed": self.fixed | {unpivot.headings: key}}
            yield replace(self, across=[], **own)  # type: ignore[arg-type]

    def figure_columns(self) -> list[int]:
        return [*self.across, *(at for role, at in self.columns.items() if role not in _NAMES)]


_NAMES = {
    *("item", "period", "year", "field", "status", "start", "parent", "component", "level", "route", "operation"),
    *("resource", "supplier", "from", "to", "order", "uom", "currency", "valid_from", "valid_to", "alloy", "family"),
    *("description", "parent_description", "resource_description", "procurement", "phantom", "initial_state"),
}


def reference(header: Row, column: int, sheet: Sheet) -> str:
    """How a flag or a mapping can name a column: by its heading, or else by its position."""
    text = text_of(header.at(column))
    is_unique = sum(squeezed(text_of(cell)) == squeezed(text) for cell in header.cells) == 1
    return text if text and is_unique else f"#{column + 1 - sheet.index_columns}"


def frame_of(located: Located, mapping: Mapping, sheets: list[Sheet], notes: Notes) -> Frame:
    entry = located.entry
    frame = Frame(entry, located.sheet, located.header, list(located.rows), {row.number: row for row in located.rows})
    width = max(len(row.cells) for row in (frame.header, *frame.rows))
    for join in entry.join:
        _join(frame, join, sheets)
    for role, own in entry.columns.items():
        columns = [_column(frame, heading) for heading in ([own] if isinstance(own, str) else own)]
        frame.used.update(columns)
        frame.lists[role] = columns
    frame.columns = {role: columns[0] for role, columns in frame.lists.items() if columns}
    frame.fixed = {role: given(value) for role, value in entry.fixed.items()}
    if entry.unpivot:
        _unpivot(frame, width, mapping)
    # A merged code, date or cost holds for each of its rows, but a merged quantity counts once.
    summed = {*frame.across, *(frame.columns.get(role) for role in (*AMOUNTS, "delivered", frame.figure or ""))}
    for merge in frame.sheet.merges if entry.kind != "deliveries" else ():
        if merge.column not in summed:
            merge.fill(frame.rows)
    _fill_down(frame)
    _filter(frame, mapping, notes)
    for heading, pattern in entry.split.items():
        _split(frame, _column(frame, heading), pattern)
    for role, columns in frame.lists.items():
        if len(columns) > 1 and role != "quantities":
            _add_column(frame, role, columns[0], [_the_filled(frame, row, columns) for row in frame.rows])
    return frame


def _column(frame: Frame, heading: str) -> int:
    if (column := column_of(heading, frame.header, frame.sheet)) is None:
        hint = suggest(heading, [text_of(cell) for cell in frame.header.cells[:60] if cell is not None])
        raise frame.top(0).fault(f"the mapping reads the column {quoted(heading)}, which has gone; {hint}")
    return column


def _join(frame: Frame, join: Join, sheets: list[Sheet]) -> None:
    """A row is repeated for each that has its key. A heading that both tables have becomes `source.heading`."""
    entry = TableMap(source=join.source, kind="items", columns={"item": join.key})
    [other], _ = locate([entry], require_sheet(join.source, sheets))
    own, key = _column(frame, join.on or join.key), column_of(join.key, other.header, other.sheet)
    matches: dict[str, list[Row]] = {}
    for row in other.rows:
        matches.setdefault(text_of(row.at(key)).casefold(), []).append(row)
    matches.pop("", None)
    width, mine = max(len(row.cells) for row in (frame.header, *frame.rows)), [*map(text_of, frame.header.cells)]
    headings = [f"{join.source}.{text}" if text in mine else text for text in map(text_of, other.header.cells)]

    def widened(row: Row, cells: list[Value] | list[str]) -> Row:
        return Row(row.number, [*row.cells, *[None] * (width - len(row.cells)), *cells])

    frame.header, nothing = widened(frame.header, headings), [Row(0, [])]
    frame.rows = [
        widened(r, each.cells) for r in frame.rows for each in matches.get(text_of(r.at(own)).casefold(), nothing)
    ]
    frame.sheet.aliases |= dict.fromkeys(range(width, width + len(headings)), own)
    frame.used |= {own, *range(width, width + len(headings))}


def _unpivot(frame: Frame, width: int, mapping: Mapping) -> None:
    assert frame.entry.unpivot
    left, _, right, _ = bounds_of(frame.entry.unpivot.range)
    split = {_column(frame, heading) for heading in frame.entry.split}
    apart = {squeezed(name) for name in (*frame.entry.unused, *frame.entry.ignore, *mapping.ignore)}
    for column in range(left, min(right + 1, width)):
        heading = text_of(frame.header.at(column))
        if (
            column in (*frame.used, *split)
            or (not heading and frame.header.cells)
            or squeezed(frame.reference(column)) in apart
        ):
            continue
        is_key = frame.entry.unpivot.headings != "period" and bool(heading)
        holds = is_number if frame.header.cells else bool
        if is_key or labels.readings(heading) or any(holds(row.at(column)) for row in frame.rows):
            frame.across.append(column)
    frame.used.update(frame.across)
    if not frame.across:
        raise frame.top(0).fault("the mapping unpivots this table, but it has no columns of figures")


def _fill_down(frame: Frame) -> None:
    """The columns go together: they are filled where the first of them is empty."""
    columns = [frame.columns[name] if name in frame.columns else _column(frame, name) for name in frame.entry.fill_down]
    above, previous = None, 0
    for at, row in enumerate(frame.rows if columns else ()):
        is_note, previous = row.number > previous + 1 and row.is_lone, row.number
        if row.at(columns[0]) is not None:
            above = row
        elif above and not is_note:
            for column in (column for column in columns if row.at(column) is None):
                frame.rows[at] = frame.rows[at].with_cell(column, above.at(column))


def _filter(frame: Frame, mapping: Mapping, notes: Notes) -> None:
    shared = [
        group
        for group in conditions(mapping.where)
        if column_of(group[0].heading, frame.header, frame.sheet) is not None
    ]
    for group in (*conditions(frame.entry.where), *shared):
        column, count = _column(frame, group[0].heading), len(frame.rows)
        fields = {name for name, kind in frame.entry.rows.items() if kind not in (*AMOUNTS, "item", "ignore")}
        frame.rows = rows_meeting(group, frame.sheet, frame.header, frame.rows, column, mapping.date_order, fields)
        frame.used.add(column)
        if len(frame.rows) < count:
            asked = " or ".join(map("".join, group))
            notes.name(
                AS_ASKED, f"{count - len(frame.rows):,} of {count:,} rows of {frame.name}, which do not meet {asked!r}"
            )


def _split(frame: Frame, column: int, pattern: str) -> None:
    """A cell that does not fit the pattern is its first piece."""
    parts = re.split(r"\{(\w+)\}", pattern)
    between = [r"\s*".join(map(re.escape, text.split())) or r"\s" * bool(text) for text in parts[::2]]
    fitting = re.compile("(.*?)".join(between), re.DOTALL)
    matches = [fitting.fullmatch(text_of(row.at(column))[:300]) for row in frame.rows]
    frame.used.add(column)
    for at, role in enumerate(parts[1::2], 1):
        whole = [row.at(column) if at == 1 else None for row in frame.rows]
        _add_column(
            frame, role, column, [m[at].strip() or None if m else cell for m, cell in zip(matches, whole, strict=True)]
        )


def _the_filled(frame: Frame, row: Row, columns: list[int]) -> Value:
    filled = [at for at in columns if row.at(at) is not None and text_of(row.at(at)) != "0"]
    if len({row.at(at) for at in filled}) > 1 and frame.entry.kind != "bill":
        both = " and ".join(quoted(frame.reference(at)) for at in filled[:2])
        raise frame.sheet.place(row, filled[1]).fault(f"{both} are read as one column, but here both are filled")
    return row.at((filled or columns)[-1 if filled else 0])


def _add_column(frame: Frame, role: str, origin: int, cells: list[Value]) -> None:
    column = frame.columns[role] = max(len(row.cells) for row in (frame.header, *frame.rows))
    frame.sheet.aliases[column] = origin
    frame.header = frame.header.with_cell(column, frame.header.at(origin)) if frame.header.cells else frame.header
    frame.rows = [row.with_cell(column, cell) for row, cell in zip(frame.rows, cells, strict=True)]
    frame.used.add(column)
