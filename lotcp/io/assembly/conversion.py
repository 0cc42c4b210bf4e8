"""Bringing the figures to one unit of time, and to one period."""

from collections.abc import Collection, Iterator

from lotcp.io.assembly.lead_times import to_whole_periods
from lotcp.io.cells.sheet import quoted
from lotcp.io.fields import CLOCK_FIELDS, RATE_FIELDS, TIME_FIELDS, WAREHOUSE, in_words
from lotcp.io.layouts.facts import Facts, Statement
from lotcp.io.notes import WARNING
from lotcp.io.periods.length import WORKING_DAYS
from lotcp.io.vocabulary.units import IN_A_YEAR, SECONDS, Unit, unit_of

CONVERTED = "Units converted"
UNCONVERTED = WARNING + "these units are NOT converted, and the figures are taken as they stand"

_BY_THE_PIECE = ("holding_cost", "backlog_cost", "lost_sales_cost", "shortfall_cost", "unit_cost", "unit_time")


def convert_units(facts: Facts, flagged: Collection[str], period_step: str | None) -> None:
    """`flagged` are the fields that the caller supplies, which come without a unit."""
    _to_one_clock(facts, flagged)
    _to_one_period(facts, period_step)
    for _, statement, unit in _stated(facts, _BY_THE_PIECE):
        if unit.pieces > 1:
            _scale(facts, statement, 1, unit.pieces, "one unit")
    for _, statement, _ in _stated(facts, ("lead_time",)):
        to_whole_periods(statement, facts, period_step)
    _name_the_rest(facts)


def _stated(facts: Facts, fields: Collection[str]) -> Iterator[tuple[str, Statement, Unit]]:
    for field, stated in facts.every_statement():
        if field.removeprefix(WAREHOUSE) in fields:
            yield field, stated, unit_of(stated.heading)


def _scale(facts: Facts, statement: Statement, times: float, over: float, target: str) -> None:
    def scaled(value: float) -> float:
        return float(f"{value * times / over:.15g}")

    if times != over:
        statement.values = {
            period: list(map(scaled, value)) if isinstance(value, list) else scaled(value)
            for period, value in statement.values.items()
        }
        how = f"times {times / over:.4g}" if times > over else f"divided by {over / times:.4g}"
        facts.notes.name(CONVERTED, f"{quoted(statement.heading)} to {target}, {how}")


def _to_one_clock(facts: Facts, flagged: Collection[str]) -> None:
    """The finest unit is taken, since 8 hours are a whole number of minutes but 2 minutes are not of hours."""
    times = list(_stated(facts, CLOCK_FIELDS))
    given = {*flagged, *(field for field, _, _ in times)}
    if not given & {"capacity", "period_length"}:
        return
    for field, statement, unit in times:
        if field == "unit_time" and unit.per and not unit.clock:
            raise statement.fault(f"{quoted(statement.heading)} is a rate; give the time that one unit takes")
    clocks = {unit.clock: statement for _, statement, unit in times if unit.clock}
    if "unit_time" not in given and any(unit.clock for field, _, unit in times if field == "capacity"):
        facts.notes.say(WARNING + "the capacity is a time, but no unit time is given, so 1 is taken (see --unit-time)")
    for clock in sorted(clocks.keys() - SECONDS.keys()) if len(clocks) > 1 else ():
        other = next(statement for name, statement in clocks.items() if name != clock)
        both = f"{quoted(clocks[clock].heading)} and {quoted(other.heading)}"
        raise clocks[clock].fault(f"{both} differ in unit, and the hours worked are not known; give both in hours")
    if not clocks.keys() & SECONDS.keys():
        return
    finest = min(clocks, key=SECONDS.__getitem__)
    # Overtime that has no unit of its own is measured as the capacity is.
    usual = next((unit.clock for field, _, unit in times if field == "capacity" and unit.clock), finest)
    for _, statement, unit in _stated(facts, ("overtime_cost",)):
        clock = f"{unit.per}s" if f"{unit.per}s" in SECONDS else usual
        _scale(facts, statement, SECONDS[finest], SECONDS[clock], f"one {finest.removesuffix('s')}")
    if len(clocks) < 2:
        return
    if "overtime_cost" in flagged:
        facts.notes.say(f"{WARNING}--overtime-cost is taken as the cost of one {finest.removesuffix('s')}")
    for field, statement, unit in times:
        clock = unit.clock or (usual if field == "max_overtime" else finest)
        _scale(facts, statement, SECONDS[clock], SECONDS[finest], finest)
    unitless = {*(field for field, _, unit in times if not unit.clock), *flagged} & set(TIME_FIELDS)
    for field in sorted(unitless):
        facts.notes.name(f"{WARNING}the times differ in unit; those without one are taken as {finest}", in_words(field))


def _to_one_period(facts: Facts, period_step: str | None) -> None:
    rates = [(field, statement, unit.per) for field, statement, unit in _stated(facts, RATE_FIELDS) if unit.per]
    periods = facts.periods_in_a_year or IN_A_YEAR.get(period_step or "")
    spans = {span for _, _, span in rates}
    for field, statement, span in rates:
        heading = quoted(statement.heading)
        if span not in IN_A_YEAR:
            facts.notes.name(UNCONVERTED, heading)
        elif periods is None:
            if period_step != "listed" and (span == "year" or len(spans & IN_A_YEAR.keys()) > 1):
                advice = "say --period-step day, week or month, or --period-step listed to take the figure as it stands"
                raise statement.fault(f"{heading} is for a {span}, but the length of a period is not known; {advice}")
            facts.notes.name("Taken as the figure for one period", heading)
        else:
            is_daily = periods >= WORKING_DAYS
            if field in CLOCK_FIELDS and (span == "day") != is_daily:
                cause = f"{heading} is for a {span}, but a period is not, and the days worked are not known"
                raise statement.fault(f"{cause}; give the {in_words(field)} of one period")
            _scale(facts, statement, periods if is_daily and span == "day" else IN_A_YEAR[span], periods, "one period")


def _name_the_rest(facts: Facts) -> None:
    """Thousands may be the unit of the costs too, and kilograms are in tonnes only if the costs say so."""
    families: dict[str, dict[str, str]] = {}
    for field, headings in facts.headings.items():
        for heading in headings if field not in ("weight", "furnace_capacity") else ():
            unit = unit_of(heading)
            differs = unit.per in IN_A_YEAR and facts.periods_in_a_year not in (None, IN_A_YEAR[unit.per])
            is_daily = unit.per == "day" and facts.periods_in_a_year == WORKING_DAYS
            if unit.is_scaled or (differs and not is_daily and field in ("demand", "max_production")):
                facts.notes.name(UNCONVERTED, quoted(heading))
            for family, name in unit.measures:
                families.setdefault(family, {}).setdefault(name, heading)
    for named in families.values():
        if len(named) > 1:
            facts.notes.name(UNCONVERTED, " against ".join(map(quoted, named.values())))
