"""The keys of a mapping, and the roles that each kind of table may give its columns."""

import functools
import re
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from lotcp.engine.errors import InputError, suggest
from lotcp.io.cells.sheet import column_number
from lotcp.io.fields import (
    AMOUNTS,
    COLUMN_FIELDS,
    DEMANDS,
    PROJECTED,
    RECEIPTS,
    RESOURCE_FIELDS,
    ROUTE_FIELDS,
    TRAITS,
    VALUE_FIELDS,
)
from lotcp.io.options import DATE_ORDERS, DECIMAL_MARKS, PERIOD_STEPS, require_known
from lotcp.models.catalogue import KINDS as MODELS

_MEASURE = ("uom", "factor", "currency")
_VALIDITY = ("valid_from", "valid_to")
_SERIES = (
    *("item", "period", "year", "field", "status", "description", "delivered", "blocked", "start"),
    *("order", "customer", "supplier", "route"),
    *(*COLUMN_FIELDS, *AMOUNTS, *TRAITS, *_MEASURE),
)
_STEP = (
    *("item", "route", "base_quantity", "description", "resource_description"),
    *(*ROUTE_FIELDS, *_MEASURE, *_VALIDITY),
)
_CLOCKS = ("unit_time_unit", "setup_time_unit", "capacity_unit", "max_overtime_unit")

SERIES = {
    **dict.fromkeys(("demand", "forecast", "sales orders"), "demand"),
    **dict.fromkeys(("receipts", "purchase orders", "production orders"), RECEIPTS),
    "stock": "initial_inventory",
    "items": None,
}
"""The kinds of table that hold figures by item, by period or by both, each with the role of its quantity."""
ROLES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(SERIES, _SERIES),
    "bill": (
        *("parent", "component", "quantity_per", "base_quantity", "level", "route", "scrap", "field", "period"),
        *("phantom", "description", "parent_description", *_MEASURE, *_VALIDITY),
    ),
    "routing": (
        *_STEP,
        "resource",
        "operation",
        "unit_time",
        "setup_time",
        "rate",
        "period",
        *RESOURCE_FIELDS,
        *_CLOCKS,
    ),
    "sources": (*_STEP, "supplier"),
    "resources": (
        *("resource", "period", "field", "description", "lead_time", "currency", *RESOURCE_FIELDS, *_CLOCKS),
        *("machines", "efficiency", "utilisation", "initial_state", "min_run"),
    ),
    "changeovers": ("resource", "from", "to", "setup_time", "setup_cost", "currency", *_CLOCKS),
    "holidays": ("period", "valid_to", "resource"),
    "alloys": ("alloy", "setup_cost"),
    "deliveries": ("order", "deadline", "quantities"),
    "settings": (),
    "unused": (),
    "ignore": (),
}
_NEEDED = {
    "bill": ("component",),
    "routing": ("item", "resource"),
    "sources": ("item", "supplier"),
    "resources": ("resource",),
    "changeovers": ("from", "to"),
    "holidays": ("period",),
    "alloys": ("alloy",),
    "deliveries": ("order", "deadline", "quantities"),
}
_ROWS = {
    **dict.fromkeys(SERIES, (*COLUMN_FIELDS, *AMOUNTS, PROJECTED, "item")),
    "bill": ("component", "by_product", "phantom", "kit"),
    "resources": RESOURCE_FIELDS,
    "settings": VALUE_FIELDS,
}
UNREAD = ("unused", "ignore")
WORDS = ("open", "closed", "started", "released", "unstarted", "blocked", "make", "buy", "phantom", "yes", "no")
OTHER_ITEMS, OTHER_CHANGEOVERS = "other items", "other changeovers"
"""Beside names, `ignore` takes these."""

_RANGE = re.compile(r"([A-Z]{1,3})?(\d{1,7})?(?::([A-Z]{1,3})?(\d{1,7})?)?", re.IGNORECASE)
Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Bounds(NamedTuple):
    """Columns count from 0, and rows from 1."""

    left: int
    top: int | None
    right: int
    bottom: int | None


@functools.cache
def bounds_of(text: str) -> Bounds:
    if not (match := _RANGE.fullmatch(text.replace("$", "").strip())):
        raise InputError(f"range: must be like A3, A3:F or A3:F20, not {text!r:.40}")
    left, top, right, bottom = match.groups()
    rows = [int(row) if row else None for row in (top, bottom)]
    return Bounds(column_number(left or "A"), rows[0], column_number(right or "ZZZZZ"), rows[1])


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True, populate_by_name=True, coerce_numbers_to_str=True)


class Unpivot(_Keys):
    """The columns without a role hold one figure, and their headings are one more key."""

    headings: str = "period"
    cells: str
    range: str = ""


class Join(_Keys):
    """The columns of another table are added to the rows that have its `key` under `on`."""

    source: str
    key: str
    on: str = ""


class TableMap(_Keys):
    source: str = ""
    range: str = ""
    title: str = ""
    header: Literal["first row", "two rows", "above", "none"] = "first row"
    captions: bool = False
    kind: str
    join: Annotated[list[Join], BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)] = []
    columns: dict[str, str | list[str]] = {}
    unpivot: Unpivot | None = None
    split: dict[str, str] = {}
    fixed: dict[str, str] = {}
    fill_down: Texts = []
    where: Texts = []
    rows: dict[str, str] = {}
    words: dict[str, str] = {}
    units: dict[str, str] = {}
    negative: bool = False
    unused: Texts = []
    ignore: Texts = []
    doubt: str = ""

    @property
    def roles(self) -> list[str]:
        pieces = [role for pattern in self.split.values() for role in re.findall(r"\{(\w+)\}", pattern)]
        across = [self.unpivot.headings, self.unpivot.cells] if self.unpivot else []
        return [*self.columns, *pieces, *across, *self.fixed]

    @property
    def headings(self) -> list[str]:
        """Those that must be there."""
        named = (heading for own in self.columns.values() for heading in ([own] if isinstance(own, str) else own))
        return [*named, *self.split, *(join.on or join.key for join in self.join)]

    def check(self) -> None:
        require_known(self.kind, list(ROLES), "kind of table")
        if self.kind in UNREAD:
            return
        figure = SERIES.get(self.kind)
        if figure and figure not in self.columns:
            self.columns = {figure if role == "quantity" else role: own for role, own in self.columns.items()}
        for role in (*self.roles, *self.units):
            require_known(role, ROLES[self.kind], f"role in a table of {self.kind}")
        needed = _NEEDED.get(self.kind, (figure,) if figure and not {*DEMANDS} & {*self.roles} else ())
        for role in (role for role in needed if role not in self.roles and not self.doubt):
            raise InputError(f"a table of {self.kind} needs the column {role!r}")
        for meaning in self.rows.values():
            require_known(meaning, (*_ROWS.get(self.kind, ()), "ignore"), "meaning of a row")
        for meaning in self.words.values():
            require_known(meaning, WORDS, "meaning of a word")
        bounds_of(self.range), bounds_of(self.unpivot.range if self.unpivot else "")


class Mapping(_Keys):
    mapping_version: Literal[1] = 1
    drafted: bool = False
    """Set where a plan saves a draft that nobody has edited."""
    model: str | None = None
    start: Annotated[str | None, BeforeValidator(lambda day: day if day is None else str(day))] = None
    period_step: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    working_days: Annotated[int, Field(ge=1, le=7)] = 5
    where: Texts = []
    ignore: Texts = []
    doubt: str = ""
    values: dict[str, Any] = {}
    tables: Annotated[list[TableMap], Field(alias="table")] = []

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        choices = {"model": MODELS, "period_step": PERIOD_STEPS, "date_order": DATE_ORDERS, "decimal": DECIMAL_MARKS}
        for key, valid in choices.items():
            if (chosen := getattr(self, key)) is not None:
                require_known(chosen, list(valid), key)
        for name in self.values:
            require_known(name, VALUE_FIELDS, "value")
        for at, table in enumerate(self.tables, 1):
            try:
                table.check()
            except InputError as error:
                raise InputError(f"table {at}: {error}") from None
        return self


def validated(data: dict[str, Any]) -> Mapping:
    try:
        return Mapping.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        path, cause = [*fault["loc"]], fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            keys = TableMap.model_fields if len(path) > 1 else [*Mapping.model_fields, "table"]
            cause = f"unknown key; {suggest(path[-1], keys)}"
        place = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in path[:4])
        raise InputError(f"the mapping{place}: {cause[0].lower()}{cause[1:]}") from None
