"""The kind of each table that holds figures by item or by period, and which of them hold the demand."""

from collections.abc import Callable

from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Sheet, quoted, text_of
from lotcp.io.fields import COLUMN_FIELDS, DESCRIPTIVE_FIELDS, FORECAST, ITEM_FIELDS, PAST_DUE, RECEIPTS
from lotcp.io.inference.columns import Columns
from lotcp.io.inference.finding import is_bare
from lotcp.io.notes import column_flag
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import Headings, is_any_amount, squeezed
from lotcp.io.vocabulary.meanings import FORECAST_TITLES, PRODUCTION, SALES_ORDERS, meanings_of
from lotcp.io.vocabulary.plant import CUSTOMERS, OPEN_ORDERS, plant_role
from lotcp.io.vocabulary.rules import COMPONENTS, names_machines

STOCK = "initial_inventory"


def choose_kinds(
    tables: list[Columns], chosen: Sheet | None, headings: Headings, is_plant: bool, is_timed: bool
) -> list[tuple[str, Columns]]:
    """The demand comes first. Unless the plan `is_timed`, times and weights are of no use."""
    for columns in (
        columns
        for columns in tables
        if "deadline" in columns.roles and (chosen or columns.table.sheet) is columns.table.sheet
    ):
        return [
            ("deliveries", _with_machines(columns)),
            *(("unused", other) for other in tables if other is not columns),
        ]
    rivals = [columns for columns in tables if columns.has_demand]
    plain = [c for c in rivals if not (_other_subject(c, headings, is_plant and len(rivals) > 1) or _is_plant_data(c))]
    fit = [columns for columns in rivals if (chosen or columns.table.sheet) is columns.table.sheet]
    narrowings: list[Callable[[Columns], object]] = [
        lambda c: any(c is own for own in plain) and (c.has_periods or c.table.subject == "demand"),
        lambda c: c.has_periods,
        lambda c: any(other.table.sheet is c.table.sheet and _is_titled(other) for other in fit),
        lambda c: c.table.positions or not is_bare(c.table.header, headings),
        lambda c: c.table.body,
    ]
    for is_better in narrowings:
        fit = list(filter(is_better, fit)) or fit
    demands = [(_demand_kind(columns), columns) for columns in fit]
    if len(fit) > 1 and sorted(kind for kind, _ in demands) != [FORECAST, "sales orders"]:
        _doubt_the_second(*fit[:2])
    for _, columns in demands:
        _doubt_the_quantity(columns, headings)
    alike = [c.table.sheet for c in plain if chosen and fit and c.table.sheet is not chosen and _is_alike(c, fit[0])]
    others = [columns for columns in tables if not any(columns is own for own in fit)]
    return demands + [
        ("ignore" if any(c.table.sheet is sheet for sheet in alike) else _kind(c, headings, is_plant, is_timed), c)
        for c in others
    ]


def _texts(columns: Columns) -> list[str]:
    return [columns.table.text(at) for at in columns.table.header.filled()[:100]]


def _demand_kind(columns: Columns) -> str:
    table = columns.table
    if any(map(FORECAST_TITLES.within, (*table.titles, table.text(columns.roles.get("demand", -1))))):
        return FORECAST
    is_titled = any(SALES_ORDERS.within(title) or squeezed(title) == "orders" for title in table.titles)
    return (
        "sales orders"
        if is_titled or (OPEN_ORDERS.within(" ".join(table.titles)) and any(map(CUSTOMERS.within, _texts(columns))))
        else "demand"
    )


def _is_titled(columns: Columns) -> bool:
    return columns.table.subject == "demand" or _demand_kind(columns) != "demand"


def _is_alike(columns: Columns, main: Columns) -> bool:
    return (_is_titled(columns) and columns.has_periods) or _texts(columns) == _texts(main)


def _other_subject(columns: Columns, headings: Headings, is_plant: bool) -> tuple[str, str] | None:
    """The kind and the text of a title such as `Purchase orders`, unless the figures are headed as demand."""
    table, texts = columns.table, _texts(columns)
    titled = ((kind, title) for title in table.titles if (kind := headings.kind(title)))
    kind, title = next(titled, ("demand", ""))
    if production := next(filter(PRODUCTION.within, table.titles), None):
        kind, title = RECEIPTS, production
    # `Open orders` are ours if they name a supplier or, in a plant, no customer.
    is_ours = is_plant or any(plant_role(text) == "supplier" for text in texts)
    if (orders := next(filter(OPEN_ORDERS.within, table.titles), None)) and not headings.given(orders):
        is_theirs = table.subject == "demand" or any(map(CUSTOMERS.within, (*table.titles, *texts)))
        kind, title = (RECEIPTS, orders) if is_ours and not is_theirs else (kind, title)
    heading = table.text(columns.roles.get("demand", -1))
    is_vague = not heading or is_any_amount(heading) or headings.given(title) or "open" in meanings_of(heading)
    return (
        (kind, title)
        if is_vague and kind != "demand" and kind in (*COLUMN_FIELDS, kinds.STOCK, kinds.DERIVED, kinds.RULE)
        else None
    )


def _is_plant_data(columns: Columns) -> bool:
    """A bill of materials, or machines by period."""
    table = columns.table
    if table.periods:
        return table.subject is None and names_machines(table.text(columns.roles.get("item", -1)))
    return table.subject != "demand" and any(map(COMPONENTS.within, (*table.titles, *map(table.text, columns.spare))))


def _kind(columns: Columns, headings: Headings, is_plant: bool, is_timed: bool) -> str:
    """Of a table that is not the demand. Its title may say what its quantity is."""
    table, roles = columns.table, columns.roles
    subject, title = _other_subject(columns, headings, is_plant) or ("", "")
    is_stock = subject in (kinds.STOCK, STOCK)
    if is_stock and "period" in roles and "item" in roles:
        columns.spare.append(roles.pop("period"))  # when it was counted, or came in
    if columns.has_demand and not columns.items and subject != PAST_DUE:
        field = STOCK if is_stock else subject
        if field in COLUMN_FIELDS and field not in roles and columns.has_periods != is_stock:
            table.subject, table.pinned = field, title
            roles |= {field: roles.pop("demand")} if "demand" in roles else {}
    others = [at for at in table.header.filled() if at != roles.get("item")]
    if table.subject in ITEM_FIELDS and not (table.periods or columns.fields) and "item" in roles and len(others) == 1:
        columns.give(table.subject, others[0])  # as `Weeks`, under the title `Lead time`
    if "demand" in roles and not columns.has_periods and len(columns.fields) > 1:
        columns.redundant += [roles["demand"]] * (not is_any_amount(table.text(roles["demand"])))  # such as a year's
        columns.spare.append(roles.pop("demand"))
    fields = {*columns.fields, *([table.subject] if table.periods else [])}
    if not columns.has_periods and fields <= {"alloy", "setup_cost"} and _lists_alloys(columns):
        return "alloys"
    if columns.has_demand or not table.body or (fields and fields <= set(DESCRIPTIVE_FIELDS) and not is_timed):
        return "unused"
    if RECEIPTS in fields and (not table.periods or table.subject == RECEIPTS):
        return _supply_kind(columns, headings)
    if fields == {STOCK} and not columns.has_periods and "item" in roles and (is_stock or columns.has_locations):
        return _checked_stock(columns)
    has_traits = any(
        meanings_of(table.text(at)) & {"uom", "family", "phantom", "procurement", "standard_cost"}
        for at in columns.spare
    )
    return "items" if fields or ("item" in roles and has_traits) else "unused"


def _lists_alloys(columns: Columns) -> bool:
    roles = columns.roles
    if squeezed(columns.table.sheet.name) == "alloys" and "alloy" not in roles and "item" in roles:
        roles["alloy"] = roles.pop("item")
    return "alloy" in roles and "item" not in roles


def _supply_kind(columns: Columns, headings: Headings) -> str:
    table, period = columns.table, columns.roles.get("period", -1)
    ends = [at for at in columns.spare if "valid_to" in meanings_of(table.text(at))]
    if "start" in meanings_of(table.text(period)) and ends:
        columns.give("period", ends[0])
    elif not _says_when_due(heading := table.text(period), headings):
        advice = f"add the due date, or say {column_flag('period', heading)} if they do arrive on this one"
        columns.doubts(period, f"{quoted(heading)} may be when the orders were placed or begun; {advice}")
    if any(map(PRODUCTION.within, (*table.titles, *_texts(columns)))):
        return "production orders"
    is_bought = any("purchase" in title.casefold() for title in table.titles)
    return "purchase orders" if is_bought or "supplier" in map(plant_role, _texts(columns)) else "receipts"


def _says_when_due(heading: str, headings: Headings) -> bool:
    if not heading or headings.given(heading):
        return True
    is_plain = kinds.ANY_TIME.spells(heading) or (
        headings.role(heading) in ("period", "year") and "start" not in meanings_of(heading)
    )
    return (is_plain or kinds.DUE_HEADINGS.within(heading)) and not kinds.ENTRY_HEADINGS.within(heading)


def _checked_stock(columns: Columns) -> str:
    """An item's rows add up if they are by bin or by batch."""
    table = columns.table
    names = table.column(columns.roles["item"])
    dated = [at for at in columns.spare if _is_snapshot(table.text(at)) and len(set(table.column(at))) > 1]
    if len(set(names)) < len(names) and (dated or not columns.has_locations):
        cause = "an item's stock stands in several rows, which may be places or counts at different times"
        columns.doubts(columns.roles[STOCK], f"{cause}; choose with --where, or add them up with a mapping")
    return "stock"


def _is_snapshot(heading: str) -> bool:
    return kinds.VERSION_HEADINGS.within(heading) or kinds.ANY_TIME.spells(heading)


def _with_machines(columns: Columns) -> Columns:
    """Each machine has a column of quantities, headed `Machine 1` and so on, or by the names of their products."""
    table, roles = columns.table, columns.roles
    headed = {at: text for at in columns.spare if (text := squeezed(table.text(at))) and not text.startswith("unnamed")}
    stems = {at: text.rstrip("0123456789") for at, text in headed.items() if text[-1].isdigit()}
    numbered = [at for at, stem in stems.items() if stem in ("m", "machine", "line", "quantity", "quantities")]
    machines = sorted(numbered, key=lambda at: int(headed[at][len(stems[at]) :][:9]))
    machines = machines or [at for at in headed if columns.holds_numbers(at) and headed[at] not in ("total", "sum")]
    machines = machines or [at for role, at in roles.items() if role == "demand"]
    kept = {
        "order": roles.get("order", roles.get("item")),
        "deadline": roles["deadline"],
        "quantities": next(iter(machines), None),
    }
    if None in kept.values():
        columns.doubts(roles["deadline"], "a table of orders needs a column of names, and one of quantities")
    columns.spare = sorted({*columns.spare, *roles.values()} - {*kept.values(), *machines})
    columns.roles, columns.also = (
        {role: at for role, at in kept.items() if at is not None},
        {"quantities": machines[1:]},
    )
    return columns


def _doubt_the_second(first: Columns, second: Columns) -> None:
    one, other = first.table, second.table
    advice = "keep one of them" if one.sheet is other.sheet else "choose one with --sheet"
    for title in (title for title in other.titles[:1] if title not in one.titles):
        advice += f", or say {column_flag('ignore', title)}, or {column_flag(RECEIPTS, title)} if this is supply"
    advice += "; in a mapping, sales orders consume a forecast, and tables of one kind add up"
    second.doubt = f"{other.corner}: this table of demand is the second, after that at {one.corner}; {advice}"


def _doubt_the_quantity(columns: Columns, headings: Headings) -> None:
    """Headings that have slipped put `demand` over 1, 2, 3, and `Orders` may stand over their numbers."""
    table, column = columns.table, columns.roles.get("demand", -1)
    if column < 0 or column in table.positions or headings.given(table.header.at(column)):
        return
    cells, beside = table.sample(column), [at for at in columns.spare if at > column and columns.holds_numbers(at)]
    here, there = (f"#{at + 1 - table.sheet.index_columns}" for at in (column, *beside[:1], column)[:2])
    if beside and "period" not in columns.roles and len(cells) > 2 and counts_up(cells) and text_of(cells[0]) in "01":
        ignored = column_flag("ignore", table.reference(beside[0]))
        advice = f"if so, say {column_flag('period', here)} {column_flag('demand', there)}; if not, say "
        columns.doubts(
            column,
            f"the figures below look like the numbers of periods; {advice}{column_flag('demand', here)} {ignored}",
        )
    elif kinds.is_reference(table.text(column)) and all(is_number(cell) and len(text_of(cell)) > 4 for cell in cells):
        columns.doubts(
            column, "these look like the numbers of orders, and not quantities; name those with --demand-column"
        )


def no_demand(sheets: list[Sheet], tables: list[Columns]) -> str:
    for columns in (columns for columns in tables if any(columns.table.sheet is sheet for sheet in sheets)):
        table, is_long = columns.table, "period" in columns.roles
        seen = ", ".join(quoted(table.header.at(column)) for column in table.header.filled()[:8])
        advice = "name it with --demand-column"
        if any(columns.holds_numbers(column) and table.text(column) for column in columns.spare):
            layout, each = ("items-across", "an item") if is_long else ("wide", "a period")
            advice += f", or say --layout {layout} if each column is {each}"
        return f"{table.corner}: no demand column{' among ' * bool(seen)}{seen}; {advice}"
    for sheet, row in ((sheet, sheet.rows[0]) for sheet in sheets if sheet.rows):
        seen = ", ".join(quoted(row.at(column)) for column in row.filled()[:8])
        advice = "Name the columns with --demand-column, --period-column and --item-column"
        advice += ", by heading or by position, as in '#2'"
        if any(map(is_number, row.cells)):
            advice += "; for a grid, say --layout wide if each row is an item, or --layout items-across"
        cause = f"no header with a demand column or with periods was found; the first row holds {seen}"
        return f"{sheet.place(row)}: {cause}. {advice}"
    return "there is no data"
