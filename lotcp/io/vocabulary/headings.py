"""What a heading means."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Container, Mapping, Sequence

from lotcp.io.cells.sheet import Value, text_of
from lotcp.io.fields import (
    COLUMN_FIELDS,
    LOT_FIELDS,
    PAST_DUE,
    RATE_FIELDS,
    SETTINGS,
    TIME_FIELDS,
    VALUE_FIELDS,
    WAREHOUSE,
)
from lotcp.io.mapping.schema import ROLES as TABLE_ROLES
from lotcp.io.options import require_known
from lotcp.io.vocabulary.kinds import STOCK, kind_of
from lotcp.io.vocabulary.plant import PLANT_ROLES, plant_role
from lotcp.io.vocabulary.units import is_for_one_piece, is_quantity_unit, unit_of, without_span, without_unit
from lotcp.io.vocabulary.words import Phrases

ROLES = ("item", "period", "year", "field", "order", "deadline", "ignore", *COLUMN_FIELDS)
PLAIN_WORDS = ("alloy", "weight", "cores")
"""Fields whose names an item, or a group of items, may well have."""

# Where a table has two headings for one role, the earlier group wins; two of one group are ambiguous.
_SYNONYMS = {
    "item": (
        "item id, item code, item no, item number, sku, sku id, sku code, product id, product code, product no, "
        "product number, part no, part number, part id, article no, article number, material no, material number",
        "product, part, article, material, retailer, casting, items, products, item name, product name, part name",
        "internal reference, part code, material code, material id, article code, item ref, item cd, item key",
        "name, code",
        "store, id, description",
    ),
    "period": (
        "period no, period number, period id, periods, period label, time period",
        "date, due date, period start, week start, week starting, week commencing, week ending",
        "week, wk, month, day, quarter, week no, week number, calendar week, weeks, months, year month, year week",
        "t, time, bucket, timestamp, delivery date",
        "start date",
        "order date",
    ),
    "year": ("yr, fiscal year",),
    "field": ("measure, key figure, metric, parameter",),
    "order": ("order name, order id, order no, order number",),
    "deadline": ("due day, arrival deadline",),
    "demand": (
        "demands, demand qty, demand quantity, demand units, forecast demand, demand forecast",
        "quantity, qty, forecast, requirement, requirements, gross requirements, net requirements, sales, "
        "forecast qty, units, orders, volume",
        "open quantity, open qty, outstanding quantity, outstanding qty, remaining quantity, remaining qty",
        "planned quantity, planned qty, required quantity, required qty, requirement quantity, requirement qty",
        "order quantity, order qty, ordered quantity, ordered qty, quantity ordered, qty ordered",
    ),
    "setup_cost": (
        "setup costs, order cost, ordering cost, fixed cost, fixed order cost, changeover cost",
        "ordering costs, order costs",
        "setup",
    ),
    "holding_cost": (
        "holding costs, carrying cost, storage cost, inventory cost, inventory holding cost, unit holding cost",
        "holding",
    ),
    "unit_cost": (
        "unit costs, production cost, variable cost, unit production cost, purchase cost, cost per unit",
        "purchase price",
    ),
    "backlog_cost": ("backorder cost, backlogging cost, shortage cost",),
    "initial_inventory": (
        "initial stock, opening stock, opening inventory, starting inventory, starting stock, beginning inventory, "
        "on hand, stock on hand",
        "on hand qty, on hand quantity, qty on hand, quantity on hand, unrestricted stock, unrestricted, "
        "unrestricted qty, unrestricted quantity",
    ),
    "min_inventory": (
        "min stock",
        "min stock level, min inventory level",
    ),
    "safety_stock": ("safety stock qty, safety stock quantity, sicherheitsbestand", "safety inventory, buffer stock"),
    "shortfall_cost": ("safety stock penalty, safety stock shortfall cost, shortfall penalty",),
    "lost_sales_cost": ("lost sale cost, lost sales penalty, lost sale penalty, cost of lost sales",),
    "lead_time": (
        "lt, lead times, lieferzeit",
        "planned delivery time, replenishment lead time, replenishment time, planned lead time, planning lead time, "
        "production lead time, manufacturing lead time, purchase lead time, purchasing lead time, supplier lead time, "
        "vendor lead time, procurement lead time, fixed lead time, transit time, planlieferzeit, "
        "planned deliv time, in-house production time",
    ),
    "shelf_life": ("total shelf life, haltbarkeit, storage life, max age",),
    "yield": ("yield rate, yield pct, yield percent, process yield, production yield, ausbeute",),
    "waste_cost": ("disposal cost, write off cost",),
    "overtime_cost": ("overtime costs, ot cost, cost of overtime, overtime premium",),
    "max_overtime": ("overtime limit, overtime capacity, max ot, overtime max, overtime available",),
    "max_inventory": (
        "max stock, storage capacity, storage limit",
        "inventory capacity, stock capacity, inventory limit, stock limit, max on hand, max storage, "
        "max stock level, max inventory level",
    ),
    "max_production": ("max lot, max lot size, max order quantity", "max order qty, max batch size"),
    "min_lot": (
        "min lot size, moq, min order quantity, min order, min batch",
        "min order qty, min lot qty, min batch size",
    ),
    "lot_multiple": ("order multiple, batch multiple, pack size",),
    "unit_time": ("processing time, time per unit, run time, production time",),
    "setup_time": ("changeover time",),
    "capacity": (
        "capacities, available capacity, production capacity, available hours, available time",
        "hours available, time available",
    ),
    "joint_setup_cost": ("joint cost, joint order cost, joint ordering cost, major setup cost",),
}
# What is left of a heading without its unit of time, as in `setup (min)` and `available hours`.
_TIMES = {
    "setup_time": "setup, changeover",
    "unit_time": "run, processing, cycle, cycle time",
    "capacity": "available",
    "max_overtime": "overtime",
}
_TIME_OF = {stem: name for name, stems in _TIMES.items() for stem in stems.replace(" ", "").split(",")}
# These mean a field only above one number for each item. Elsewhere they may be results, or remarks.
_LIKELY = {
    "lot_multiple": Phrases("batch size, batch quantity, batch qty, rounding value, rounding quantity, case pack"),
    PAST_DUE: Phrases("past due, past due demand, past due qty, overdue, overdue demand, overdue qty, arrears, late"),
}
_CALLERS_RANK, POSITION_RANK = -1, -2
_WITH_UNIT_RANK = 10
_POSITION = re.compile(r"#(-?[0-9]{1,5})")
_QUALIFIER = re.compile(r"\s*[(\[].*[)\]]\s*$|(\s*(/|[ _]per[ _])\s*(unit|period|week|month|day|order|setup|lot))+\s*$")
_AN_AMOUNT = re.compile(r"(open|outstanding|remaining|order|ordered|planned|required)?(quantity|qty)(ordered)?")
_TOTALS = "grand total|sub ?total|totals?|sum|summe|gesamt|gesamtsumme|totaal|totale|somme|suma|итого|合计|总计|合計"
_TOTAL_ALONE = re.compile(rf"\W*({_TOTALS}|average|avg|mean)\W*")
_TOTAL_WITHIN = re.compile(rf"\b({_TOTALS})\b")


@functools.lru_cache(maxsize=65_536)
def squeezed(text: str) -> str:
    """Text without its case, spacing and punctuation. The position #2 is not the heading 2."""
    if _POSITION.fullmatch(text):
        return text
    letters = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())
    return letters.replace("minimum", "min").replace("maximum", "max") or text


def is_total(text: str) -> bool:
    return len(text) < 30 and _TOTAL_ALONE.fullmatch(text.casefold()) is not None


def mentions_total(text: str) -> bool:
    return is_total(text) or _TOTAL_WITHIN.search(text.casefold()) is not None


def is_any_amount(heading: str) -> bool:
    """`Quantity` is the demand only for want of anything else."""
    return (
        squeezed(_bare(heading)) in ("units", "volume", "orders")
        or _AN_AMOUNT.fullmatch(squeezed(_bare(heading))) is not None
    )


def position_in(heading: str) -> int | None:
    """`#2` names the second column."""
    match = _POSITION.fullmatch(heading.strip())
    return int(match[1]) if match else None


def likely_field(heading: str) -> str | None:
    """The field that a vaguer heading suggests. `Stock (value)` suggests none."""
    if "(" in heading and not is_quantity_unit(heading.partition("(")[2]):
        return None
    if kind_of(heading) == STOCK:
        return "initial_inventory"
    return next((name for name, phrases in _LIKELY.items() if phrases.spells(_bare(heading))), None)


class Headings:
    """The usual English headings, and the caller's own. `literal` are texts in the file that look like positions."""

    def __init__(self, own: Mapping[str, str | Sequence[str]], literal: Container[Value] = ()) -> None:
        self._meanings = {squeezed(name): (name, 0) for name in (*ROLES, *SETTINGS) if name != "ignore"}
        for role, groups in _SYNONYMS.items():
            for rank, group in enumerate(groups, 1):
                for synonym in map(squeezed, group.split(", ")):
                    self._meanings[synonym] = (role, rank)
                    if role in LOT_FIELDS:
                        self._meanings[f"warehouse{synonym}"] = (WAREHOUSE + role, rank)
        self._meanings["warehousesafetystock"] = (f"{WAREHOUSE}min_inventory", 1)
        self.own: dict[str, str] = {}
        """By squeezed heading. A role that only some kinds of table have leaves the heading's usual one to the rest."""
        self.positions: dict[int, str] = {}
        self._known: dict[str, tuple[str, int] | None] = {}
        for role, headings in own.items():
            valid = [*ROLES, *SETTINGS, *PLANT_ROLES, *(role for roles in TABLE_ROLES.values() for role in roles)]
            require_known(role, list(dict.fromkeys(valid)), "kind of column")
            for heading in map(str, headings if isinstance(headings, list | tuple) else [headings]):
                if (position := position_in(heading)) is not None and heading not in literal:
                    self.positions[position] = role
                    continue
                self.own[key := squeezed(heading)] = role
                if role in (*ROLES, *SETTINGS) or self._meanings.get(key, ("",))[0] != "item":
                    self._meanings[key] = (role, _CALLERS_RANK)

    def given(self, cell: Value) -> str | None:
        """The role that the caller gives it."""
        text = text_of(cell)
        return self.own.get(squeezed(text)) or self.own.get(squeezed(_bare(text))) if self.own and text else None

    def in_plant(self, cell: Value) -> str | None:
        return self.given(cell) or plant_role(text_of(cell))

    def meaning(self, cell: Value) -> tuple[str, int] | None:
        """A heading's role, and its rank among the headings for that role. A unit in brackets may follow."""
        text = text_of(cell)
        if not 0 < len(text) < 100:
            return None
        if text not in self._known:
            self._known[text] = self._meanings.get(squeezed(text)) or self._meaning_beside_unit(text)
        return self._known[text]

    def _meaning_beside_unit(self, text: str) -> tuple[str, int] | None:
        plain = self._meanings.get(squeezed(_bare(text)))
        if plain and (plain[1] == _CALLERS_RANK or squeezed(_bare(text)) not in _TIME_OF):
            return plain
        if (timed := self._meanings.get(squeezed(without_span(text)))) and timed[0] in ("lead_time", "shelf_life"):
            return timed
        if re.search(r"(holding|carrying).*(%|percent|pct)", text.casefold()):
            return "holding_cost", _WITH_UNIT_RANK
        stem = squeezed(without_unit(text))
        if (stem in _TIME_OF or (not stem and is_for_one_piece(text))) and unit_of(text).clock:
            return _TIME_OF.get(stem, "unit_time"), _WITH_UNIT_RANK
        role, rank = self._meanings.get(stem, ("", 0))
        is_measured = role.removeprefix(WAREHOUSE) in (*TIME_FIELDS, *RATE_FIELDS) or role.endswith("_cost")
        # `Setup cost per hour` is no setup cost.
        fits = is_measured and (
            role.removeprefix(WAREHOUSE) in (*RATE_FIELDS, "overtime_cost") or not unit_of(text).per
        )
        return plain or ((role, rank + _WITH_UNIT_RANK) if fits else None)

    def kind(self, cell: Value) -> str | None:
        """The field or the kind of row that a name announces. Codes as short as MO may be anything."""
        if not isinstance(cell, str):
            return None
        role = self.role(cell)
        if role in (*COLUMN_FIELDS, "ignore") or self.given(cell):
            return role
        return kind_of(cell) if len(cell) > 3 else None

    def role(self, cell: Value) -> str | None:
        meaning = self.meaning(cell)
        return meaning and meaning[0]

    def near_miss(self, cell: Value) -> str | None:
        """The field that an unknown heading seems to misspell."""
        names = {squeezed(name): name for name in ("demand", *VALUE_FIELDS)}
        heading = squeezed(_bare(text_of(cell)[:100]))
        nearest = difflib.get_close_matches(heading, names, n=1, cutoff=0.82) if len(heading) > 5 else []
        return names[nearest[0]] if nearest and abs(len(nearest[0]) - len(heading)) < 3 else None


@functools.lru_cache(maxsize=65_536)
def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold()
    return _QUALIFIER.sub("", _QUALIFIER.sub("", text))


USUAL = Headings({})
