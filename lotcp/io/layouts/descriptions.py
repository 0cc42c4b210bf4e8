"""The planner's descriptions of items and resources. They bear on no plan, so no fault in them stops a run."""

import re

from lotcp.io.cells.sheet import Unreadable, text_of
from lotcp.io.layouts.facts import Facts
from lotcp.io.tables.columns import Columns
from lotcp.io.tables.finding import FoundTable, holds_settings
from lotcp.io.tables.plant_tables import PlantTables
from lotcp.io.tables.survey import Loose
from lotcp.io.vocabulary.headings import Headings, squeezed
from lotcp.io.vocabulary.words import loosely

_OF = "item|product|part|article|material|sku|parent|component|child|workcent(?:re|er)|resource|machine|supplier|vendor"
_HEADING = re.compile(rf"(?:{_OF})?(?:short)?(?:(description|descr?|designation)|name)|(?:{_OF}|short)text")
_NOUNS = {"item": "item", "parent": "item", "component": "item", "resource": "resource", "supplier": "resource"}


def read_glossaries(loose: Loose, headings: Headings, facts: Facts) -> Loose:
    """Sheets of nothing but items and their descriptions have no figures, and so no table. Returns the other rows."""
    read = []
    for sheet in {id(sheet): sheet for sheet, _ in loose}.values():
        header, *body = sheet.rows
        if len(header.filled()) != 2 or holds_settings(sheet) or any(len(row.filled()) > 2 for row in body):
            continue
        key, column = header.filled()
        columns = Columns(FoundTable(sheet, header, body, None), {"item": key}, spare=[column])
        is_glossary = headings.role(header.at(key)) == "item" and _candidates(columns, headings)
        is_whole = sum(own is sheet for own, _ in loose) == len(sheet.rows)
        if is_glossary and is_whole and _read(columns, key, column, "item", facts):
            facts.notes.name("Read only for the items' descriptions", sheet.title)
            read.append(sheet)
    return [(sheet, row) for sheet, row in loose if not any(sheet is other for other in read)]


def read_descriptions(tables: list[Columns], plant: PlantTables, headings: Headings, facts: Facts) -> None:
    """A column describes the nearest names on its left. The tables of item data have the first say."""
    for columns in sorted(tables, key=lambda each: "item" not in each.roles or each.has_periods):
        claims = [claim.roles for claim in plant.claims if claim.columns is columns]
        roles = {at: role for own in (columns.roles, *claims) for role, at in own.items()}
        keys = sorted(at for at, role in roles.items() if role in _NOUNS)
        described: set[int] = set()
        for column in _candidates(columns, headings) if keys else ():
            key = max((at for at in keys if at < column), default=keys[0])
            # Further along a routing, `Description` is that of the operation.
            if key not in described and (column == key + 1 or not _is_of_steps(roles, key, column)):
                described |= {key} if _read(columns, key, column, _NOUNS[roles[key]], facts) else set()


def _is_of_steps(roles: dict[int, str], key: int, column: int) -> bool:
    return any(role in ("operation", "route") and key < at < column for at, role in roles.items())


def _candidates(columns: Columns, headings: Headings) -> list[int]:
    """The caller's own first, and a description before a name."""
    ranked = []
    for column in columns.spare:
        heading = columns.table.header.at(column)
        if (columns.table.positions.get(column) or headings.role(heading)) == "description":
            ranked.append((0, column))
        elif found := _HEADING.fullmatch(squeezed(text_of(heading))):
            ranked.append((1 if found[1] else 2, column))
    return [column for _, column in sorted(ranked)]


def _read(columns: Columns, key: int, column: int, noun: str, facts: Facts) -> bool:
    """Texts that differ between the rows of one name describe those rows, as orders, and are left out."""
    texts: dict[str, str] = {}
    for name, cell in dict.fromkeys((row.at(key), row.at(column)) for row in columns.table.body):
        if name is not None and cell is not None and not isinstance(cell, Unreadable):
            text = " ".join(text_of(cell).split())
            if texts.setdefault(text_of(name), text).casefold() != text.casefold():
                return False
    for name, text in texts.items():
        facts.descriptions.setdefault((noun, name), text)
        facts.descriptions.setdefault((noun, loosely(name)), text)
    columns.spare.remove(column)
    return True
