"""Costs and capacities that are given for a day, a week or a year, brought to one period."""

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts
from lotcp.io.fields import CLOCK_FIELDS, RATE_FIELDS, WAREHOUSE, in_words
from lotcp.io.notes import CONVERTED
from lotcp.io.periods.length import WORKING_DAYS
from lotcp.io.vocabulary.units import IN_A_YEAR, unit_of


def to_one_period(facts: Facts) -> None:
    periods = facts.periods_in_a_year
    stated = ((name, own, unit_of(own.heading).per) for name, own in facts.every_statement())
    rates = [
        (name, own, span)
        for name, own, span in stated
        if span and name.removeprefix(WAREHOUSE) in (*RATE_FIELDS, "max_production")
    ]
    spans = {span for _, _, span in rates}
    for name, statement, span in rates:
        heading = quoted(statement.heading)
        is_worked = name in (*CLOCK_FIELDS, "max_production")
        if span not in IN_A_YEAR or (periods and is_worked and (span == "day") != (periods >= WORKING_DAYS)):
            cause = f"{heading} is for a {span}, but a period is not, and the days worked are not known"
            grouping = f", or group the dates with --period-step {span}" * (span in ("week", "month"))
            raise statement.fault(f"{cause}; give the {in_words(name)} of one period{grouping}")
        if periods is None:
            if facts.mapping.period_step != "listed" and (span == "year" or len(spans) > 1):
                advice = "say --period-step day, week or month, or --period-step listed to take the figure as it stands"
                raise statement.fault(f"{heading} is for a {span}, but the length of a period is not known; {advice}")
            facts.notes.name("Taken as the figure for one period", heading)
        elif _in_a_year(span, periods) != periods:
            statement.scale(_in_a_year(span, periods), periods)
            facts.notes.name(CONVERTED, f"{heading} to one period, times {_in_a_year(span, periods) / periods:.4g}")
    for each in facts.amounts if not facts.mapping.period_step else ():
        span = unit_of(each.heading).per or ""
        if periods and span in IN_A_YEAR and _in_a_year(span, periods) != periods:
            advice = f'if it is the figure of its period, put units = {{ {each.kind} = "per period" }} in a mapping'
            raise each.place.fault(f"{quoted(each.heading)} is for a {span}, but a period is not; {advice}")


def _in_a_year(span: str, periods: float) -> float:
    return periods if span == "day" and periods >= WORKING_DAYS else IN_A_YEAR[span]
