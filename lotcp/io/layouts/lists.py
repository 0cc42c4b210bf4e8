"""Settings, alloys and orders: the tables without periods."""

import re

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, Sheet, quoted, text_of
from lotcp.io.fields import LIST_FIELDS, TEXT_FIELDS, VALUE_FIELDS
from lotcp.io.layouts.facts import EVERYONE, Facts
from lotcp.io.layouts.rows import STRAYS, TOTALS, note_cell, require_aligned, skip
from lotcp.io.notes import AS_ASKED
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.headings import Headings, is_total, squeezed
from lotcp.io.vocabulary.units import without_unit
from lotcp.models.catalogue import KINDS

_MACHINE = re.compile(r"(?:m|machine|line|quantity|quantities)(\d{1,4})")
_KEYWORDS = {
    "model": KINDS,
    "quantities": ("integer", "continuous"),
    "shipping": ("daily", "per-product", "whole-order"),
}


def read_setting(sheet: Sheet, row: Row, headings: Headings, facts: Facts, expected: bool) -> None:
    """A field's name with its value or values to the right. Outside a sheet of settings, it may be only a title."""
    first, *rest = row.filled()
    lead, field = Place(sheet, row, first), headings.role(row.at(first))
    places = [Place(sheet, row, column) for column in range(rest[0], rest[-1] + 1)] if rest else []
    if field in _KEYWORDS and places:
        keyword = text_of(places[0].value).lower().replace(" ", "-").replace("_", "-")
        if expected or keyword in _KEYWORDS[field]:
            facts.state(EVERYONE, field, None, places[0], lead.text, keyword)
            return
    elif field in VALUE_FIELDS and places and (expected or is_number(places[0].value)):
        assert field is not None
        if field == "initial_setups":
            places = [Place(sheet, row, column) for column in range(first + 1, rest[-1] + 1)]
        heading = lead.text
        while len(places) > 1 and field not in TEXT_FIELDS and not re.search(r"^\W*\d|^#", text_of(places[-1].value)):
            remark = text_of(places.pop().value)
            heading += f" ({remark})" if remark and not without_unit(remark) else ""
        values = [
            None if place.value is None and field in TEXT_FIELDS else facts.value_of(field, place) for place in places
        ]
        facts.state(
            EVERYONE, field, None, places[0], heading, values if field in LIST_FIELDS or len(values) > 1 else values[0]
        )
        return
    if places and is_number(places[0].value) and field is None and (meant := headings.near_miss(lead.value)):
        raise lead.fault(f"unknown setting {quoted(lead.value)}; did you mean '{meant}'?")
    if not (expected and (field in VALUE_FIELDS or squeezed(text_of(lead.value)) in ("setting", "parameter"))):
        note_cell(lead, AS_ASKED if field == "ignore" else STRAYS, facts.notes)


def read_alloys(columns: Columns, facts: Facts) -> None:
    key = "alloy" if "alloy" in columns.roles else "item"
    values = {field: column for field, column in columns.fields.items() if field != "alloy"}
    for row, name in _named_rows(columns, key, list(values.values()), facts):
        entry = {field: facts.value_of(field, columns.place(row, field)) for field in values}
        _append(facts, "alloys", {"name": name.text, **entry}, name)


def read_orders(columns: Columns, facts: Facts) -> None:
    """Each machine has a column of quantities, headed `Machine 1` and so on, or by the names of their products."""
    table, roles = columns.table, columns.roles
    headed = [column for column in columns.spare if not table.is_unnamed(column)]
    matches = {column: _MACHINE.fullmatch(squeezed(text_of(table.header.at(column)))) for column in headed}
    numbered = sorted((int(match[1]), column) for column, match in matches.items() if match)
    machines = [column for _, column in numbered] or [column for column in headed if columns.holds_numbers(column)]
    machines = machines or [column for role, column in roles.items() if role == "demand"]
    machines = [column for column in machines if not is_total(text_of(table.header.at(column)))]
    columns.spare = [column for column in columns.spare if column not in machines]
    for row, name in _named_rows(
        columns, "order" if "order" in roles else "item", [*machines, roles["deadline"]], facts
    ):
        cells = [Place(table.sheet, row, column) for column in machines]
        quantities = [0.0 if cell.value is None else facts.numbers.read(cell) for cell in cells]
        deadline = columns.place(row, "deadline")
        facts.places["orders", len(facts.lists.get("orders", [])), "deadline"] = deadline
        order = {"name": name.text, "quantities": quantities, "deadline": facts.value_of("deadline", deadline)}
        _append(facts, "orders", order, name)


def _named_rows(columns: Columns, key: str, values: list[int], facts: Facts) -> list[tuple[Row, Place]]:
    table, found = columns.table, []
    if key not in columns.roles:
        raise table.corner.fault("this table needs a column of names, headed 'name'")
    for row in table.body:
        name = columns.place(row, key)
        if any(is_total(text_of(row.at(column))) for column in row.filled()[:1]):
            skip(table, row, TOTALS, facts.notes)
        elif (
            values
            and not any(is_number(row.at(column)) for column in values)
            and (len(row.filled()) == 1 or not name.text)
        ):
            skip(table, row, STRAYS, facts.notes)
        elif not name.text:
            raise name.fault("the name is empty")
        else:
            require_aligned(table, row, max(values, default=0), facts.notes)
            found.append((row, name))
    return found


def _append(facts: Facts, field: str, entry: dict[str, object], place: Place) -> None:
    entries = facts.lists.setdefault(field, [])
    facts.places[field, len(entries)] = place
    entries.append(entry)
