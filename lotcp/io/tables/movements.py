"""Lists that mix demand with supply, stock and cancelled orders."""

import functools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from lotcp.io.cells.sheet import Row, Value, quoted, text_of
from lotcp.io.fields import PAST_DUE, RECEIPTS
from lotcp.io.notes import AS_ASKED, DERIVED_ROWS, NOT_APPLIED, WARNING, Notes, column_flag, where_flag
from lotcp.io.periods import labels
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import COLUMN_FIELDS, PLAIN_WORDS, Headings, likely_field, squeezed
from lotcp.io.vocabulary.kinds import CANCELLED, DERIVED, RULE, STOCK
from lotcp.io.vocabulary.words import words_of

_SHOWN_VALUES = 12
_SERIAL = re.compile(r"[-_/#. ]{0,3}\d[-\d/.]{0,30}$")
_LEFT_OUT = {"ignore": AS_ASKED, DERIVED: DERIVED_ROWS, RULE: NOT_APPLIED, None: "Rows not used"}


def sort_movements(main: Columns, headings: Headings, notes: Notes) -> list[Columns]:
    """Leave only demand in the table of demand. Returns a table for each other field that it held."""
    table, others = main.table, _past_due(main)
    is_measured = "field" in main.roles and not table.periods
    for column in [*main.spare, *([main.roles["field"]] if is_measured else [])]:
        heading, is_measure = text_of(table.header.at(column)), column == main.roles.get("field")
        is_typed = kinds.TYPE_HEADINGS.within(heading) or is_measure
        cells = Counter(cell for cell in table.column(column) if isinstance(cell, str))
        found = _kinds(cells, headings, is_typed or kinds.is_reference(heading))
        if CANCELLED in found.values() and column not in main.chosen_by:
            _drop_cancelled(main, column, found, notes)
        # A sales order may have the status In transit, and a remark may say anything.
        is_mostly_known = 2 * sum(cells[cell] for cell, kind in found.items() if kind) > len(table.body)
        tells_kinds = is_typed or (is_mostly_known and not kinds.STATUS_HEADINGS.within(heading))
        if tells_kinds and _is_mixed(found, is_typed, is_measure):
            _require_known(main, column, found)
            others += _split(main, column, found, notes)
        elif column not in main.chosen_by and not table.periods:
            _say_all_count(main, column, found, notes)
    return others


def _past_due(main: Columns) -> list[Columns]:
    """The rows whose period is `Past due`."""
    table, column = main.table, main.roles.get("period")
    if column is None or "demand" not in main.roles:
        return []
    words = {cell for cell in table.column(column) if isinstance(cell, str) and not labels.readings(cell)}
    late = {word for word in words if likely_field(word) == PAST_DUE}
    rows = [row for row in table.body if row.at(column) in late]
    if not rows or (len(rows) > 1 and "item" not in main.roles):
        return []
    table.body = [row for row in table.body if row.at(column) not in late]
    return [_part(main, rows, PAST_DUE, min(late))]


def _kinds(cells: Iterable[str], headings: Headings, expected: bool) -> dict[str, str | None]:
    """Short codes and numbered references count only under a heading that leads one to expect them."""

    @functools.cache
    def kind(text: str) -> str | None:
        found = headings.kind(text) or (kinds.kind_of(text) if expected else None)
        return "demand" if found and kinds.LATE_DEMAND.spelt_by(words_of(text)) else found

    own = {squeezed(heading) for heading in headings.own}
    stems = {cell: cell if own and squeezed(cell) in own else _SERIAL.sub("", cell) for cell in cells}
    found = {cell: kind(stem) if expected or stem == cell else None for cell, stem in stems.items()}
    return {cell: None if name in PLAIN_WORDS else name for cell, name in found.items()}


def _is_mixed(found: dict[str, str | None], is_typed: bool, is_measure: bool) -> bool:
    others = {cell: kind for cell, kind in found.items() if kind not in ("demand", CANCELLED, None)}
    if "demand" in found.values():
        return bool(others) or (is_measure and None in found.values())
    is_supply = any(kind == RECEIPTS and kinds.SURELY_SUPPLY.within(cell) for cell, kind in others.items())
    return is_typed and None in found.values() and (is_supply or "ignore" in others.values())


def _drop_cancelled(main: Columns, column: int, found: dict[str, str | None], notes: Notes) -> None:
    table, gone = main.table, {cell for cell, kind in found.items() if kind == CANCELLED}
    kept = [row for row in table.body if row.at(column) not in gone]
    undo = column_flag("ignore", table.reference(column))
    which = f"{len(table.body) - len(kept):,} marked {', '.join(map(quoted, sorted(gone)))} ({undo} keeps them)"
    notes.name(WARNING + "rows that are not counted as demand", which)
    table.body, main.is_thinned = kept, True
    for cell in gone:
        del found[cell]


def _require_known(main: Columns, column: int, found: dict[str, str | None]) -> None:
    """PO-1041 beside SO-2210 may be our order or a customer's, and a type that we do not know may be anything."""
    table, heading = main.table, main.table.reference(column)
    is_settled = column in main.chosen_by or column == main.roles.get("field") or "ignore" in found.values()
    for row in table.body:
        cell = row.at(column)
        if not isinstance(cell, str):
            continue
        if found[cell] not in ("demand", None, "ignore") and _SERIAL.search(cell) and column not in main.chosen_by:
            advice = "leave such rows out with " + where_flag(f"{heading}!={_SERIAL.sub('', cell)}*")
        elif found[cell] is None and not is_settled:
            advice = f"say {column_flag('demand', cell)} or {column_flag(RECEIPTS, cell)}, or choose rows with --where"
        else:
            continue
        cause = f"this list seems to mix demand with supply, and {quoted(cell)} could be either"
        everything = f"{column_flag('ignore', heading)} counts every row as demand"
        raise table.sheet.place(row, column).fault(f"{cause}; {advice}; {everything}")


def _split(main: Columns, column: int, found: dict[str, str | None], notes: Notes) -> list[Columns]:
    table = main.table
    is_measure = column == main.roles.get("field")
    groups: dict[Value, list[Row]] = {}
    for row in table.body:
        kind = found.get(text_of(row.at(column)), "demand")
        groups.setdefault(None if kind == "demand" or not (kind or is_measure) else row.at(column), []).append(row)
    table.body, main.is_thinned = groups.pop(None, []), True
    main.spare = [spare for spare in main.spare if spare != column]
    others = []
    for cell, rows in groups.items():
        kind = found[text_of(cell)]
        field = "initial_inventory" if kind == STOCK and not table.periods else kind
        if field not in COLUMN_FIELDS:
            notes.name(_LEFT_OUT.get(field, DERIVED_ROWS), f"the rows marked {quoted(cell)}")
            continue
        assert field is not None
        if not is_measure:
            undo = column_flag("demand", text_of(cell))
            which = f"{len(rows):,} marked {quoted(cell)} ({undo} counts them)"
            notes.name(WARNING + "rows that are not counted as demand", which)
        others.append(_part(main, rows, field, text_of(cell)))
    return others


def _part(main: Columns, rows: list[Row], field: str, title: str) -> Columns:
    keys = ("item",) if field in ("initial_inventory", PAST_DUE) else ("item", "period", "year")
    roles = {role: column for role, column in main.roles.items() if role in (*keys, "demand")}
    part = Columns(replace(main.table, body=rows), roles)
    if field == "initial_inventory" and not main.table.periods:
        names = Counter(row.at(roles.get("item")) for row in rows)
        for row in [row for row in rows if names[row.at(roles.get("item"))] > 1][1:2]:
            advice = f"keep one, or say {column_flag('demand', title)} or {column_flag('ignore', title)}"
            cause = f"this is an item's second row of {quoted(title)}, so its opening stock is in doubt"
            raise main.place(row, "demand").fault(f"{cause}; {advice}")
    part.retitle(field, title)
    return part


def _say_all_count(main: Columns, column: int, found: dict[str, str | None], notes: Notes) -> None:
    heading = main.table.reference(column)
    if RECEIPTS in found.values() and not kinds.is_reference(heading):
        cells = sorted(cell for cell, kind in found.items() if kind == RECEIPTS)[:_SHOWN_VALUES]
        notes.name(WARNING + "counted as demand, though it looks like supply", ", ".join(map(quoted, cells)))
    is_vital = kinds.TYPE_HEADINGS.within(heading) or kinds.STATUS_HEADINGS.within(heading)
    if len(found) < 2 or not (is_vital or kinds.SITE_HEADINGS.within(heading)):
        return
    # A column that only describes the items tells nothing about their rows.
    item = main.roles.get("item")
    pairs = {(row.at(item), row.at(column)) for row in main.table.body if row.at(column) is not None}
    if kinds.STATUS_HEADINGS.within(heading) or len(pairs) > len({name for name, _ in pairs}):
        values = ", ".join(map(quoted, sorted(found)[:_SHOWN_VALUES])) + ", ..." * (len(found) > _SHOWN_VALUES)
        topic = "rows of every kind count as demand, unless --where chooses among them"
        is_sure = set(found.values()) == {"demand"} or not is_vital
        notes.name(topic.capitalize() if is_sure else WARNING + topic, f"{quoted(heading)} holds {values}")
