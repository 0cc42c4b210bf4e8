"""Lead times in whole periods."""

import math

from lotcp.io.cells.sheet import quoted
from lotcp.io.layouts.facts import Facts, Statement
from lotcp.io.notes import WARNING, column_flag
from lotcp.io.periods.length import WORKING_DAYS
from lotcp.io.vocabulary.units import IN_A_YEAR, span_counted
from lotcp.models.views import number

_WEEKS = IN_A_YEAR["week"]
_SPANS_IN_A_YEAR = IN_A_YEAR | {"day": 7 * _WEEKS, "working day": WORKING_DAYS, "hour": 24 * 7 * _WEEKS}


def to_whole_periods(statement: Statement, facts: Facts, period_step: str | None) -> None:
    """Rounded up, as goods that come within a period cannot serve what was due at its start."""
    heading, span = quoted(statement.heading), span_counted(statement.heading)
    periods, factor = facts.periods_in_a_year or IN_A_YEAR.get(period_step or ""), 1.0
    if span and periods is None and period_step != "listed" and any(statement.values.values()):
        advice = f"say --period-step day, week or month, or {column_flag('ignore', statement.heading)}"
        raise statement.fault(f"{heading} is in {span}s, but the length of a period is not known; {advice}")
    if span and periods and not (periods >= WORKING_DAYS and span.endswith("day")):
        factor = min(periods, _SPANS_IN_A_YEAR["day"]) / _SPANS_IN_A_YEAR[span]
    for period, value in statement.values.items():
        if isinstance(value, list):
            raise statement.fault("the lead time must be one value")
        # A month of 30 or 31 days is one month.
        whole = math.ceil(value * factor / (1.03 if periods and periods < 13 and factor < 1 else 1) - 1e-9)
        statement.values[period] = whole
        if factor != 1:
            facts.notes.name("Units converted", f"{heading} from {span}s to whole periods, rounded up")
        elif whole != value:
            facts.notes.add("Lead times rounded up to whole periods", f"{number(value)} in {statement.place}")
        if whole >= len(facts.labels):
            advice = "" if span else "; if it is in days, say so in its heading"
            topic = f"{WARNING}nothing can arrive in time with a lead time of all {len(facts.labels)} periods{advice}"
            facts.notes.add(topic, statement.place)
