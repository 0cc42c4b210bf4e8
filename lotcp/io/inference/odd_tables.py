"""Tables that are known by their shape: matrices, from-to lists, bills in level columns, holidays and glossaries."""

import re
from itertools import pairwise

from lotcp.io.applying.resources import FORBIDDEN
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Row, Sheet, Value, text_of
from lotcp.io.inference.columns import Columns
from lotcp.io.inference.extras import DESCRIPTION
from lotcp.io.inference.finding import FoundTable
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


def odd_tables(sheet: Sheet, rows: list[Row], headings: Headings) -> tuple[list[tuple[str, Columns]], list[Row]]:
    """Each with its kind, and the rows that are left. A table stands between two empty rows."""
    starts = [
        at for at in range(1, len(rows)) if rows[at].number > rows[at - 1].number + 1 and not rows[at - 1].is_lone
    ]
    found, rest = [], []
    for begin, end in pairwise([0, *starts, len(rows)]):
        at = next(
            (at for at in range(begin, end) if not rows[at].is_lone),
            begin + (begin + 1 < end and not labels.is_date(text_of(rows[begin + 1].lead))),
        )
        titles = [text for text in (*(text_of(row.lead) for row in reversed(rows[begin:at])), sheet.name) if text]
        if at + 1 < end:
            table = FoundTable(sheet, rows[at], rows[at + 1 : end], None, titles=titles)
            columns = Columns(table, spare=[*range(len(table.header.cells))])
            kinds = (shape(columns, headings) for shape in (_from_to, _matrix, _level_columns, _holidays, _glossary))
            if kind := next(filter(None, kinds), None):
                found.append((kind, columns))
                continue
        rest += rows[begin:end]
    return found, rest


def _give_resource(columns: Columns, headings: Headings) -> None:
    for column in [at for at in columns.spare if headings.in_plant(columns.table.header.at(at)) == "resource"][:1]:
        columns.give("resource", column)


def _figure(text: str) -> str | None:
    """Whether a heading or a title speaks of a changeover's cost or of its time."""
    unit = unit_of(text)
    is_cost = bool(_COSTS.within(text) or unit.currency)
    is_time = bool(_TIMES.within(text) or (unit.clock and states_unit(text)))
    return "setup_cost" if is_cost and "time" not in words_of(text) else "setup_time" if is_time > is_cost else None


def _from_to(columns: Columns, headings: Headings) -> str | None:
    table = columns.table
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
        columns.give(role, column)
    _give_resource(columns, headings)
    return "changeovers"


def _matrix(columns: Columns, headings: Headings) -> str | None:
    table = columns.table
    is_bill = any(map(BILL_TITLES.within, table.titles))
    if not (is_bill or any(CHANGEOVERS.within(text) or "setup" in words_of(text) for text in table.titles)):
        return None
    across = [at for at in table.header.filled() if at and all(map(_is_entry, table.sample(at)[:5]))]
    if len(across) < 2 or any(
        headings.role(cell) or plant_role(text_of(cell)) for cell in map(table.header.at, across)
    ):
        return None
    key, names = across[0] - 1, {loosely(table.text(at)) for at in across}
    corner = words_of(table.text(key))
    if is_bill:
        # A corner such as `part \ parent` names the rows, and then the columns.
        halves = [plant_role(half.strip()) for half in re.split(r"[\\/]", table.text(key))]
        sides = [side for side in ("parent", "component") if side in halves]
        down = "parent" if halves[0] == "parent" or halves[1:] == ["component"] else "component"
        columns.keys["unpivot"] = {
            "headings": "parent" if down == "component" else "component",
            "cells": "quantity_per",
        }
        if not sides:
            columns.doubts(key, "this bill is a matrix; write in its corner what the rows are: component or parent")
    elif 2 * len(names & {loosely(text_of(cell)) for cell in table.sample(key)}) > len(names):
        down = "to" if _ENDS["to"].spelt_by(corner[:1]) else "from"
        figure = next(filter(None, map(_figure, (table.text(key), *table.titles))), None)
        if not _ENDS[down].spelt_by(corner[:1]) and any(
            _DIRECTIONS.within(text) or _ENDS["from"].spells(text) for text in table.titles
        ):
            columns.doubts(key, "are the rows the states left or entered? Write from or to in this corner")
        columns.keys["unpivot"] = {"headings": "to" if down == "from" else "from", "cells": figure or "setup_time"}
        if not figure:
            columns.doubts(key, "this matrix may hold the times or the costs of changeovers; say which in its title")
    else:
        return None
    columns.spare = [at for at in columns.spare if at != key and (at not in across or is_total(table.text(at)))]
    columns.roles[down] = key
    if not is_bill:
        _give_resource(columns, headings)
        table.pinned = next((title for title in table.titles if _figure(title)), "")
    return "bill" if is_bill else "changeovers"


def _is_entry(cell: Value) -> bool:
    return is_number(cell) or text_of(cell).casefold() in ("-", *FORBIDDEN)


def _level_columns(columns: Columns, headings: Headings) -> str | None:
    table = columns.table
    levels = [at for at in columns.spare if re.fullmatch(r"(bom)?(level|lvl|stufe)\d\d?", squeezed(table.text(at)))]
    amounts = [
        at
        for at in columns.spare
        if ANY_QUANTITY.spelt_by(words_of(text := table.text(at))) or headings.in_plant(text) == "quantity_per"
    ]
    are_stepped = (sum(row.at(at) is not None for at in levels) < 2 for row in table.body)
    if len(levels) < 2 or not amounts or not (all(are_stepped) or any(map(BILL_TITLES.within, table.titles))):
        return None
    columns.give("quantity_per", amounts[0])
    columns.roles["component"], columns.also["component"] = levels[0], levels[1:]
    columns.spare = [at for at in columns.spare if at not in levels]
    return "bill"


def _holidays(columns: Columns, headings: Headings) -> str | None:
    table = columns.table
    if not any(map(HOLIDAYS.within, (*table.titles, *map(table.text, columns.spare[:10])))) or labels.is_date(
        text_of(table.header.lead)
    ):
        return None
    dated = [
        at for at in columns.spare if (own := table.sample(at)) and all(labels.is_date(text_of(cell)) for cell in own)
    ]
    if not dated or any(is_number(cell) for at in columns.spare if at not in dated for cell in table.sample(at)):
        return None
    columns.give("period", dated[0])
    for column in (at for at in dated[1:2] if meanings_of(table.text(at)) & {"valid_from", "valid_to"}):
        columns.give("valid_to", column)
    _give_resource(columns, headings)
    return "holidays"


def _glossary(columns: Columns, headings: Headings) -> str | None:
    table = columns.table
    if len(filled := table.header.filled()) != 2 or headings.role(table.header.at(filled[0])) != "item":
        return None
    if not (
        DESCRIPTION.fullmatch(squeezed(table.text(filled[1]))) or headings.given(table.text(filled[1])) == "description"
    ):
        return None
    columns.give("item", filled[0])
    return "items"
