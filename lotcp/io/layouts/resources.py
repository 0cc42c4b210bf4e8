"""Lists of work centres and suppliers: a row for each, or for each period too, or with either of them across."""

from lotcp.io.cells.sheet import Place, Row, quoted, text_of
from lotcp.io.fields import CLOCK_FIELDS, RESOURCE_FIELDS
from lotcp.io.layouts.facts import Facts, Statement
from lotcp.io.layouts.plant_rows import RowHeadings, keyed_rows
from lotcp.io.layouts.records import unmatched
from lotcp.io.notes import NOT_APPLIED
from lotcp.io.periods.horizon import Horizon
from lotcp.io.tables.plant_tables import Claim
from lotcp.io.vocabulary.headings import Headings
from lotcp.io.vocabulary.plant import plant_role

_AS_FIELD = {name: name for name in RESOURCE_FIELDS} | {"setup_cost": "fixed_cost", "joint_setup_cost": "fixed_cost"}
_OUTSIDE = "Periods outside those of the demand, not used"


def period_places(claim: Claim) -> dict[str, Place]:
    """Where each of the table's labels first stands."""
    table = claim.columns.table
    cells = (
        [claim.place(row, "period") for row in table.body if len(row.filled()) > 1] if "period" in claim.roles else []
    )
    places = [place for place in (*map(table.heading, table.periods), *cells) if place.value is not None]
    first: dict[str, Place] = {}
    for place in places:
        first.setdefault(place.text, place)
    return first


def read_resources(claim: Claim, horizon: Horizon, headings: Headings, facts: Facts) -> None:
    table, row_headings = claim.columns.table, RowHeadings(claim)
    rows = [row for row, _ in keyed_rows(claim, "period" if claim.across else "resource", None, facts.notes)]
    labels = [table.heading(at) for at in table.periods]
    labels = labels or [claim.place(row, "period") for row in rows if claim.name(row, "period")]
    periods = _periods_of(labels, horizon, facts)
    days: dict[tuple[int, int, str], Statement] = {}

    def state(owner: Place, field: str, label: str, row: Row, column: int, heading: str) -> None:
        statement, period = facts.resource(owner).statements.setdefault(field, Statement()), periods.get(label)
        place = Place(table.sheet, row, column)
        if period is None or field not in CLOCK_FIELDS or place.value is None:
            if not label or period is not None:
                facts.record(statement, owner.text, field, period, place, heading)
            return
        # The days of a calendar add up to their period's time. Two figures for one day must agree.
        day = days.setdefault((id(statement), period, label), Statement())
        is_new, is_first = not day.values, days.setdefault((id(statement), period, ""), day) is day
        facts.record(day, owner.text, field, period, place, heading)
        if is_first and is_new:
            facts.record(statement, owner.text, field, period, place, heading)
        elif is_new:
            statement.values[period] += day.values[period]
            facts.notes.name("Times within one period, added up", table.name)

    subject = _AS_FIELD.get(table.subject or "", "capacity")
    title = table.title_of(table.subject, headings) if table.titles else subject
    for row in rows:
        for column in claim.across:
            state(table.heading(column), subject, claim.name(row, "period"), row, column, title)
        for role in claim.roles.keys() & {*RESOURCE_FIELDS, "lead_time"}:
            owner, heading = claim.place(row, "resource"), row_headings.of(row, role)
            state(owner, role, claim.name(row, "period"), row, claim.roles[role], heading)
        measure = claim.name(row, "field")
        field = _AS_FIELD.get(headings.role(measure) or plant_role(measure) or "") if measure else subject
        if field is None:
            facts.notes.name(NOT_APPLIED, f"the rows {quoted(measure)} of {table.name}")
        for column in table.periods if field else ():
            assert field
            state(claim.place(row, "resource"), field, text_of(table.header.at(column)), row, column, measure or title)


def _periods_of(labels: list[Place], horizon: Horizon, facts: Facts) -> dict[str, int | None]:
    texts = [label.text for label in labels]
    found = dict(zip(texts, horizon.positions(texts), strict=True))
    periods = {text: horizon.containing(text) if period is None else period for text, period in found.items()}
    if labels and all(period is None for period in periods.values()):
        raise labels[0].fault(unmatched(labels[0].text, horizon))
    for label in (label for label in labels if periods[label.text] is None):
        facts.notes.add(_OUTSIDE, f"{quoted(label.value)} in {label}")
    return periods
