"""The fields of the instance format, as files and flags refer to them."""

import typing
from collections.abc import Collection, Mapping
from typing import Any

from pydantic import BaseModel

from lotcp.engine.errors import InputError
from lotcp.io.notes import Notes
from lotcp.io.options import require_known
from lotcp.models.catalogue import KINDS, problem_class

WAREHOUSE = "warehouse_"

LOT_FIELDS = (
    *("setup_cost", "holding_cost", "unit_cost", "backlog_cost", "initial_inventory", "min_inventory"),
    *("max_inventory", "min_production", "max_production", "min_lot", "lot_multiple"),
)
PLANT_FIELDS = (
    "lead_time",
    "lost_sales_cost",
    "shortfall_cost",
    "overtime_cost",
    "max_overtime",
    "yield",
    "shelf_life",
)
"""Only a plant has these."""
ROUTE_FIELDS = (
    *("setup_cost", "unit_cost", "lead_time", "min_lot", "lot_multiple", "min_production", "max_production", "yield"),
)
RESOURCE_FIELDS = ("capacity", "overtime_cost", "max_overtime", "fixed_cost")
ITEM_FIELDS = (
    *(*LOT_FIELDS, "unit_time", "setup_time", "alloy", "weight", "cores", "initial_backlog"),
    *("lead_time", "lost_sales_cost", "safety_stock", "shortfall_cost"),
    *("closing_backlog_cost", "yield", "shelf_life", "waste_cost"),
)
SHARED_FIELDS = (
    *("capacity", "joint_setup_cost", "overtime_cost", "max_overtime"),
    *(WAREHOUSE + name for name in LOT_FIELDS),
)
"""Fields of the whole instance that may have a column, since most can change from period to period."""
SETTINGS = (
    *("model", "quantities", "loads_per_day", "furnace_capacity", "core_capacity", "core_shelf_days"),
    *("initial_alloy", "machines", "period_length", "initial_setups", "daily_output", "shipping_cost", "shipping"),
)
VALUE_FIELDS = (*ITEM_FIELDS, *SHARED_FIELDS, *SETTINGS)
RECEIPTS, PAST_DUE, STOCK = "receipts", "past_due", "initial_inventory"
COLUMN_FIELDS = ("demand", *ITEM_FIELDS, *SHARED_FIELDS, RECEIPTS, PAST_DUE)
FORECAST, ORDERS, GROSS, PROJECTED = "forecast", "sales_orders", "gross_requirements", "projected_stock"
DEMANDS = ("demand", FORECAST, ORDERS, GROSS)
AMOUNTS = (*DEMANDS, RECEIPTS, PAST_DUE)
"""These add up over rows. Any other figure that is given twice must agree."""
HOLDING_RATE = "holding_rate"
TRAITS = ("uom", "family", "procurement", "phantom", "standard_cost", HOLDING_RATE)
"""What tables say of an item, and an instance has no field for."""
SHARES = ("yield", "scrap", "efficiency", "utilisation", HOLDING_RATE)

DESCRIPTIVE_FIELDS = ("unit_time", "setup_time", "weight", "cores", "alloy")
"""Item data that means nothing without a capacity, and so may be left out."""
COUNTED_FIELDS = (
    *("initial_inventory", "min_inventory", "max_inventory", "safety_stock", "min_production", "max_production"),
    *("min_lot", "lot_multiple"),
)
TIME_FIELDS = ("unit_time", "setup_time", "capacity", "period_length")
CLOCK_FIELDS = (*TIME_FIELDS, "max_overtime")
RATE_FIELDS = ("holding_cost", HOLDING_RATE, "backlog_cost", "shortfall_cost", "capacity", "max_overtime")
"""These grow with the length of a period."""
OWNED, MEASURED = {*ITEM_FIELDS, *TRAITS}, {*TIME_FIELDS, *RATE_FIELDS}
TEXT_FIELDS = (
    *("model", "quantities", "alloy", "initial_alloy", "initial_setups", "shipping"),
    *("uom", "family", "initial_state"),
)
WHOLE_FIELDS = ("loads_per_day", "core_shelf_days", "machines", "deadline")
LIST_FIELDS = ("initial_setups", "daily_output", "shipping_cost")

_RIVALS = {"backlog_cost": "lost_sales_cost", "lost_sales_cost": "backlog_cost"}


def flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def in_words(field: str) -> str:
    return field.replace("_", " ")


def fields_of(model: str) -> set[str]:
    """What a model accepts: its own fields, its items', and its warehouse's under their prefix."""
    require_known(model, list(KINDS), "model")
    schema = problem_class(model)
    return {*schema.model_fields, *_inner(schema, "items"), *(WAREHOUSE + name for name in _inner(schema, "warehouse"))}


def _inner(schema: type[BaseModel], field: str) -> list[str]:
    candidates = [schema.model_fields[field].annotation] if field in schema.model_fields else []
    for candidate in candidates:
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return list(candidate.model_fields)
        candidates += typing.get_args(candidate)
    return []


def with_values(
    data: dict[str, Any], values: Mapping[str, Any], notes: Notes, also: Collection[str] = ()
) -> dict[str, Any]:
    """A copy of an instance, with the caller's values wherever it lacks a field. `also` are not its model's own."""
    data, model = dict(data), data.get("model")
    if not values or not isinstance(model, str):
        return data
    accepted = {*fields_of(model), *also}
    if isinstance(data.get("items"), list | tuple):
        data["items"] = [dict(item) if isinstance(item, dict) else item for item in data["items"]]
    for name, value in values.items():
        field = "max_production" if (model, name) == ("single-item", "capacity") else name
        if field not in accepted:
            raise InputError(f"{flag(name)} has no meaning for the {model} model; --model chooses another")
        owners = [owner for owner in _owners(data, field) if isinstance(owner, dict)]
        lacking = [owner for owner in owners if not owner.keys() & {field.removeprefix(WAREHOUSE), _RIVALS.get(field)}]
        for owner in lacking:
            owner[field.removeprefix(WAREHOUSE)] = value
        if owners and not lacking:
            notes.say(f"{flag(name)} is not used, since the file gives its own {in_words(field)}")
    return data


def _owners(data: dict[str, Any], field: str) -> list[Any]:
    if field in ITEM_FIELDS:
        return data["items"] if isinstance(data.get("items"), list) else []
    if not field.startswith(WAREHOUSE):
        return [data]
    if isinstance(data.setdefault("warehouse", {}), dict):
        data["warehouse"] = dict(data["warehouse"])
    return [data["warehouse"]]
