"""Routings and lists of suppliers: a row for each item and each resource that it may use."""

from lotcp.io.cells.sheet import Place, Row, quoted
from lotcp.io.fields import RESOURCE_FIELDS, ROUTE_FIELDS
from lotcp.io.layouts.bills import base_of
from lotcp.io.layouts.facts import Facts, RoutingStep, Statement
from lotcp.io.layouts.plant_rows import RowHeadings, keyed_rows
from lotcp.io.notes import WARNING, column_flag
from lotcp.io.periods.horizon import Horizon
from lotcp.io.tables.plant_tables import Claim
from lotcp.io.vocabulary.plant import RATE, SIDE_BY_SIDE
from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import loosely

_OWN_FIELDS = (*ROUTE_FIELDS, "unit_time", "setup_time")


def read_routing(claim: Claim, horizon: Horizon, facts: Facts) -> None:
    kind, headings = "resource" if "resource" in claim.roles else "supplier", RowHeadings(claim)
    if kind == "resource" and not claim.roles.keys() & {"route", "operation"} and claim.has_several(kind):
        _settle_steps(claim, facts)
    if kind == "resource":
        facts.resource_heading = claim.columns.table.reference(claim.roles[kind])
        _warn_of_unread_times(claim, facts)
    own, shared = ([role for role in claim.roles if role in fields] for fields in (_OWN_FIELDS, RESOURCE_FIELDS))
    for row, item in keyed_rows(claim, kind, "item", facts.notes):
        assert item
        resource = claim.place(row, kind)
        route = resource.text if kind == "supplier" else claim.name(row, "route")
        step = claim.name(row, "operation") or resource.text
        key = (loosely(item.text), route, step, loosely(resource.text))
        operation = facts.operations.setdefault(key, RoutingStep(item, resource, route, step, kind == "supplier"))
        whose = f"{item.text} at {resource.text}"
        for role in own:
            place, heading = claim.place(row, role), headings.of(row, role)
            value = (
                facts.value_of(role, place) / base_of(claim, row, facts)
                if role == "unit_time" and place.value
                else None
            )
            facts.record(operation.statements.setdefault(role, Statement()), whose, role, None, place, heading, value)
        if RATE in claim.roles and "unit_time" not in own and (rate := claim.place(row, RATE)).value is not None:
            _read_rate(rate, claim.heading(RATE).text, operation, facts)
        for role in shared:
            _read_resource_field(claim, row, role, headings.of(row, role), horizon, facts)


def _settle_steps(claim: Claim, facts: Facts) -> None:
    heading, name = claim.heading("resource"), claim.columns.table.reference(claim.roles["resource"])
    either = f"{column_flag('route', name)} if a lot takes any one of them"
    if SIDE_BY_SIDE.within(heading.text) or claim.roles.keys() & set(ROUTE_FIELDS):
        cause = f"some items have a row for more than one {quoted(heading.value)}"
        raise heading.fault(f"{cause}; say {either}, or {column_flag('operation', name)} if it passes through all")
    facts.notes.say(f"{WARNING}a lot passes through every {quoted(heading.value)} that its item has; say {either}")


def _warn_of_unread_times(claim: Claim, facts: Facts) -> None:
    columns = claim.columns
    if not (claim.roles.keys() & {"unit_time", RATE} or "unit_time" in facts.statements or columns.fields):
        for name in map(columns.table.reference, filter(columns.holds_numbers, columns.spare)):
            topic = f"{WARNING}the routing gives no unit time, unless it is in"
            facts.notes.name(topic, f"{quoted(name)} ({column_flag('unit_time', name)})")


def _read_rate(rate: Place, heading: str, operation: RoutingStep, facts: Facts) -> None:
    if not (pieces := facts.numbers.read(rate)):
        raise rate.fault("the rate must be more than 0")
    statement, clock = operation.statements.setdefault("unit_time", Statement()), f"{unit_of(heading).per}s"
    facts.record(statement, operation.item.text, "unit_time", None, rate, f"unit time ({clock})", 1 / pieces)
    facts.notes.name("Headings taken to mean", f"{quoted(heading)}, one over the unit time")


def _read_resource_field(claim: Claim, row: Row, role: str, heading: str, horizon: Horizon, facts: Facts) -> None:
    label = claim.name(row, "period")
    [period] = horizon.positions([label]) if label else [None]
    resource = facts.resource(claim.place(row, "resource"))
    if period is not None or not label:
        statement = resource.statements.setdefault(role, Statement(beside_demand=claim.columns.has_demand))
        facts.record(statement, resource.place.text, role, period, claim.place(row, role), heading)
