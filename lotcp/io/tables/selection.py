"""Choosing rows by a column's value."""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from lotcp.engine.errors import InputError, suggest
from lotcp.io.cells import numbers
from lotcp.io.cells.sheet import Row, Value, quoted, text_of
from lotcp.io.fields import VALUE_FIELDS
from lotcp.io.notes import AS_ASKED, Notes
from lotcp.io.periods import labels
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.headings import Headings, is_total, mentions_total, position_in, squeezed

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
    periods = {scale: float(place) for scale, place in labels.readings(text).items() if not scale.endswith(barred)}
    meanings = numbers.readings(text)
    if not meanings:
        return periods
    return periods | {mark: meanings.get(mark, next(iter(meanings.values()))) for mark in ".,"}


def _parse(text: str) -> Condition:
    if not (match := _CONDITION.fullmatch(text)):
        raise InputError(f"--where needs HEADING=VALUE, as in status=open, or one of != < <= > >=, not {text!r:.60}")
    return Condition(match[1].strip(), match[2].replace("==", "="), match[3].strip())


def select_rows(
    tables: list[Columns], where: Sequence[str], headings: Headings, date_order: str | None, notes: Notes
) -> None:
    """Apply each condition to every table that has its column."""
    groups: dict[object, list[Condition]] = {}
    for condition in map(_parse, where):
        # A row need only have one of the values that are asked of a column.
        groups.setdefault(squeezed(condition.heading) if condition.sign == "=" else condition, []).append(condition)
    for group in groups.values():
        heading = group[0].heading
        found = [(columns, at) for columns in tables if (at := _column(columns, heading, headings)) is not None]
        if not found:
            known = [text_of(cell) for columns in tables for cell in columns.table.header.cells[:50] if cell]
            raise InputError(
                f"--where: no column is headed {heading!r}; {suggest(heading, list(dict.fromkeys(known)))}"
            )
        for columns, column in found:
            if columns.table.body:
                _keep_rows(columns, column, group, headings, date_order, notes)


def _column(columns: Columns, heading: str, headings: Headings) -> int | None:
    table = columns.table
    texts = [text_of(cell) for cell in table.header.cells]
    if (position := position_in(heading)) is not None and heading not in texts:
        column = position - 1 + table.sheet.index_columns
        return column if columns.has_demand and 0 <= column < len(texts) else None
    same = (column for column, text in enumerate(texts) if text and squeezed(text) == squeezed(heading))
    return next(same, columns.roles.get("item") if headings.role(heading) == "item" else None)


def _keep_rows(
    columns: Columns, column: int, group: list[Condition], headings: Headings, date_order: str | None, notes: Notes
) -> None:
    table, verdicts = columns.table, dict[Value, bool]()
    asked = " or ".join("".join(condition) for condition in group)

    def is_kept(row: Row) -> bool:
        cell, lead = row.at(column), row.at(row.filled()[0])
        if is_total(text_of(lead)) or (cell is None and mentions_total(text_of(lead))):
            return False  # it totals rows that are gone
        if cell in (None, lead) and headings.role(lead) in VALUE_FIELDS and headings.role(group[0].value) is None:
            return True  # such as the row of capacities
        if cell not in verdicts:
            place = table.sheet.place(row, column)
            answers = [condition.holds(place.text, date_order) for condition in group]
            if None in answers:
                hint = "; say --date-order" if len(set(labels.readings(place.text).values())) > 1 else ""
                raise place.fault(f"cannot tell whether {quoted(cell)} meets {asked!r}{hint}")
            verdicts[cell] = any(answers)
        return verdicts[cell]

    kept = [row for row in table.body if is_kept(row)]
    if len(kept) < len(table.body):
        gone = f"{len(table.body) - len(kept):,} of {len(table.body):,} rows"
        notes.name(AS_ASKED, f"{gone} of {table.name}, which do not meet {asked!r}")
    if not any(verdicts.values()):
        cause = f"no row meets {asked!r}; the column holds {', '.join(map(quoted, list(verdicts)[:8]))}"
        columns.doubt, kept = table.heading(column).fault(cause), []
    columns.is_thinned |= len(kept) < len(table.body)
    table.body = kept
    columns.chosen_by.add(column)
