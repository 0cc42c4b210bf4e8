"""Bills of materials: a row for each parent and component, or an indented list."""

import re
from collections.abc import Iterator

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.plant_rows import base_of, validity
from lotcp.io.applying.rows import DataRows
from lotcp.io.cells.sheet import Place, Row, quoted
from lotcp.io.facts import BillLine, Facts
from lotcp.io.notes import where_flag
from lotcp.io.periods.labels import without_time
from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import loosely

_LEVEL = re.compile(r"[.* _-]*(\d{1,3})")
_NO_PARENT = ("-", "\u2013", "\u2014", "none", "n/a")


def read_bill(frame: Frame, facts: Facts) -> None:
    versions: dict[str, str] = {}
    open_ended: dict[tuple[str, str], str] = {}
    starts = {(frame.text(row, "parent"), frame.text(row, "valid_from")) for row in frame.rows}
    unit = unit_of(frame.heading("quantity_per"))
    if not frame.has("quantity_per"):
        facts.notes.name("No quantity per unit is given, so 1 is taken", frame.name)
    rows = DataRows(frame, ["component"], facts, [at for role, at in frame.columns.items() if role == "quantity_per"])
    for row, parent in _listed(frame, rows) if frame.has("parent") else _indented(frame, rows):
        if frame.entry.unpivot and frame.text(row, "quantity_per") in ("", "0", "-"):
            continue
        if (kind := _kind(frame, row)) == "ignore" or (periods := _periods(frame, row, starts, facts)) == range(0):
            facts.notes.add("Bill lines that do not hold in any period of the plan", frame.place(row, "component"))
            frame.read.discard(row.number)
            facts.lapsed += [parent] * (kind != "ignore")
            continue
        if (version := frame.text(row, "route")) != versions.setdefault(parent.text, version):
            choice = where_flag(f"{frame.reference(frame.columns['route'])}={versions[parent.text]}")
            cause = f"{quoted(parent.value)} has a second bill of materials, and can have only one"
            raise frame.place(row, "route").fault(f"{cause}; choose as in {choice}")
        since = frame.text(row, "valid_from")
        pair = parent.text, frame.text(row, "component")
        if not frame.text(row, "valid_to") and open_ended.setdefault(pair, since) != since:
            raise frame.place(row, "valid_from").fault("this line may replace an earlier one; give that an end")
        quantity = (
            facts.numbers.read(frame.place(row, "quantity_per"), is_signed=True) if frame.has("quantity_per") else 1.0
        )
        quantity *= unit.scale / unit.pieces / base_of(frame, row, facts)
        kind = "by_product" if quantity < 0 else kind
        if frame.text(row, "scrap") and kind != "by_product":
            quantity *= 1 + facts.value_of("scrap", frame.place(row, "scrap"), frame.heading("scrap"))
        measure = frame.measure(row, facts)
        measure = measure._replace(unit=measure.unit or unit.quantity or "")
        facts.bill.append(BillLine(parent, frame.place(row, "component"), abs(quantity), measure, kind, periods))


def _kind(frame: Frame, row: Row) -> str:
    if frame.word(row, "phantom", "yes", "no", "phantom") in ("yes", "phantom"):
        return "phantom"
    if (text := frame.text(row, "field")) and not frame.row_kind(text):
        advice = f'put rows = {{ "{text}" = "component" }} in a mapping, or by_product, phantom or ignore'
        raise frame.place(row, "field").fault(f"what a line of the type {quoted(text)} is, is not known; {advice}")
    return frame.row_kind(text) or "component"


def _periods(frame: Frame, row: Row, starts: set[tuple[str, str]], facts: Facts) -> range | None:
    if not (label := frame.text(row, "period")):
        end = frame.text(row, "valid_to")
        is_succeeded = (frame.text(row, "parent"), end) in starts and end != frame.text(row, "valid_from")
        return validity(frame, row, facts, is_succeeded)
    position = facts.calendar.position(without_time(label), frame.place(row, "period"))
    return range(position, position + 1) if 0 <= position < len(facts.labels) else range(0)


def _listed(frame: Frame, rows: DataRows) -> Iterator[tuple[Row, Place]]:
    """Among the items' own data, and at the top of an explosion, a product has no parent."""
    for row in rows:
        parent = frame.place(row, "parent")
        if parent.text.casefold() in _NO_PARENT or (
            not parent.text and frame.text(row, "quantity_per") in ("", "0", "1")
        ):
            frame.read.discard(row.number)
        elif not parent.text:
            raise parent.fault("the parent is empty; if it is the one above, name it under fill_down in a mapping")
        else:
            yield row, parent


def _indented(frame: Frame, rows: DataRows) -> Iterator[tuple[Row, Place]]:
    """An assembly is listed with its parts under each of its parents, and they count once."""
    path: list[tuple[int, Place]] = []
    listed: dict[str, Place] = {}
    top: int | None = None
    for row in rows:
        place, level = _level(frame, row)
        top = level if top is None else top
        while path and path[-1][0] >= level:
            path.pop()
        if level != (path[-1][0] + 1 if path else top):
            raise place.fault(f"no row of level {level - 1} stands above this one, to be its parent")
        if path and listed.setdefault(loosely(path[-1][1].text), path[-1][1]) is path[-1][1]:
            yield row, path[-1][1]
        elif not path and frame.text(row, "quantity_per") not in ("", "0", "1"):
            cause = "a row of the top level has a quantity, but no parent; add a row for the product above it"
            raise frame.place(row, "quantity_per").fault(cause)
        path.append((level, frame.place(row, "component")))


def _level(frame: Frame, row: Row) -> tuple[Place, int]:
    """From its own column, or from which of the component's columns is the last that is filled."""
    if len(columns := frame.lists.get("component", [])) > 1:
        level = max(at for at, column in enumerate(columns) if row.at(column) is not None)
        return frame.sheet.place(row, columns[level]), level
    if not frame.has("level"):
        raise frame.place(row, "component").fault("a bill needs the column 'parent' or 'level'")
    place = frame.place(row, "level")
    if not (match := _LEVEL.fullmatch(place.text)) or (isinstance(place.value, float) and place.value % 1):
        raise place.fault(f"the level must be a whole number, not {quoted(place.value)}")
    return place, int(match[1])
