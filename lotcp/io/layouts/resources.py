"""Lists of work centres and suppliers: a row for each, or for each period too, or with either of them across."""

from lotcp.io.cells.sheet import Place, Row, quoted, text_of
from lotcp.io.fields import RESOURCE_FIELDS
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
    return {place.text: places[0] for place in places} | {place.text: place for place in reversed(places)}


def read_resources(claim: Claim, horizon: Horizon, headings: Headings, facts: Facts) -> None:
    table, row_headings = claim.columns.table, RowHeadings(claim)
    rows = [row for row, _ in keyed_rows(claim, "period" if claim.across else "resource", None, facts.notes)]
    labels = [table.heading(at) for at in table.periods]
    labels = labels or [claim.place(row, "period") for row in rows if claim.name(row, "period")]
    periods = dict(
        zip((label.text for label in labels), horizon.positions([label.text for label in labels]), strict=True)
    )
    if labels and all(period is None for period in periods.values()):
        raise labels[0].fault(unmatched(labels[0].text, horizon))
    for label in (label for label in labels if periods[label.text] is None):
        facts.notes.add(_OUTSIDE, f"{quoted(label.value)} in {label}")
    _require_distinct(labels, periods)

    def state(owner: Place, field: str, label: str, row: Row, column: int, heading: str) -> None:
        statement = facts.resource(owner).statements.setdefault(field, Statement())
        if not label or periods[label] is not None:
            facts.record(statement, owner.text, field, periods.get(label), Place(table.sheet, row, column), heading)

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


def _require_distinct(labels: list[Place], periods: dict[str, int | None]) -> None:
    """Five days of 8 hours agree with each other, but a week of them does not have 8 hours."""
    first: dict[int, Place] = {}
    for label in labels:
        period = periods[label.text]
        if period is not None and first.setdefault(period, label).text != label.text:
            both = f"{quoted(label.value)} and {quoted(first[period].value)} fall in one period"
            raise label.fault(f"{both}; give one figure for the whole of it")
