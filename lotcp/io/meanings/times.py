"""All times in the unit of the capacity, so that hours stay hours."""

from collections.abc import Collection

import numpy as np

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts, Statement
from lotcp.io.fields import CLOCK_FIELDS, flag
from lotcp.io.notes import CONVERTED
from lotcp.io.vocabulary.units import IN_A_YEAR, SECONDS, unit_of

_LIMITS = ("capacity", "period_length")


def to_one_clock(facts: Facts) -> None:
    times = [(name, own, unit_of(own.heading)) for name, own in facts.every_statement() if name in CLOCK_FIELDS]
    given = {*facts.values, *(name for name, _, _ in times)}
    if not given & set(_LIMITS):
        return
    clocks = {unit.clock: statement for _, statement, unit in times if unit.clock}
    for name, statement, unit in times:
        heading = quoted(statement.heading)
        if name == "unit_time" and unit.per and not unit.clock:
            raise statement.fault(f"{heading} is a rate; give the time that one unit takes")
        if name == "capacity" and unit.clock and "unit_time" not in given:
            raise statement.fault(f"{heading} is a time, but no unit time is given; add one, or {flag('unit_time')}")
        if unit.clock and unit.clock not in SECONDS and len(clocks) > 1:
            other = quoted(next(own.heading for clock, own in clocks.items() if clock != unit.clock))
            raise statement.fault(
                f"{heading} and {other} differ in unit, and the hours worked are not known; give both in hours"
            )
        # Overtime that has no unit of its own is measured as the capacity is.
        if not unit.clock and name != "max_overtime" and (units := _possible_units(name, statement, clocks, facts))[1:]:
            advice = f'say which in its heading, or in the mapping: units = {{ {name} = "hours" }}'
            raise statement.fault(f"{heading} has no unit, and may be in {' or '.join(units)}; {advice}")
    if not clocks.keys() & SECONDS.keys():
        return
    limits = [unit.clock for name, _, unit in times if name in _LIMITS and unit.clock]
    if not limits and len(clocks) > 1:
        cause = f"the times are in {' and '.join(clocks)}, so the unit of {flag('capacity')} is not known"
        raise next(iter(clocks.values())).fault(f"{cause}; give the capacity in a table, with its unit")
    target = max(limits or clocks, key=SECONDS.__getitem__)
    for name, statement, unit in times:
        if not (unit.clock or name == "max_overtime"):
            facts.notes.name(f"Without a unit, and taken as {target} like the other times", quoted(statement.heading))
        _convert(facts, statement, SECONDS[unit.clock or target], SECONDS[target], target)
    for statement in (own for name, own in facts.every_statement() if name == "overtime_cost"):
        clock = SECONDS.get(f"{unit_of(statement.heading).per}s", SECONDS[target])
        _convert(facts, statement, SECONDS[target], clock, f"one {target.removesuffix('s')}")


def _possible_units(name: str, statement: Statement, clocks: Collection[str], facts: Facts) -> list[str]:
    """Those of the other times. A capacity of 40 beside minutes may be in hours, and a setup of 90 in minutes."""
    if not (clocks and any(statement.values.values())):
        return []
    hours = 24 * 365 / (facts.periods_in_a_year or IN_A_YEAR["week"])
    most, units = np.max(np.hstack([*statement.values.values()])), {*clocks, *facts.noted_clocks}
    if name in _LIMITS and most <= hours and SECONDS.keys() & clocks:
        units.add("hours")
    if name == "setup_time" and most > 24 and "hours" in clocks:
        units.add("minutes")
    return sorted(units)


def _convert(facts: Facts, statement: Statement, times: float, over: float, target: str) -> None:
    if times != over:
        statement.scale(times, over)
        facts.notes.name(CONVERTED, f"{quoted(statement.heading)} to {target}")
