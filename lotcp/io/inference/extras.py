"""The columns that say more about a row's figures: its unit, its status, its validity, its description."""

import re

from lotcp.io.applying.descriptions import DESCRIBED
from lotcp.io.cells.sheet import quoted, text_of
from lotcp.io.fields import CLOCK_FIELDS, FORECAST, ORDERS, RECEIPTS, STOCK
from lotcp.io.inference.columns import DraftTable
from lotcp.io.mapping.schema import ROLES, SERIES
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import USUAL, Headings, squeezed
from lotcp.io.vocabulary.meanings import line_kind, meanings_of, names_orders, word_for
from lotcp.io.vocabulary.plant import ANY_QUANTITY
from lotcp.io.vocabulary.units import CURRENCIES, is_clock, is_quantity, unit_of
from lotcp.io.vocabulary.words import Phrases, words_of

_OF = "item|product|part|article|material|sku|parent|component|child|workcent(?:re|er)|resource|machine|supplier|vendor"
DESCRIPTION = re.compile(rf"(?:{_OF})?(?:short)?(?:(description|descr?|designation)|name)|(?:{_OF}|short)text")

_SENT = Phrases("shipped, dispatched, despatched")
_SOURCING = {"M": "make", "B": "buy", "E": "make", "F": "buy", "X": "make"}
"""The last three are SAP's."""
_NUMBERS = (
    *("delivered", "blocked", "factor", "scrap", "standard_cost", "machines", "efficiency", "utilisation"),
    *("min_run", "min_lot", "max_production", ORDERS),
)
_ORDER_LISTS = ("demand", "forecast", "sales orders", "receipts", "purchase orders", "production orders")
_OF_ITEMS = ("phantom", "procurement", "family", "standard_cost")
_WANTED = {
    **dict.fromkeys(("demand", "forecast"), ("uom", "factor", "currency", "delivered", "family")),
    "sales orders": ("uom", "factor", "delivered", "family"),
    **dict.fromkeys(("receipts", "production orders"), ("uom", "factor", "delivered", "start")),
    "purchase orders": ("uom", "factor", "delivered"),
    "stock": ("uom", "factor", "blocked"),
    "items": ("uom", "currency", "blocked", *_OF_ITEMS),
    "bill": ("uom", "factor", "scrap", "valid_from", "valid_to", "phantom"),
    "routing": ("valid_from", "valid_to", "currency"),
    "sources": ("uom", "factor", "currency", "valid_from", "valid_to", "min_lot", "max_production"),
    "resources": ("machines", "efficiency", "utilisation", "initial_state", "min_run", "currency"),
}


def add_extras(kind: str, table: DraftTable, roles: dict[str, int], headings: Headings) -> dict[str, object]:
    """Give `roles` those of the spare columns that this kind of table can have. Returns further keys of the table."""
    if kind in _ORDER_LISTS and not table.periods:
        _choose_quantities(table, roles, SERIES[kind] or "", headings)
    wanted = _wanted(kind, table, roles, headings)

    def take(role: str, column: int) -> None:
        if role not in roles and column in table.spare:
            roles[role] = column
            table.spare.remove(column)

    for column in list(table.spare):
        if (own := table.positions.get(column) or headings.given(table.header.at(column))) in ROLES[kind]:
            take(str(own), column)

    def demerit(column: int) -> tuple[bool, ...]:
        """What stands before a bill's component is the parent's. An order unit, or a sales family, is second best."""
        words = {*words_of(table.text(column))}
        is_traded = kind == "items" and bool(words & {"order", "purchase", "sale"})
        return column < roles.get("component", 0), is_traded, not words & {"setup", "changeover", "cleaning"}

    for column in sorted({*table.spare} - {*table.chosen_by, *table.redundant}, key=lambda at: (demerit(at), at)):
        texts = {text_of(cell) for cell in table.sample(column)}
        suggested = {*meanings_of(table.text(column)), None if _describes(table, column) else _shown_by(texts)}
        for role in wanted if texts else ():
            if role in suggested and _fits(role, table, column, texts):
                take(role, column)
    for column in list(table.spare) if kind in _ORDER_LISTS and "item" in roles and not table.periods else ():
        partner = "customer" if SERIES[kind] == "demand" else "supplier"
        if names_orders(table.text(column), table.holds_numbers(column)):
            take("order", column)
        elif partner in meanings_of(table.text(column)):
            take(partner, column)
    is_net = {"unrestricted", "available", "free"} & {*words_of(table.text(roles.get("initial_inventory", -1)))}
    if is_net and "blocked" in roles and not headings.given(table.text(roles["blocked"])):
        table.redundant.append(roles["blocked"])
        table.spare.append(roles.pop("blocked"))
    _add_clocks(table, roles)
    _add_descriptions(kind, table, roles)
    return _words(kind, table, roles, headings)


def _wanted(kind: str, table: DraftTable, roles: dict[str, int], headings: Headings) -> list[str]:
    if table.periods and kind in SERIES:
        return ["uom", "currency", *_OF_ITEMS]
    heading = table.text(roles.get(SERIES.get(kind) or STOCK, -1))
    unwanted = ["uom", "factor"] * bool(kind in _ORDER_LISTS and {"base", "stock"} & {*words_of(heading)})
    # Under a heading that is not known, what was delivered or is blocked may have been taken off already.
    if headings.given(heading) and not (USUAL.kind(heading) or ANY_QUANTITY.spells(heading)):
        unwanted += ["delivered", "blocked"]
    return [role for role in _WANTED.get(kind, ()) if role not in unwanted]


def _shown_by(texts: set[str]) -> str | None:
    """Some cells say what their column is, whatever its heading. A lone L or T may be any code."""
    said = {word_for(text) for text in texts}
    if all(map(is_quantity, texts)) and {text.casefold() for text in texts} - {"l", "m", "t", "to"}:
        return "uom"
    if all(text.casefold() in CURRENCIES for text in texts):
        return "currency"
    return "procurement" if "phantom" in said or ("buy" in said and said <= {"make", "buy"}) else None


def _fits(role: str, table: DraftTable, column: int, texts: set[str]) -> bool:
    if role in ("valid_from", "valid_to", "start"):
        days = (labels.without_time(text) for text in texts if not re.search("9999|^0000", text))
        return all(labels.is_named_period(day) or labels.DAY_FIRST in labels.readings(day) for day in days)
    if role in ("delivered", "blocked") and "%" in table.text(column) + "".join(texts):
        return False
    if role == "delivered" and SERIES[table.kind] == RECEIPTS and _SENT.within(table.text(column)):
        return False  # it is still to come
    if role == "procurement":
        return texts <= _SOURCING.keys() or any(word_for(text) in ("make", "buy", "phantom") for text in texts)
    if role == "scrap" and ANY_QUANTITY.within(table.text(column)):
        return False
    if role == "uom" and all(map(is_clock, texts)):
        return False
    return table.holds_numbers(column) == (role in _NUMBERS) or role in ("phantom", "family", "initial_state")


def _choose_quantities(table: DraftTable, roles: dict[str, int], figure: str, headings: Headings) -> None:
    """What is still open comes before what was ordered, and orders beside a forecast consume it."""
    amounts = [at for at in table.spare if table.holds_numbers(at) and "%" not in table.text(at)]
    numeric = {at: meanings_of(table.text(at)) for at in amounts}
    if figure not in roles:
        return
    own = table.header.at(roles[figure])
    if FORECAST in meanings_of(text_of(own)):
        for column in [at for at, meanings in numeric.items() if ORDERS in meanings][:1]:
            roles[ORDERS] = column
            table.spare.remove(column)
        return
    for column in [at for at, meanings in numeric.items() if "open" in meanings and not headings.given(own)][:1]:
        table.spare[table.spare.index(column)], roles[figure] = roles[figure], column
    if "open" in meanings_of(table.text(roles[figure])):
        ordered = [at for at in table.spare if headings.role(table.header.at(at)) == "demand"]
        table.redundant += ordered + [at for at, meanings in numeric.items() if "delivered" in meanings]


def _add_clocks(table: DraftTable, roles: dict[str, int]) -> None:
    """A time's unit may stand in a column of its own: the one beside it, or the table's only one."""
    units = [at for at in table.spare if (cells := set(table.sample(at))) and all(map(is_clock, cells))]
    for role, column in list(roles.items()) if "resource" in roles or "from" in roles else ():
        if role in CLOCK_FIELDS and not unit_of(table.text(column)).clock and (column + 1 in units or len(units) == 1):
            roles[f"{role}_unit"] = column + 1 if column + 1 in units else units[0]
    table.spare = [at for at in table.spare if at not in roles.values()]


def _describes(table: DraftTable, column: int) -> re.Match[str] | None:
    return DESCRIPTION.fullmatch(squeezed(table.text(column)))


def _add_descriptions(kind: str, table: DraftTable, roles: dict[str, int]) -> None:
    """A column describes the nearest names on its left, and a description comes before a name."""
    described = {
        roles[named]: role
        for role, keys in reversed(DESCRIBED.items())
        if role in ROLES[kind] and (named := next((key for key in keys if key in roles), None))
    }
    ranked = sorted((not found[1], at) for at in table.spare if (found := _describes(table, at)))
    for _, column in ranked if described else ():
        key = max((at for at in described if at < column), default=min(described))
        # Further along a routing, `Description` is that of the operation.
        is_of_steps = any(key < roles.get(role, -1) < column for role in ("operation", "route"))
        if described[key] not in roles and not is_of_steps:
            roles[described[key]] = column
            table.spare.remove(column)


def _words(kind: str, table: DraftTable, roles: dict[str, int], headings: Headings) -> dict[str, object]:
    """The statuses of orders and of stock, and the types of a bill's lines. One that is not known is left unsaid."""
    words, rows = dict[str, str](), dict[str, str]()
    if "procurement" in roles:
        words |= {
            code: _SOURCING[code] for code in map(text_of, table.sample(roles["procurement"])) if code in _SOURCING
        }
    for column in [at for at in table.spare if at not in table.chosen_by and not table.periods]:
        heading, is_listed = table.text(column), kind in (*_ORDER_LISTS, "stock")
        if is_listed and kinds.STATUS_HEADINGS.within(heading) and "status" not in roles:
            texts = dict.fromkeys(map(text_of, table.column(column)))
            known = {text: word_for(text, kind) for text in texts}
            known |= {text: "open" for text in texts if headings.given(text) in ("demand", "receipts")}
            if any(known.values()) or (len(known) > 1 and "state" not in words_of(heading)):
                words |= {text: word for text, word in known.items() if word}
                roles["status"] = column
            is_net = "delivered" in roles or "open" in meanings_of(table.heading_of(SERIES[kind] or ""))
            for text in (text for text in texts if text.casefold().startswith("part") and not is_net):
                table.doubts(column, f"some orders are {quoted(text)}, but no column says how much is still open")
        elif kind == "bill" and kinds.TYPE_HEADINGS.within(heading) and "field" not in roles:
            known = {text: line_kind(text) for text in map(text_of, table.column(column))}
            if set(known.values()) - {None, "component"} or {None, "component"} <= set(known.values()):
                of_parents = {"phantom": "kit"} if words_of(heading) == ["bom", "type"] else {}  # as Odoo has it
                rows |= {text: of_parents.get(own, own) for text, own in known.items() if own}
                roles["field"] = column
    table.spare = [at for at in table.spare if at not in roles.values()]
    return {"words": words} | ({"rows": rows} if rows else {})
