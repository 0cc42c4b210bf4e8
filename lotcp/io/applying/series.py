"""Tables of figures by item, by period or by both: demand, orders, receipts, stock and item data."""

import shlex
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

from lotcp.io import limits
from lotcp.io.applying.frame import Frame, given
from lotcp.io.applying.lines import Line, WideLines, long_lines, usual_meaning
from lotcp.io.applying.rows import numbers_in
from lotcp.io.cells.sheet import Place, Row, cells_of, quoted, text_of
from lotcp.io.facts import EVERYONE, Amounts, Facts, Figure, Measure
from lotcp.io.fields import (
    AMOUNTS,
    COLUMN_FIELDS,
    DEMANDS,
    FORECAST,
    OWNED,
    PAST_DUE,
    PROJECTED,
    RECEIPTS,
    STOCK,
    TRAITS,
)
from lotcp.io.notes import way_out, where_flag
from lotcp.io.periods.labels import readings, without_time
from lotcp.io.vocabulary.headings import likely_field
from lotcp.io.vocabulary.units import quantity_unit
from lotcp.io.vocabulary.words import as_seen, loosely
from lotcp.planner.order_book import Order

STARTS, RELEASED, UNDATED = "starts", "released", "undated"
"""Production orders that have not begun, by their start; the same by their due date; and those that may not have."""

Labels = tuple[list[list[str]], dict[str, Place]]
"""A run of them for each item, and where each first stands."""
Capacities = dict[tuple[int | None, str], tuple[Frame, Row]]
"""The row that gives the one shared capacity, by period and label."""


class Series:
    """Sorts out the rows at once, so that their labels are known before any value is read."""

    def __init__(self, frame: Frame, facts: Facts) -> None:
        self.frame, self._facts, self._notes = frame, facts, facts.notes
        self.lines = WideLines(frame, facts).read() if frame.across else long_lines(frame, facts)
        is_thinned = bool(frame.entry.where or facts.mapping.where) or frame.has("field") or frame.has("status")
        is_listed = "item" in frame.columns or is_thinned or frame.entry.kind == "sales orders"
        self.is_sparse = frame.has("period") and is_listed
        self._is_stock = frame.entry.kind == "stock"
        self._amounts = {r: frame.heading(r) for r in frame.columns if r in AMOUNTS and r != frame.figure}
        self._fields = [
            (role, column, frame.heading(role))
            for role, column in frame.columns.items()
            if role in (*COLUMN_FIELDS, *TRAITS) and role not in (*AMOUNTS, frame.figure)
            if role != "uom" or not frame.figure or frame.across
        ]
        self.meanings = {*self._amounts, *{line.meaning for line in self.lines}}
        self.has_demand = not self.meanings.isdisjoint(DEMANDS)
        self._runs: dict[frozenset[str], Labels] = {}
        self._names: dict[str, str] = {}
        self._sums: dict[tuple[str, str, Measure, str | None], Amounts] = {}
        self._seen: dict[tuple[str, str, int | None], Row] = {}

    def runs(self, meanings: Collection[str]) -> Labels:
        """The labels of the periods of the rows with these meanings."""
        if not (own := frozenset(self.meanings.intersection(meanings))):
            return [], {}
        return self._runs.get(own) or self._runs.setdefault(own, self._find_runs(own))

    def _find_runs(self, meanings: Collection[str]) -> Labels:
        if self.frame.across:
            return [[place.text for place in self._across()]], {place.text: place for place in self._across()}
        runs: dict[str, list[str]] = {}
        first: dict[str, Place] = {}
        is_all = not self._amounts.keys().isdisjoint(meanings)
        for row, item, label, meaning, _, _ in self.lines:
            if label and (is_all or meaning in meanings):
                runs.setdefault(item, []).append(label)
                if label not in first:
                    first[label] = self._period(row)
        late = {label for label in first if not readings(label) and likely_field(label) == PAST_DUE}
        kept = [[label for label in run if label not in late] for run in runs.values()] if late else [*runs.values()]
        return [run for run in kept if run], {label: place for label, place in first.items() if label not in late}

    def _across(self) -> list[Place]:
        frame = self.frame
        return [frame.top(at) if frame.header.cells else given(str(n)) for n, at in enumerate(frame.across, 1)]

    def _period(self, row: Row) -> Place:
        return self.frame.place(row, "period") if self.frame.has("period") else self.frame.sheet.place(row)

    def _position(self, label: str, place: Place) -> int:
        if not readings(label) and likely_field(label) == PAST_DUE:
            return -1
        return self._facts.calendar.position(label if self._facts.keeps_times else without_time(label), place)

    def read(self, capacities: Capacities, components: Collection[str]) -> None:
        frame, facts = self.frame, self._facts
        self._capacities = capacities
        self._name_items(components)
        limits.require_size(len(self._names), len(facts.labels))
        across = self._locate_across()
        positions = self._locate_lines()
        for line, position in self._beyond_the_plain(positions):
            item = self._names.get(line.item, EVERYONE)
            if line.meaning:
                self._figures(line, item, across or [(frame.columns[frame.figure or ""], position, line.label)])
            for role, heading in self._amounts.items():
                kind = (line.meaning if line.meaning == RECEIPTS else "demand") if role == PAST_DUE else role
                if role != PAST_DUE or line.meaning in ("", *AMOUNTS):
                    self._add(
                        line, item, kind, heading, [(frame.columns[role], -1 if role == PAST_DUE else position, "")]
                    )
            for role, column, heading in self._fields:
                self._state(line, item, role, heading, (column, position, line.label))
        if usual_meaning(frame) in DEMANDS and not frame.across and self.lines:
            column = frame.columns[frame.figure or ""]
            if all(line.row.at(column) is None for line in self.lines) and "item" not in frame.fixed:
                raise frame.top(column).fault("no demand stands below this heading")

    def _beyond_the_plain(self, positions: list[int | None]) -> Iterator[tuple[Line, int | None]]:
        """Most rows of a long list of demand add a known figure to a known item. Those are taken here at once."""
        frame, known, count = self.frame, self._facts.numbers.known, len(self._facts.labels)
        kind, column = usual_meaning(frame), frame.columns.get("demand", 0)
        is_plain = self.is_sparse and self.meanings == {kind} and kind in DEMANDS and not self._fields
        further = ("delivered", "uom", "factor", "order", "customer")
        is_plain &= not (frame.entry.negative or any(map(frame.has, further)))
        sums, totals, periods = dict[str, list[float]](), frame.totals, range(count)
        amounts = cells_of([line.row for line in self.lines], column)
        for line, position, cell in zip(self.lines, positions, amounts, strict=True):
            if (values := sums.get(line.item)) and position in periods and (amount := known.get(cell)) is not None:
                values[position or 0] += amount
                totals[kind] += amount
                continue
            yield line, position
            if is_plain and self._names[line.item] == line.item:
                sums[line.item] = self._sum(line, line.item, kind, line.heading).values

    def _name_items(self, components: Collection[str]) -> None:
        frame, facts = self.frame, self._facts
        is_owned = not self.meanings.isdisjoint((*OWNED, *AMOUNTS)) or any(role in OWNED for role, *_ in self._fields)
        rows = {n.item: n.row for n in reversed(self.lines) if (n.item and is_owned) or n.meaning in DEMANDS}
        had_names, is_related = any(facts.items), False
        for text in dict.fromkeys(line.item for line in self.lines if line.item in rows):
            place = frame.place(rows[text], "item") if frame.has("item") else frame.sheet.place(rows[text])
            name = facts.item_named(text, () if self.is_sparse else rows)
            if name and name in rows and as_seen(name).casefold() != as_seen(text).casefold():
                name = None  # as 7 beside 007
            if name is None and (twin := facts.item_named(text)) and as_seen(twin) == as_seen(text):
                raise place.fault(f"{quoted(text)} and {quoted(twin)} look alike; spell them alike, or rename one")
            if name and name.casefold() != text.casefold():
                self._notes.add("Taken as the same item", f"{quoted(text)} and {quoted(name)}")
            is_related |= name is not None or loosely(text) in components or loosely(text) == "warehouse"
            self._names[text] = facts.new_item(text, place) if name is None else name
        if self.has_demand or frame.entry.kind == "items":
            facts.listed.update(self._names.values())
        if had_names and self._names and not (is_related or self.has_demand) and frame.entry.kind == "items":
            name, title = next(iter(self._names.values())), frame.entry.title or frame.sheet.name
            cause = f"this table names no item of the demand or the bills, but others such as {quoted(name)}"
            raise facts.items[name].fault(f"{cause}; spell them alike" + f", or, {way_out(title)}" * bool(title))

    def _locate_across(self) -> list[tuple[int, int | None, str]]:
        """The column, the period and the label of each cell of a row."""
        places, facts = self._across(), self._facts
        labels = [place.text if facts.keeps_times else without_time(place.text) for place in places]
        seen: dict[int, Place] = {}
        positions = facts.calendar.in_order(labels) or list(map(facts.calendar.position, labels, places))
        for place, position in zip(places, positions, strict=True):
            is_within = 0 <= position < len(facts.labels) and seen.setdefault(position, place) is not place
            if is_within and (seen[position].text == place.text or not facts.calendar.days):
                advice = "if two blocks stand side by side, give each a table in a mapping, with a range under unpivot"
                raise place.fault(f"the period {quoted(place.value)} is in {seen[position]} too; {advice}")
        return list(zip(self.frame.across, positions, labels, strict=True))

    def _locate_lines(self) -> list[int | None]:
        lines, count = self.lines, len(self._facts.labels)
        if not any(line.label for line in lines):
            return [None] * len(lines)
        if not self.frame.has("period"):
            shift = len(lines) - count if self.has_demand or self._facts.mapping.start else 0
            if len(lines) - shift != count:
                cause = f"there are {len(lines)} rows for {count} periods; add a period or item column"
                raise self.frame.top(self.frame.figure_columns()[0]).fault(cause)
            return list(range(-shift, count))
        if not self.is_sparse and (whole := self._facts.calendar.in_order([line.label for line in lines])):
            return list(whole)
        found: dict[str, int] = {}
        for line in lines:
            if line.label not in found:
                found[line.label] = self._position(line.label, self._period(line.row))
        return [found[line.label] for line in lines]

    def _figures(self, line: Line, item: str, cells: list[tuple[int, int | None, str]]) -> None:
        if line.meaning == PROJECTED:
            self._imply_stock(line, item)
        elif line.meaning in AMOUNTS or self._is_stock:
            if line.meaning in DEMANDS and (not self.is_sparse or line.item != item):
                self._require_no_repeat(line, item, cells[0][1])
            kind = "demand" if line.meaning == PAST_DUE else line.meaning
            self._add(line, item, kind, line.heading, cells)
        else:
            for cell in cells if line.meaning != STOCK or self.frame.across else [(cells[0][0], None, "")]:
                self._state(line, item, line.meaning, line.heading, cell)

    def _require_no_repeat(self, line: Line, item: str, position: int | None) -> None:
        frame, row = self.frame, line.row
        if self.is_sparse:
            if as_seen(line.item) != as_seen(item) and (item, line.label) in self._pairs:
                cause = f"{quoted(line.item)} and {quoted(item)} differ only in case; spell them alike, or rename one"
                raise frame.place(row, "item").fault(cause)
            return
        if not frame.across and (
            position is None or position < 0 or self._facts.mapping.period_step in ("week", "month")
        ):
            return
        if (earlier := self._seen.setdefault((item, line.meaning, position), row)) is row:
            return
        others = [at for at in earlier.filled() if at not in frame.used and earlier.at(at) != row.at(at)]
        if frame.across:
            at = frame.columns.get("item", frame.across[0])
            choices = (where_flag(f"{frame.reference(other)}={text_of(earlier.at(other))}") for other in others[:1])
            advice = "".join(f"; add them up, or choose the rows as in {choice}" for choice in choices)
            cause = f"{quoted(item or 'demand')} has a row already, at {frame.sheet.place(earlier, at)}"
            raise frame.sheet.place(row, at).fault(cause + advice)
        advice = "keep one of the rows, or add a column of items"
        if others:
            advice = "if there are several items, say which column names them, as in --item-column "
            advice += shlex.quote(frame.reference(others[0]))
        raise self._period(row).fault(f"the period {quoted(line.label)} is in row {earlier.number} too; {advice}")

    @cached_property
    def _pairs(self) -> set[tuple[str, str]]:
        return {(line.item, line.label) for line in self.lines}

    def _sum(self, line: Line, item: str, kind: str, heading: str) -> Amounts:
        frame = self.frame
        measure = frame.measure(line.row, self._facts) if frame.has("uom") or frame.has("factor") else Measure()
        route = frame.text(line.row, "route") if frame.has("route") else None
        if (key := (item, kind, measure, route)) not in self._sums:
            place = frame.place(line.row, "item") if frame.has("item") else frame.sheet.place(line.row)
            self._sums[key] = Amounts(kind, item, [0.0] * len(self._facts.labels), place, heading, measure, route)
            self._facts.amounts.append(self._sums[key])
        return self._sums[key]

    def _add(
        self, line: Line, item: str, kind: str, heading: str, cells: Iterable[tuple[int, int | None, str]]
    ) -> None:
        frame, row, known = self.frame, line.row, self._facts.numbers.known
        sums, total = self._sum(line, item, kind, heading), 0.0
        values = sums.values
        names = frame.text(row, "order"), frame.text(row, "supplier" if kind == RECEIPTS else "customer")
        is_order = kind == RECEIPTS or (kind in DEMANDS and kind != FORECAST and any(names))
        is_plain = not (frame.entry.negative or frame.has("delivered") or frame.has("blocked"))
        width = len(row.cells)
        for column, position, label in cells:
            if (cell := row.cells[column] if column < width else None) is None:
                if kind in DEMANDS and position != -1:
                    self._notes.add("Empty demand cells, read as 0", Place(frame.sheet, row, column))
                continue
            amount = known[cell] if is_plain and cell in known else self._amount(line, kind, column)
            total += amount
            if amount and is_order:
                sums.orders.append(Order(item, position or 0, amount, *names, without_time(label)))
            if amount and kind == RECEIPTS:
                self._note_start(line, item, heading, amount, position or 0)
            if position is None or 0 <= position < len(values):
                values[position or 0] += amount
            elif position < 0:
                values[0] += amount
                if amount:
                    topic = f"Past due, and counted in the first period as {'supply' if kind == RECEIPTS else 'demand'}"
                    self._notes.add(topic, Place(frame.sheet, row, column))
            elif amount:
                self._notes.add("Due after the last period, and not counted", Place(frame.sheet, row, column))
        frame.totals[kind] += total

    def _amount(self, line: Line, kind: str, column: int) -> float:
        """What is still open, or free to use."""
        frame, place = self.frame, Place(self.frame.sheet, line.row, column)
        amount = self._facts.numbers.read(place, is_signed=kind in (*DEMANDS, STOCK))
        if kind in DEMANDS:
            if (amount := -amount if frame.entry.negative else amount) < 0:
                flags = [where_flag(f"{frame.reference(column)}{sign}0") for sign in (">=", "<")]
                advice = "" if frame.across else f", so keep one kind with {' or '.join(flags)}"
                bound = "most" if frame.entry.negative else "least"
                raise place.fault(
                    f"must be at {bound} 0, not {place.text}; negative and positive demands are mixed{advice}"
                )
            if amount and frame.entry.negative:
                self._notes.name("Every demand is negative, and is read without its sign", frame.name)
        less = "blocked" if kind == STOCK else "delivered"
        if frame.text(line.row, less) and (kind == STOCK or column == frame.columns.get(frame.figure or "")):
            if (gone := self._facts.numbers.read(frame.place(line.row, less))) > amount > 0 and kind == STOCK:
                advice = way_out(frame.reference(frame.columns.get(less, column)))
                raise place.fault(f"more is blocked than this, so it cannot include the blocked stock; {advice}")
            return max(amount - gone, min(amount, 0.0))
        return amount + 0.0

    def _note_start(self, line: Line, item: str, heading: str, amount: float, due: int) -> None:
        """An order that has not started has yet to take its parts and its hours."""
        frame, kind, start = self.frame, self.frame.entry.kind, self.frame.text(line.row, "start")
        if kind == "purchase orders" or line.word == "started" or frame.text(line.row, "delivered") not in ("", "0"):
            return
        if start:
            position = self._position(start, frame.place(line.row, "start"))
            stage = STARTS if position >= 0 or line.word == "unstarted" else None
        elif line.word in ("unstarted", "released"):
            stage, position = RELEASED, due
        else:
            stage, position = UNDATED if kind == "production orders" else None, due
        if stage and position < len(self._facts.labels):
            self._sum(line, item, stage, heading).values[max(position, 0)] += amount

    def _state(self, line: Line, item: str, role: str, heading: str, cell: tuple[int, int | None, str]) -> None:
        frame, facts, (column, position, label) = self.frame, self._facts, cell
        place = Place(frame.sheet, line.row, column)
        value: str | float | None = None
        if role in TRAITS[:-1] or (role == STOCK and position is not None and position < 0):
            position = None
        if position is not None and not 0 <= position < len(facts.labels):
            if not self.has_demand or frame.across:
                self._notes.add("Periods outside those of the plan, not used", f"{quoted(label)} in {frame.name}")
                return
            position = 0 if position < 0 and not facts.mapping.start else None
            if position is None:
                return
        if role == "uom" and frame.figure and quantity_unit(place.text)[1] == "thousands":
            return  # nothing is kept in those
        if role in ("procurement", "phantom"):
            value = frame.word(line.row, role, *(("yes", "no") if role == "phantom" else ("make", "buy")), "phantom")
        if (
            role == STOCK
            and position is None
            and place.value is not None
            and (value := self._amount(line, role, column))
        ):
            if self._seen.setdefault((item, role, None), line.row) is line.row:
                frame.totals[STOCK] += value
            elif not frame.across:
                cause = f"this is a second row with the stock of {quoted(item)}, which may count once or be added up"
                raise place.fault(f'{cause}; keep one, or give the table the kind "stock" in a mapping')
        if (
            role == "capacity"
            and place.value is not None
            and self._is_a_further_day(line, item, place, position, label)
        ):
            return
        facts.state(item, Figure(role, place, heading, position, value)).beside_demand |= self.has_demand

    def _is_a_further_day(self, line: Line, item: str, place: Place, position: int | None, label: str) -> bool:
        """The days of a calendar add up. A second capacity for the same time is that of another machine."""
        frame, facts = self.frame, self._facts
        other, row = self._capacities.setdefault((position, label), (frame, line.row))
        if row is not line.row and not (other is frame and (item or row.cells == line.row.cells)):
            column = next((at for at in line.row.filled() if line.row.at(at) != row.at(at)), place.column)
            name = frame.sheet.place(line.row, column)
            cause = f"{quoted(name.value)} has a capacity of its own beside that in {other.sheet.place(row)}"
            advice = "add a routing, with the columns item and machine, or plan one machine at a time"
            advice += f": {where_flag(f'{frame.reference(column)}!={name.text}')}" * (other is frame)
            raise name.fault(f"{cause}, but nothing says which items use which; {advice}")
        values = (
            facts.statements["capacity"][EVERYONE].values if EVERYONE in facts.statements.get("capacity", ()) else {}
        )
        if position is None or position not in values or row is not line.row or (self.has_demand and not frame.across):
            return False
        values[position] += facts.numbers.read(place)
        self._notes.name("Times within one period, added up", frame.name)
        return True

    def _imply_stock(self, line: Line, item: str) -> None:
        """The first projected stock, with the first requirement and without the first receipt, was there before."""
        frame, facts = self.frame, self._facts
        if not frame.across or not any(numbers_in(frame, line.row, frame.across, facts)):
            return
        firsts = {
            row.number: numbers_in(frame, row, frame.across[:1], facts)[0]
            for row in frame.rows
            if abs(row.number - line.row.number) < 6
        }
        near = [own for own in self.lines if own.item == line.item and own.row.number in firsts]
        signs = {PROJECTED: 1, RECEIPTS: -1} | dict.fromkeys(DEMANDS, 1)
        opening = sum(signs.get(own.meaning, 0) * firsts[own.row.number] for own in near)
        planned = {first for number, first in firsts.items() if number not in frame.read}
        if opening > 0 and opening not in planned:
            facts.implied_stock.append((item, opening, frame.sheet.place(line.row, frame.columns.get("field"))))
