"""Whether a table that is not read may bear on the plan."""

import re
from collections.abc import Iterable

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, text_of
from lotcp.io.facts import Facts
from lotcp.io.fields import DESCRIPTIVE_FIELDS, RECEIPTS
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds, rules
from lotcp.io.vocabulary.headings import USUAL
from lotcp.io.vocabulary.meanings import CALENDARS, CHANGEOVERS, HOLIDAYS, word_for
from lotcp.io.vocabulary.units import is_quantity, span_counted
from lotcp.io.vocabulary.words import loosely

SAMPLED_ROWS = 2000

AN_AMOUNT = re.compile(r"[-+]?\d[\d.,]* ?(%|[^\W\d]{1,7})")
PHANTOM_CODES = ("ph", "pht", "phn", "phan", "phant", "dummy", "pseudo", "kit")


def has_capacity(facts: Facts) -> bool:
    return "capacity" in (*facts.statements, *facts.values) or bool(facts.resources)


def names_ours(names: Iterable[str], facts: Facts) -> bool:
    """Whether any is that of an item, a family or a resource."""
    families = facts.statements.get("family", {}).values()
    known = {*facts.resources, *(loosely(name) for statement in families for name in statement.values.values())}
    return any(facts.item_named(name) or loosely(name) in known for name in names)


def table_bears(rows: list[Row], title: str, is_hidden: bool, facts: Facts) -> bool:
    """It is named or headed as rules or stock are, or has figures for the plan's items, or may list days off."""
    header, *body = rows
    is_ruled = rules.looks_like_rule(title) or kinds.kind_of(title) in (RECEIPTS, kinds.STOCK)
    is_calendar = HOLIDAYS.within(title) or (CALENDARS.within(title) and has_capacity(facts))
    if is_hidden or is_ruled or is_calendar or CHANGEOVERS.within(title):
        return is_ruled or not is_hidden

    def holds_figures(column: int) -> bool:
        cells = (row.at(column) for row in body)
        return 2 * sum(is_number(cell) or is_a_duration(text_of(cell)) for cell in cells) > len(body)

    headings = [text for cell in header.cells[:200] if 0 < len(text := text_of(cell)) < 60]
    figures = [*filter(holds_figures, range(min(max(len(row.cells) for row in rows), 200)))]
    if figures and all(sum(names_ours([text_of(cell)], facts) for cell in row.cells[:5]) > 1 for row in body[:20]):
        return True  # as from one to another
    figures = [at for at in figures if not rules.is_harmless(text_of(header.at(at)))]
    names = {cell for row in rows for cell in row.cells[:20] if isinstance(cell, str)}
    is_ours = names_ours(names, facts)
    if not figures:
        said = {*map(word_for, names)}
        has_units = any(line.measure.unit for line in facts.bill) or any(each.measure.unit for each in facts.amounts)
        is_master = "phantom" in said or any(name.casefold() in PHANTOM_CODES for name in names)
        is_master |= has_units and any(is_quantity(text_of(cell)) for row in body for cell in row.cells[1:20])
        orders = {order.number for each in facts.amounts for order in each.orders} - {""}
        has_statuses = "closed" in said and any(text_of(cell) in orders for row in body for cell in row.cells[:5])
        return sum(map(rules.COMPONENTS.within, headings)) > 1 or (is_ours and is_master) or has_statuses
    if all(USUAL.role(header.at(at)) in DESCRIPTIVE_FIELDS for at in figures) and not has_capacity(facts):
        return any(map(CHANGEOVERS.within, headings))
    return is_ours or any(map(rules.looks_like_rule, headings))


def is_a_duration(text: str) -> bool:
    return bool(AN_AMOUNT.fullmatch(text) and span_counted(text))


def lists_days(rows: list[Row], facts: Facts) -> bool:
    """Dates within the plan, with little beside them, may be holidays."""
    days = facts.calendar.days if facts.labels and has_capacity(facts) else []
    dated = [[text for text in map(text_of, row.cells[:6]) if labels.is_date(text)] for row in rows]
    dated = [texts for texts, row in zip(dated, rows, strict=True) if texts and len(row.filled()) < 7]
    found = (day for texts in dated for text in texts for day in labels.readings(labels.without_time(text)).values())
    return bool(days) and len(dated) >= max(len(rows) - 1, 1) and any(days[0] <= day < days[-1] for day in found)
