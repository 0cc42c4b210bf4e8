"""Tables with the periods across, and a row for each item or for each field."""

from lotcp.io import limits
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, Unreadable, quoted, text_of
from lotcp.io.fields import PAST_DUE, RECEIPTS, SETTINGS
from lotcp.io.layouts.facts import Facts
from lotcp.io.layouts.records import BLANK_DEMAND, outside, unmatched
from lotcp.io.layouts.row_names import NamedRow, RowNames
from lotcp.io.layouts.rows import STRAYS, TOTALS, first_place, is_sum, require_aligned, skip
from lotcp.io.layouts.signs import unsigned
from lotcp.io.notes import where_flag
from lotcp.io.periods.horizon import Horizon
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.headings import Headings, is_total, mentions_total


class Wide:
    sparse = False

    def __init__(self, columns: Columns, headings: Headings, facts: Facts) -> None:
        self.columns, self.table = columns, columns.table
        self._headings, self._facts, self._notes = headings, facts, facts.notes
        self._labels = [self.table.heading(column).text for column in self.table.periods]
        self._kept: list[list[float]] = []
        self.settings: list[Row] = []

    def runs(self) -> tuple[list[list[str]], dict[str, Place]]:
        pairs = list(zip(self._labels, self.table.periods, strict=True))
        return [self._labels], {label: self.table.heading(column) for label, column in dict(pairs).items()}

    def read(self, horizon: Horizon) -> None:
        limits.require_size(len(self.table.body), len(horizon.labels))
        self._cells = self._locate_periods(horizon)
        previous, doubtful = self.table.header.number, []
        for row, owner, field, heading in self._unsigned(RowNames(self.columns, self._headings, self._facts).read()):
            after_gap, previous = row.number > previous + 1, row.number
            if field in SETTINGS:
                self.settings.append(row)
            if field is None or field in SETTINGS:
                continue
            if self._is_aside(row, owner, after_gap):
                skip(self.table, row, STRAYS, self._notes)
                continue
            require_aligned(self.table, row, self.table.periods[-1], self._notes)
            if field != "demand":
                self._read_field(row, owner, field, heading)
            elif is_total(owner) and any(isinstance(cell, Unreadable) for cell in row.cells):
                skip(self.table, row, TOTALS, self._notes)
            elif mentions_total(owner) or (not owner and self._is_nameless(row)):
                if is_sum(self._demand(row), self._kept, of_any_tail=True):
                    skip(self.table, row, TOTALS, self._notes)
                else:
                    doubtful.append((row, owner))
            else:
                self._keep(row, owner)
        for row, owner in doubtful:
            self._settle(row, owner)
        if len(self._kept) > 2 and len(self._labels) > 2 and is_sum(self._kept[-1], self._kept[:-1]):
            self._notes.add(
                "Planned as an item, though it equals the sum of the others", quoted([*self._facts.demand][-1])
            )

    def _locate_periods(self, horizon: Horizon) -> list[tuple[int, int]]:
        """The column and the period of each cell of a row."""
        cells: list[tuple[int, int]] = []
        seen: dict[int, int] = {}
        for column, position in zip(self.table.periods, horizon.positions(self._labels), strict=True):
            heading = self.table.heading(column)
            if position is None:
                self._notes.add(outside(self.columns), f"{quoted(heading.value)} in {heading}")
                continue
            if seen.setdefault(position, column) != column and not self._facts.grouped:
                raise heading.fault(
                    f"the period {quoted(heading.value)} is in {self.table.heading(seen[position])} too"
                )
            cells.append((column, position))
        if not cells:
            raise self.table.heading(self.table.periods[0]).fault(unmatched(self._labels[0], horizon))
        return cells

    def _unsigned(self, named: list[NamedRow]) -> list[NamedRow]:
        rows = [entry.row for entry in named if entry.field == "demand"]
        changed = iter(unsigned(self.table, rows, self.table.periods, self._notes))
        return [entry._replace(row=next(changed)) if entry.field == "demand" else entry for entry in named]

    def _is_aside(self, row: Row, owner: str, after_gap: bool) -> bool:
        """A note, a row of units, a heading for the rows below, or a lone number under the table."""
        if owner and not after_gap and row.at(self.table.periods[0]) is not None:
            return False
        values = [row.at(column) for column in (*self.table.periods, *self.columns.fields.values())]
        if all(value is None for value in values):
            return True
        has_numbers = any(map(is_number, values))
        unnamed = not owner and self._is_nameless(row) and "field" not in self.columns.roles
        return (unnamed and not has_numbers) or (after_gap and len(row.filled()) == 1 and bool(self._kept))

    def _is_nameless(self, row: Row) -> bool:
        return row.at(self.columns.roles["item"]) is None if "item" in self.columns.roles else bool(self._kept)

    def _demand(self, row: Row) -> list[float]:
        demand, numbers, cells = [0.0] * len(self._facts.labels), self._facts.numbers, row.cells
        known, width = numbers.known, len(cells)
        for column, position in self._cells:
            cell = cells[column] if column < width else None
            if cell is None:
                self._notes.add(BLANK_DEMAND, Place(self.table.sheet, row, column))
            elif cell:
                demand[position] += known.get(cell) or numbers.read(Place(self.table.sheet, row, column))
        return demand

    def _keep(self, row: Row, owner: str) -> None:
        place = first_place(self.table, row) if not owner else self.columns.place(row, "item")
        if owner in self._facts.demand:
            earlier = self._facts.named_at[owner]
            cause = f"{quoted(owner or 'demand')} has a row already, at {earlier}"
            for column in self.columns.spare:
                if isinstance(cell := earlier.row.at(column), str) and cell != row.at(column):
                    choice = where_flag(f"{self.table.reference(column)}={cell}")
                    raise place.fault(f"{cause}; add them up, or choose the rows as in {choice}")
            raise place.fault(cause)
        demand = self._facts.new_item(owner, place)
        demand[:] = self._demand(row)
        self._kept.append(demand)
        self._read_item_data(row, owner)

    def _settle(self, row: Row, owner: str) -> None:
        """A row that looks like a total, but not of the rows above it."""
        is_average = owner.casefold().startswith(("average", "avg", "mean")) and is_total(owner)
        if is_average or is_sum(self._demand(row), self._kept):
            skip(self.table, row, TOTALS, self._notes)
        elif not owner:
            column = self.columns.roles.get("item", self.table.periods[0])
            raise Place(self.table.sheet, row, column).fault("the row has no item name, and is not a total")
        elif is_total(owner):
            cause = f"{quoted(owner)} is not the total of the other rows; correct, rename or remove it"
            raise self.columns.place(row, "item").fault(cause)
        else:
            self._keep(row, owner)

    def _read_field(self, row: Row, owner: str, field: str, heading: str) -> None:
        if is_total(owner):
            skip(self.table, row, TOTALS, self._notes)
            return
        if owner:
            self._facts.named_at.setdefault(owner, first_place(self.table, row))
        for column, position in self._cells:
            self._facts.state(owner, field, position, Place(self.table.sheet, row, column), heading)
        if field == RECEIPTS and PAST_DUE in self.columns.roles:
            self._facts.state(owner, field, 0, self.columns.place(row, PAST_DUE), heading)
        if owner:
            self._read_item_data(row, owner, but=PAST_DUE)

    def _read_item_data(self, row: Row, owner: str, but: str | None = None) -> None:
        for field, column in self.columns.fields.items():
            if field != but:
                heading = text_of(self.table.header.at(column))
                self._facts.state(owner, field, None, Place(self.table.sheet, row, column), heading)
