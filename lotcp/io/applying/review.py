"""What a mapping leaves unread. All of it is named, and what may bear on the plan stops the run."""

import re

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.rows import STRAYS, skip
from lotcp.io.applying.unread_columns import UnreadColumn, is_unnamed
from lotcp.io.applying.unread_tables import SAMPLED_ROWS, lists_days, table_bears
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, Sheet, Value, quoted, text_of
from lotcp.io.facts import Facts, is_percentage
from lotcp.io.fields import AMOUNTS, CLOCK_FIELDS, COUNTED_FIELDS, RATE_FIELDS, in_words
from lotcp.io.notes import AS_ASKED, column_flag, way_out
from lotcp.io.vocabulary.headings import USUAL, squeezed
from lotcp.io.vocabulary.kinds import SITE_HEADINGS
from lotcp.io.vocabulary.units import denominator, is_quantity, span_counted, unit_of, unknown_unit


def review_columns(frames: list[Frame], facts: Facts) -> None:
    """Of the tables that the mapping reads from one range."""
    frame, used = frames[0], {column for frame in frames for column in frame.used}
    rows = [frame.originals[number] for number in sorted(set().union(*(frame.read for frame in frames)))]
    harmless, doubtful = {squeezed(name) for frame in frames for name in frame.entry.ignore}, []
    for column in range(len(frame.header.cells) or max((len(row.cells) for row in rows), default=0)):
        cells: list[Value] = [] if column in used else [cell for row in rows if (cell := row.at(column)) is not None]
        if not cells:
            continue
        name = frame.reference(column)
        shown = quoted(name) + (f" in {frame.sheet.title}" if frame.sheet.name else "")
        if facts.is_ignored(name):
            facts.notes.name(AS_ASKED, f"column {shown}")
        elif squeezed(name) not in harmless and (cause := UnreadColumn(frame, column, cells, len(rows), facts).doubt()):
            doubtful.append((column, cause))
        elif not is_unnamed(frame.header.at(column)) or column > min(used, default=0):
            is_by_site = SITE_HEADINGS.within(name) and frame.totals and len(set(cells)) > 1
            facts.notes.name(
                "All sites are added up, unless --where chooses" if is_by_site else "Columns not used", shown
            )
    for column, cause in doubtful[:1]:
        names = [frame.reference(at) for at, _ in doubtful]
        more = f" So may {', '.join(map(quoted, names[1:]))}." * (len(names) > 1)
        raise frame.top(column).fault(f"{cause}.{more} Or, {way_out(*names)}")


def review_units(frame: Frame, facts: Facts) -> None:
    """A unit that is not understood, or is of another kind than its figure, must not pass for the usual one."""
    for role in (role for role in frame.columns if role not in frame.entry.units):
        heading = text_of(frame.header.at(frame.columns[role]))
        is_counted = role in (*COUNTED_FIELDS, *AMOUNTS, "quantity_per")
        is_timed = role in (*CLOCK_FIELDS, "lead_time", "shelf_life") or (role in RATE_FIELDS and denominator(heading))
        if role == "capacity" and not (facts.operations or "unit_time" in facts.statements or denominator(heading)):
            is_counted, is_timed = True, False  # as in bottles
        if _is_of_another_kind(role, heading, frame):
            cause = f"{quoted(heading)} is in a unit that the {in_words(role)} cannot have; convert it"
            raise frame.top(frame.columns[role]).fault(f"{cause}, or, {way_out(heading)}")
        if (is_timed or (is_counted and "uom" in facts.statements)) and (unknown := unknown_unit(heading)):
            advice = f'correct it, or give the unit in a mapping; for none, units = {{ {role} = "" }}'
            raise frame.top(frame.columns[role]).fault(f"{quoted(unknown)} is no unit that is known; {advice}")


def _is_of_another_kind(role: str, heading: str, frame: Frame) -> bool:
    """As a safety stock in days, or a run time for a batch of unknown size."""
    each = None if frame.has("base_quantity") else denominator(heading)
    if role == "quantity_per":
        return bool(each) or is_percentage(heading)
    if role in ("unit_time", "unit_cost", "standard_cost"):
        return each is not None and not is_quantity(each)
    if role in COUNTED_FIELDS:
        return bool(span_counted(heading)) and not (unit_of(heading).per or re.search(r"\d", heading))
    return role == "setup_cost" and unit_of(heading).per == "hour"


def review_rows(sheet: Sheet, rows: list[Row], title: str, is_whole: bool, facts: Facts) -> None:
    """Of a sheet or a table that is not read, or else of what stands around the tables that are."""
    if not rows or squeezed(sheet.name) == "readme":
        return
    name = (title or sheet.name) * is_whole
    if any(map(facts.is_ignored, filter(None, (title, sheet.name, sheet.origin)))):
        facts.notes.name(AS_ASKED, f"the table {quoted(title)}" if title else f"sheet {sheet.name!r}")
        return
    listed = [row for row in rows[:SAMPLED_ROWS] if not row.is_lone]
    has_figures = any(len(row.filled()) > 2 and any(map(is_number, row.cells)) for row in listed)
    titles = " ".join([name, *(text_of(row.lead) for row in rows[:20] if row.is_lone and has_figures)]).strip()
    is_calendar = is_whole and not sheet.hidden and lists_days(rows[:SAMPLED_ROWS], facts)
    if is_calendar or (len(listed) > 1 and table_bears(listed, titles, sheet.hidden, facts)):
        advice = (
            'give it a kind in the mapping, or the kind "ignore"'
            + f"; or say {column_flag('ignore', name)}" * bool(name)
        )
        header = (listed or rows)[0]
        seen = ", ".join(quoted(cell) for cell in header.cells[:8] if cell is not None)
        raise sheet.place(header).fault(f"this table ({seen}) may bear on the plan, but is not read; {advice}")
    if is_whole:
        shown = f"the table at {sheet.place(rows[0])}" if title or not sheet.name else repr(sheet.name)
        facts.notes.name("Sheets and tables not used", shown + " (hidden)" * sheet.hidden)
        rows = [row for row in listed if not sheet.hidden and len(row.filled()) < 4 and USUAL.kind(row.lead)]
    for row in (row for row in rows if not (row.is_lone and USUAL.kind(row.lead))):
        skip(sheet, row, STRAYS, facts)
