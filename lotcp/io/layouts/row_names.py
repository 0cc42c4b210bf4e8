"""Whose each row of a wide table is, and which field it holds."""

import re
from typing import NamedTuple

from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Row, quoted, text_of
from lotcp.io.fields import PAST_DUE, RECEIPTS, SETTINGS, SHARED_FIELDS
from lotcp.io.layouts.facts import EVERYONE, Facts
from lotcp.io.layouts.machines import second_machine
from lotcp.io.layouts.rows import first_place
from lotcp.io.notes import AS_ASKED, DERIVED_ROWS, NOT_APPLIED, WARNING, column_flag, where_flag
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.headings import COLUMN_FIELDS, PLAIN_WORDS, Headings, squeezed
from lotcp.io.vocabulary.kinds import BALANCES, DERIVED, NOT_AN_ITEM, RULE, STOCK, kind_of
from lotcp.io.vocabulary.rules import looks_like_rule
from lotcp.io.vocabulary.units import unit_of

_LEFT_OUT = {"ignore": AS_ASKED, DERIVED: DERIVED_ROWS, RULE: NOT_APPLIED, STOCK: NOT_APPLIED, PAST_DUE: NOT_APPLIED}
_PUNCTUATION = " -:_,()"
_A_CAPACITY = re.compile(r"capacity\b.*|.*(?<!high)(?<!low)(?<!large)(?<!extra)[ _]capacity( *\(.*\))?", re.IGNORECASE)


class NamedRow(NamedTuple):
    row: Row
    owner: str
    field: str | None
    """None for a row that is left out."""
    heading: str = ""
    """What the file calls the field."""


class RowNames:
    def __init__(self, columns: Columns, headings: Headings, facts: Facts) -> None:
        self._columns, self._table, self._headings, self._notes = columns, columns.table, headings, facts.notes
        self._facts = facts
        self._subject = self._table.subject or "demand"
        self._title = self._table.title_of(self._subject, headings)
        self._promises_items = headings.role(self._table.header.at(columns.roles.get("item"))) == "item"
        self._last_name = EVERYONE
        self._has_demand = False
        self._unsupplied: list[str] = []
        """The items since the last row of receipts."""
        self._capacity: Row | None = None
        names = self._table.column(columns.roles.get("field", columns.roles.get("item", 0)))
        self._has_gross = any(headings.role(name) == "demand" and kind_of(text_of(name)) != DERIVED for name in names)

    def read(self) -> list[NamedRow]:
        named = []
        for row in self._table.body:
            entry = self._meaning(row)
            if any(is_number(row.at(column)) for column in self._table.periods):
                self._remember(entry)
            if entry.field is None:
                self._notice_stock(row)
            named.append(entry)
        return named

    def _remember(self, entry: NamedRow) -> None:
        if entry.field == "demand":
            self._has_demand = True
            self._unsupplied.append(entry.owner)
        elif entry.field == RECEIPTS:
            self._unsupplied.clear()
        elif entry.field == "capacity" and not entry.owner:
            if self._capacity is not None and self._capacity.cells != entry.row.cells:
                raise self._second_capacity(self._capacity, entry.row)
            if self._capacity is not None:
                self._notes.say(WARNING + "the row of capacities is there twice, and is read as ONE machine")
            self._capacity = entry.row

    def _notice_stock(self, row: Row) -> None:
        roles = self._columns.roles
        name = self._table.sheet.place(row, roles.get("field", roles.get("item", 0)))
        is_balance = self._headings.kind(name.value) == DERIVED and BALANCES.within(name.text)
        if is_balance and any(is_number(cell) and text_of(cell) != "0" for cell in row.cells):
            self._facts.stock_shown = self._facts.stock_shown or name

    def _second_capacity(self, earlier: Row, row: Row) -> Exception:
        texts = [at for at in row.filled() if at not in self._table.periods and row.at(at) != earlier.at(at)]
        column = texts[0] if texts else row.filled()[0]
        place, other = self._table.sheet.place(row, column), earlier.at(column)
        choice = where_flag(f"{self._table.reference(column)}!={place.text}")
        return second_machine(place, other, choice if texts else "keep one of the rows")

    def _kind(self, text: str) -> str | None:
        """Net requirements are the demand only where there are no gross ones."""
        kind = self._headings.kind(text)
        is_net = kind == "demand" and self._has_gross and kind_of(text) == DERIVED and not self._headings.is_own(text)
        return DERIVED if is_net else kind

    def _meaning(self, row: Row) -> NamedRow:
        roles = self._columns.roles
        name = self._columns.place(row, "item").text if "item" in roles else EVERYONE
        self._last_name = name or self._last_name
        if measure := text_of(row.at(roles.get("field"))):
            return self._measured(row, name, measure)
        role, kind = self._headings.role(name), self._kind(name)
        if role in SETTINGS and len(row.filled()) == 2:
            return NamedRow(row, name, role)
        if role in ("period", "year") and self._labels_periods(row, role):
            self._notes.name("Left out, as further labels of the periods", f"the row {quoted(name)}")
            return NamedRow(row, name, None)
        if kind in _LEFT_OUT and (kind == "ignore" or self._subject == "demand"):
            undo = "" if kind == "ignore" else f" ({column_flag('item', name)} plans it as an item)"
            self._notes.name(_LEFT_OUT[kind], f"the row {quoted(name)}{undo if self._promises_items else ''}")
            return NamedRow(row, name, None)
        if kind == RECEIPTS:
            return NamedRow(row, self._receiver(row, name), RECEIPTS, name)
        # Under a heading that promises items, Cores and Sales are items; Capacity and Setup cost are still not.
        is_plain_word = role in PLAIN_WORDS or (role == "demand" and squeezed(name) != role)
        if role in COLUMN_FIELDS and not (is_plain_word and (self._promises_items or self._has_demand)):
            return NamedRow(row, EVERYONE, role, name)
        if self._subject in SHARED_FIELDS:
            return NamedRow(row, EVERYONE, self._subject, f"{self._title} ({name})" if _has_unit(name) else self._title)
        return self._item_row(row, name) if role is None else NamedRow(row, name, self._subject, self._title)

    def _measured(self, row: Row, name: str, measure: str) -> NamedRow:
        kind = self._kind(measure)
        if kind in COLUMN_FIELDS and kind != PAST_DUE and (kind != "demand" or self._headings.role(measure)):
            return NamedRow(row, self._last_name if kind == RECEIPTS else name, kind, measure)
        if kind == "demand" and not self._has_gross:
            return NamedRow(row, name, kind, measure)
        topic = NOT_APPLIED if kind == "demand" or looks_like_rule(measure) else "Rows not used"
        self._notes.name(_LEFT_OUT.get(kind or "", topic), f"the rows {quoted(measure)}")
        return NamedRow(row, name, None)

    def _labels_periods(self, row: Row, role: str) -> bool:
        cells = [row.at(column) for column in self._table.periods]
        is_year = role == "year" and all(re.fullmatch(r"(19|20)\d\d|", text_of(cell)) for cell in cells)
        return is_year or counts_up(cells) or not any(map(is_number, cells))

    def _receiver(self, row: Row, name: str) -> str:
        """A row of receipts belongs to the item above it, if no other can be meant."""
        has_figures = any(is_number(row.at(column)) for column in self._table.periods)
        if len(self._unsupplied) > 1 and has_figures:
            flags = f"{column_flag('ignore', name)}, or {column_flag('item', name)} if it is an item"
            cause = f"{quoted(name)} looks like supply, but stands under several items"
            raise first_place(self._table, row).fault(f"{cause}; give each item such a row, or say {flags}")
        return self._unsupplied[0] if self._unsupplied else EVERYONE

    def _item_row(self, row: Row, name: str) -> NamedRow:
        """A name that no heading explains, which is an item unless it is one of a few suspects."""
        above = self._unsupplied[-1] if self._unsupplied else ""
        if above and (name.startswith(above) or name.endswith(above)):
            rest = (name.removeprefix(above) if name.startswith(above) else name.removesuffix(above)).strip(
                _PUNCTUATION
            )
            if self._headings.kind(rest) == RECEIPTS and NOT_AN_ITEM.within(rest):
                return NamedRow(row, above, RECEIPTS, name)
        is_item = f"{column_flag('item', name)} if it is an item"
        if self._subject == "demand" and _A_CAPACITY.fullmatch(name):
            advice = f"say {column_flag('capacity', name)} if all items share it, or {is_item}"
            raise self._columns.place(row, "item").fault(f"{quoted(name)} looks like a capacity; {advice}")
        if not name[-1:].isdigit() and len(self._table.body) < 30 and (meant := self._headings.near_miss(name)):
            cause = f"is {quoted(name)} an item, or did you mean '{meant}'? Correct it, or say {is_item}"
            raise self._columns.place(row, "item").fault(cause)
        if self._subject == "demand" and NOT_AN_ITEM.within(name):
            topic = WARNING + "planned as items, though the names suggest otherwise (see --column ignore=NAME)"
            self._notes.add(topic, quoted(name))
        return NamedRow(row, name, self._subject, self._title)


def _has_unit(name: str) -> bool:
    """As a row of capacities that is called Hours, or Press (min)."""
    return bool(unit_of(name).clock or unit_of(name).per) and (len(name) > 3 and not name[-1].isdigit())
