"""The verb `captions`: a grid for each item, under `Item: Frame` and `Lead time: 2`, as in a textbook's MRP records."""

import re
from dataclasses import dataclass, field

from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Row, Value, text_of
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import USUAL, likely_field
from lotcp.io.vocabulary.kinds import BALANCES, DERIVED
from lotcp.io.vocabulary.plant import GROSS, plant_role
from lotcp.io.vocabulary.rules import looks_like_rule

_PAIR = re.compile(r"\s*([^:=;,]+?)\s*[:=]\s*(.*?)\s*(?:[;,]\s*(?=[^:=;,]+[:=])|\s{2,}|$)")
_NAMED = re.compile(r"(?:mrp record (?:for )?)?(?:(?:item|part|product|component) )?(.+)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([\d.,]+) ?(days?|weeks?|months?|periods?|units?|pcs)", re.IGNORECASE)
_ITEM, _ON_HAND = "item", "on hand"


@dataclass
class _Record:
    header: Row
    label_column: int
    captions: dict[str, Value] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)


def as_one_table(given: list[Row]) -> list[Row]:
    """The records as a wide table, with their captions in further columns. Other rows stay as they are."""
    leads = {cell for row in given[:200] for cell in row.cells[:4] if isinstance(cell, str) and len(cell) > 8}
    if not any(map(_is_gross, leads)) or not (found := _records(given)):
        return given
    records, rest = found
    if len(records) == 1 and not records[0].captions:
        return given
    if len(records) > 1 and not all(_ITEM in record.captions for record in records):
        return given
    first = records[0]
    if any(_periods(record.header) != _periods(first.header) for record in records):
        return given
    for record in records:
        _take_opening_stock(record)
    keys = _common_keys(records)
    width = max(len(row.cells) for record in records for row in (record.header, *record.rows))
    periods = _periods(first.header)
    start = min(at for at, label in periods.items() if label != "0")
    filled = {at for record in records for row in record.rows for at in row.filled() if text_of(row.at(at)) != "0"}
    header = [cell if at >= start or at in filled else None for at, cell in enumerate(first.header.cells)]
    # The corner may say that the periods are weeks.
    noun = [cell for cell in first.header.cells[: min(periods)] if USUAL.role(cell) == "period"][:1]
    header = [None if cell in noun else cell for cell in header]
    rows = [Row(first.header.number, header).with_cell(first.label_column, "measure").widened(width, [*keys, *noun])]
    for record in records:
        for row in record.rows:
            cells = [record.captions.get(key) if row is record.rows[0] or key == _ITEM else None for key in keys]
            rows.append(row.widened(width, cells))
    return sorted([*rows, *rest], key=lambda row: row.number)


def _common_keys(records: list[_Record]) -> list[str]:
    """One caption for each field, though the records differ in their words, or only some give the unit."""
    spellings: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for record in records for key in record.captions):
        role = USUAL.role(key) or likely_field(key)
        spellings.setdefault(role if role and role != _ITEM else key, []).append(key)
    common: dict[str, str] = {}
    for keys in spellings.values():
        with_unit = [key for key in keys if "(" in key]
        common |= {key: key if len(with_unit) > 1 else (with_unit or keys)[0] for key in keys}
    for record in records:
        record.captions = {common[key]: value for key, value in record.captions.items()}
    return list(dict.fromkeys(common.values()))


def _is_gross(cell: Value) -> bool:
    return isinstance(cell, str) and GROSS.spells(cell)


def _periods(row: Row) -> dict[int, str]:
    """The labels by column, if the row is a header."""
    found = {at: text_of(row.at(at)) for at in row.filled() if labels.readings(text_of(row.at(at)))}
    is_header = counts_up([*found.values()]) or (len(found) > 1 and all(map(labels.is_named_period, found.values())))
    return found if is_header else {}


def _records(rows: list[Row]) -> tuple[list[_Record], list[Row]] | None:
    """The records, and the rows above and below them."""
    records: list[_Record] = []
    header: Row | None = None
    waiting: list[Row] = []
    rest: list[Row] = []
    for row in rows:
        column = next((at for at in row.filled()[:4] if _is_gross(row.at(at))), None)
        if column is not None:
            if header is None or any(map(row.at, range(column))):
                return None  # a column beside it names the items already
            record = _Record(header, column, rows=[row])
            for above in waiting:
                cells = above.cells[: min(_periods(above))] if above is header else above.cells
                is_used = _read_captions(cells, record.captions, is_header=above is header)
                rest += [above] * (not is_used and above is not header)
            records.append(record)
            waiting = []
        elif records and not waiting and _is_of_record(row, records[-1]):
            records[-1].rows.append(row)
        else:
            header = row if _periods(row) and not USUAL.kind(row.at(row.filled()[0])) else header
            waiting.append(row)
    if len({record.label_column for record in records}) != 1 or (rest and rest[-1].number > records[0].header.number):
        return None
    return records, rest + waiting


def _is_of_record(row: Row, record: _Record) -> bool:
    label = row.at(record.label_column)
    is_next = row.number == record.rows[-1].number + 1 and row.filled()[0] == record.label_column
    if not isinstance(label, str) or _PAIR.fullmatch(label) or USUAL.role(label) in ("item", "period"):
        return False
    return USUAL.kind(label) is not None or (is_next and len(row.filled()) > 1 and not _periods(row))


def _read_captions(cells: list[Value], captions: dict[str, Value], is_header: bool) -> bool:
    """`Lead time: 2` in one cell or in two, or a name on its own."""

    def is_key(cell: Value) -> bool:
        text = text_of(cell).rstrip(":= ")
        role = USUAL.role(text)
        return role not in ("period", "year", "field") and bool(role or looks_like_rule(text) or plant_role(text))

    filled, pairs = [cell for cell in cells if cell is not None], list[tuple[str, Value]]()
    while filled:
        cell = filled.pop(0)
        text = text_of(cell)
        if inside := [(key, value) for key, value in _PAIR.findall(text[:300]) if value]:
            pairs += inside
        elif isinstance(cell, str) and filled and (is_key(cell) or text.endswith(":")):
            pairs.append((text.rstrip(":= "), filled.pop(0)))
        elif isinstance(cell, str) and not pairs and not is_key(cell) and not USUAL.role(cell):
            if not (is_header and _ITEM in captions) and (named := _NAMED.fullmatch(text)):
                pairs.append((_ITEM, named[1]))
        elif not is_header:
            return False
    for key, value in pairs:
        if amount := _WITH_UNIT.fullmatch(text_of(value)):
            key, value = f"{key} ({amount[2].casefold().rstrip('s')}s)", amount[1]
        captions[_ITEM if USUAL.role(key) == "item" and key.casefold() != "description" else key] = value
    return bool(pairs)


def _take_opening_stock(record: _Record) -> None:
    """It stands in the row of projected stock, before the first period."""
    periods = _periods(record.header)
    start = min(at for at, label in periods.items() if label != "0")
    has_stock = any("initial_inventory" in (USUAL.role(key), likely_field(key)) for key in record.captions)
    for position, row in enumerate(record.rows):
        label = text_of(row.at(record.label_column))
        if USUAL.kind(label) == DERIVED and BALANCES.within(label):
            for at in (at for at in range(record.label_column + 1, start) if is_number(row.at(at))):
                if not has_stock:
                    record.captions[_ON_HAND] = row.at(at)
                record.rows[position] = row.with_cell(at, None)
