"""Work centres and suppliers, with their calendars, holidays and changeovers."""

import math

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.rows import DataRows
from lotcp.io.cells.sheet import Row, quoted
from lotcp.io.facts import Entry, Facts, Figure, Statement
from lotcp.io.fields import CLOCK_FIELDS, RESOURCE_FIELDS
from lotcp.io.notes import way_out
from lotcp.io.periods.labels import without_time
from lotcp.io.vocabulary.words import loosely

_FIGURES = (*RESOURCE_FIELDS, "lead_time", "machines", "efficiency", "utilisation", "initial_state", "min_run")
_ALL = ("", "all", "*", "any", "alle")
FORBIDDEN = ("x", "forbidden", "not allowed", "never")
_LONGEST_SHUTDOWN = 1000

Days = dict[tuple[str, str, int], dict[str, Statement]]
"""By resource, field and period: what each label in it states."""


def read_resources(frame: Frame, facts: Facts, days: Days) -> None:
    for row in DataRows(frame, ["resource" if "resource" in frame.columns else "period"], facts):
        for role in (role for role in frame.columns if role in _FIGURES):
            field, heading = role, frame.heading(role, row)
            if role == (frame.figure or "capacity") and (text := frame.text(row, "field")):
                field, heading = frame.row_kind(text) or "ignore" * facts.is_ignored(text), text
                if not field:
                    raise frame.place(row, "field").fault(f"the rows {quoted(text)} are not read; {way_out(text)}")
            if field != "ignore":
                is_dated = not frame.entry.unpivot or role == frame.figure
                _state(frame, row, Figure(field, frame.place(row, role), heading), is_dated, facts, days)


def _state(frame: Frame, row: Row, cell: Figure, is_dated: bool, facts: Facts, days: Days) -> None:
    owner, label = frame.place(row, "resource"), frame.text(row, "period") if is_dated else ""
    statement = facts.resource(owner).statements.setdefault(cell.name, Statement())
    label = label if facts.keeps_times else without_time(label)
    period = facts.calendar.position(label, frame.place(row, "period")) if label else None
    if period is not None and not 0 <= period < len(facts.labels):
        facts.notes.add("Periods outside those of the plan, not used", f"{quoted(label)} in {frame.name}")
        return
    cell = cell._replace(period=period)
    if period is not None and cell.name in CLOCK_FIELDS and cell.place.value is not None:
        # The days of a calendar add up to their period's time. Two figures for one day must agree.
        own = days.setdefault((loosely(owner.text), cell.name, period), {})
        facts.record(own.setdefault(label, Statement()), owner.text, cell)
        statement.values.pop(period, None)
        cell = cell._replace(value=sum(day.values[period] for day in own.values()))
        if len(own) > 1:
            facts.notes.name("Times within one period, added up", frame.name)
    facts.record(statement, owner.text, cell)


def read_holidays(frame: Frame, facts: Facts) -> None:
    for row in DataRows(frame, ["period"], facts, [frame.columns["period"]]):
        places = [frame.place(row, role) for role in ("period", "valid_to") if frame.text(row, role)]
        days = sorted(facts.calendar.day(place) or 0 for place in places)
        if not (all(days) and facts.calendar.days and 0 <= days[-1] - days[0] < _LONGEST_SHUTDOWN):
            cause = "a holiday must be a date, or a span" if facts.calendar.days else "the periods have no dates"
            raise places[0].fault(f"{cause}; {way_out(frame.entry.title or frame.sheet.name)}")
        resource = None if frame.text(row, "resource").casefold() in _ALL else frame.place(row, "resource")
        facts.holidays += [(day, resource) for day in range(days[0], days[-1] + 1)]


def read_changeovers(frame: Frame, facts: Facts) -> None:
    """A forbidden change takes for ever. A state called * stands for any."""
    for row in DataRows(frame, ("from", "to"), facts):
        names = (frame.text(row, role) for role in ("resource", "from", "to"))
        resource, left, entered = ("" if name.casefold() in _ALL else loosely(name) for name in names)
        for role in (role for role in ("setup_time", "setup_cost") if frame.text(row, role)):
            place = frame.place(row, role)
            value = math.inf if place.text.casefold() in FORBIDDEN else facts.numbers.read(place)
            if left == entered != "":
                if 0 < value < math.inf:
                    raise place.fault("a change within one state cannot be planned; give it as a setup in the routing")
                continue
            entry = facts.changeovers.setdefault((resource, left, entered), Entry(frame.place(row, "from"), {}))
            whose = f"{frame.text(row, 'from')} to {frame.text(row, 'to')}"
            cell = Figure(role, place, frame.heading(role, row), value=value)
            facts.record(entry.statements.setdefault(role, Statement()), whose, cell)
