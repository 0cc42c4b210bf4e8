"""Reading every table of a file into one set of facts."""

import contextlib
from collections.abc import Iterator

from lotcp.engine.errors import InputError
from lotcp.io.cells.numbers import Numbers
from lotcp.io.cells.sheet import CellFault, Sheet, Value, quoted, text_of
from lotcp.io.fields import TEXT_FIELDS, VALUE_FIELDS, in_words
from lotcp.io.layouts.bills import read_bill
from lotcp.io.layouts.descriptions import read_descriptions, read_glossaries
from lotcp.io.layouts.facts import Facts
from lotcp.io.layouts.lists import read_alloys, read_orders, read_setting
from lotcp.io.layouts.machines import require_one_machine, say_if_capacity_repeats
from lotcp.io.layouts.records import Records, holds_receipts
from lotcp.io.layouts.resources import period_places, read_resources
from lotcp.io.layouts.routings import read_routing
from lotcp.io.layouts.wide import Wide
from lotcp.io.notes import Notes, column_flag
from lotcp.io.options import DECIMAL_MARKS, ReadOptions
from lotcp.io.periods.horizon import Horizon
from lotcp.io.tables.choice import choose_tables, related_tables
from lotcp.io.tables.columns import Columns
from lotcp.io.tables.finding import SEARCHED_ROWS, holds_settings
from lotcp.io.tables.leftovers import review_spares
from lotcp.io.tables.movements import sort_movements
from lotcp.io.tables.plant_tables import PlantTables, claim_plant_tables
from lotcp.io.tables.selection import select_rows
from lotcp.io.tables.supply import clear_dependent_demand, drop_finished_orders, read_open_orders_as_receipts
from lotcp.io.tables.survey import Loose, survey
from lotcp.io.vocabulary.headings import Headings, squeezed
from lotcp.models.catalogue import KINDS

_PLANT_FIGURES = (*VALUE_FIELDS, "quantity_per", "base_quantity", "fixed_cost")


def gather(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> tuple[Facts, list[str]]:
    """The facts, and a line on each table that was used."""
    top = {cell for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS] for cell in row.cells}
    headings, chosen = Headings(options.columns, top), _chosen_sheet(sheets, options.sheet)
    found, loose = survey(sheets, chosen, headings, options.layout, notes)
    select_rows(found, options.where, headings, options.date_order, notes)
    plant = _claim_plant(found, loose, headings, options)
    found = [columns for columns in found if not any(columns is emptied for emptied in plant.emptied)]
    is_plant = bool(plant.claims) or options.model == "plant" or any("lead_time" in c.roles for c in found)
    read_open_orders_as_receipts(found, is_plant, headings, notes)
    main, *others = choose_tables(found, sheets, chosen, headings, notes)
    if main.doubt:
        raise main.doubt
    clear_dependent_demand(main, plant.component_names(), headings, notes)
    parts = [] if "deadline" in main.roles else sort_movements(main, headings, notes)
    tables = [main, *parts, *related_tables(main, others, loose, plant, headings, options, notes)]
    for columns in filter(holds_receipts, tables[1 + len(parts) :]):
        drop_finished_orders(columns, notes)
    numbers = Numbers(
        lambda: _value_cells(tables, plant, loose), DECIMAL_MARKS.get(options.decimal or ""), say=notes.say
    )
    facts = Facts(numbers, notes, grouped=options.period_step in ("week", "month"))
    with _offering_a_way_out(main.table.sheet):
        for columns in (*tables, *plant.emptied):
            if columns.doubt:
                raise columns.doubt
        if "deadline" in main.roles:
            read_orders(main, facts)
        else:
            loose += _read_periodic([c for c in tables if not c.lists_alloys], plant, headings, options, facts)
        loose = read_glossaries(loose, headings, facts)
        read_descriptions([*tables, *plant.emptied], plant, headings, facts)
        for columns in plant.emptied:
            review_spares(columns, headings, notes)
        for columns in tables:
            if columns.lists_alloys:
                read_alloys(columns, facts)
            review_spares(columns, headings, notes)
        titles = {title for columns in tables for title in columns.table.titles if headings.kind(title)}
        titles |= {title for columns in plant.emptied for title in columns.table.titles[:1]}
        for sheet, row in loose:
            if len(row.filled()) > 1 or row.at(row.filled()[0]) not in titles:
                read_setting(sheet, row, headings, facts, holds_settings(sheet))
    kinds = {"a bill of materials": plant.bills, "routings": plant.routings, "resources": plant.resources}
    lines = [_describe(c.columns, kind, c.roles) for kind, claims in kinds.items() for c in claims]
    return facts, [*(_describe(columns, _layout(columns), columns.roles) for columns in tables), *lines]


def _claim_plant(found: list[Columns], loose: Loose, headings: Headings, options: ReadOptions) -> PlantTables:
    """Unless another model is asked for."""
    settings = {headings.role(row.at(row.filled()[0])): row.at(row.filled()[1]) for _, row in loose if row.filled()[1:]}
    model = options.model or text_of(settings.get("model")).casefold().replace(" ", "-")
    if model in KINDS and model != "plant":
        return PlantTables()
    return claim_plant_tables(found, headings, "capacity" in (*options.values, *settings))


@contextlib.contextmanager
def _offering_a_way_out(main: Sheet) -> Iterator[None]:
    try:
        yield
    except CellFault as fault:
        if fault.sheet_name in ("", main.name):
            raise
        raise InputError(f"{fault}. To leave this sheet out, say {column_flag('ignore', fault.sheet_name)}") from None


def _read_periodic(
    tables: list[Columns], plant: PlantTables, headings: Headings, options: ReadOptions, facts: Facts
) -> Loose:
    """Read the demand, which comes first, and the tables that add to it. Returns the settings found among them."""
    readers = [(Wide if columns.table.periods else Records)(columns, headings, facts) for columns in tables]
    main, *others = readers
    if horizon := _horizon(main, others, plant, options, facts.notes):
        facts.labels, facts.sparse = horizon.labels, main.sparse
        words = [text_of(cell) for cell in main.table.header.cells if headings.role(cell) in ("period", "year")]
        at = main.columns.roles.get("period")
        facts.periods_in_a_year = horizon.periods_in_a_year(text_of(main.table.header.at(at)) or " ".join(words))
        for reader in readers:
            facts.reading_demand = reader is main
            require_one_machine(reader.columns, facts)
            reader.read(horizon)
        for claim in plant.bills:
            read_bill(claim, facts)
        for claim in plant.resources:
            read_resources(claim, horizon, headings, facts)
        for claim in plant.routings:
            read_routing(claim, horizon, facts)
    if not facts.demand:
        raise main.table.corner.fault("no demand stands below this header")
    heading = main.table.header.at(main.columns.roles.get("demand")) or main.table.title_of("demand", headings)
    if headings.role(heading) == "demand":
        facts.headings["demand"] = {text_of(heading): None}
    say_if_capacity_repeats(tables, facts)
    return [(reader.table.sheet, row) for reader in readers for row in reader.settings]


def _horizon(
    main: Wide | Records, others: list[Wide | Records], plant: PlantTables, options: ReadOptions, notes: Notes
) -> Horizon | None:
    """A long table need not mention a period without demand, which the other tables may know of."""
    runs, places = main.runs()
    if not places:
        return None
    further = [
        (other.runs(), holds_receipts(other.columns)) for other in others if main.sparse and other.columns.has_periods
    ]
    further += [(([[*own]], own), True) for own in map(period_places, plant.resources) if main.sparse and own]
    of_demand = None
    if any(is_dated for _, is_dated in further):
        with contextlib.suppress(InputError):
            of_demand = Horizon(runs, places, True, options, Notes())
    for (more_runs, more_places), is_dated in further:
        # The date of a receipt, or of a work centre's day, may fall within a period, without being one.
        new = {
            k: at
            for k, at in more_places.items()
            if not (is_dated and of_demand and of_demand.containing(k) is not None)
        }
        runs = runs + [kept for run in more_runs if (kept := [label for label in run if label in new])]
        places = places | {label: place for label, place in new.items() if label not in places}
    return Horizon(runs, places, main.sparse, options, notes)


def _chosen_sheet(sheets: list[Sheet], name: str | None) -> Sheet | None:
    if name is None:
        return None
    names = {sheet.name.casefold(): sheet for sheet in sheets if sheet.name}
    if not names:
        raise InputError("--sheet is for workbooks, and this file has no sheets")
    if str(name).casefold() not in names:
        raise InputError(f"no sheet is named {name!r}; there are {', '.join(repr(sheet.name) for sheet in sheets)}")
    return names[str(name).casefold()]


def _value_cells(tables: list[Columns], plant: PlantTables, loose: Loose) -> Iterator[list[Value]]:
    for claim in plant.claims:
        table = claim.columns.table
        yield from (table.column(column) for role, column in claim.roles.items() if role in _PLANT_FIGURES)
        yield [cell for column in (*table.periods, *claim.across) for cell in table.column(column)]
    for columns in tables:
        groups = [[column] for field, column in columns.fields.items() if field not in TEXT_FIELDS]
        groups.append([*columns.table.periods, *columns.items, *(columns.spare if "deadline" in columns.roles else ())])
        yield from ([row.at(column) for row in columns.table.body for column in group] for group in groups)
    yield from (row.cells[1:] for sheet, row in loose if holds_settings(sheet))


def _layout(columns: Columns) -> str:
    if columns.table.periods:
        return f"{in_words(columns.table.subject or 'demand')} with periods across"
    if columns.items:
        return "demand with items across"
    keys = [role for role in ("order", "item", "period") if role in columns.roles]
    return f"a row per {' and '.join(keys) or ('alloy' if 'alloy' in columns.roles else 'period')}"


def _describe(columns: Columns, layout: str, roles: dict[str, int]) -> str:
    table = columns.table
    headed = {role: text_of(table.header.at(column)) for role, column in roles.items()}
    uses = [
        in_words(role) + ("" if squeezed(text) in ("", squeezed(role)) else f" from {quoted(text)}")
        for role, text in headed.items()
    ]
    return f"{table.sheet.title or 'table'}: {layout}" + (f" ({', '.join(uses)})" if uses else "")
