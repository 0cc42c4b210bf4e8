"""Which column of a list says when the demand is due."""

from lotcp.io.cells.sheet import text_of
from lotcp.io.periods import labels
from lotcp.io.tables.finding import FoundTable
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import Headings
from lotcp.io.vocabulary.rules import looks_like_rule

_NUMBERED, _ENTERED, _DATED, _DUE = range(1, 5)


def find_period_column(
    table: FoundTable, headed: int | None, spare: list[int], headings: Headings
) -> tuple[int | None, list[int]]:
    """The column, and the others that might be it. `headed` has a period's heading, which only a due date beats."""
    if headed is not None and (headed in table.positions or headings.is_own(table.header.at(headed))):
        return headed, []
    merits = {column: merit for column in spare if (merit := _merit(table, column))}
    if not merits:
        return headed, []
    best = max(merits, key=merits.__getitem__)
    if headed is None or (merits[best] == _DUE and kinds.ENTRY_HEADINGS.within(text_of(table.header.at(headed)))):
        return best, [column for column, merit in merits.items() if column != best and merit == merits[best]]
    is_due = _merit(table, headed) == _DUE
    return headed, [column for column, merit in merits.items() if merit == _DUE and not is_due]


def _merit(table: FoundTable, column: int) -> int:
    """References such as S1041 or Forecast 2 can be read as numbered periods, so they come last or not at all."""
    heading, texts = text_of(table.header.at(column)), [text_of(cell) for cell in table.sample(column)]
    named = [text for text in texts if labels.is_named_period(text)]
    is_due = kinds.DUE_HEADINGS.within(heading) and not looks_like_rule(heading)
    if 2 * len(named) <= len(texts):
        is_counted = bool(texts) and all(map(labels.readings, texts))
        return _DUE if is_due and is_counted and kinds.TIME_HEADINGS.within(heading) else 0
    is_numbered = all(labels.NUMBER in labels.readings(text) for text in named)
    if is_numbered and kinds.is_reference(heading):
        return 0
    if is_due:
        return _DUE
    return _NUMBERED if is_numbered else _ENTERED if kinds.ENTRY_HEADINGS.within(heading) else _DATED
