"""Which table holds the demand, and which of the others add to it."""

from lotcp.engine.errors import InputError
from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Sheet, quoted, text_of
from lotcp.io.fields import DESCRIPTIVE_FIELDS, ITEM_FIELDS, PAST_DUE, RECEIPTS, TIME_FIELDS
from lotcp.io.notes import Notes, column_flag
from lotcp.io.options import ReadOptions
from lotcp.io.tables.columns import Columns
from lotcp.io.tables.finding import is_bare
from lotcp.io.tables.leftovers import name_unused_table
from lotcp.io.tables.plant_tables import PlantTables
from lotcp.io.tables.survey import Loose
from lotcp.io.vocabulary.headings import COLUMN_FIELDS, Headings, is_any_amount, squeezed
from lotcp.io.vocabulary.kinds import DERIVED, RULE, STOCK
from lotcp.io.vocabulary.rules import COMPONENTS, names_machines
from lotcp.io.vocabulary.words import loosely

_GIVE_MEANING = {"capacity", "period_length", "furnace_capacity", "loads_per_day", "model"}
"""Without one of these, the descriptive fields are of no use."""


def choose_tables(
    tables: list[Columns], sheets: list[Sheet], chosen: Sheet | None, headings: Headings, notes: Notes
) -> list[Columns]:
    """The tables to read. The first is that of the demand, or of the orders."""
    rivals = [columns for columns in tables if columns.has_demand or "deadline" in columns.roles]
    fit = [columns for columns in rivals if chosen is None or columns.table.sheet is chosen]
    plain = [columns for columns in fit if not (_other_subject(columns, headings) or _is_plant_data(columns))]
    fit = plain if any(columns.has_periods or columns.table.subject == "demand" for columns in plain) else fit
    fit = [columns for columns in fit if columns.has_periods] or fit
    titled = [columns.table.sheet for columns in fit if columns.table.subject == "demand"]
    fit = [columns for columns in fit if any(columns.table.sheet is sheet for sheet in titled)] or fit
    fit = [columns for columns in fit if columns.table.positions or not is_bare(columns.table.header, headings)] or fit
    if not fit:
        raise _no_demand([chosen] if chosen else sheets, tables)
    fit = [columns for columns in fit if columns.table.body] or fit[:1]
    if len(fit) > 1:
        raise _two_demands(*fit[:2])
    main, used = fit[0], [fit[0]]
    for columns in tables:
        if columns is main or not columns.table.body:
            continue
        _retitle(columns, headings)
        _name_after_title(columns, headings)
        if "demand" in columns.roles and not columns.has_periods:
            columns.spare.append(columns.roles.pop("demand"))  # such as a year's demand, beside an item's costs
        if _is_changeovers(columns):
            name_unused_table(columns.table, notes, "which holds changeovers from one item to another")
        elif not columns.has_demand and (columns.fields or columns.table.periods) and "deadline" not in main.roles:
            used.append(columns)
        else:
            name_unused_table(columns.table, notes)
    return used


def related_tables(
    main: Columns,
    others: list[Columns],
    loose: Loose,
    plant: PlantTables,
    headings: Headings,
    options: ReadOptions,
    notes: Notes,
) -> list[Columns]:
    """The tables that can bear on the plan. A fault in any other must not stop the run."""
    if not others:
        return []
    given = {*options.values, *(["model"] if options.model else [])}
    given |= {headings.role(row.at(row.filled()[0])) or "" for _, row in loose}
    for columns in (main, *others):
        # A field may name a row of a wide table, or a setting among the rows of any other.
        table, names_at = columns.table, [at for role, at in columns.roles.items() if role in ("item", "field")]
        leads = {row.at(row.filled()[0]) for row in table.body if len(row.cells) - row.cells.count(None) == 2}
        leads |= {cell for column in names_at if table.periods for cell in table.column(column)}
        given |= {*columns.roles, columns.table.subject or "", *(headings.role(lead) or "" for lead in leads)}
    demanded = _names(main) | plant.component_names()
    related = []
    for columns in others:
        fields = {*columns.fields, *([columns.table.subject] if columns.table.periods else [])}
        names = _names(columns) if fields <= set(ITEM_FIELDS) and not columns.lists_alloys else set()
        is_timed = bool(plant.routings and fields & set(TIME_FIELDS))
        if fields <= set(DESCRIPTIVE_FIELDS) and not (given & _GIVE_MEANING or is_timed):
            name_unused_table(columns.table, notes)
        elif _are_strangers(names, demanded, headings):
            name_unused_table(columns.table, notes, "which names no item of the demand")
        else:
            related.append(columns)
    return related


def _names(columns: Columns) -> set[str]:
    cells = {columns.table.header.at(column) for column in columns.items}
    cells |= set(columns.table.column(columns.roles["item"])) if "item" in columns.roles else set()
    return {loosely(text_of(cell)) for cell in cells}


def _are_strangers(names: set[str], demanded: set[str], headings: Headings) -> bool:
    """Rows that are named after fields name no items, so they say nothing either way."""
    names, demanded = ({name for name in group if not headings.kind(name)} for group in (names, demanded))
    return bool(demanded) and len(names) > 1 and not names & {*demanded, "warehouse"}


def _other_subject(columns: Columns, headings: Headings) -> tuple[str, str] | None:
    """The kind and the text of a title such as `Purchase orders`, unless the figures are headed as demand."""
    table = columns.table
    kinds = ((kind, title) for title in table.titles if (kind := headings.kind(title)))
    kind, title = next(kinds, ("demand", ""))
    heading = table.header.at(columns.roles.get("demand"))
    if heading and not is_any_amount(text_of(heading)) and not headings.is_own(title):
        return None
    return (kind, title) if kind != "demand" and kind in (*COLUMN_FIELDS, STOCK, DERIVED, RULE) else None


def _retitle(columns: Columns, headings: Headings) -> None:
    kind, title = (columns.has_demand and not columns.items and _other_subject(columns, headings)) or ("", "")
    if kind in COLUMN_FIELDS and kind not in (*columns.roles, "initial_inventory", PAST_DUE) and columns.has_periods:
        columns.retitle(kind, title)
    elif kind in (STOCK, "initial_inventory") and not columns.has_periods:
        names = columns.table.column(columns.roles["item"]) if "item" in columns.roles else []
        is_listed_once = len(set(names)) == len(names) or columns.has_locations
        if names and is_listed_once and "initial_inventory" not in columns.roles:
            columns.retitle("initial_inventory", title)
            columns.remarks.append(("Headings taken to mean", f"{quoted(title)}, the initial inventory"))


def _name_after_title(columns: Columns, headings: Headings) -> None:
    """Under the title `Lead time`, the one column beside the items is that, though it is headed `Weeks`."""
    table = columns.table
    others = [column for column in table.header.filled() if column != columns.roles.get("item")]
    if table.subject not in ITEM_FIELDS or table.periods or columns.fields or "item" not in columns.roles:
        return
    if len(others) == 1 and columns.holds_numbers(others[0]):
        heading = f"{table.title_of(table.subject, headings)} ({text_of(table.header.at(others[0]))})"
        table.header = table.header.with_cell(others[0], heading)
        columns.roles, columns.spare = {"item": columns.roles["item"], table.subject: others[0]}, []


def _is_plant_data(columns: Columns) -> bool:
    """A bill of materials, or machines by period."""
    table = columns.table
    if table.periods:
        return table.subject is None and names_machines(text_of(table.header.at(columns.roles.get("item"))))
    texts = [*table.titles, *(text_of(table.header.at(column)) for column in columns.spare)]
    return table.subject != "demand" and any(map(COMPONENTS.within, texts))


def _is_changeovers(columns: Columns) -> bool:
    """Its columns are `from` and `to`, or `from item` and `to item`, and no other names an item."""
    header = columns.table.header
    texts = {squeezed(text_of(header.at(column))): column for column in header.filled()}
    stems = [text[4:] for text in texts if text.startswith("from") and f"to{text[4:]}" in texts]
    pair = [texts[end + stem] for stem in stems[:1] for end in ("from", "to")]
    is_paired = bool(pair) and columns.roles.get("item", pair[0]) in pair and columns.roles.get("period") not in pair
    return is_paired and set(columns.fields) <= {"setup_time", "setup_cost"}


def _two_demands(first: Columns, second: Columns) -> InputError:
    one, other = first.table, second.table
    advice = "keep one of them" if one.sheet is other.sheet else "choose one with --sheet"
    for title in other.titles[:1]:
        if title not in one.titles:
            advice += f", or say {column_flag('ignore', title)}, or {column_flag(RECEIPTS, title)} if this is supply"
    return other.corner.fault(f"this table of demand is the second, after that at {one.corner}; {advice}")


def _no_demand(sheets: list[Sheet], tables: list[Columns]) -> InputError:
    for columns in tables:
        if any(columns.table.sheet is sheet for sheet in sheets):
            table = columns.table
            seen = ", ".join(quoted(table.header.at(column)) for column in table.header.filled()[:8])
            advice = "name it with --demand-column"
            if any(columns.holds_numbers(column) and not table.is_unnamed(column) for column in columns.spare):
                advice += ", or say --layout " + ("items-across" if "period" in columns.roles else "wide")
                advice += f" if each column is {'an item' if 'period' in columns.roles else 'a period'}"
            return table.corner.fault(f"no demand column{' among ' * bool(seen)}{seen}; {advice}")
    for sheet in sheets:
        for row in sheet.rows[:1]:
            seen = ", ".join(quoted(row.at(column)) for column in row.filled()[:8])
            advice = "Name the columns with --demand-column, --period-column and --item-column"
            advice += ", by heading or by position, as in '#2'"
            if any(map(is_number, row.cells)):
                advice += "; for a grid, say --layout wide if each row is an item, or --layout items-across"
            cause = f"no header with a demand column or with periods was found; the first row holds {seen}"
            return sheet.place(row, row.filled()[0]).fault(f"{cause}. {advice}")
    return InputError("there is no data")
