"""Naming the columns, tables and sheets that are not used, and setting apart those that look like rules."""

from lotcp.io.cells.numbers import is_number, readings
from lotcp.io.cells.sheet import Row, Sheet, Value, quoted, text_of
from lotcp.io.fields import RECEIPTS, in_words
from lotcp.io.notes import NOT_APPLIED, Notes, column_flag
from lotcp.io.periods import labels
from lotcp.io.tables.columns import Columns, counts_rows
from lotcp.io.tables.finding import FoundTable
from lotcp.io.vocabulary.headings import Headings, mentions_total, squeezed
from lotcp.io.vocabulary.kinds import STOCK, kind_of
from lotcp.io.vocabulary.rules import ALTERNATIVES, looks_like_rule, names_machines

_TOP_ROWS = 5


def name_unused_sheet(sheet: Sheet, notes: Notes) -> None:
    if sheet.rows and squeezed(sheet.name) != "readme":
        top = [row for row in sheet.rows[:_TOP_ROWS] if len(row.filled()) > 1][:1]
        _name(f"{sheet.name!r}" + " (hidden)" * sheet.hidden, [sheet.name], top, "Sheets not used", notes)


def name_unused_table(table: FoundTable, notes: Notes, why: str = "") -> None:
    topic = NOT_APPLIED if why else "Tables not used"
    _name(table.name + (f", {why}" if why else ""), table.titles, [table.header], topic, notes)


def _name(name: str, titles: list[str], headers: list[Row], topic: str, notes: Notes) -> None:
    texts = [cell for row in headers for cell in row.cells if isinstance(cell, str) and not labels.readings(cell)]
    is_rule = any(map(_is_rule, (*titles, *(text for text in texts if len(text) < 40))))
    name = f"sheet {name}" if is_rule and topic.startswith("Sheets") else name
    notes.name(NOT_APPLIED if is_rule else topic, name + (f" ({', '.join(map(quoted, texts))})" if texts else ""))


def _is_rule(text: str) -> bool:
    return looks_like_rule(text) or kind_of(text) in (RECEIPTS, STOCK)


def _is_nothing(cell: Value) -> bool:
    return cell == 0 or (isinstance(cell, str) and set(readings(cell).values()) == {0})


def review_spares(columns: Columns, headings: Headings, notes: Notes) -> None:
    """Say which columns are left out, and stop where leaving one out would probably change the plan."""
    table = columns.table
    for role, column in columns.fields.items():
        if "%" in text_of(table.header.at(column)):
            raise table.heading(column).fault(f"give the {in_words(role)} as an amount, not as a percentage")
    for topic, remark in columns.remarks:
        notes.name(topic, remark)
    for column in columns.spare:
        heading, cells = table.heading(column), table.column(column)
        if not cells or column in columns.chosen_by:
            continue
        text, numeric = text_of(heading.value), columns.holds_numbers(column)
        can_name = columns.has_demand or table.reference(column) == text
        advice = f"or say {column_flag('ignore', table.reference(column))}" if can_name else "or remove the column"
        meant = headings.near_miss(heading.value) if numeric and not headings.role(heading.value) else None
        if meant and meant not in columns.roles:
            raise heading.fault(f"unknown column {quoted(text)}; did you mean '{meant}'? If so correct it, {advice}")
        if numeric and table.periods and _might_be_period(table, column, text, len(cells)):
            what = f"{quoted(text)} is not a period like its neighbours" if text else "the heading is empty"
            raise heading.fault(f"{what}, but numbers stand below it; correct it, {advice}")
        name = quoted(text) + (f" in {table.sheet.title}" if table.sheet.name else "")
        if table.is_unnamed(column):
            if column > min([*columns.roles.values(), *table.periods], default=0):
                notes.name("Columns not used", f"the one under {heading}" if table.header.number else f"#{column + 1}")
        elif _is_rule(text) and not all(map(_is_nothing, cells)) and not _is_one_machine(text, cells):
            notes.name(NOT_APPLIED, f"column {name}")
        else:
            notes.name("Columns not used", name)


def _is_one_machine(heading: str, cells: list[Value]) -> bool:
    return (
        names_machines(heading)
        and not ALTERNATIVES.within(heading)
        and len(set(cells)) == 1
        and not is_number(cells[0])
    )


def _might_be_period(table: FoundTable, column: int, text: str, filled: int) -> bool:
    """Columns of quarters, years or totals may stand among the periods. Anything else there is a damaged label."""
    if mentions_total(text) or {labels.QUARTER, labels.QUARTER_NAME} & set(labels.readings(text)):
        return False
    if 1900 <= labels.readings(text).get(labels.NUMBER, 0) <= 2200:
        return False
    if table.periods[0] < column < table.periods[-1]:
        return not table.is_unnamed(column) or 2 * filled > len(table.body)
    adjoins = column in (table.periods[0] - 1, table.periods[-1] + 1)
    unlabelled = not text and not counts_rows(table, column) and column > 0 and filled > max(1, len(table.body) / 2)
    starts_late = labels.readings(table.heading(table.periods[0]).text).get(labels.NUMBER) == 2
    is_first = starts_late and column < table.periods[0] and bool(text or column)
    return adjoins and (unlabelled or is_first or bool(labels.readings(text)) or text[:1].isdigit())
