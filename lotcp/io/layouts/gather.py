"""Reading every table of a file into one set of facts."""

from collections.abc import Iterator

from lotcp.engine.errors import InputError, suggest
from lotcp.io.cells.numbers import Numbers
from lotcp.io.cells.sheet import Row, Sheet, Value, quoted, text_of
from lotcp.io.fields import TEXT_FIELDS, in_words
from lotcp.io.layouts.columns import Columns, assign_columns, review_spares
from lotcp.io.layouts.facts import Facts
from lotcp.io.layouts.lists import lists_alloys, read_alloys, read_orders, read_setting
from lotcp.io.layouts.records import Records
from lotcp.io.layouts.tables import SEARCHED_ROWS, find_tables, holds_settings
from lotcp.io.layouts.wide import Wide
from lotcp.io.notes import Notes
from lotcp.io.options import DECIMAL_MARKS, ReadOptions
from lotcp.io.periods.horizon import Horizon
from lotcp.io.vocabulary.headings import Headings, squeezed

UNUSED_SHEETS = "Sheets not used"


def gather(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> tuple[Facts, list[str]]:
    """The facts, and a line on each table that was used."""
    headings, chosen = Headings(options.columns), _chosen_sheet(sheets, options.sheet)
    _require_own_headings(sheets, headings)
    tables: list[Columns] = []
    loose: list[tuple[Sheet, Row]] = []
    for sheet in sheets:
        hidden = sheet.hidden and sheet is not chosen
        found, outside = ([], sheet.rows) if hidden or holds_settings(sheet) else find_tables(sheet, headings)
        for table in found:
            table.subject = "demand" if sheet is chosen and len(found) == 1 else table.subject
        tables += [assign_columns(table, headings, options.layout) for table in found]
        named = any(headings.role(row.at(row.filled()[0])) and len(row.filled()) > 1 for row in outside[:SEARCHED_ROWS])
        if not hidden and (found or named or holds_settings(sheet)):
            loose += [(sheet, row) for row in outside]
        elif sheet.rows and squeezed(sheet.name) != "readme":
            notes.add(UNUSED_SHEETS, repr(sheet.name) + " (hidden)" * hidden)

    main, tables = _main_table(tables, sheets, chosen, notes)
    numbers = Numbers(lambda: _value_cells(tables, loose), DECIMAL_MARKS.get(options.decimal or ""))
    facts = Facts(numbers, notes, grouped=options.period_step in ("week", "month"))
    if "deadline" in main.roles:
        read_orders(main, facts)
        tables = [main]
    else:
        loose += _read_periodic([columns for columns in tables if not lists_alloys(columns)], headings, options, facts)
    for columns in tables:
        if lists_alloys(columns):
            read_alloys(columns, facts)
        review_spares(columns, headings, notes)
    for sheet, row in loose:
        read_setting(sheet, row, headings, facts, holds_settings(sheet))
    return facts, [_describe(columns) for columns in tables]


def _read_periodic(
    tables: list[Columns], headings: Headings, options: ReadOptions, facts: Facts
) -> list[tuple[Sheet, Row]]:
    """Read the demand, which comes first, and the tables that add to it. Returns the settings found among them."""
    readers = [(Wide if columns.table.periods else Records)(columns, headings, facts) for columns in tables]
    main, *others = readers
    runs, places = main.runs()
    # A long table need not mention a period without demand, which the table of capacities may know of.
    for reader in [other for other in others if main.sparse and places and other.columns.has_periods]:
        more_runs, more_places = reader.runs()
        runs, places = runs + more_runs, places | {k: place for k, place in more_places.items() if k not in places}
    if places:
        horizon = Horizon(runs, places, main.sparse, options, facts.notes)
        facts.labels, facts.sparse = horizon.labels, main.sparse
        for reader in readers:
            facts.reading_demand = reader is main
            reader.read(horizon)
    if not facts.demand:
        raise main.table.heading(main.table.header.filled()[0]).fault("no demand stands below this header")
    return [(reader.table.sheet, row) for reader in readers for row in reader.settings]


def _chosen_sheet(sheets: list[Sheet], name: str | None) -> Sheet | None:
    if name is None:
        return None
    names = {sheet.name.casefold(): sheet for sheet in sheets if sheet.name}
    if not names:
        raise InputError("--sheet is for workbooks, and this file has no sheets")
    if str(name).casefold() not in names:
        raise InputError(f"no sheet is named {name!r}; there are {', '.join(repr(sheet.name) for sheet in sheets)}")
    return names[str(name).casefold()]


def _require_own_headings(sheets: list[Sheet], headings: Headings) -> None:
    if not headings.own:
        return
    texts = [sheet.name for sheet in sheets]
    texts += [text_of(cell) for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS] for cell in row.cells[:200]]
    texts += [text_of(cell) for sheet in sheets for row in sheet.rows[SEARCHED_ROWS:] for cell in row.cells[:2]]
    present = {squeezed(text): text for text in set(texts) if text}
    for heading in headings.own:
        if not any(text.startswith(squeezed(heading)) for text in present):
            words = sorted(text for text in present.values() if text[0].isalpha())[:SEARCHED_ROWS]
            hint = suggest(heading, words)
            raise InputError(f"no column is headed {heading!r}" + (f"; {hint}" if hint.startswith("did") else ""))


def _main_table(
    tables: list[Columns], sheets: list[Sheet], chosen: Sheet | None, notes: Notes
) -> tuple[Columns, list[Columns]]:
    """The table of demand or of orders, and all the tables to read, with that one first."""
    rivals = [columns for columns in tables if columns.has_demand or "deadline" in columns.roles]
    fit = [columns for columns in rivals if chosen is None or columns.table.sheet is chosen]
    fit = [columns for columns in fit if columns.has_periods] or fit
    titled = [columns.table.sheet for columns in fit if columns.table.subject == "demand"]
    fit = [columns for columns in fit if any(columns.table.sheet is sheet for sheet in titled)] or fit
    if not fit:
        raise _no_demand([chosen] if chosen else sheets, tables)
    if len(fit) > 1:
        first, second = (columns.table.heading(columns.table.header.filled()[0]) for columns in fit[:2])
        advice = "keep one of them" if first.sheet is second.sheet else "choose one with --sheet"
        raise second.fault(f"this table of demand is the second, after that at {first}; {advice}")
    main, used = fit[0], [fit[0]]
    for columns in tables:
        table = columns.table
        if columns is main:
            continue
        if "demand" in columns.roles and not columns.has_periods:
            columns.spare.append(columns.roles.pop("demand"))  # such as a year's demand, beside an item's costs
        if not columns.has_demand and (columns.fields or table.periods) and "deadline" not in main.roles:
            used.append(columns)
        else:
            notes.add("Tables not used", table.heading(table.header.filled()[0]))
    return main, used


def _no_demand(sheets: list[Sheet], tables: list[Columns]) -> InputError:
    for columns in tables:
        if any(columns.table.sheet is sheet for sheet in sheets):
            table = columns.table
            seen = ", ".join(quoted(table.header.at(column)) for column in table.header.filled()[:8])
            advice = "name it with --demand-column"
            if columns.spare:
                advice += ", or say --layout " + ("items-across" if "period" in columns.roles else "wide")
                advice += f" if each column is {'an item' if 'period' in columns.roles else 'a period'}"
            return table.heading(table.header.filled()[0]).fault(f"no demand column among {seen}; {advice}")
    for sheet in sheets:
        for row in sheet.rows[:1]:
            seen = ", ".join(quoted(row.at(column)) for column in row.filled()[:8])
            return sheet.place(row, row.filled()[0]).fault(
                f"no header with a demand column or with periods was found; the first row holds {seen}. "
                "Name the columns with --demand-column, --period-column and --item-column"
            )
    return InputError("there is no data")


def _value_cells(tables: list[Columns], loose: list[tuple[Sheet, Row]]) -> Iterator[list[Value]]:
    for columns in tables:
        groups = [[column] for field, column in columns.fields.items() if field not in TEXT_FIELDS]
        groups.append([*columns.table.periods, *columns.items, *(columns.spare if "deadline" in columns.roles else ())])
        yield from ([row.at(column) for row in columns.table.body for column in group] for group in groups)
    yield from (row.cells[1:] for sheet, row in loose if holds_settings(sheet))


def _describe(columns: Columns) -> str:
    table, roles = columns.table, columns.roles
    if table.periods:
        layout = f"{in_words(table.subject or 'demand')} with periods across"
    elif columns.items:
        layout = "demand with items across"
    else:
        keys = [role for role in ("order", "item", "period") if role in roles]
        layout = f"a row per {' and '.join(keys) or ('alloy' if 'alloy' in roles else 'period')}"
    headed = {role: text_of(table.header.at(column)) for role, column in roles.items()}
    uses = [
        in_words(role) + ("" if squeezed(text) in ("", squeezed(role)) else f" from {quoted(text)}")
        for role, text in headed.items()
    ]
    where = f"sheet {table.sheet.name!r}" if table.sheet.name else "table"
    return f"{where}: {layout}" + (f" ({', '.join(uses)})" if uses else "")
