"""Which column of a list says when the demand is due."""

from lotcp.io.cells.sheet import text_of
from lotcp.io.inference.finding import FoundTable
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import Headings
from lotcp.io.vocabulary.meanings import meanings_of
from lotcp.io.vocabulary.rules import LOGS, looks_like_rule
from lotcp.io.vocabulary.words import words_of

_NUMBERED, _ENTERED, _DATED, _DUE = range(1, 5)


def find_period_column(
    table: FoundTable, headed: int | None, spare: list[int], headings: Headings
) -> tuple[int | None, list[int]]:
    """The column, and the others that might be it. `headed` has a period's heading, which only a due date beats."""
    if headed is not None and (headed in table.positions or headings.given(table.header.at(headed))):
        return headed, []
    merits = {column: merit for column in spare if (merit := _merit(table, column))}
    if not merits:
        return headed, []
    best = max(merits, key=merits.__getitem__)
    if headed is not None and (merits[best] != _DUE or _merit(table, headed) == _DUE or _is_a_bucket(table, headed)):
        is_vague = _merit(table, headed) == _DATED and not _is_a_bucket(table, headed)
        dated = [column for column, merit in merits.items() if is_vague and merit == _DATED]
        return headed, [column for column in dated if _follows(table, column, headed)]
    return best, [column for column, merit in merits.items() if column != best and merit == merits[best] > _ENTERED]


def _follows(table: FoundTable, column: int, headed: int) -> bool:
    """Whether a plain `Date` may be that of the order, as the other is never before it."""
    days = [[labels.readings(text_of(row.at(at))) for at in (headed, column)] for row in table.body[:200]]
    pairs = [[day.get(labels.DAY_FIRST, 0) for day in pair] for pair in days]
    is_known = meanings_of(table.text(column)) or LOGS.within(table.text(column))
    return not is_known and all(one <= other for one, other in pairs) and any(one < other for one, other in pairs)


def _is_a_bucket(table: FoundTable, column: int) -> bool:
    """A column of weeks beside one of due dates is the planner's own choice of period."""
    return _merit(table, column) < _ENTERED or bool({"week", "month", "period"} & set(words_of(table.text(column))))


def _merit(table: FoundTable, column: int) -> int:
    """References such as S1041 or Forecast 2 can be read as numbered periods, so they come last or not at all."""
    heading, texts = table.text(column), [labels.without_time(text_of(cell)) for cell in table.sample(column)]
    named = [text for text in texts if labels.is_named_period(text)]
    is_due = kinds.DUE_HEADINGS.within(heading) and not looks_like_rule(heading.casefold().replace("receipt", ""))
    is_due &= not kinds.ENTRY_HEADINGS.spells(heading)
    if 2 * len(named) <= len(texts):
        is_counted = bool(texts) and all(map(labels.readings, texts))
        return _DUE if is_due and is_counted and kinds.TIME_HEADINGS.within(heading) else 0
    is_numbered = all(labels.NUMBER in labels.readings(text) for text in named)
    if is_numbered and kinds.is_reference(heading):
        return 0
    if is_due:
        return _DUE
    return _NUMBERED if is_numbered else _ENTERED if kinds.ENTRY_HEADINGS.within(heading) else _DATED
