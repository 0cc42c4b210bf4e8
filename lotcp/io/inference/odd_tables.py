"""Tables that are known by their shape: matrices, from-to lists, bills in level columns, holidays and glossaries."""

import re
from itertools import pairwise

from lotcp.io.applying.resources import FORBIDDEN
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, Sheet, Value, text_of
from lotcp.io.inference.columns import DraftTable
from lotcp.io.inference.extras import DESCRIPTION
from lotcp.io.periods import labels
from lotcp.io.vocabulary.headings import Headings, is_total, squeezed
from lotcp.io.vocabulary.meanings import CHANGEOVERS, HOLIDAYS, meanings_of
from lotcp.io.vocabulary.plant import ANY_QUANTITY, BILL_TITLES, plant_role
from lotcp.io.vocabulary.units import states_unit, unit_of
from lotcp.io.vocabulary.words import Phrases, loosely, words_of

_ENDS = {
    "from": Phrases("from, previous, prev, preceding, predecessor, von, de, desde"),
    "to": Phrases("to, next, following, successor, nach, vers, hasta"),
}
_DIRECTIONS = Phrases("row, column, zeile, zeilen, spalte, spalten, colonne, columna")
_COSTS = Phrases("cost, price, kosten, rüstkosten, coût, coste, costo")
_TIMES = Phrases("time, duration, zeit, rüstzeit, rüstzeiten, durée, tiempo")
_STATES = {"family", "item", "product", "sku", "material", "group", "state"}


def odd_tables(sheet: Sheet, rows: list[Row], headings: Headings) -> tuple[list[DraftTable], list[Row]]:
    """Each with its kind, and the rows that are left. A table stands between two empty rows."""
    starts = [
        at for at in range(1, len(rows)) if rows[at].number > rows[at - 1].number + 1 and not rows[at - 1].is_lone
    ]
    found, rest = [], []
    for begin, end in pairwise([0, *starts, len(rows)]):
        at = next((at for at in range(begin, end) if not rows[at].is_lone), -1)
        if at < 0:  # a single column, perhaps under a title
            at = begin + (begin + 1 < end and not labels.is_date(text_of(rows[begin + 1].lead)))
        titles = [text for text in (*(text_of(row.lead) for row in reversed(rows[begin:at])), sheet.name) if text]
        if at + 1 < end:
            spare = [*range(len(rows[at].cells))]
            table = DraftTable(sheet, rows[at], rows[at + 1 : end], None, titles=titles, spare=spare)
            kinds = (shape(table, headings) for shape in (_from_to, _matrix, _level_columns, _holidays, _glossary))
            table.kind = next(filter(None, kinds), "")
            if table.kind:
                found.append(table)
                continue
        rest += rows[begin:end]
    return found, rest


def _give_resource(table: DraftTable, headings: Headings) -> None:
    for column in [at for at in table.spare if headings.in_plant(table.header.at(at)) == "resource"][:1]:
        table.give("resource", column)


def _figure(text: str) -> str | None:
    """Whether a heading or a title speaks of a changeover's cost or of its time."""
    unit = unit_of(text)
    is_cost = bool(_COSTS.within(text) or unit.currency)
    is_time = bool(_TIMES.within(text) or (unit.clock and states_unit(text)))
    return "setup_cost" if is_cost and "time" not in words_of(text) else "setup_time" if is_time > is_cost else None


def _from_to(table: DraftTable, headings: Headings) -> str | None:
    words = {at: words_of(table.text(at)) for at in table.header.filled()[:100]}
    ends = {
        role: at
        for role, marks in _ENDS.items()
        for at, own in reversed(words.items())
        if headings.given(table.header.at(at)) == role or marks.spelt_by(own[:1]) or marks.spelt_by(own[-1:])
    }
    figures = {role: at for at in reversed(words) if at not in ends.values() and (role := _figure(table.text(at)))}
    texts = [*table.titles, *map(table.text, words)]
    is_meant = any(CHANGEOVERS.within(text) or "setup" in words_of(text) for text in texts)
    if len({*ends.values()}) < 2 or not figures or not (is_meant or _STATES & {*words[ends["from"]]}):
        return None
    if any(labels.is_named_period(text_of(cell)) and len(text_of(cell)) > 5 for cell in table.sample(ends["from"])[:1]):
        return None  # dates of validity
    for role, column in (ends | figures).items():
        table.give(role, column)
    _give_resource(table, headings)
    return "changeovers"


def _matrix(table: DraftTable, headings: Headings) -> str | None:
    is_bill = table.title_with(BILL_TITLES)
    if not (is_bill or any(CHANGEOVERS.within(text) or "setup" in words_of(text) for text in table.titles)):
        return None
    across = [at for at in table.header.filled() if at and all(map(_is_entry, table.sample(at)[:5]))]
    if len(across) < 2 or any(headings.role(text) or plant_role(text) for text in map(table.text, across)):
        return None
    key, names = across[0] - 1, {loosely(table.text(at)) for at in across}
    corner = words_of(table.text(key))
    if is_bill:
        # A corner such as `part \ parent` names the rows, and then the columns.
        halves = [plant_role(half.strip()) for half in re.split(r"[\\/]", table.text(key))]
        is_by_parent = halves[0] == "parent" or halves[1:] == ["component"]
        down, other = ("parent", "component") if is_by_parent else ("component", "parent")
        table.keys["unpivot"] = {"headings": other, "cells": "quantity_per"}
        if not {down, other} & set(halves):
            table.doubts(key, "this bill is a matrix; write in its corner what the rows are: component or parent")
    elif 2 * len(names & {loosely(text_of(cell)) for cell in table.sample(key)}) > len(names):
        down = "to" if _ENDS["to"].spelt_by(corner[:1]) else "from"
        figure = next(filter(None, map(_figure, (table.text(key), *table.titles))), None)
        is_turned = table.title_with(_DIRECTIONS) or any(map(_ENDS["from"].spells, table.titles))
        if is_turned and not _ENDS[down].spelt_by(corner[:1]):
            table.doubts(key, "are the rows the states left or entered? Write from or to in this corner")
        table.keys["unpivot"] = {"headings": "to" if down == "from" else "from", "cells": figure or "setup_time"}
        if not figure:
            table.doubts(key, "this matrix may hold the times or the costs of changeovers; say which in its title")
    else:
        return None
    table.spare = [at for at in table.spare if at != key and (at not in across or is_total(table.text(at)))]
    table.roles[down] = key
    if not is_bill:
        _give_resource(table, headings)
        table.pinned = next((title for title in table.titles if _figure(title)), "")
    return "bill" if is_bill else "changeovers"


def _is_entry(cell: Value) -> bool:
    return is_number(cell) or text_of(cell).casefold() in ("-", *FORBIDDEN)


def _level_columns(table: DraftTable, headings: Headings) -> str | None:
    levels = [at for at in table.spare if re.fullmatch(r"(bom)?(level|lvl|stufe)\d\d?", squeezed(table.text(at)))]
    texts = {at: table.text(at) for at in table.spare}
    amounts = [at for at, own in texts.items() if ANY_QUANTITY.spells(own) or headings.in_plant(own) == "quantity_per"]
    are_stepped = (sum(row.at(at) is not None for at in levels) < 2 for row in table.body)
    if len(levels) < 2 or not amounts or not (all(are_stepped) or table.title_with(BILL_TITLES)):
        return None
    table.give("quantity_per", amounts[0])
    table.roles["component"], table.also["component"] = levels[0], levels[1:]
    table.spare = [at for at in table.spare if at not in levels]
    return "bill"


def _holidays(table: DraftTable, headings: Headings) -> str | None:
    is_titled = any(map(HOLIDAYS.within, (*table.titles, *map(table.text, table.spare[:10]))))
    if not is_titled or labels.is_date(text_of(table.header.lead)):
        return None
    dated = [at for at in table.spare if {labels.is_date(text_of(cell)) for cell in table.sample(at)} == {True}]
    if not dated or any(is_number(cell) for at in table.spare if at not in dated for cell in table.sample(at)):
        return None
    table.give("period", dated[0])
    for column in (at for at in dated[1:2] if meanings_of(table.text(at)) & {"valid_from", "valid_to"}):
        table.give("valid_to", column)
    _give_resource(table, headings)
    return "holidays"


def _glossary(table: DraftTable, headings: Headings) -> str | None:
    if len(filled := table.header.filled()) != 2 or headings.role(table.header.at(filled[0])) != "item":
        return None
    if not (DESCRIPTION.fullmatch(squeezed(text := table.text(filled[1]))) or headings.given(text) == "description"):
        return None
    table.give("item", filled[0])
    return "items"
