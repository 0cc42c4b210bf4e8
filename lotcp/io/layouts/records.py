"""Tables with a row for each period, each item, or each pair of them."""

import math
import shlex
from bisect import bisect
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from lotcp.io import limits
from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Place, Row, quoted, text_of
from lotcp.io.fields import RECEIPTS, VALUE_FIELDS
from lotcp.io.layouts.facts import EVERYONE, Facts
from lotcp.io.layouts.rows import STRAYS, TOTALS, first_place, is_sum, require_aligned, skip
from lotcp.io.layouts.signs import unsigned
from lotcp.io.layouts.stock import add_up_stock
from lotcp.io.notes import WARNING, column_flag
from lotcp.io.periods import labels
from lotcp.io.periods.horizon import Horizon
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.headings import Headings, is_total, mentions_total

BLANK_DEMAND = "Empty demand cells, read as 0"

_FEWEST_TOTALLED = 4
"""Fewer numbers add up to the next one by chance, as in 10, 20, 30."""


def holds_receipts(columns: Columns) -> bool:
    return RECEIPTS in (*columns.roles, columns.table.subject)


def outside(columns: Columns) -> str:
    if holds_receipts(columns):
        return WARNING + "receipts outside the periods of the demand are NOT taken into account"
    return "Periods outside those of the demand, not used"


def unmatched(label: str, horizon: Horizon) -> str:
    span = f"{quoted(horizon.labels[0])} to {quoted(horizon.labels[-1])}"
    return f"the periods here, such as {quoted(label)}, do not match those of the demand, {span}"


def _doubtful_block(caption: Place) -> Exception:
    more, less = (column_flag(role, caption.text) for role in ("demand", "ignore"))
    cause = f"the figures under {quoted(caption.text)} may be something other than those above"
    return caption.fault(f"{cause}; say {more} if they are demand, or name their field so, or say {less}")


class Record(NamedTuple):
    row: Row
    item: str
    label: str


class Records:
    """Sorts out the rows at once, so that their labels are known before any value is read."""

    def __init__(self, columns: Columns, headings: Headings, facts: Facts) -> None:
        self.columns, self.table = columns, columns.table
        self._headings, self._facts, self._notes = headings, facts, facts.notes
        self._item, self._period, self._year = (columns.roles.get(role) for role in ("item", "period", "year"))
        self._values = [*columns.fields.values(), *columns.items]
        self._summed = [columns.roles["demand"]] if "demand" in columns.roles else self._values[:1]
        self.settings: list[Row] = []
        self.records: list[Record] = []
        self._totals_by_period: list[Record] = []
        self._captions: list[Row] = []
        """Lone texts between the rows of figures."""
        if columns.has_demand:
            self.table.body = unsigned(self.table, self.table.body, columns.items or self._summed, self._notes)
        self._sort_rows()
        self._number_unlabelled_rows()
        self.sparse = self._period is not None and (self._item is not None or columns.is_thinned)

    def runs(self) -> tuple[list[list[str]], dict[str, Place]]:
        runs: dict[str, list[str]] = {}
        places: dict[str, Place] = {}
        for row, item, label in self.records:
            if label:
                runs.setdefault(item, []).append(label)
                if label not in places:
                    places[label] = Place(self.table.sheet, row, self._period or 0)
        return list(runs.values()), places

    def read(self, horizon: Horizon) -> None:
        positions = self._positions(horizon)
        if self.columns.has_demand:
            self._read_demand(positions)
        elif RECEIPTS in self.columns.roles and self.records:
            self._require_one_block()  # receipts add up, so no contradiction would show a second block
        header = self.table.header
        fields = [(name, at, text_of(header.at(at))) for name, at in self.columns.fields.items() if name != "demand"]
        if not fields:
            return
        if self.columns.has_locations and self._item is not None:
            add_up_stock(self.columns, [(row, item) for row, item, _ in self.records], self._facts)
            return
        sheet, state = self.table.sheet, self._facts.state
        seen: set[str] = set()
        names_items = any(name != "capacity" for name, _, _ in fields)  # and not a machine
        for (row, item, label), position in zip(self.records, positions, strict=True):
            if label and position is None:
                self._notes.add(outside(self.columns), f"{quoted(label)} in {Place(sheet, row, self._period or 0)}")
                continue
            if item and names_items and item not in seen:
                seen.add(item)
                self._facts.named_at.setdefault(item, self.columns.place(row, "item"))
            elif item and not label and row.at(self.columns.roles.get("initial_inventory")):
                topic = WARNING + "an item's stock stands in several rows, and is counted once"
                self._notes.add(topic, self.columns.place(row, "initial_inventory"))
            for name, column, heading in fields:
                state(item, name, position, Place(sheet, row, column), heading)

    def _positions(self, horizon: Horizon) -> list[int | None]:
        labelled = [record.label for record in self.records]
        if not any(labelled):
            return [None for _ in labelled]
        if self._period is None:
            if len(labelled) != len(horizon.labels):
                cause = f"there are {len(labelled)} rows for {len(horizon.labels)} periods; add a period or item column"
                raise self.table.heading(self._values[0]).fault(cause)
            return list(range(len(labelled)))
        positions = horizon.positions(labelled)
        for at, label in enumerate(labelled if list(self.columns.fields) == [RECEIPTS] else ()):
            if positions[at] is None and (period := horizon.containing(label)) is not None:
                positions[at] = period
                topic = "Receipts taken to arrive in the period that their date falls in"
                self._notes.add(topic, f"{quoted(label)} in {quoted(horizon.labels[period])}")
        if all(position is None for position in positions):
            raise self.columns.place(self.records[0].row, "period").fault(unmatched(labelled[0], horizon))
        return positions

    def _sort_rows(self) -> None:
        """Most rows of a long table repeat an item and a period that were examined before, and take a short cut."""
        body = self.table.body
        items, periods, years = (
            [None] * len(body) if column is None else [row.at(column) for row in body]
            for column in (self._item, self._period, self._year)
        )
        if self.columns.has_demand and not self._facts.grouped:
            limits.require_size(len(set(items)), len(set(periods)))
        last_used = max([*self._values, self._item or 0, self._period or 0])
        width, previous = len(self.table.header.cells), self.table.header.number
        names: dict[object, str] = {}
        known_labels: dict[object, str] = {}
        for row, item, when in zip(body, items, zip(periods, years, strict=True), strict=True):
            if item in names and (label := known_labels.get(when)):
                record = Record(row, names[item], label)
            elif examined := self._examine(row, after_gap=row.number > previous + 1):
                record = examined
                names[item], known_labels[when] = record.item, record.label
            else:
                continue
            if len(row.cells) != width:
                require_aligned(self.table, row, last_used, self._notes)
            self.records.append(record)
            previous = row.number

    def _examine(self, row: Row, after_gap: bool) -> Record | None:
        """The record of a row whose item or period is new, or None for a row that is not data."""
        keys = {role: self.columns.place(row, role) for role in ("item", "period") if role in self.columns.roles}
        item, label = (keys[role].text if role in keys else "" for role in ("item", "period"))
        empty = [role for role, place in keys.items() if place.value is None]
        is_dated, is_nameless = bool(labels.readings(label)), len(empty) == len(keys)
        if not is_dated and self._is_setting(row, first_place(self.table, row)):
            self.settings.append(row)
        elif label and is_total(item):
            self._totals_by_period.append(Record(row, item, label))
        elif self._says_total(row, item, label) or (is_nameless and (keys or after_gap) and self._totals_the_rest(row)):
            skip(self.table, row, TOTALS, self._notes)
        elif not is_dated and self._is_aside(row, bool(empty), after_gap):
            skip(self.table, row, STRAYS, self._notes)
            if len(row.filled()) == 1 and not is_number(first_place(self.table, row).value):
                self._captions.append(row)
        elif empty:
            raise keys[empty[0]].fault(f"the {empty[0]} is empty")
        elif (
            not keys and not self.records and isinstance(first := row.at(self._summed[0]), str) and not is_number(first)
        ):
            raise Place(self.table.sheet, row, self._summed[0]).fault(f"{quoted(first)} is not a number")
        else:
            return Record(row, item, self._with_year(row, label))
        return None

    def _says_total(self, row: Row, item: str, label: str) -> bool:
        if label or (item and self._period is None):
            return mentions_total(label) or is_total(item)
        captions = row.cells if self._period is not None else [first_place(self.table, row).value]
        return any(isinstance(cell, str) and mentions_total(cell) for cell in captions)

    def _is_aside(self, row: Row, lacks_key: bool, after_gap: bool) -> bool:
        """A note, a row of units, or a lone number under the table."""
        values, is_lone = [row.at(column) for column in self._values], len(row.filled()) == 1
        if any(map(is_number, values)):
            return lacks_key and after_gap and is_lone
        if lacks_key or (after_gap and is_lone):
            return True
        return self._period is not None and all(value is None for value in values)

    def _is_setting(self, row: Row, lead: Place) -> bool:
        beside = row.filled()[1:]
        named = isinstance(lead.value, str) and self._headings.role(lead.value) in VALUE_FIELDS
        is_item_data = lead.column == self._item and len(self._values) + len(self.columns.spare) > 0
        return named and len(beside) == 1 and is_number(row.at(beside[0])) and not (is_item_data and not self._period)

    def _totals_the_rest(self, row: Row) -> bool:
        def numbers(row: Row) -> list[float]:
            places = (Place(self.table.sheet, row, column) for column in self._summed)
            return [self._facts.numbers.read(place) if is_number(place.value) else 0.0 for place in places]

        return (
            row is self.table.body[-1]
            and len(self.records) > 1
            and (is_sum(numbers(row), [numbers(record.row) for record in self.records]))
        )

    def _with_year(self, row: Row, label: str) -> str:
        scales = set(labels.readings(label))
        if self._year is None or not scales <= {labels.NUMBER, labels.MONTH_NAME, labels.QUARTER_NAME}:
            return label
        year = self.columns.place(row, "year")
        if year.value is None:
            raise year.fault("the year is empty")
        unit = self.table.heading(self.columns.roles["period"]).text[:1].upper()
        return f"{year.text}-{unit if unit in 'WQ' else ''}{label:0>2}" if label.isdigit() else f"{label} {year.text}"

    def _number_unlabelled_rows(self) -> None:
        """Without a period column, the rows of one item are its periods, in order."""
        items = Counter(record.item for record in self.records) if self._period is None else None
        if not items or not (self.columns.has_demand or items[EVERYONE] > 1):
            return
        if len(items) > 1:
            cause = "there are several items but no period column; name it with --period-column"
            raise self.table.heading(self._item or 0).fault(cause)
        if self.columns.has_demand:
            self._require_no_bare_total()
            self._require_no_period_numbers()
        self._require_one_block()
        rows = [self.table.header, *(record.row for record in self.records)]
        for earlier, row in pairwise(rows):
            if row.number > earlier.number + 1:
                self._notes.add("Rows that are not counted as periods", f"row {earlier.number + 1}")
        for column in self.columns.spare:
            counts = Counter(self.table.column(column))
            if len(counts) > 1 and min(counts.values()) > 1 and counts.total() >= len(self.records):
                heading = self.table.heading(column)
                raise heading.fault(
                    f"{quoted(heading.value)} may hold items or periods; say --item-column or --period-column, "
                    f"or {column_flag('ignore', self.table.reference(column))}"
                )
        self.records = [record._replace(label=str(number)) for number, record in enumerate(self.records, 1)]

    def _require_one_block(self) -> None:
        for row in self._captions:
            if self.records[0].row.number < row.number < self.records[-1].row.number:
                raise _doubtful_block(first_place(self.table, row))

    def _require_no_period_numbers(self) -> None:
        """Headings that have slipped by a column put `demand` over 1, 2, 3."""
        table, column = self.table, self._summed[0]
        cells = [record.row.at(column) for record in self.records]
        beside = [at for at in self.columns.spare if at > column and self.columns.holds_numbers(at)]
        is_named = column in table.positions or self._headings.is_own(table.header.at(column))
        if beside and not is_named and len(cells) > 2 and counts_up(cells) and text_of(cells[0]) in ("0", "1"):
            here, there = (f"#{at + 1 - table.sheet.index_columns}" for at in (column, beside[0]))
            flags = f"{column_flag('period', here)} {column_flag('demand', there)}"
            advice = f"if so, say {flags}; if not, say {column_flag('demand', here)}"
            raise table.heading(column).fault(f"the figures below look like the numbers of periods; {advice}")

    def _require_no_bare_total(self) -> None:
        places = [Place(self.table.sheet, record.row, self._summed[0]) for record in self.records]
        *earlier, final = (self._facts.numbers.read(place) if place.value else 0.0 for place in places)
        if sum(map(bool, earlier)) >= _FEWEST_TOTALLED and math.isclose(final, sum(earlier)):
            raise places[-1].fault("this is the sum of the rows above; remove it, or add a period column to keep it")

    def _read_demand(self, positions: list[int | None]) -> None:
        facts, sheet, known = self._facts, self.table.sheet, self._facts.numbers.known
        across = [(self.table.heading(column).text, column) for column in self.columns.items]
        limits.require_size(len(across) or len({record.item for record in self.records}), len(facts.labels))
        for name, column in across:
            if name in facts.demand:
                raise self.table.heading(column).fault(f"the item {quoted(name)} has two columns")
            facts.new_item(name, self.table.heading(column))
        if not across and all(record.row.at(self._summed[0]) is None for record in self.records):
            raise self.table.heading(self._summed[0]).fault("no demand stands below this heading")
        seen: dict[str, dict[int, Row]] = {}
        for (row, item, label), position in zip(self.records, positions, strict=True):
            assert position is not None
            for name, column in across or [(item, self._summed[0])]:
                demand = facts.demand.get(name) or facts.new_item(name, Place(sheet, row, self._item or 0))
                cell = row.at(column)
                if cell is None:
                    self._notes.add(BLANK_DEMAND, Place(sheet, row, column))
                else:
                    demand[position] += known.get(cell) or facts.numbers.read(Place(sheet, row, column))
            earlier = (seen.get(item) or seen.setdefault(item, {})).setdefault(position, row)
            if earlier is not row:
                self._repeated(row, earlier, label)
        self._require_true_totals()

    def _repeated(self, row: Row, earlier: Row, label: str) -> None:
        if self.sparse or self._facts.grouped:
            at = bisect(self._captions, earlier.number, key=lambda caption: caption.number)
            if at < len(self._captions) and self._captions[at].number < row.number:
                self._repeated_under(first_place(self.table, self._captions[at]))
            self._notes.add("Repeated periods, added up", f"rows {earlier.number} and {row.number}")
        else:
            cause = f"the period {quoted(label)} is in row {earlier.number} too"
            raise self.columns.place(row, "period").fault(f"{cause}; {self._advice_on_repeats()}")

    def _repeated_under(self, caption: Place) -> None:
        """Where the first rows have a caption too, the list is grouped, as by customer."""
        if self._captions[0].number > self.records[0].row.number:
            raise _doubtful_block(caption)
        topic = WARNING + "added to the demand above, though under another title"
        self._notes.add(topic, f"the rows after {quoted(caption.value)}")

    def _advice_on_repeats(self) -> str:
        texts = [column for column in self.columns.spare if len(set(self.table.column(column))) > 1]
        if not texts:
            return "keep one of the rows, or add a column of items"
        example = shlex.quote(self.table.reference(texts[0]))
        return f"if there are several items, say which column names them, as in --item-column {example}"

    def _require_true_totals(self) -> None:
        """An item that is called Total is left out only if it does total the others."""
        if totals := self._totals_by_period:
            cells = (Place(self.table.sheet, record.row, self._summed[0]) for record in totals)
            stated = sum(self._facts.numbers.read(place) for place in cells if place.value is not None)
            if not is_sum([stated], [[sum(demand)] for demand in self._facts.demand.values()]):
                cause = f"{quoted(totals[0].item)} is not the total of the other items; rename or remove it"
                raise self.columns.place(totals[0].row, "item").fault(cause)
            skip(self.table, totals[0].row, TOTALS, self._notes)
