"""What the rows of a table hold, going by their names or by a column of types. What is not known is left unsaid."""

import re
from collections import Counter

from lotcp.io.cells.numbers import counts_up, is_number, readings
from lotcp.io.cells.sheet import Row, quoted, text_of
from lotcp.io.fields import COLUMN_FIELDS, DEMANDS, FORECAST, GROSS, ORDERS, PAST_DUE, PROJECTED, RECEIPTS, SETTINGS
from lotcp.io.inference.columns import DraftTable
from lotcp.io.notes import where_flag
from lotcp.io.vocabulary import kinds, plant
from lotcp.io.vocabulary.headings import PLAIN_WORDS, Headings, squeezed
from lotcp.io.vocabulary.meanings import meanings_of
from lotcp.io.vocabulary.rules import is_harmless
from lotcp.io.vocabulary.words import words_of

_SERIAL = re.compile(r"[-_/#. ]{0,3}\d[-\d/.]{0,30}$")
_MOST_TYPES = 60


def row_kinds(table: DraftTable, headings: Headings) -> dict[str, str]:
    roles = table.roles
    if "field" in roles:
        return _measures(table, roles["field"], headings)
    if table.periods:
        return _row_names(table, headings) if "item" in roles else {}
    for column in list(table.spare) if "demand" in roles else ():
        if found := _types(table, column, headings):
            table.give("field", column)
            return found
    return {}


def _meaning(text: str, headings: Headings, has_gross: bool, is_expected: bool = True) -> str | None:
    """Net requirements are the demand only where there are no gross ones. Codes such as MO count only if expected."""
    if own := headings.given(text):
        return own
    kind, words = headings.kind(text) or (kinds.kind_of(text) if is_expected else None), words_of(text)
    if kind == kinds.DERIVED or (has_gross and kinds.kind_of(text) == kinds.DERIVED):
        return PROJECTED if kinds.BALANCES.within(text) and "promise" not in words else "ignore"
    if plant.OPEN_ORDERS.spelt_by(words) and "firm" not in words:
        return RECEIPTS if has_gross else None
    if kind and kinds.LATE_DEMAND.spelt_by(words):
        return ORDERS if kind != PAST_DUE else None
    if kind == "demand" or (not kind and len(text) > 3 and meanings_of(text) & {FORECAST, ORDERS}):
        is_gross = plant.GROSS.spelt_by(words) or plant.DEPENDENT.spelt_by(words)
        return GROSS if is_gross else next((own for own in (FORECAST, ORDERS) if own in meanings_of(text)), kind)
    return kind if kind in COLUMN_FIELDS or kind == kinds.STOCK else None


def _has_gross(names: list[str], headings: Headings) -> bool:
    demands = (name for name in names if headings.role(name) == "demand" or plant.GROSS.spells(name))
    return any(kinds.kind_of(name) != kinds.DERIVED for name in demands)


def _measures(table: DraftTable, column: int, headings: Headings) -> dict[str, str]:
    names = [*dict.fromkeys(map(text_of, table.column(column)))]
    has_gross = _has_gross(names, headings)
    found = {name: _meaning(name, headings, has_gross) or "ignore" * is_harmless(name, True) for name in names}
    return _usable(found, table)


def _usable(found: dict[str, str], table: DraftTable) -> dict[str, str]:
    """Stock is the opening stock in a list; by period it may be anything."""
    stock = "" if table.periods else "initial_inventory"
    found = {name: stock if meaning == kinds.STOCK else meaning for name, meaning in found.items()}
    return {name: own for name, own in found.items() if own in (*COLUMN_FIELDS, *DEMANDS, PROJECTED, "ignore", "item")}


def _row_names(table: DraftTable, headings: Headings) -> dict[str, str]:
    column = table.roles["item"]
    promises_items = headings.role(table.header.at(column)) == "item"
    named = {text: row for row in table.body if isinstance(text := row.at(column), str)}
    has_gross, found, above = _has_gross([*named], headings), dict[str, str](), ""
    for name, row in named.items():
        role, meaning = headings.role(name), _meaning(name, headings, has_gross, is_expected=False)
        rest = name.removeprefix(above).removesuffix(above).strip(" -:_,()")
        if headings.given(name):
            found[name] = meaning or ""
        elif role in ("period", "year") and _labels_periods(table, row, role):
            found[name] = "ignore"
        elif above and rest != name and headings.kind(rest) == RECEIPTS and kinds.NOT_AN_ITEM.within(rest):
            found[name] = RECEIPTS
        # Under a heading that promises items, Cores and Sales are items; Capacity and Setup cost are still not.
        elif (
            (meaning in PLAIN_WORDS or meaning in DEMANDS) and squeezed(name) != "demand" and (above or promises_items)
        ):
            found[name] = meaning if meaning in (FORECAST, ORDERS, GROSS) and not above else "item"
        elif meaning and (meaning != PAST_DUE) and role not in SETTINGS:
            found[name] = meaning
        elif any(is_number(row.at(at)) for at in table.periods):
            above = name
    return _usable(found, table)


def _labels_periods(table: DraftTable, row: Row, role: str) -> bool:
    cells = [row.at(column) for column in table.periods]
    is_year = role == "year" and all(re.fullmatch(r"(19|20)\d\d|", text_of(cell)) for cell in cells)
    return is_year or counts_up(cells) or not any(map(is_number, cells))


def _types(table: DraftTable, column: int, headings: Headings) -> dict[str, str] | None:
    """The meanings of a column's values, if it tells demand from supply, or a forecast from orders."""
    heading = table.text(column)
    is_typed = kinds.TYPE_HEADINGS.within(heading)
    if kinds.STATUS_HEADINGS.within(heading) or table.holds_numbers(column):
        return None
    cells = Counter(cell for cell in table.column(column) if isinstance(cell, str))
    is_expected = is_typed or kinds.is_reference(heading)
    stems = {cell: cell if headings.given(cell) or not is_expected else _SERIAL.sub("", cell) for cell in cells}
    if len(set(stems.values())) > _MOST_TYPES:
        return None
    meanings = {stem: _meaning(stem, headings, False, is_expected) for stem in set(stems.values())}
    found = {cell: None if meanings[stem] in PLAIN_WORDS else meanings[stem] for cell, stem in stems.items()}
    seen, item = set(found.values()), table.roles.get("item")
    is_version = kinds.VERSION_HEADINGS.within(heading)
    if not (is_typed or is_version or any(seen)):
        return None
    pairs = {(row.at(item), row.at(column)) for row in table.body if row.at(column)}
    is_by_row = len(pairs) > len(dict(pairs))
    if is_version and is_by_row and column not in table.chosen_by:
        choice = where_flag(f"{table.reference(column)}={next(iter(cells))}")
        table.doubts(column, f"the rows of several of these would be added up; choose one, as in {choice}")
    has_forecast = FORECAST in seen and None in seen
    if not (is_typed or has_forecast or 2 * sum(cells[cell] for cell, own in found.items() if own) > len(table.body)):
        return None
    others = {cell for cell, own in found.items() if own not in (*DEMANDS, None)}
    is_sure = any(found[cell] not in (RECEIPTS, kinds.STOCK) for cell in others)
    is_sure |= any(found[cell] == RECEIPTS and kinds.SURELY_SUPPLY.within(cell) for cell in others)
    is_mixed = (others and seen & {*DEMANDS}) or {FORECAST, ORDERS} <= seen or GROSS in seen or (is_typed and is_sure)
    is_mixed = is_mixed or has_forecast or any(map(headings.given, cells))
    is_sold = all(kinds.OF_SALES.spells(cell) for cell, own in found.items() if own is None)
    is_unknown = not is_sold and is_typed and is_by_row and column not in table.chosen_by and "channel" not in heading
    if not (is_mixed or is_unknown) or (stems != {cell: cell for cell in cells} and not seen & {*DEMANDS}):
        return None
    for cell in [cell for cell in others if stems[cell] != cell and column not in table.chosen_by][:1]:
        advice = f"leave such rows out with {where_flag(f'{table.reference(column)}!={stems[cell]}*')}"
        place = table.sheet.place(next(row for row in table.body if row.at(column) == cell), column)
        cause = f"this list seems to mix demand with supply, and {quoted(cell)} could be either"
        table.doubt = f"{place}: {cause}; {advice}"
    unknown = "demand" if column in table.chosen_by or (any(map(headings.given, cells)) and "ignore" in seen) else ""
    named = {stems[cell] + "*" * (stems[cell] != cell): own or unknown for cell, own in found.items()}
    return _usable(named, table) or {"": "ignore"}


def is_negative(table: DraftTable, rows: dict[str, str]) -> bool:
    """Whether no demand is positive and some is negative, as in a stock and requirements list."""
    key = table.roles.get("field", table.roles.get("item"))
    figures = table.periods or table.items or [at for role, at in table.roles.items() if role == "demand"]
    signs = (
        cell if isinstance(cell, float) else next(iter(readings(text_of(cell)).values()), 0.0)
        for row in table.body
        if rows.get(text_of(row.at(key)), "demand") in (*DEMANDS, "item")
        for cell in map(row.at, figures)
    )
    return next(filter(None, signs), 0.0) < 0
