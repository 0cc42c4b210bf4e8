"""Telling a table's data from the totals, notes and stray cells around it."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcp.io.applying.frame import Frame
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, Sheet, Value, cells_of, quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.notes import Notes, way_out
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import USUAL, is_total, mentions_total
from lotcp.io.vocabulary.rules import looks_like_rule
from lotcp.io.vocabulary.units import states_unit, unit_of

TOTALS, STRAYS = "Totals left out", "Cells not used"

_SUMMED_ROWS = 1000


def skip(sheet: Sheet, row: Row, topic: str, facts: Facts) -> None:
    """A stray such as `Lead time, 2` is a rule that the plan would break, and `In thousands` a unit."""
    lead, rest = sheet.place(row), [row.at(column) for column in row.filled()[1:]]
    text = text_of(lead.value)
    if topic == STRAYS and isinstance(lead.value, str) and not facts.is_ignored(text):
        is_setting = 0 < len(rest) < 60 and is_number(rest[0]) and USUAL.role(text) not in ("item", "period", "year")
        if is_setting and not USUAL.role(text) and (meant := USUAL.near_miss(text)):
            raise lead.fault(f"unknown setting {quoted(text)}; did you mean '{meant}'? If not, {way_out(text)}")
        is_rule = is_setting and (looks_like_rule(text) or USUAL.role(text) not in (None, "model", "order"))
        if is_rule or (states_unit(text) and unit_of(text).scale > 1):
            raise lead.fault(f"{quoted(text)} may bear on the plan, but is not read; {way_out(text)}")
        if states_unit(text) and (clock := unit_of(text).clock):
            facts.noted_clocks.add(clock)
    facts.notes.add(topic, f"{quoted(lead.value)} in {lead}")


def require_aligned(sheet: Sheet, header: Row, row: Row, last_used: int, notes: Notes) -> None:
    """A text row of another length than the header has gained or lost a separator, so its cells may have shifted."""
    width, separator = len(header.cells) or len(row.cells), sheet.separator
    if separator and len(row.cells) <= last_used:
        cause = f"the row ends after {len(row.cells)} cells, and the table has {max(width, last_used + 1)}"
        raise Place(sheet, row, len(row.cells)).fault(cause)
    beyond = [column for column in range(max(width, last_used + 1), len(row.cells)) if row.cells[column] is not None]
    if separator and beyond and beyond[0] == width and is_number(row.at(width)):
        advice = "; put quotes around numbers and names that hold a comma" if separator == "," else ""
        raise Place(sheet, row, width).fault(f"{quoted(row.at(width))} has no heading above it{advice}")
    for column in beyond:
        notes.add(STRAYS, f"{quoted(row.at(column))} in {Place(sheet, row, column)}")


class DataRows:
    """The rows that have all the `keys`. One that lacks a key must be a note or a total."""

    def __init__(self, frame: Frame, keys: Sequence[str], facts: Facts, figures: Sequence[int] | None = None) -> None:
        self._frame, self._facts = frame, facts
        self._keys = {role: frame.columns[role] for role in keys if role in frame.columns}
        self._figures = frame.figure_columns() if figures is None else figures
        self._header = Row(0, [c for at, c in enumerate(frame.header.cells) if at not in frame.sheet.aliases])
        self._last_used = max((at for at in frame.used if at not in frame.sheet.aliases), default=0)
        self.totals: list[Row] = []
        self.captions: list[Row] = []
        """Lone texts between the rows of figures."""

    def __iter__(self) -> Iterator[Row]:
        """Most rows repeat keys that were examined before, and take a short cut."""
        frame, previous = self._frame, self._frame.header.number if self._frame.entry.header == "first row" else 10**9
        keys = [cells_of(frame.rows, column) for column in self._keys.values()] or [cells_of(frame.rows, None)]
        firsts, lasts, width, read = set[Value](), set[Value](), len(self._header.cells), frame.read
        for row, first, last in zip(frame.rows, keys[0], keys[-1], strict=True):
            after_gap, previous = row.number > previous + 1, row.number
            if after_gap or first is None or first not in firsts or last not in lasts:
                if not self._is_data(row, after_gap):
                    continue
                firsts.add(first)
                lasts.add(last)
            if len(row.cells) != width or frame.sheet.aliases or frame.entry.fill_down:
                self.accept(row)
            read.add(previous)
            yield row

    def accept(self, row: Row) -> None:
        if len((original := self._frame.originals[row.number]).cells) != len(self._header.cells):
            require_aligned(self._frame.sheet, self._header, original, self._last_used, self._facts.notes)
        self._frame.read.add(row.number)

    def _is_data(self, row: Row, after_gap: bool) -> bool:
        frame, original = self._frame, self._frame.originals[row.number]
        texts = {role: frame.text(row, role) for role in self._keys}
        if texts and not after_gap and all(texts.values()) and self._figures and is_number(row.at(self._figures[0])):
            is_said = any(map(is_total, texts.values())) or mentions_total(texts.get("period", ""))
            if not is_said:
                return True
        empty, label = [role for role, text in texts.items() if not text], texts.get("period", "")
        is_dated = bool(label and labels.readings(labels.without_time(label)))
        captions = [cell for cell in (row.cells if empty else [original.lead][: not texts]) if isinstance(cell, str)]
        if any(map(is_total, texts.values())) or any(
            map(mentions_total, [*captions, label][: len(captions) + (not is_dated)])
        ):
            self.totals.append(row)
            skip(frame.sheet, original, TOTALS, self._facts)
            return False
        if original.is_lone and frame.row_kind(text_of(original.lead)) and "field" not in frame.columns:
            return False  # a caption that the mapping knows
        has_numbers = any(
            is_number(cell := row.at(at)) and not (empty and text_of(cell) == "0") for at in self._figures
        )
        is_blank = all(row.at(at) is None for at in self._figures)
        is_note = bool(empty or (after_gap and original.is_lone and len(frame.used) > 1) or (label and is_blank))
        is_note |= not texts and after_gap and original.is_lone
        is_stray = bool(empty) and after_gap and original.is_lone
        if (is_stray if has_numbers else is_note) and not (
            is_dated and len(texts) > len(empty) and "item" not in empty
        ):
            if self._is_anothers(row):
                return False
            skip(frame.sheet, original, STRAYS, self._facts)
            self.captions += [original] * (original.is_lone and not is_number(original.lead))
            return False
        if len(empty) == len(texts) and (texts or after_gap) and row is frame.rows[-1] and self._totals_the_rest(row):
            skip(frame.sheet, original, TOTALS, self._facts)
            return False
        if empty:
            advice = "; if it is the one above, name the column under fill_down in a mapping"
            raise frame.place(row, empty[0]).fault(f"the {empty[0]} is empty{advice}")
        return True

    def _is_anothers(self, row: Row) -> bool:
        """As the row of a bought item, in an item master that is read as a routing too."""
        return (
            self._frame.entry.kind in ("bill", "routing", "sources") and not self._frame.originals[row.number].is_lone
        )

    def _totals_the_rest(self, row: Row) -> bool:
        rest = [numbers_in(self._frame, own, self._figures[:1], self._facts) for own in self._frame.rows[:-1]]
        return len(rest) > 1 and is_sum(numbers_in(self._frame, row, self._figures[:1], self._facts), rest)


def numbers_in(frame: Frame, row: Row, columns: Sequence[int], facts: Facts) -> list[float]:
    places = (Place(frame.sheet, row, column) for column in columns)
    return [facts.numbers.read(place, is_signed=True) if is_number(place.value) else 0.0 for place in places]


def is_sum(values: Sequence[float], rows: Sequence[Sequence[float]], of_any_tail: bool = False) -> bool:
    """Whether `values` total the rows, or the last few of them, allowing for rounding in what was shown."""
    if not rows:
        return False
    summed = np.array(rows[-_SUMMED_ROWS:] if of_any_tail else rows)
    sums = np.cumsum(summed[::-1], axis=0) if of_any_tail else summed.sum(axis=0, keepdims=True)
    slack = 1e-9 * np.abs(sums) + (0.5 if (summed % 1).any() else 0)
    return bool((np.abs(sums - np.array(values)) <= slack).all(axis=1).any())
