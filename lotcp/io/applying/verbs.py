"""The verbs of a mapping: join, unpivot, fill down, filter and split."""

import re

from lotcp.io.applying.frame import Frame, given
from lotcp.io.applying.locating import column_of, gone, locate, require_sheet
from lotcp.io.applying.selection import conditions, rows_meeting
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, Sheet, Value, quoted, text_of
from lotcp.io.fields import AMOUNTS
from lotcp.io.mapping.schema import Join, Mapping, TableMap, bounds_of
from lotcp.io.notes import AS_ASKED, Notes
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import squeezed


def apply_verbs(frame: Frame, mapping: Mapping, sheets: list[Sheet], notes: Notes) -> None:
    entry, frame.originals = frame.entry, {row.number: row for row in frame.rows}
    width = frame.width if entry.unpivot else 0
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


def _column(frame: Frame, heading: str) -> int:
    if (column := column_of(heading, frame.header, frame.sheet)) is None:
        raise frame.top(0).fault(gone(heading, frame.header))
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
    width, mine = frame.width, [*map(text_of, frame.header.cells)]
    headings = [f"{join.source}.{text}" if text in mine else text for text in map(text_of, other.header.cells)]
    frame.header, nothing = frame.header.widened(width, headings), [Row(0, [])]
    found = (matches.get(text_of(row.at(own)).casefold(), nothing) for row in frame.rows)
    frame.rows = [row.widened(width, each.cells) for row, rows in zip(frame.rows, found, strict=True) for each in rows]
    frame.sheet.aliases |= dict.fromkeys(range(width, width + len(headings)), own)
    frame.used |= {own, *range(width, width + len(headings))}


def _unpivot(frame: Frame, width: int, mapping: Mapping) -> None:
    assert frame.entry.unpivot
    left, _, right, _ = bounds_of(frame.entry.unpivot.range)
    split = {_column(frame, heading) for heading in frame.entry.split}
    apart = {squeezed(name) for name in (*frame.entry.unused, *frame.entry.ignore, *mapping.ignore)}
    for column in range(left, min(right + 1, width)):
        heading = text_of(frame.header.at(column))
        is_apart = column in (*frame.used, *split) or squeezed(frame.reference(column)) in apart
        if is_apart or (not heading and frame.header.cells):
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
    shared = conditions(mapping.where)
    shared = [group for group in shared if column_of(group[0].heading, frame.header, frame.sheet) is not None]
    for group in (*conditions(frame.entry.where), *shared):
        column, count = _column(frame, group[0].heading), len(frame.rows)
        fields = {name for name, kind in frame.entry.rows.items() if kind not in (*AMOUNTS, "item", "ignore")}
        frame.rows = rows_meeting(group, frame.sheet, frame.header, frame.rows, column, mapping.date_order, fields)
        frame.used.add(column)
        if len(frame.rows) < count:
            asked, rows = " or ".join(map("".join, group)), f"{count - len(frame.rows):,} of {count:,} rows"
            notes.name(AS_ASKED, f"{rows} of {frame.name}, which do not meet {asked!r}")


def _split(frame: Frame, column: int, pattern: str) -> None:
    """A cell that does not fit the pattern is its first piece."""
    parts = re.split(r"\{(\w+)\}", pattern)
    between = [r"\s*".join(map(re.escape, text.split())) or r"\s" * bool(text) for text in parts[::2]]
    fitting = re.compile("(.*?)".join(between), re.DOTALL)
    matches = [fitting.fullmatch(text_of(row.at(column))[:300]) for row in frame.rows]
    frame.used.add(column)
    for at, role in enumerate(parts[1::2], 1):
        whole = [row.at(column) if at == 1 else None for row in frame.rows]
        cells = [match[at].strip() or None if match else cell for match, cell in zip(matches, whole, strict=True)]
        _add_column(frame, role, column, cells)


def _the_filled(frame: Frame, row: Row, columns: list[int]) -> Value:
    filled = [at for at in columns if row.at(at) is not None and text_of(row.at(at)) != "0"]
    if len({row.at(at) for at in filled}) > 1 and frame.entry.kind != "bill":
        both = " and ".join(quoted(frame.reference(at)) for at in filled[:2])
        raise frame.sheet.place(row, filled[1]).fault(f"{both} are read as one column, but here both are filled")
    return row.at((filled or columns)[-1 if filled else 0])


def _add_column(frame: Frame, role: str, origin: int, cells: list[Value]) -> None:
    column = frame.columns[role] = frame.width
    frame.sheet.aliases[column] = origin
    frame.header = frame.header.with_cell(column, frame.header.at(origin)) if frame.header.cells else frame.header
    frame.rows = [row.with_cell(column, cell) for row, cell in zip(frame.rows, cells, strict=True)]
    frame.used.add(column)
