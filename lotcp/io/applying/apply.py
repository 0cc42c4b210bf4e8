"""From the cells and a mapping to the facts."""

import logging
from collections.abc import Iterator

from lotcp.engine.errors import InputError
from lotcp.io.applying.bills import read_bill
from lotcp.io.applying.descriptions import read_descriptions
from lotcp.io.applying.frame import Frame
from lotcp.io.applying.lists import read_alloys, read_deliveries, read_setting
from lotcp.io.applying.locating import column_of, locate, require_sheet, sheet_named
from lotcp.io.applying.resources import Days, read_changeovers, read_holidays, read_resources
from lotcp.io.applying.review import review_columns, review_rows, review_units
from lotcp.io.applying.routings import read_routing
from lotcp.io.applying.selection import conditions
from lotcp.io.applying.series import Capacities, Series
from lotcp.io.applying.verbs import apply_verbs
from lotcp.io.cells.numbers import Numbers, is_number
from lotcp.io.cells.sheet import CellFault, Row, Sheet, Value, quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.fields import TEXT_FIELDS, in_words
from lotcp.io.mapping.schema import SERIES, UNREAD, Mapping, TableMap
from lotcp.io.meanings.today import set_the_periods
from lotcp.io.notes import AS_ASKED, Notes, column_flag
from lotcp.io.options import DECIMAL_MARKS
from lotcp.io.vocabulary.headings import squeezed
from lotcp.io.vocabulary.units import CURRENCIES
from lotcp.io.vocabulary.words import loosely

logger = logging.getLogger("lotcp")

Setting = tuple[Sheet, Row, str]
Unread = tuple[Sheet, list[Row], str, bool]
"""Rows, their title, and whether they are a whole table or sheet."""

_READERS = {
    **dict.fromkeys(("routing", "sources"), read_routing),
    "changeovers": read_changeovers,
    "holidays": read_holidays,
    "alloys": read_alloys,
    "deliveries": read_deliveries,
}


def apply(sheets: list[Sheet], mapping: Mapping, notes: Notes) -> tuple[Facts, list[Frame]]:
    for doubt in filter(None, (*(table.doubt for table in mapping.tables if table.kind != "ignore"), mapping.doubt)):
        raise InputError(doubt)
    frames, settings, unread = _locate(sheets, mapping, notes)
    for heading in (group[0].heading for group in conditions(mapping.where)):
        if all(column_of(heading, each.header, each.sheet) is None for each in frames):
            raise InputError(f"--where has no effect: no column is headed {heading!r}")
    for frame in frames:
        apply_verbs(frame, mapping, sheets, notes)
    numbers = Numbers(lambda: _figures(frames, settings), DECIMAL_MARKS.get(mapping.decimal or ""), say=notes.say)
    facts = Facts(mapping, numbers, notes)
    try:
        _read(frames, facts)
    except CellFault as fault:
        demand = {frame.sheet.name for frame in frames if frame.figure == "demand" or frame.entry.kind == "deliveries"}
        if fault.sheet_name in ("", *demand) or "--column" in str(fault) or not sheet_named(fault.sheet_name, sheets):
            raise
        raise InputError(f"{fault}. To leave this sheet out, say {column_flag('ignore', fault.sheet_name)}") from None
    for setting in settings:
        read_setting(*setting, facts)
    ranges: dict[tuple[str, int], list[Frame]] = {}
    for frame in frames:
        ranges.setdefault((frame.sheet.title, min(frame.originals, default=0)), []).append(frame)
        review_units(frame, facts)
        logger.info("Read %s.", _in_words(frame))
    for sharing in ranges.values():
        review_columns(sharing, facts)
    for rows in unread:
        review_rows(*rows, facts)
    return facts, frames


def _locate(sheets: list[Sheet], mapping: Mapping, notes: Notes) -> tuple[list[Frame], list[Setting], list[Unread]]:
    entries: dict[int, list[TableMap]] = {}
    for entry in mapping.tables:
        find = sheet_named if entry.kind in UNREAD else require_sheet
        entries.setdefault(id(find(entry.source, sheets)), []).append(entry)
    read, settings, unread = list[Frame](), list[Setting](), list[Unread]()
    for sheet in sheets:
        own = entries.get(id(sheet), [])
        located, outside = locate([entry for entry in own if entry.kind != "settings"], sheet)
        names = {squeezed(name): field for each in own if each.kind == "settings" for name, field in each.rows.items()}
        for rows, fields in [(outside, {}), *((each.rows, each.entry.rows) for each in located)] if names else ():
            found = [row for row in rows if _is_setting(row, names, rows is outside) and row.lead not in fields]
            settings += [(sheet, row, names[squeezed(text_of(row.lead))]) for row in found]
            rows[:] = [row for row in rows if row not in found]
        for each in located:
            rows = [row for row in (each.header, *each.rows) if row.cells]
            if each.entry.kind == "unused":
                unread.append((sheet, rows, each.entry.title, True))
            elif each.entry.kind == "ignore":
                name = f"the table at {sheet.place(rows[0])}" if each.entry.range and rows else sheet.title
                notes.name(AS_ASKED, name)
            else:
                read.append(each)
        is_header = names and outside and squeezed(text_of(outside[0].lead)) in ("setting", "parameter")
        unread.append((sheet, outside[bool(is_header) :], "", not own))
    read.sort(key=lambda each: next(at for at, entry in enumerate(mapping.tables) if entry is each.entry))
    return read, [setting for setting in settings if setting[2] != "ignore"], unread


def _is_setting(row: Row, names: dict[str, str], is_outside: bool) -> bool:
    if not isinstance(row.lead, str) or not (field := names.get(squeezed(row.lead))) or row.is_lone:
        return False
    values = [row.at(column) for column in row.filled()[1:]]
    return is_outside or (sum(map(is_number, values)) == 1 and is_number(values[0])) or field in TEXT_FIELDS


def _read(frames: list[Frame], facts: Facts) -> None:
    """The demand comes first, as it names the periods and spells the items."""

    def of_kind(*kinds: str) -> list[Frame]:
        return [own for frame in frames if frame.entry.kind in kinds for own in frame.slices()]

    tables = [
        Series(own, facts)
        for frame in frames
        if frame.entry.kind in SERIES
        for own in ([frame] if frame.entry.unpivot and frame.entry.unpivot.headings == "period" else frame.slices())
    ]
    tables.sort(key=lambda table: (not table.has_demand, table.frame.entry.kind != "items"))
    if not frames or any(frame.entry.kind != "deliveries" for frame in frames):
        set_the_periods(tables, frames, facts)
    for frame in of_kind("bill"):
        read_bill(frame, facts)
    in_bills = {loosely(place.text) for line in facts.bill for place in (line.parent, line.component)}
    capacities: Capacities = {}
    for table in tables:
        table.read(capacities, in_bills)
    days: Days = {}
    for frame in of_kind("resources"):
        read_resources(frame, facts, days)
    for frame in of_kind(*_READERS):
        _READERS[frame.entry.kind](frame, facts)
    for frame in sorted(frames, key=lambda frame: frame.entry.kind != "items"):
        read_descriptions(frame, facts)
        for row in frame.rows if frame.has("currency") else ():
            if row.number in frame.read and (name := frame.text(row, "currency")):
                currency = CURRENCIES.get(name.casefold(), name.upper())
                facts.numbers.currencies.setdefault(currency, frame.place(row, "currency"))


def _figures(frames: list[Frame], settings: list[Setting]) -> Iterator[list[Value]]:
    """The cells whose spelling settles the decimal mark, in a group for each field."""
    for frame in frames:
        single = [[column] for column in frame.figure_columns() if column not in frame.across]
        for group in (frame.across, frame.lists.get("quantities", []), *single):
            yield [row.at(column) for row in frame.rows for column in group]
    yield from (row.cells[1:] for _, row, _ in settings)


def _in_words(frame: Frame) -> str:
    headed = {role: text_of(frame.header.at(column)) for role, column in frame.columns.items()}
    uses = [
        in_words(role) + f" = {quoted(text)}" * (squeezed(text) not in ("", squeezed(role)))
        for role, text in headed.items()
    ]
    if unpivot := frame.entry.unpivot:
        uses.append(f"{in_words(unpivot.cells)} with {unpivot.headings}s across")
    return f"{frame.sheet.title or 'the table'} as {frame.entry.kind}: {', '.join(uses)}"
