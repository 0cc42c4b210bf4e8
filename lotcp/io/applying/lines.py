"""Whose each row of a table of figures is, and which figure it holds."""

import math
import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.rows import STRAYS, TOTALS, DataRows, is_sum, numbers_in, skip
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, Unreadable, quoted, text_of
from lotcp.io.facts import EVERYONE, Facts
from lotcp.io.fields import AMOUNTS, DEMANDS, FORECAST, ORDERS, OWNED, PROJECTED, RECEIPTS
from lotcp.io.notes import AS_ASKED, column_flag, way_out
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import USUAL, is_total, mentions_total
from lotcp.io.vocabulary.kinds import NOT_AN_ITEM
from lotcp.io.vocabulary.units import states_unit

_A_CAPACITY = re.compile(r"capacity\b.*|.*(?<!high)(?<!low)(?<!large)(?<!extra)[ _]capacity( *\(.*\))?", re.IGNORECASE)
_FEW_ROWS = 30
"""In a longer table, a name that merely sounds like a field is an item's."""
_FEWEST_TOTALLED = 4
"""Fewer numbers add up to the next one by chance, as in 10, 20, 30."""


class Line(NamedTuple):
    row: Row
    item: str
    label: str
    """Of its period, if it has one."""
    meaning: str
    """Of its quantity, or of its figures across."""
    heading: str
    word: str | None = None
    """Its status."""


def usual_meaning(frame: Frame) -> str:
    by_kind = {"forecast": FORECAST, "sales orders": ORDERS}
    return by_kind.get(frame.entry.kind, "demand") if frame.figure == "demand" else frame.figure or ""


def _typed(frame: Frame, row: Row, usual: tuple[str, str], facts: Facts) -> tuple[str, str]:
    """The meaning and the heading that the column `field` gives."""
    if not (text := frame.text(row, "field")):
        return usual
    if (meaning := frame.row_kind(text) or "ignore" * facts.is_ignored(text)) == "ignore":
        facts.notes.name("Rows not used", f"those marked {quoted(text)}")
    elif not meaning:
        flags = ", ".join(column_flag(role, text) for role in ("demand", RECEIPTS))
        advice = f"say {flags} or {column_flag('ignore', text)}, or give it a meaning under rows in the mapping"
        raise frame.place(row, "field").fault(f"rows marked {quoted(text)} may be demand, supply or neither; {advice}")
    return meaning, usual[1] if states_unit(usual[1]) and meaning in AMOUNTS and not states_unit(text) else text


def long_lines(frame: Frame, facts: Facts) -> list[Line]:
    """A row for each item, each period or each pair of them."""
    figures = sorted(frame.figure_columns(), key=lambda at: at != frame.columns.get(frame.figure or ""))
    rows = DataRows(frame, ("item", "period"), facts, figures)
    kept, usual = [*rows], (usual_meaning(frame), frame.heading(frame.figure) if frame.figure else "")
    kinds = frame.each(kept, "field", lambda row: _typed(frame, row, usual, facts))
    words = frame.each(kept, "status", lambda row: _status(frame, row, facts))
    items, periods = (frame.each(kept, role, partial(frame.text, role=role)) for role in ("item", "period"))
    lines = []
    for row, item, label, (meaning, heading), word in zip(kept, items, periods, kinds, words, strict=True):
        if meaning == "ignore" or word in ("closed", "blocked"):
            frame.read.discard(row.number)
        else:
            lines.append(Line(row, item, label, meaning, heading, word))
    if frame.has("year"):
        lines = [line._replace(label=_with_year(frame, line.row)) for line in lines]
    _require_true_totals(frame, rows.totals, lines, facts)
    if not frame.has("period") and len(lines) > (usual[0] not in DEMANDS) and frame.entry.kind != "stock":
        lines = _numbered(frame, lines, facts)
    _require_one_block(frame, rows.captions, lines, facts)
    return lines


def _status(frame: Frame, row: Row, facts: Facts) -> str | None:
    own = ("blocked",) if frame.entry.kind == "stock" else ("started", "unstarted")
    if (word := frame.word(row, "status", "open", "closed", "released", *own)) in ("closed", "blocked"):
        facts.notes.name("Rows that do not count", f"those marked {quoted(frame.text(row, 'status'))} in {frame.name}")
    return word


def _with_year(frame: Frame, row: Row) -> str:
    label, year = frame.text(row, "period"), frame.place(row, "year")
    if not set(labels.readings(label)) <= {labels.NUMBER, labels.MONTH_NAME, labels.QUARTER_NAME}:
        return label
    if year.value is None:
        raise year.fault("the year is empty")
    unit = frame.heading("period")[:1].upper()
    return f"{year.text}-{unit if unit in 'WQ' else ''}{label:0>2}" if label.isdigit() else f"{label} {year.text}"


def _require_true_totals(frame: Frame, totals: list[Row], lines: list[Line], facts: Facts) -> None:
    """An item that is called Total is left out only if it does total the others."""
    totals = [row for row in totals if is_total(frame.text(row, "item")) and frame.text(row, "period")]
    if totals and frame.figure == "demand" and not frame.has("field") and not frame.has("status"):
        stated, summed = (
            [numbers_in(frame, row, [frame.columns["demand"]], facts) for row in rows]
            for rows in (totals, [line.row for line in lines])
        )
        if not is_sum([sum(row[0] for row in stated)], summed):
            cause = f"{quoted(frame.text(totals[0], 'item'))} is not the total of the other items; rename or remove it"
            raise frame.place(totals[0], "item").fault(cause)


def _numbered(frame: Frame, lines: list[Line], facts: Facts) -> list[Line]:
    """Without a period column, the rows of one item are its periods, in order."""
    is_demand = usual_meaning(frame) in DEMANDS
    if len({line.item for line in lines}) > 1 and is_demand:
        cause = "there are several items but no period column; name it with --period-column"
        raise frame.top(frame.columns["item"]).fault(cause)
    texts = (cell for line in lines[:1] for cell in line.row.cells if isinstance(cell, str))
    if not is_demand and (
        "item" in frame.columns or not all(is_number(text) or labels.readings(text) for text in texts)
    ):
        return lines
    if is_demand:
        first, last = (frame.place(lines[at].row, frame.figure or "") for at in (0, -1))
        if isinstance(first.value, str) and not is_number(first.value):
            raise first.fault(f"{quoted(first.value)} is not a number")
        *earlier, final = (numbers_in(frame, line.row, [last.column], facts)[0] for line in lines)
        if sum(map(bool, earlier)) >= _FEWEST_TOTALLED and math.isclose(final, sum(earlier)):
            raise last.fault("this is the sum of the rows above; remove it, or add a period column to keep it")
    for earlier_line, line in pairwise(lines):
        if line.row.number > earlier_line.row.number + 1:
            facts.notes.add("Rows that are not counted as periods", f"row {earlier_line.row.number + 1}")
    return [line._replace(label=str(number)) for number, line in enumerate(lines, 1)]


def _require_one_block(frame: Frame, captions: list[Row], lines: list[Line], facts: Facts) -> None:
    """Amounts add up, so no contradiction would show that a caption begins other figures."""
    if not (captions and lines and frame.figure) or (captions[0].number < lines[0].row.number and frame.has("item")):
        return  # where the first rows have a caption too, the list is grouped, as by customer
    for caption in captions:
        above, below = ({line[1:3] for line in lines if (line.row.number < caption.number) == side} for side in (1, 0))
        if above and below and (above & below or not frame.has("period") or usual_meaning(frame) not in DEMANDS):
            text = text_of(caption.lead)
            cause = f"the figures under {quoted(text)} may be something other than those above"
            more, less = column_flag(frame.figure, text), column_flag("ignore", text)
            raise frame.sheet.place(caption).fault(
                f"{cause}; say {more} if they are not, or name their field so, or say {less}"
            )


class WideLines:
    """The periods run across, and a row is an item's or a field's."""

    def __init__(self, frame: Frame, facts: Facts) -> None:
        self._frame, self._facts = frame, facts
        self._usual = usual_meaning(frame), frame.heading(frame.figure or "")
        self._above = EVERYONE
        self._unsupplied: list[str] = []
        """The items since the last row of receipts."""

    def read(self) -> list[Line]:
        frame, facts, lines = self._frame, self._facts, list[Line]()
        rows, figures, previous = DataRows(frame, (), facts), frame.figure_columns(), frame.header.number
        for row in frame.rows:
            after_gap, previous, name = row.number > previous + 1, row.number, frame.text(row, "item")
            has_numbers = is_number(row.at(figures[0])) or any(is_number(row.at(at)) for at in figures)
            is_nameless = not name and not frame.text(row, "field") and (frame.has("item") or bool(lines))
            is_stray = after_gap and frame.originals[row.number].is_lone and bool(lines)
            if is_stray or (not has_numbers and (is_nameless or all(row.at(at) is None for at in figures))):
                if not frame.row_kind(text_of(row.lead)):
                    skip(frame.sheet, row, STRAYS, facts)
            elif (line := self._line(row, name or self._numbered(len(lines)))).meaning != "ignore":
                lines.append(line)
        lines = self._without_totals(lines)
        for line in lines:
            rows.accept(line.row)
        return lines

    def _numbered(self, at: int) -> str:
        return "" if self._frame.header.cells or self._frame.has("item") else f"Item {at + 1}"

    def _line(self, row: Row, name: str) -> Line:
        frame, (usual, title) = self._frame, self._usual
        if frame.text(row, "field"):
            return Line(row, name, "", *_typed(frame, row, self._usual, self._facts))
        meaning = frame.row_kind(name) or "ignore" * self._facts.is_ignored(name)
        if meaning == "ignore":
            self._facts.notes.name(
                AS_ASKED if self._facts.is_ignored(name) else "Rows not used", f"the row {quoted(name)}"
            )
        elif meaning in (RECEIPTS, PROJECTED):
            return Line(row, self._receiver(row, name, meaning), "", meaning, name)
        elif meaning in ("", "item"):
            if not meaning and usual in DEMANDS:
                self._require_an_item(row, name)
            if usual not in (*OWNED, *AMOUNTS):
                return Line(row, EVERYONE, "", usual, f"{title} ({name})" if states_unit(name) else title)
            self._unsupplied += [name] * (usual in DEMANDS)
            return Line(row, name, "", usual, title)
        return Line(row, frame.text(row, "item") if "item" in frame.fixed else EVERYONE, "", meaning, name)

    def _receiver(self, row: Row, name: str, meaning: str) -> str:
        """Such a row belongs to the item above it, if no other can be meant."""
        above = self._unsupplied
        if len(above) > 1 and above[-1] not in name and meaning == RECEIPTS:
            flags = f"{column_flag('ignore', name)}, or {column_flag('item', name)} if it is an item"
            cause = f"{quoted(name)} looks like supply, but stands under several items"
            raise self._frame.sheet.place(row).fault(f"{cause}; give each item such a row, or say {flags}")
        if above:
            self._above = above[-1]
        self._unsupplied = [] if meaning == RECEIPTS else above
        return self._above

    def _require_an_item(self, row: Row, name: str) -> None:
        is_few, is_item = len(self._frame.rows) < _FEW_ROWS, f"{column_flag('item', name)} if it is an item"
        kind = USUAL.kind(name)
        if _A_CAPACITY.fullmatch(name):
            cause = f"{quoted(name)} looks like a capacity; say {column_flag('capacity', name)} if all items share it"
        elif is_few and not kind and not name[-1:].isdigit() and (meant := USUAL.near_miss(name)):
            cause = f"is {quoted(name)} an item, or did you mean '{meant}'? Correct it"
        elif (kind and kind != "demand") or (is_few and NOT_AN_ITEM.within(name)):
            cause = f"the row {quoted(name)} may be no item's demand; give it a meaning, as in "
            cause += f"{column_flag(RECEIPTS, name)} or under rows in the mapping; {way_out(name)}"
        else:
            return
        raise self._frame.place(row, "item").fault(f"{cause}, or say {is_item}")

    def _without_totals(self, lines: list[Line]) -> list[Line]:
        """A row that is called a total, or has no name, must total those above it or all the others."""
        frame, facts, usual = self._frame, self._facts, self._usual[0]
        own = [line for line in lines if line.meaning == usual]
        named = frame.has("item") and not frame.has("field")
        suspects = {
            line.row.number
            for at, line in enumerate(own)
            if not frame.row_kind(frame.text(line.row, "item")) and (usual in DEMANDS or is_total(line.item))
            if mentions_total(line.item) or (not line.item and (named or (at and not frame.has("field"))))
        }
        kept = {n.row.number: numbers_in(frame, n.row, frame.across, facts) for n in own if suspects}
        others, gone = {number: values for number, values in kept.items() if number not in suspects}, set()
        for line in (line for line in own if line.row.number in suspects):
            number, name = line.row.number, line.item
            above = [values for own_number, values in others.items() if own_number < number]
            is_unchecked = usual not in DEMANDS or any(isinstance(cell, Unreadable) for cell in line.row.cells)
            is_unchecked |= name.casefold().startswith(("average", "avg", "mean"))
            if (
                (is_total(name) and is_unchecked)
                or is_sum(kept[number], above, True)
                or is_sum(kept[number], [*others.values()])
            ):
                skip(frame.sheet, line.row, TOTALS, facts)
                gone.add(number)
            elif not name or is_total(name):
                cause = f"{quoted(name)} is not the total of the other rows; correct, rename or remove it"
                place = frame.sheet.place(line.row, frame.columns.get("item", frame.across[0]))
                raise place.fault(cause if name else "the row has no item name, and is not a total")
        return [line for line in lines if line.row.number not in gone]
