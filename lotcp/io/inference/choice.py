"""The kind of each table that holds figures by item or by period, and which of them hold the demand."""

from collections.abc import Callable

from lotcp.io.cells.sheet import Sheet, quoted
from lotcp.io.fields import COLUMN_FIELDS, DESCRIPTIVE_FIELDS, FORECAST, ITEM_FIELDS, PAST_DUE, RECEIPTS, STOCK, TRAITS
from lotcp.io.inference.columns import DraftTable
from lotcp.io.inference.doubts import doubt_the_quantity, doubt_the_second
from lotcp.io.inference.finding import is_bare
from lotcp.io.notes import column_flag
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import Headings, is_any_amount, squeezed
from lotcp.io.vocabulary.meanings import FORECAST_TITLES, PRODUCTION, SALES_ORDERS, meanings_of
from lotcp.io.vocabulary.plant import CUSTOMERS, OPEN_ORDERS, plant_role
from lotcp.io.vocabulary.rules import COMPONENTS, names_machines


def choose_kinds(
    tables: list[DraftTable], chosen: Sheet | None, headings: Headings, is_plant: bool, is_timed: bool
) -> list[DraftTable]:
    """The demand comes first. Unless the plan `is_timed`, times and weights are of no use."""
    for orders in (table for table in tables if "deadline" in table.roles and chosen in (None, table.sheet)):
        for table in tables:
            table.kind = _with_machines(table) if table is orders else "unused"
        return sorted(tables, key=lambda table: table is not orders)
    rivals = [table for table in tables if table.has_demand]
    plain = [c for c in rivals if not (_other_subject(c, headings, is_plant and len(rivals) > 1) or _is_plant_data(c))]
    fit = [table for table in rivals if chosen in (None, table.sheet)]
    narrowings: list[Callable[[DraftTable], object]] = [
        lambda c: c in plain and (c.has_periods or c.subject == "demand"),
        lambda c: c.has_periods,
        lambda c: any(other.sheet is c.sheet and _is_titled(other) for other in fit),
        lambda c: c.positions or not is_bare(c.header, headings),
        lambda c: c.body,
    ]
    for is_better in narrowings:
        fit = list(filter(is_better, fit)) or fit
    for table in fit:
        table.kind = _demand_kind(table)
    if len(fit) > 1 and sorted(table.kind for table in fit) != [FORECAST, "sales orders"]:
        doubt_the_second(*fit[:2])
    alike = [c.sheet for c in plain if chosen and fit and c.sheet is not chosen and _is_alike(c, fit[0])]
    for table in tables:
        if table in fit:
            doubt_the_quantity(table, headings)
        else:
            table.kind = "ignore" if table.sheet in alike else _kind(table, headings, is_plant, is_timed)
    return sorted(tables, key=lambda table: table not in fit)


def _texts(table: DraftTable) -> list[str]:
    return [table.text(at) for at in table.header.filled()[:100]]


def _demand_kind(table: DraftTable) -> str:
    if any(map(FORECAST_TITLES.within, (*table.titles, table.heading_of("demand")))):
        return FORECAST
    is_titled = any(SALES_ORDERS.within(title) or squeezed(title) == "orders" for title in table.titles)
    is_open = table.title_with(OPEN_ORDERS) and any(map(CUSTOMERS.within, _texts(table)))
    return "sales orders" if is_titled or is_open else "demand"


def _is_titled(table: DraftTable) -> bool:
    return table.subject == "demand" or _demand_kind(table) != "demand"


def _is_alike(table: DraftTable, main: DraftTable) -> bool:
    return (_is_titled(table) and table.has_periods) or _texts(table) == _texts(main)


def _other_subject(table: DraftTable, headings: Headings, is_plant: bool) -> tuple[str, str] | None:
    """The kind and the text of a title such as `Purchase orders`, unless the figures are headed as demand."""
    texts = _texts(table)
    titled = ((kind, title) for title in table.titles if (kind := headings.kind(title)))
    kind, title = next(titled, ("demand", ""))
    if production := table.title_with(PRODUCTION):
        kind, title = RECEIPTS, production
    # `Open orders` are ours if they name a supplier or, in a plant, no customer.
    is_ours = is_plant or any(plant_role(text) == "supplier" for text in texts)
    if (orders := table.title_with(OPEN_ORDERS)) and not headings.given(orders):
        is_theirs = table.subject == "demand" or any(map(CUSTOMERS.within, (*table.titles, *texts)))
        kind, title = (RECEIPTS, orders) if is_ours and not is_theirs else (kind, title)
    heading = table.heading_of("demand")
    is_vague = not heading or is_any_amount(heading) or headings.given(title) or "open" in meanings_of(heading)
    is_other = kind != "demand" and kind in (*COLUMN_FIELDS, kinds.STOCK, kinds.DERIVED, kinds.RULE)
    return (kind, title) if is_vague and is_other else None


def _is_plant_data(table: DraftTable) -> bool:
    """A bill of materials, or machines by period."""
    if table.periods:
        return table.subject is None and names_machines(table.heading_of("item"))
    return table.subject != "demand" and any(map(COMPONENTS.within, (*table.titles, *map(table.text, table.spare))))


def _kind(table: DraftTable, headings: Headings, is_plant: bool, is_timed: bool) -> str:
    """Of a table that is not the demand. Its title may say what its quantity is."""
    roles = table.roles
    subject, title = _other_subject(table, headings, is_plant) or ("", "")
    is_stock = subject in (kinds.STOCK, STOCK)
    if is_stock and "period" in roles and "item" in roles:
        table.spare.append(roles.pop("period"))  # when it was counted, or came in
    if table.has_demand and not table.items and subject != PAST_DUE:
        field = STOCK if is_stock else subject
        if field in COLUMN_FIELDS and field not in roles and table.has_periods != is_stock:
            table.subject, table.pinned = field, title
            roles |= {field: roles.pop("demand")} if "demand" in roles else {}
    others = [at for at in table.header.filled() if at != roles.get("item")]
    if table.subject in ITEM_FIELDS and not (table.periods or table.fields) and "item" in roles and len(others) == 1:
        table.give(table.subject, others[0])  # as `Weeks`, under the title `Lead time`
    if "demand" in roles and not table.has_periods and len(table.fields) > 1:
        table.redundant += [roles["demand"]] * (not is_any_amount(table.text(roles["demand"])))  # such as a year's
        table.spare.append(roles.pop("demand"))
    fields = {*table.fields, *([table.subject] if table.periods else [])}
    if not table.has_periods and fields <= {"alloy", "setup_cost"} and _lists_alloys(table):
        return "alloys"
    if table.has_demand or not table.body or (fields and fields <= set(DESCRIPTIVE_FIELDS) and not is_timed):
        return "unused"
    if RECEIPTS in fields and (not table.periods or table.subject == RECEIPTS):
        return _supply_kind(table, headings)
    if fields == {STOCK} and not table.has_periods and "item" in roles and (is_stock or table.has_locations):
        return _checked_stock(table)
    has_traits = any(meanings_of(table.text(at)).intersection(TRAITS) for at in table.spare)
    return "items" if fields or ("item" in roles and has_traits) else "unused"


def _lists_alloys(table: DraftTable) -> bool:
    roles = table.roles
    if squeezed(table.sheet.name) == "alloys" and "alloy" not in roles and "item" in roles:
        roles["alloy"] = roles.pop("item")
    return "alloy" in roles and "item" not in roles


def _supply_kind(table: DraftTable, headings: Headings) -> str:
    period = table.roles.get("period", -1)
    ends = [at for at in table.spare if "valid_to" in meanings_of(table.text(at))]
    if "start" in meanings_of(table.text(period)) and ends:
        table.give("period", ends[0])
    elif not _says_when_due(heading := table.text(period), headings):
        advice = f"add the due date, or say {column_flag('period', heading)} if they do arrive on this one"
        table.doubts(period, f"{quoted(heading)} may be when the orders were placed or begun; {advice}")
    if any(map(PRODUCTION.within, (*table.titles, *_texts(table)))):
        return "production orders"
    is_bought = any("purchase" in title.casefold() for title in table.titles)
    return "purchase orders" if is_bought or "supplier" in map(plant_role, _texts(table)) else "receipts"


def _says_when_due(heading: str, headings: Headings) -> bool:
    if not heading or headings.given(heading):
        return True
    is_period = headings.role(heading) in ("period", "year") and "start" not in meanings_of(heading)
    is_plain = is_period or kinds.ANY_TIME.spells(heading)
    return (is_plain or kinds.DUE_HEADINGS.within(heading)) and not kinds.ENTRY_HEADINGS.within(heading)


def _checked_stock(table: DraftTable) -> str:
    """An item's rows add up if they are by bin or by batch."""
    names = table.column(table.roles["item"])
    dated = [at for at in table.spare if _is_snapshot(table.text(at)) and len(set(table.column(at))) > 1]
    if len(set(names)) < len(names) and (dated or not table.has_locations):
        cause = "an item's stock stands in several rows, which may be places or counts at different times"
        table.doubts(table.roles[STOCK], f"{cause}; choose with --where, or add them up with a mapping")
    return "stock"


def _is_snapshot(heading: str) -> bool:
    return kinds.VERSION_HEADINGS.within(heading) or kinds.ANY_TIME.spells(heading)


def _with_machines(table: DraftTable) -> str:
    """Each machine has a column of quantities, headed `Machine 1` and so on, or by the names of their products."""
    roles = table.roles
    headed = {at: text for at in table.spare if (text := squeezed(table.text(at))) and not text.startswith("unnamed")}
    stems = {at: text.rstrip("0123456789") for at, text in headed.items() if text[-1].isdigit()}
    numbered = [at for at, stem in stems.items() if stem in ("m", "machine", "line", "quantity", "quantities")]
    machines = sorted(numbered, key=lambda at: int(headed[at][len(stems[at]) :][:9]))
    machines = machines or [at for at in headed if table.holds_numbers(at) and headed[at] not in ("total", "sum")]
    machines = machines or [at for role, at in roles.items() if role == "demand"]
    kept = {"order": roles.get("order", roles.get("item")), "deadline": roles["deadline"]}
    kept["quantities"], table.also = next(iter(machines), None), {"quantities": machines[1:]}
    if None in kept.values():
        table.doubts(roles["deadline"], "a table of orders needs a column of names, and one of quantities")
    table.spare = sorted({*table.spare, *roles.values()} - {*kept.values(), *machines})
    table.roles = {role: at for role, at in kept.items() if at is not None}
    return "deliveries"
