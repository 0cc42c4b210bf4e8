"""From the tables that were found to the draft of a mapping."""

import re
from contextlib import suppress
from typing import Any

from lotcp.engine.errors import InputError, suggest
from lotcp.io.applying.captions import as_one_table
from lotcp.io.applying.locating import column_of
from lotcp.io.applying.selection import conditions, rows_meeting
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import CellFault, Row, Sheet, text_of
from lotcp.io.fields import VALUE_FIELDS
from lotcp.io.inference.choice import choose_kinds
from lotcp.io.inference.columns import DraftTable
from lotcp.io.inference.doubts import doubt_gross_requirements, doubt_the_sum, doubt_the_title, no_demand
from lotcp.io.inference.extras import add_extras
from lotcp.io.inference.finding import SEARCHED_ROWS, FoundTable, holds_settings
from lotcp.io.inference.flags import require_effect, require_present
from lotcp.io.inference.plant_tables import Claim, claim_plant_tables
from lotcp.io.inference.row_kinds import is_negative, row_kinds
from lotcp.io.inference.survey import Loose, survey
from lotcp.io.mapping.edits import with_settings
from lotcp.io.mapping.schema import ROLES, SERIES, UNREAD, Mapping, TableMap, validated
from lotcp.io.options import ReadOptions
from lotcp.io.vocabulary.headings import Headings, position_in, squeezed
from lotcp.io.vocabulary.meanings import BY_PRODUCTS, CHANGEOVERS
from lotcp.io.vocabulary.plant import BILL_TITLES
from lotcp.io.vocabulary.rules import ALTERNATIVES
from lotcp.io.vocabulary.units import states_unit
from lotcp.io.vocabulary.words import loosely, words_of
from lotcp.models.catalogue import KINDS

_KEYWORDS = {
    "model": KINDS,
    "quantities": ("integer", "continuous"),
    "shipping": ("daily", "per-product", "whole-order"),
}
_GIVE_MEANING = {"capacity", "period_length", "furnace_capacity", "loads_per_day", "model"}
"""Without one of these, or a routing, times and weights are of no use."""
_CODED = re.compile(r"\[([^]]+)\] .+")


def infer(sheets: list[Sheet], options: ReadOptions) -> Mapping:
    """What is in doubt becomes part of the draft, and stops the run when that is applied."""
    top = {cell for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS] for cell in row.cells}
    headings, chosen = Headings(options.columns, top), _chosen_sheet(sheets, options.sheet)
    require_present(sheets, options)
    seen, loose = survey(sheets, chosen, headings, options.layout)
    unknown, settled = [table for table in seen if not table.kind], [table for table in seen if table.kind]
    _choose_rows([*unknown, *settled], options, headings)
    settings = _settings(unknown, loose, headings)
    given = {*options.values, *(["model"] if options.model else []), *(field for _, _, field in settings)}
    for table in unknown:
        names = (name for role in ("item", "field") if table.periods for name in table.cells_of(role))
        given |= {*table.roles, table.subject or "", *(headings.role(name) or "" for name in names)}
    claims, rest = claim_plant_tables(unknown, headings, "capacity" in given)
    is_plant = bool(claims) or options.model == "plant" or "lead_time" in given
    is_timed = bool(given & _GIVE_MEANING) or any(claim.kind == "routing" for claim in claims)
    series = choose_kinds(rest, chosen, headings, is_plant, is_timed)
    dropped = [table.sheet for table in series if table.kind == "ignore"]
    claims = [Claim(table.kind, table, table.roles) for table in (*series, *settled)] + claims
    for claim in claims:
        claim.kind = "ignore" if claim.table.sheet in dropped else claim.kind
        _complete(claim, claims, headings)
    _split_codes(claims)
    kept = [claim for claim in claims if claim.kind != "unused" or sum(c.table is claim.table for c in claims) == 1]
    tables = [_entry(claim, claims, sheets, loose) for claim in kept]
    for sheet in (sheet for sheet in sheets if sheet not in dropped):
        if rows := {text_of(row.lead): field for own, row, field in settings if own is sheet}:
            tables.append(TableMap(source=_source(sheet, sheets), kind="settings", rows=rows))
        if not any(table.source == _source(sheet, sheets) for table in tables) and sheet.rows and len(sheets) > 1:
            tables.append(TableMap(source=_source(sheet, sheets), kind="unused"))
    has_demand = any(table.kind == "deliveries" or SERIES.get(table.kind) == "demand" for table in series)
    doubt = "" if has_demand else no_demand([chosen] if chosen else sheets, unknown)
    if has_demand:
        require_effect(tables, claims, options)
    mapping = with_settings(Mapping(doubt=doubt), options)
    for entry in (entry for entry in tables if entry.kind not in UNREAD):
        # Where a sheet and one of its columns have the same name, the column is meant.
        entry.ignore += [name for name in mapping.ignore if squeezed(name) == squeezed(entry.source)]
        mapping.ignore = [name for name in mapping.ignore if squeezed(name) != squeezed(entry.source)]
    return validated(mapping.model_dump(exclude={"tables"}) | {"table": tables})


def _chosen_sheet(sheets: list[Sheet], name: str | None) -> Sheet | None:
    if name is None:
        return None
    names = {sheet.name.casefold(): sheet for sheet in sheets if sheet.name}
    if not names:
        raise InputError("--sheet is for workbooks, and this file has no sheets")
    if str(name).casefold() not in names:
        raise InputError(f"no sheet is named {name!r}; there are {', '.join(repr(sheet.name) for sheet in sheets)}")
    return names[str(name).casefold()]


def _source(sheet: Sheet, sheets: list[Sheet]) -> str:
    return sheet.name if sum(other.name.casefold() == sheet.name.casefold() for other in sheets) == 1 else sheet.origin


def _choose_rows(tables: list[DraftTable], options: ReadOptions, headings: Headings) -> None:
    """Each condition goes to every table that has its column."""
    for group in conditions(options.where):
        heading, is_found = group[0].heading, False
        for table in (table for table in tables if table.has_demand or position_in(heading) is None):
            column = column_of(heading, table.header, table.sheet)
            column = table.roles.get("item") if column is None and headings.role(heading) == "item" else column
            if column is None:
                continue
            is_found = True
            table.chosen_by.add(column)
            table.keys.setdefault("where", []).extend(table.reference(column) + own.sign + own.value for own in group)
            fields = {row.lead for row in table.body if headings.role(row.lead) in VALUE_FIELDS}
            with suppress(CellFault):  # it is raised again if the table is read
                rows = rows_meeting(group, table.sheet, table.header, table.body, column, options.date_order, fields)
                table.body = rows
        if not is_found:
            known = dict.fromkeys(text_of(cell) for table in tables for cell in table.header.cells[:50] if cell)
            raise InputError(f"--where: no column is headed {heading!r}; {suggest(heading, known)}")


def _settings(tables: list[DraftTable], loose: Loose, headings: Headings) -> list[tuple[Sheet, Row, str]]:
    """A field's name with its value to the right. Outside a sheet of settings, such a row may be only a title."""
    candidates = [(sheet, row, holds_settings(sheet)) for sheet, row in loose]
    for table in tables:
        pairs = (row for row in table.body if len(row.cells) - row.cells.count(None) == 2 and isinstance(row.lead, str))
        is_listed = "item" in table.roles and "period" not in table.roles
        for row in (row for row in pairs if headings.role(row.lead) in VALUE_FIELDS):
            is_own_row = is_listed and row.filled()[0] == table.roles["item"]
            is_no_series = headings.role(row.lead) in _GIVE_MEANING - {"capacity"} | {"machines"}
            if not is_own_row or (table.periods and is_no_series):
                candidates.append((table.sheet, row, False))
    settings = []
    for sheet, row, is_expected in candidates:
        if not row.is_lone and (field := headings.role(row.lead)) in VALUE_FIELDS:
            value = row.at(row.filled()[1])
            is_keyword = re.sub("[ _]", "-", text_of(value).lower()) in _KEYWORDS.get(str(field), ())
            is_amount = (is_number(value) or text_of(value).endswith("%")) and field not in _KEYWORDS
            settings += [(sheet, row, str(field))] * (is_expected or is_keyword or is_amount)
    return settings


def _complete(claim: Claim, claims: list[Claim], headings: Headings) -> None:
    """Give a table the meanings of its rows, and its further columns."""
    table = claim.table
    if claim.kind in UNREAD:
        return
    if claim.kind in SERIES:
        rows = row_kinds(table, headings) | dict.fromkeys(table.captions, table.subject or "demand")
        is_demand, across = SERIES[claim.kind] == "demand", "item" if table.items else "period"
        claim.keys["rows"] = {name: own for name, own in rows.items() if name}
        claim.keys["negative"] = is_demand and is_negative(table, rows)
        if table.periods or table.items:
            claim.keys["unpivot"] = {"headings": across, "cells": table.subject or "demand"}
        if table.periods and {"field", "item"} <= claim.roles.keys():
            claim.keys["fill_down"] = ["item"]
        if is_demand and any(own.kind == "bill" and own.names("component") & claim.names("item") for own in claims):
            doubt_gross_requirements(table, headings)
        doubt_the_sum(table, rows, headings)
        doubt_the_title(table, headings)
    elif claim.kind == "bill":
        _tell_from_other_bills(claim, claims)
    elif claim.kind == "changeovers" and "resource" not in claim.roles:
        _name_the_line(claim, claims)
    claim.keys |= add_extras(claim.kind, table, claim.roles, headings)
    for role in [role for role in claim.roles if role not in ROLES[claim.kind]]:
        table.spare.append(claim.roles.pop(role))


def _tell_from_other_bills(claim: Claim, claims: list[Claim]) -> None:
    """By-products and substitutes are listed as components are, in tables of their own."""
    table = claim.table
    if sum(own.kind == "bill" for own in claims) == 1:
        return
    if table.title_with(BY_PRODUCTS) and "field" not in claim.roles:
        claim.keys |= {"fixed": {"field": "by-product"}, "rows": {"by-product": "by_product"}}
    elif not table.title_with(BILL_TITLES) or table.title_with(ALTERNATIVES):
        cause = "this is one of several bills, and may list by-products or substitutes"
        table.doubts(None, f"{cause}; title it BOM or By-products, or say so in a mapping")


def _name_the_line(claim: Claim, claims: list[Claim]) -> None:
    """Changeovers hold on every line, unless their title or corner names one."""
    table = claim.table
    words = words_of(" ".join((*table.titles, table.text(0))))
    names = {name for own in claims if own.kind == "routing" for name in own.names("resource")}
    named = [name for name in sorted(names) if f" {' '.join(words_of(name))} " in f" {' '.join(words)} "]
    named = [name for name in named if not CHANGEOVERS.within(name)]
    if len(named) > 1:
        table.doubts(None, "the title names several work centres; give each a table of its own")
    elif named:
        claim.keys["fixed"] = {"resource": named[0]}


def _split_codes(claims: list[Claim]) -> None:
    """Odoo writes `[code] name` in some tables, and the code alone in others."""
    keys = [(claim, role) for claim in claims for role in ("item", "parent", "component") if role in claim.roles]
    samples = [[text_of(cell) for cell in claim.table.sample(claim.roles[role])] for claim, role in keys]
    bare = {loosely(text) for sample in samples for text in sample}
    if any(found and loosely(found[1]) in bare for sample in samples for found in map(_CODED.fullmatch, sample)):
        for (claim, role), sample in zip(keys, samples, strict=True):
            if any(map(_CODED.fullmatch, sample)) and claim.kind not in UNREAD:
                name = "parent_description" if role == "parent" else "description"
                heading = claim.table.reference(claim.roles[role])
                claim.keys.setdefault("split", {})[heading] = f"[{{{role}}}] {{{name}}}"


def _entry(claim: Claim, claims: list[Claim], sheets: list[Sheet], loose: Loose) -> TableMap:
    table = claim.table
    is_stacked = any(own.table.sheet is table.sheet and own.table is not table for own in claims)
    keys: dict[str, Any] = {"source": _source(table.sheet, sheets), "kind": claim.kind, "header": table.header_kind}
    keys |= {"range": _range(table, loose), "title": _title(table, claim.kind, is_stacked)}
    keys["captions"] = as_one_table(table.sheet.rows) is not table.sheet.rows
    if claim.kind in UNREAD:
        texts = [text for text in map(text_of, table.shown.cells[:20]) if text and not is_number(text)]
        return TableMap(**keys, unused=texts[:8])
    named = {role: [*map(table.reference, (at, *table.also.get(role, ())))] for role, at in claim.roles.items()}
    keys["columns"] = {role: own if len(own) > 1 or role == "quantities" else own[0] for role, own in named.items()}
    sharing = [own for own in claims if own.table is table and own.kind != "unused"]
    is_unpivoted = "unpivot" in (*claim.keys, *table.keys)
    others = {at for own in sharing if is_unpivoted for at in own.roles.values()} - {*claim.roles.values()}
    spare = [at for at in sorted({*table.spare, *others} - table.chosen_by) if table.text(at) or table.sample(at)]
    if claim is sharing[0] or is_unpivoted:
        keys["unused"] = [table.reference(at) for at in spare if at not in table.redundant]
        keys["ignore"] = [table.reference(at) for at in spare if at in table.redundant]
    keys |= table.keys | claim.keys | {"columns": keys["columns"] | claim.keys.get("columns", {})}
    keys["where"] = [*table.keys.get("where", ()), *claim.keys.get("where", ())]
    return TableMap(**keys, doubt=table.doubt if claim is sharing[0] else "")


def _range(table: FoundTable, loose: Loose) -> str:
    """Open at the end, unless other figures follow that are no table."""
    first = table.body[0] if table.header_kind in ("above", "none") and table.body else table.header
    last = table.body[-1].number if table.body else first.number
    below = next((row for row in table.sheet.rows if row.number > last and not row.is_lone), None)
    return f"A{first.number}" + f":{last}" * ((table.sheet, below) in loose)


def _title(table: FoundTable, kind: str, is_stacked: bool) -> str:
    """A title must be there next week too, so it is named only where it gives a unit or tells the table from others."""
    titles = [title for title in table.titles if title != table.sheet.name]
    own = table.pinned if table.pinned in titles else ""
    if table.header_kind in ("above", "none"):
        return own
    steady = (title for title in titles[:1] if (is_stacked or kind == "ignore") and not re.search(r"\d", title))
    return next(filter(states_unit, titles), own) or next(steady, "")
