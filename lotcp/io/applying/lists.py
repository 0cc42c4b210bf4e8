"""Settings, alloys and the orders to deliver: the tables without periods."""

import re

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.rows import DataRows
from lotcp.io.cells.sheet import Place, Row, Sheet, text_of
from lotcp.io.facts import EVERYONE, Facts, Figure
from lotcp.io.fields import LIST_FIELDS, TEXT_FIELDS
from lotcp.io.vocabulary.units import without_unit


def read_setting(sheet: Sheet, row: Row, field: str, facts: Facts) -> None:
    """A field's name, with its value or values to the right, and perhaps their unit."""
    first, *rest = row.filled()
    begin = first + 1 if field == "initial_setups" else rest[0]
    places, heading = [Place(sheet, row, column) for column in range(begin, rest[-1] + 1)], text_of(row.lead)
    while len(places) > 1 and field not in TEXT_FIELDS and not re.search(r"^\W*\d|^#", text_of(places[-1].value)):
        remark = text_of(places.pop().value)
        heading += f" ({remark})" if remark and not without_unit(remark) else ""
    value: object = None
    if field in ("model", "quantities", "shipping"):
        value = re.sub("[ _]", "-", places[0].text.lower())
    elif len(places) > 1 or field in LIST_FIELDS:
        value = [None if p.value is None and field in TEXT_FIELDS else facts.value_of(field, p) for p in places]
    facts.state(EVERYONE, Figure(field, places[0], heading, value=value))


def read_alloys(frame: Frame, facts: Facts) -> None:
    for row in DataRows(frame, ["alloy"], facts):
        cost = {"setup_cost": facts.numbers.read(frame.place(row, "setup_cost"))} if frame.has("setup_cost") else {}
        _append(facts, "alloys", frame.place(row, "alloy"), cost)


def read_deliveries(frame: Frame, facts: Facts) -> None:
    """Each machine has a column of quantities."""
    for row in DataRows(frame, ["order"], facts):
        cells, deadline = [frame.sheet.place(row, at) for at in frame.lists["quantities"]], frame.place(row, "deadline")
        quantities = [0.0 if cell.value is None else facts.numbers.read(cell) for cell in cells]
        facts.places["orders", len(facts.lists.get("orders", [])), "deadline"] = deadline
        order = {"quantities": quantities, "deadline": facts.value_of("deadline", deadline)}
        _append(facts, "orders", frame.place(row, "order"), order)


def _append(facts: Facts, field: str, name: Place, entry: dict[str, object] | dict[str, float]) -> None:
    entries = facts.lists.setdefault(field, [])
    facts.places[field, len(entries)] = name
    entries.append({"name": name.text, **entry})
