"""Lead times and shelf lives in whole periods."""

import math

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts, Statement
from lotcp.io.fields import in_words
from lotcp.io.notes import CONVERTED, WARNING, way_out
from lotcp.io.periods.length import WORKING_DAYS
from lotcp.io.vocabulary.units import IN_A_YEAR, span_counted

_WEEKS = IN_A_YEAR["week"]
_SPANS_IN_A_YEAR = IN_A_YEAR | {"day": 7 * _WEEKS, "working day": WORKING_DAYS, "hour": 24 * 7 * _WEEKS}


def to_whole_periods(facts: Facts) -> None:
    """A lead time is rounded up, as goods that come within a period cannot serve its start; a shelf life down."""
    count = len(facts.labels)
    for field, statement in [pair for pair in facts.every_statement() if pair[0] in ("lead_time", "shelf_life")]:
        heading, span, periods = quoted(statement.heading), span_counted(statement.heading), facts.periods_in_a_year
        factor = _periods_in(span, field, statement, facts)
        slack = 1.03 if periods and periods < 13 and factor < 1 else 1  # a month of 30 or 31 days is one month
        for period, value in list(statement.values.items()):
            if isinstance(value, list):
                raise statement.fault(f"the {in_words(field)} must be one value")
            is_lead = field == "lead_time"
            whole = math.ceil(value * factor / slack - 1e-9) if is_lead else math.floor(value * factor * slack + 1e-9)
            statement.values[period] = whole
            if whole != value:
                facts.notes.name(CONVERTED, f"{heading} to whole periods, rounded {'up' if is_lead else 'down'}")
            if whole > count and not span and "period" not in heading and (periods or 0) in range(1, WORKING_DAYS):
                advice = f'say what it counts in its heading, or in the mapping: units = {{ {field} = "days" }}'
                raise statement.fault(f"{heading} is taken to count periods, but is more than all {count}; {advice}")
            if whole >= count and is_lead:
                facts.notes.add(
                    f"{WARNING}nothing can arrive in time with a lead time of all {count} periods", statement.place
                )
            elif whole >= count:
                del statement.values[period]  # it outlasts the plan


def _periods_in(span: str | None, field: str, statement: Statement, facts: Facts) -> float:
    periods = facts.periods_in_a_year
    if span and periods is None and facts.mapping.period_step != "listed" and any(statement.values.values()):
        advice = f"say --period-step day, week or month, or, {way_out(statement.heading)}"
        raise statement.fault(
            f"{quoted(statement.heading)} is in {span}s, but the length of a period is not known; {advice}"
        )
    if not (span and periods) or (periods >= WORKING_DAYS and span.endswith("day") and field == "lead_time"):
        return 1.0
    return min(periods, _SPANS_IN_A_YEAR["day"]) / _SPANS_IN_A_YEAR[span]
