"""From the tables that were found to the draft of a mapping."""

import re
from typing import Any

from lotcp.engine.errors import InputError, suggest
from lotcp.io.applying.captions import as_one_table
from lotcp.io.applying.locating import column_of
from lotcp.io.applying.selection import conditions, rows_meeting
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import CellFault, Row, Sheet, quoted, text_of
from lotcp.io.fields import FORECAST, ORDERS, RECEIPTS, VALUE_FIELDS
from lotcp.io.inference.choice import choose_kinds, no_demand
from lotcp.io.inference.columns import Columns
from lotcp.io.inference.extras import add_extras
from lotcp.io.inference.finding import SEARCHED_ROWS, FoundTable, holds_settings
from lotcp.io.inference.flags import require_effect, require_present
from lotcp.io.inference.plant_tables import Claim, claim_plant_tables
from lotcp.io.inference.row_kinds import is_negative, row_kinds
from lotcp.io.inference.survey import Survey, survey
from lotcp.io.mapping.edits import with_settings
from lotcp.io.mapping.schema import ROLES, SERIES, UNREAD, Mapping, TableMap, validated
from lotcp.io.notes import column_flag
from lotcp.io.options import ReadOptions
from lotcp.io.vocabulary.headings import Headings, position_in, squeezed
from lotcp.io.vocabulary.kinds import LATE_DEMAND
from lotcp.io.vocabulary.meanings import BY_PRODUCTS, CHANGEOVERS, OVER, UNAVAILABLE
from lotcp.io.vocabulary.plant import BILL_TITLES, GROSS
from lotcp.io.vocabulary.rules import ALTERNATIVES
from lotcp.io.vocabulary.units import states_unit
from lotcp.io.vocabulary.words import folded, loosely, words_of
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
    seen = survey(sheets, chosen, headings, options.layout)
    everything = [*seen.tables, *(columns for _, columns in seen.settled)]
    _choose_rows(everything, options, headings)
    settings = _settings(seen, headings)
    given = {*options.values, *(["model"] if options.model else []), *(field for _, _, field in settings)}
    for columns in seen.tables:
        names = (
            name
            for role in ("item", "field")
            if columns.table.periods
            for name in columns.table.sample(columns.roles.get(role, -1))
        )
        given |= {*columns.roles, columns.table.subject or "", *(headings.role(name) or "" for name in names)}
    claims, rest = claim_plant_tables(seen.tables, headings, "capacity" in given)
    is_plant = bool(claims) or options.model == "plant" or "lead_time" in given
    is_timed = bool(given & _GIVE_MEANING) or any(claim.kind == "routing" for claim in claims)
    series = choose_kinds(rest, chosen, headings, is_plant, is_timed)
    dropped = [columns.table.sheet for kind, columns in series if kind == "ignore"]
    claims = [Claim(kind, columns, columns.roles) for kind, columns in (*series, *seen.settled)] + claims
    for claim in claims:
        claim.kind = "ignore" if any(claim.columns.table.sheet is sheet for sheet in dropped) else claim.kind
        _complete(claim, claims, headings)
    _split_codes(claims)
    tables = [
        _entry(claim, claims, sheets, seen)
        for claim in claims
        if claim.kind != "unused" or sum(c.columns is claim.columns for c in claims) == 1
    ]
    for sheet in (sheet for sheet in sheets if not any(sheet is other for other in dropped)):
        if rows := {text_of(row.lead): field for own, row, field in settings if own is sheet}:
            tables.append(TableMap(source=_source(sheet, sheets), kind="settings", rows=rows))
        if not any(table.source == _source(sheet, sheets) for table in tables) and sheet.rows and len(sheets) > 1:
            tables.append(TableMap(source=_source(sheet, sheets), kind="unused"))
    has_demand = any(kind == "deliveries" or SERIES.get(kind) == "demand" for kind, _ in series)
    doubt = "" if has_demand else no_demand([chosen] if chosen else sheets, seen.tables)
    if has_demand:
        require_effect(tables, claims, options)
    mapping = with_settings(Mapping(doubt=doubt), options)
    for table in (table for table in tables if table.kind not in UNREAD):
        # Where a sheet and one of its columns have the same name, the column is meant.
        table.ignore += [name for name in mapping.ignore if squeezed(name) == squeezed(table.source)]
        mapping.ignore = [name for name in mapping.ignore if squeezed(name) != squeezed(table.source)]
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


def _choose_rows(tables: list[Columns], options: ReadOptions, headings: Headings) -> None:
    """Each condition goes to every table that has its column."""
    for group in conditions(options.where):
        heading, is_found = group[0].heading, False
        for columns in (columns for columns in tables if columns.has_demand or position_in(heading) is None):
            table = columns.table
            column = column_of(heading, table.header, table.sheet)
            if (
                column := columns.roles.get("item") if column is None and headings.role(heading) == "item" else column
            ) is None:
                continue
            is_found = True
            columns.chosen_by.add(column)
            columns.keys.setdefault("where", []).extend(
                table.reference(column) + each.sign + each.value for each in group
            )
            fields = {row.lead for row in table.body if headings.role(row.lead) in VALUE_FIELDS}
            try:
                table.body = rows_meeting(
                    group, table.sheet, table.header, table.body, column, options.date_order, fields
                )
            except CellFault:
                continue  # it is raised again if the table is read
        if not is_found:
            known = dict.fromkeys(
                text_of(cell) for columns in tables for cell in columns.table.header.cells[:50] if cell
            )
            raise InputError(f"--where: no column is headed {heading!r}; {suggest(heading, known)}")


def _settings(seen: Survey, headings: Headings) -> list[tuple[Sheet, Row, str]]:
    """A field's name with its value to the right. Outside a sheet of settings, such a row may be only a title."""
    candidates = [(sheet, row, holds_settings(sheet)) for sheet, row in seen.loose]
    for columns in seen.tables:
        table = columns.table
        pairs = (row for row in table.body if len(row.cells) - row.cells.count(None) == 2 and isinstance(row.lead, str))
        is_listed = "item" in columns.roles and "period" not in columns.roles
        for row in (row for row in pairs if headings.role(row.lead) in VALUE_FIELDS):
            is_own_row = is_listed and row.filled()[0] == columns.roles["item"]
            if not is_own_row or (
                table.periods and headings.role(row.lead) in _GIVE_MEANING - {"capacity"} | {"machines"}
            ):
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
    columns, table = claim.columns, claim.columns.table
    if claim.kind in UNREAD:
        return
    if claim.kind in SERIES:
        rows = row_kinds(columns, headings) | dict.fromkeys(table.captions, table.subject or "demand")
        claim.keys |= {
            "rows": {name: own for name, own in rows.items() if name},
            "negative": SERIES[claim.kind] == "demand" and is_negative(columns, rows),
        }
        if table.periods or columns.items:
            claim.keys["unpivot"] = {
                "headings": "item" if columns.items else "period",
                "cells": table.subject or "demand",
            }
        if table.periods and {"field", "item"} <= claim.roles.keys():
            claim.keys["fill_down"] = ["item"]
        _doubt_gross_requirements(claim, claims, headings)
        _doubt_the_sum(columns, rows, headings)
        _doubt_the_title(claim, headings)
    elif claim.kind == "bill":
        _tell_from_other_bills(claim, claims)
    elif claim.kind == "changeovers" and "resource" not in claim.roles:
        _name_the_line(claim, claims)
    claim.keys |= add_extras(claim.kind, columns, claim.roles, headings)
    for role in [role for role in claim.roles if role not in ROLES[claim.kind]]:
        columns.spare.append(claim.roles.pop(role))


def _doubt_the_sum(columns: Columns, rows: dict[str, str], headings: Headings) -> None:
    """Beside a forecast or orders, a row called Demand or Sales may be the other of the two."""
    plain = [name for name, own in rows.items() if own == "demand" and headings.role(name) and not headings.given(name)]
    others = [name for name, own in rows.items() if own in (FORECAST, ORDERS) and not LATE_DEMAND.spells(name)]
    if plain and others:
        cause = f"{quoted(plain[0])} would be added to {quoted(others[0])}, though orders consume a forecast"
        advice = f"say {column_flag('demand', plain[0])} if that is right, or else edit rows in a mapping"
        columns.doubt = f"{columns.table.corner}: {cause}; {advice}"


def _doubt_the_title(claim: Claim, headings: Headings) -> None:
    """Blocked stock and orders that are over may have tables of their own."""
    table, figure = claim.columns.table, SERIES[claim.kind]
    for title in (title for title in table.titles if not headings.given(title)):
        is_blocked = "initial_inventory" in claim.roles and UNAVAILABLE.search(folded(title))
        if is_blocked or (figure in ("demand", RECEIPTS) and OVER.within(title) and "status" not in claim.roles):
            advice = f"say {column_flag('ignore', title)} if it does not, or else change the title"
            claim.columns.doubt = f"{table.corner}: what stands under {quoted(title)} may not count; {advice}"


def _tell_from_other_bills(claim: Claim, claims: list[Claim]) -> None:
    """By-products and substitutes are listed as components are, in tables of their own."""
    table = claim.columns.table
    if sum(own.kind == "bill" for own in claims) == 1:
        return
    if any(map(BY_PRODUCTS.within, table.titles)) and "field" not in claim.roles:
        claim.keys |= {"fixed": {"field": "by-product"}, "rows": {"by-product": "by_product"}}
    elif not any(map(BILL_TITLES.within, table.titles)) or any(map(ALTERNATIVES.within, table.titles)):
        cause = "this is one of several bills, and may list by-products or substitutes"
        claim.columns.doubt = f"{table.corner}: {cause}; title it BOM or By-products, or say so in a mapping"


def _name_the_line(claim: Claim, claims: list[Claim]) -> None:
    """Changeovers hold on every line, unless their title or corner names one."""
    table = claim.columns.table
    words = words_of(" ".join((*table.titles, table.text(0))))
    names = {name for own in claims if own.kind == "routing" for name in own.names("resource")}
    named = [name for name in sorted(names) if f" {' '.join(words_of(name))} " in f" {' '.join(words)} "]
    named = [name for name in named if not CHANGEOVERS.within(name)]
    if len(named) > 1:
        claim.columns.doubt = f"{table.corner}: the title names several work centres; give each a table of its own"
    elif named:
        claim.keys["fixed"] = {"resource": named[0]}


def _doubt_gross_requirements(claim: Claim, claims: list[Claim], headings: Headings) -> None:
    table, parts = (
        claim.columns.table,
        {name for own in claims if own.kind == "bill" for name in own.names("component")},
    )
    for text in (
        (table.text(claim.roles.get("demand", -1)), *table.titles) if parts and SERIES[claim.kind] == "demand" else ()
    ):
        if GROSS.within(text) and not headings.given(text) and parts & claim.names("item"):
            cause = f"{quoted(text)} of components may hold what the bill of materials gives anew"
            claim.columns.doubt = (
                f"{table.corner}: {cause}; choose rows with --where, or say {column_flag('demand', text)}"
            )


def _split_codes(claims: list[Claim]) -> None:
    """Odoo writes `[code] name` in some tables, and the code alone in others."""
    keys = [(claim, role) for claim in claims for role in ("item", "parent", "component") if role in claim.roles]
    samples = [[text_of(cell) for cell in claim.columns.table.sample(claim.roles[role])] for claim, role in keys]
    bare = {loosely(text) for sample in samples for text in sample}
    if any(found and loosely(found[1]) in bare for sample in samples for found in map(_CODED.fullmatch, sample)):
        for (claim, role), sample in zip(keys, samples, strict=True):
            if any(map(_CODED.fullmatch, sample)) and claim.kind not in UNREAD:
                name = "parent_description" if role == "parent" else "description"
                claim.keys.setdefault("split", {})[claim.columns.table.reference(claim.roles[role])] = (
                    f"[{{{role}}}] {{{name}}}"
                )


def _entry(claim: Claim, claims: list[Claim], sheets: list[Sheet], seen: Survey) -> TableMap:
    columns, table = claim.columns, claim.columns.table
    is_stacked = any(own.columns.table.sheet is table.sheet and own.columns is not columns for own in claims)
    keys: dict[str, Any] = {"source": _source(table.sheet, sheets), "kind": claim.kind, "header": table.header_kind}
    keys |= {"range": _range(table, seen), "title": _title(table, claim.kind, is_stacked)}
    keys["captions"] = as_one_table(table.sheet.rows) is not table.sheet.rows
    if claim.kind in UNREAD:
        return TableMap(
            **keys, unused=[text for text in map(text_of, table.shown.cells[:20]) if text and not is_number(text)][:8]
        )
    named = {
        role: [table.reference(at) for at in (column, *columns.also.get(role, ()))]
        for role, column in claim.roles.items()
    }
    keys["columns"] = {role: own if len(own) > 1 or role == "quantities" else own[0] for role, own in named.items()}
    sharing = [own for own in claims if own.columns is columns and own.kind != "unused"]
    is_unpivoted = "unpivot" in (*claim.keys, *columns.keys)
    others = {at for own in sharing if is_unpivoted for at in own.roles.values()} - {*claim.roles.values()}
    spare = [at for at in sorted({*columns.spare, *others} - columns.chosen_by) if table.text(at) or table.sample(at)]
    if claim is sharing[0] or is_unpivoted:
        keys["unused"] = [table.reference(at) for at in spare if at not in columns.redundant]
        keys["ignore"] = [table.reference(at) for at in spare if at in columns.redundant]
    keys |= columns.keys | claim.keys | {"columns": keys["columns"] | claim.keys.get("columns", {})}
    keys["where"] = [*columns.keys.get("where", ()), *claim.keys.get("where", ())]
    return TableMap(**keys, doubt=columns.doubt if claim is sharing[0] else "")


def _range(table: FoundTable, seen: Survey) -> str:
    """Open at the end, unless other figures follow that are no table."""
    first = table.body[0] if table.header_kind in ("above", "none") and table.body else table.header
    last = table.body[-1].number if table.body else first.number
    below = next((row for row in table.sheet.rows if row.number > last and not row.is_lone), None)
    is_closed = any(sheet is table.sheet and row is below for sheet, row in seen.loose)
    return f"A{first.number}" + f":{last}" * is_closed


def _title(table: FoundTable, kind: str, is_stacked: bool) -> str:
    """A title must be there next week too, so it is named only where it gives a unit or tells the table from others."""
    titles = [title for title in table.titles if title != table.sheet.name]
    own = table.pinned if table.pinned in titles else ""
    if table.header_kind in ("above", "none"):
        return own
    steady = (title for title in titles[:1] if (is_stacked or kind == "ignore") and not re.search(r"\d", title))
    return next(filter(states_unit, titles), own) or next(steady, "")
