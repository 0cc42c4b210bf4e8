"""From what the cells state about one field to its value in the instance."""

from typing import Any

from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.facts import Facts, Statement
from lotcp.io.fields import WAREHOUSE, flag, in_words
from lotcp.io.options import FLAGGED

ABSENT: Any = object()

_ONE_VALUE = (
    "initial_inventory",
    "initial_backlog",
    "lot_multiple",
    "lead_time",
    "shelf_life",
    "yield",
    "unit_time",
    "setup_time",
    "alloy",
    "weight",
    "cores",
)
_WHEN_EMPTY = {
    **dict.fromkeys(("max_inventory", "max_production", "backlog_cost", "lot_multiple")),
    **dict.fromkeys(("lost_sales_cost", "shortfall_cost", "overtime_cost", "max_overtime")),
    **dict.fromkeys(("closing_backlog_cost", "shelf_life", "waste_cost", "yield")),
    **dict.fromkeys(("safety_stock", "lead_time", "fixed_cost"), 0.0),
    **dict.fromkeys(("min_inventory", "min_production", "min_lot", "initial_inventory", "initial_backlog"), 0.0),
}
"""An empty cell means that such a rule does not apply. An empty cost or capacity is a fault."""


def may_be_empty(field: str) -> bool:
    return field.removeprefix(WAREHOUSE) in _WHEN_EMPTY


def resolve(field: str, owner: str, statement: Statement, fallback: Any, facts: Facts) -> Any:
    """One value, a list with one for each period, or ABSENT. `fallback` fills the periods that have none."""
    stated = statement.values
    by_period = {period: value for period, value in stated.items() if period is not None}
    if not by_period:
        return stated.get(None, ABSENT)
    assert statement.place
    periods, bare = len(facts.labels), field.removeprefix(WAREHOUSE)
    first, distinct = by_period[min(by_period)], set(by_period.values())
    whose = f"the {in_words(field)}" + (f" of {quoted(owner)}" if owner else "")
    if isinstance(stated.get(None), list):
        raise statement.place.fault(f"{whose} is given twice: by period, and as a row of values")
    if bare in _ONE_VALUE:
        later = {value for period, value in by_period.items() if period > min(by_period)}
        if len(distinct | {stated.get(None, first)}) > 1 and not (bare.startswith("initial") and later == {0}):
            raise statement.place.fault(f"{whose} must be one value, but it differs between periods")
        return first
    blanks = {period: place for period, place in statement.blanks.items() if period is not None}
    blanks = {period: place for period, place in blanks.items() if period not in by_period}
    fallback = stated.get(None, fallback)
    if len(distinct) == 1 and not blanks and (len(by_period) == periods or statement.beside_demand):
        return first
    if len(by_period) == 1 and blanks and min(by_period) < min(blanks) and fallback is ABSENT:
        facts.notes.add("Given once, and taken for every period", f"{whose} in {statement.place}")
        return first
    if fallback is ABSENT:
        fallback = _WHEN_EMPTY.get(bare, ABSENT)
    if len(by_period) < periods and (fallback is ABSENT or isinstance(fallback, list | tuple)):
        period = next(period for period in range(periods) if period not in by_period)
        place: Place = blanks.get(period, statement.place)
        cause = f"{whose} is not given for period {quoted(facts.labels[period])}"
        raise place.fault(f"{cause}; fill it in{advice_on(field)}")
    return [by_period.get(period, fallback) for period in range(periods)]


def advice_on(field: str) -> str:
    return f", or give {flag(field)}" if field in FLAGGED else ""
