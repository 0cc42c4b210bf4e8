"""Choosing rows by a column's value."""

import operator
import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from lotcp.engine.errors import InputError
from lotcp.io.cells import numbers
from lotcp.io.cells.sheet import Row, Sheet, Value, quoted, text_of
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import is_total, mentions_total, squeezed

_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    heading: str
    sign: str
    value: str

    def holds(self, cell: str, date_order: str | None) -> bool | None:
        """None if the cell cannot be compared with the value."""
        if self.sign not in _ORDERS:
            pattern = ".*".join(map(re.escape, _plain(self.value).split("*")))
            return (re.fullmatch(pattern, _plain(cell)) is not None) == (self.sign == "=")
        if not cell:
            return False
        mine, wanted = (_places(text, date_order) for text in (cell, self.value))
        answers = {_ORDERS[self.sign](mine[scale], wanted[scale]) for scale in mine.keys() & wanted.keys()}
        return answers.pop() if len(answers) == 1 else None


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _places(text: str, date_order: str | None) -> dict[str, float]:
    """A text's place on each scale that it can be read on, as a period or as a number."""
    barred = tuple(order for order in labels.DATES if date_order and order != date_order)
    periods = {
        scale: float(place)
        for scale, place in labels.readings(labels.without_time(text)).items()
        if not scale.endswith(barred)
    }
    meanings = numbers.readings(text)
    if not meanings:
        return periods
    return periods | {mark: meanings.get(mark, next(iter(meanings.values()))) for mark in ".,"}


def _parse(text: str) -> Condition:
    if not (match := _CONDITION.fullmatch(text)):
        raise InputError(f"--where needs HEADING=VALUE, as in status=open, or one of != < <= > >=, not {text!r:.60}")
    return Condition(match[1].strip(), match[2].replace("==", "="), match[3].strip())


def conditions(where: Sequence[str]) -> list[list[Condition]]:
    """A row must meet one of each group: it need only have one of the values that are asked of a column."""
    groups: dict[object, list[Condition]] = {}
    for condition in map(_parse, where):
        groups.setdefault(squeezed(condition.heading) if condition.sign == "=" else condition, []).append(condition)
    return list(groups.values())


def rows_meeting(
    group: list[Condition],
    sheet: Sheet,
    header: Row,
    rows: list[Row],
    column: int,
    date_order: str | None,
    fields: Container[Value],
) -> list[Row]:
    """The rows that are named after `fields`, such as that of the capacities, stay unless they are meant."""
    verdicts, asked = dict[Value, bool](), " or ".join(map("".join, group))

    def is_kept(row: Row) -> bool:
        cell, lead = row.at(column), row.lead
        if is_total(text_of(lead)) or (cell is None and mentions_total(text_of(lead))):
            return False  # it totals rows that are gone
        if cell in (None, lead) and lead in fields and group[0].value not in fields:
            return True
        if cell not in verdicts:
            place = sheet.place(row, column)
            answers = [condition.holds(place.text, date_order) for condition in group]
            if None in answers:
                hint = "; say --date-order" if len(set(labels.readings(place.text).values())) > 1 else ""
                raise place.fault(f"cannot tell whether {quoted(cell)} meets {asked!r}{hint}")
            verdicts[cell] = any(answers)
        return verdicts[cell]

    kept = [row for row in rows if is_kept(row)]
    if rows and not any(verdicts.values()):
        cause = f"no row meets {asked!r}; the column holds {', '.join(map(quoted, list(verdicts)[:8]))}"
        raise sheet.place(header if header.cells else rows[0], column).fault(cause)
    return kept
