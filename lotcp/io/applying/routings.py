"""Routings and sources: a row for each item and each work centre or supplier that it may use."""

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.plant_rows import base_of, validity
from lotcp.io.applying.rows import DataRows
from lotcp.io.cells.sheet import Place, Row, quoted
from lotcp.io.facts import Facts, Figure, RoutingStep, Statement
from lotcp.io.fields import RESOURCE_FIELDS, ROUTE_FIELDS
from lotcp.io.notes import column_flag
from lotcp.io.periods.labels import without_time
from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import loosely


def read_routing(frame: Frame, facts: Facts) -> None:
    is_bought = frame.entry.kind == "sources"
    key = "supplier" if is_bought else "resource"
    if not is_bought and key in frame.columns:
        facts.resource_heading = frame.reference(frame.columns[key])
    own = [role for role in frame.columns if role in (*ROUTE_FIELDS, "unit_time", "setup_time")]
    breaks = _price_breaks(frame) if is_bought else set()
    firsts, lapsed = dict[str, str](), list[Place]()
    for row in DataRows(frame, ("item", key), facts):
        is_another = firsts.setdefault(frame.text(row, "item"), frame.text(row, key)) != frame.text(row, key)
        if is_another and not (is_bought or frame.has("route") or frame.has("operation")):
            advice = f"say {column_flag('route', facts.resource_heading)} if it takes any one of them"
            facts.notes.say(f"A lot passes through every work centre that its item has; {advice}")
        if (periods := validity(frame, row, facts)) == range(0):
            frame.read.discard(row.number)
            lapsed.append(frame.place(row, "item"))
            continue
        item, resource = frame.place(row, "item"), frame.place(row, key)
        if periods is not None:
            raise item.fault("this row holds for only some periods of the plan; choose the rows with --where")
        route = frame.text(row, "route")
        if is_bought:
            is_break = (item.text, resource.text) in breaks
            route = " ".join(filter(None, (resource.text, route, f"from {frame.text(row, 'min_lot') or 0}" * is_break)))
        step = frame.text(row, "operation") or resource.text
        operation = facts.operations.setdefault(
            (loosely(item.text), route, step, loosely(resource.text)),
            RoutingStep(item, resource, route, step, is_bought, frame.measure(row, facts)),
        )
        if not is_bought and _is_a_further_step(frame, operation.item, item):
            raise resource.fault("a second row for this work centre may be a further step; add a column 'operation'")
        for role in own:
            place, heading = frame.place(row, role), frame.heading(role, row)
            is_for_several = role == ("unit_cost" if is_bought else "unit_time") and place.value
            value = facts.value_of(role, place) / base_of(frame, row, facts) if is_for_several else None
            statement = operation.statements.setdefault(role, Statement())
            facts.record(statement, f"{item.text} at {resource.text}", Figure(role, place, heading, value=value))
        if frame.text(row, "rate") and not frame.text(row, "unit_time"):
            _read_rate(frame, row, operation, facts)
        for role in frame.columns.keys() & set(RESOURCE_FIELDS):
            _read_resource_field(frame, row, role, facts)
    routed = {key[0] for key in facts.operations}
    for item in (item for item in lapsed if loosely(item.text) not in routed and facts.item_named(item.text)):
        raise item.fault(f"no row of {quoted(item.value)} holds in any period of the plan; extend one, or remove them")


def _is_a_further_step(frame: Frame, first: Place, item: Place) -> bool:
    """Rows that agree count once, unless they are described differently."""
    roles = ("description", "resource_description") if first.sheet is item.sheet else ()
    return any(len({frame.text(own.row, role) for own in (first, item)} - {""}) > 1 for role in roles)


def _price_breaks(frame: Frame) -> set[tuple[str, str]]:
    """The items and suppliers that have several least quantities, each of which is a route of its own."""
    first: dict[tuple[str, str], str] = {}
    rows = (((frame.text(r, "item"), frame.text(r, "supplier")), frame.text(r, "min_lot")) for r in frame.rows)
    return {pair for pair, least in rows if first.setdefault(pair, least) != least}


def _read_rate(frame: Frame, row: Row, operation: RoutingStep, facts: Facts) -> None:
    rate, unit = frame.place(row, "rate"), unit_of(frame.heading("rate"))
    if not (pieces := facts.numbers.read(rate)):
        raise rate.fault("the rate must be more than 0")
    heading = f"unit time ({f'{unit.per}s' if unit.per else ''}{f' per {unit.quantity}' * bool(unit.quantity)})"
    statement = operation.statements.setdefault("unit_time", Statement())
    facts.record(statement, operation.item.text, Figure("unit_time", rate, heading, value=1 / (pieces * unit.scale)))


def _read_resource_field(frame: Frame, row: Row, role: str, facts: Facts) -> None:
    label, resource = frame.text(row, "period"), facts.resource(frame.place(row, "resource"))
    period = facts.calendar.position(without_time(label), frame.place(row, "period")) if label else None
    if period is None or 0 <= period < len(facts.labels):
        statement = resource.statements.setdefault(role, Statement(beside_demand=bool(label)))
        cell = Figure(role, frame.place(row, role), frame.heading(role, row), period)
        facts.record(statement, resource.place.text, cell)
