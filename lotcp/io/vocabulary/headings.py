"""What a heading means."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from lotcp.io.cells.sheet import Value, text_of
from lotcp.io.fields import ITEM_FIELDS, LOT_FIELDS, SETTINGS, SHARED_FIELDS, WAREHOUSE
from lotcp.io.options import require_known

COLUMN_FIELDS = ("demand", *ITEM_FIELDS, *SHARED_FIELDS)
ROLES = ("item", "period", "year", "field", "order", "deadline", "ignore", *COLUMN_FIELDS)

# Where a table has two headings for one role, the earlier group wins; two of one group are ambiguous.
_SYNONYMS = {
    "item": (
        "item id, item code, item no, item number, sku, sku id, sku code, product id, product code, product no, "
        "product number, part no, part number, part id, article no, article number, material no, material number",
        "product, part, article, material, retailer, casting, items, products, item name, product name, part name",
        "name, code",
        "store, id, description",
    ),
    "period": (
        "period no, period number, period id, periods, period label, time period",
        "date, due date, period start, start date, week start, week starting, week commencing, week ending",
        "week, wk, month, day, quarter, week no, week number, calendar week, weeks, months, year month, year week",
        "t, time, bucket, timestamp, order date, delivery date",
    ),
    "year": ("yr, fiscal year",),
    "field": ("measure, key figure, metric, parameter",),
    "order": ("order name, order id, order no, order number",),
    "deadline": ("due day, arrival deadline",),
    "demand": (
        "demands, demand qty, demand quantity, demand units, forecast demand, demand forecast",
        "quantity, qty, forecast, requirement, requirements, gross requirements, net requirements, sales, "
        "forecast qty, units, orders, volume",
    ),
    "setup_cost": ("setup costs, order cost, ordering cost, fixed cost, fixed order cost, changeover cost", "setup"),
    "holding_cost": (
        "holding costs, carrying cost, storage cost, inventory cost, inventory holding cost, unit holding cost",
        "holding",
    ),
    "unit_cost": ("unit costs, production cost, variable cost, unit production cost, purchase cost, cost per unit",),
    "backlog_cost": ("backorder cost, backlogging cost, shortage cost",),
    "initial_inventory": (
        "initial stock, opening stock, opening inventory, starting inventory, starting stock, beginning inventory, "
        "on hand, stock on hand",
    ),
    "min_inventory": ("min stock, safety stock",),
    "max_inventory": ("max stock, storage capacity, storage limit",),
    "max_production": ("max lot, max lot size, max order quantity",),
    "min_lot": ("min lot size, moq, min order quantity, min order, min batch",),
    "lot_multiple": ("order multiple, batch multiple, pack size",),
    "unit_time": ("processing time, time per unit, run time, production time",),
    "setup_time": ("changeover time",),
    "capacity": ("capacities, available capacity, production capacity, available hours, available time",),
    "joint_setup_cost": ("joint cost, joint order cost, joint ordering cost, major setup cost",),
}
_CALLERS_RANK = -1
_QUALIFIER = re.compile(r"\s*[(\[].*[)\]]\s*$|(\s*(/|[ _]per[ _])\s*(unit|period|week|month|day|order|setup|lot))+\s*$")
_TOTALS = "grand total|sub ?total|totals?|sum|summe|gesamt|gesamtsumme|totaal|totale|somme|suma|итого|合计|总计|合計"
_TOTAL_ALONE = re.compile(rf"\W*({_TOTALS}|average|avg|mean)\W*")
_TOTAL_WITHIN = re.compile(rf"\b({_TOTALS})\b")


@functools.lru_cache(maxsize=65_536)
def squeezed(text: str) -> str:
    """Text without its case, spacing and punctuation."""
    letters = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())
    return letters.replace("minimum", "min").replace("maximum", "max") or text


def is_total(text: str) -> bool:
    return len(text) < 30 and _TOTAL_ALONE.fullmatch(text.casefold()) is not None


def mentions_total(text: str) -> bool:
    return is_total(text) or _TOTAL_WITHIN.search(text.casefold()) is not None


class Headings:
    """The usual English headings, and the caller's own."""

    def __init__(self, own: Mapping[str, str | Sequence[str]]) -> None:
        self._meanings = {squeezed(name): (name, 0) for name in (*ROLES, *SETTINGS) if name != "ignore"}
        for role, groups in _SYNONYMS.items():
            for rank, group in enumerate(groups, 1):
                for synonym in map(squeezed, group.split(", ")):
                    self._meanings[synonym] = (role, rank)
                    if role in LOT_FIELDS:
                        self._meanings[f"warehouse{synonym}"] = (WAREHOUSE + role, rank)
        self.own: list[str] = []
        for role, headings in own.items():
            require_known(role, [*ROLES, *SETTINGS], "kind of column")
            for heading in headings if isinstance(headings, list | tuple) else [headings]:
                self.own.append(str(heading))
                self._meanings[squeezed(str(heading))] = (role, _CALLERS_RANK)

    def meaning(self, cell: Value) -> tuple[str, int] | None:
        """A heading's role, and its rank among the headings for that role. A unit in brackets may follow."""
        text = text_of(cell)
        if not 0 < len(text) < 100:
            return None
        return self._meanings.get(squeezed(text)) or self._meanings.get(squeezed(_bare(text)))

    def role(self, cell: Value) -> str | None:
        meaning = self.meaning(cell)
        return meaning and meaning[0]

    def near_miss(self, cell: Value) -> str | None:
        """The field that an unknown heading seems to misspell."""
        names = {squeezed(name): name for name in (*COLUMN_FIELDS, *SETTINGS)}
        heading = squeezed(_bare(text_of(cell)[:100]))
        nearest = difflib.get_close_matches(heading, names, n=1, cutoff=0.82) if len(heading) > 5 else []
        return names[nearest[0]] if nearest and abs(len(nearest[0]) - len(heading)) < 3 else None


@functools.lru_cache(maxsize=65_536)
def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold()
    return _QUALIFIER.sub("", _QUALIFIER.sub("", text))
