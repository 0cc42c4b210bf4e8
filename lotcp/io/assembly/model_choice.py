"""The model that a spreadsheet's data calls for."""

from lotcp.io.fields import PLANT_FIELDS, WAREHOUSE


def choose_model(fields: set[str], items: int, has_plant_tables: bool) -> str:
    if "orders" in fields:
        return "delivery"
    if fields & {"alloys", "furnace_capacity", "loads_per_day"}:
        return "foundry"
    if "period_length" in fields:
        return "parallel-machines"
    if has_plant_tables or fields & set(PLANT_FIELDS) - {"max_overtime"}:
        return "plant"
    if any(field.startswith(WAREHOUSE) for field in fields):
        return "warehouse-retailers"
    # One item's capacity is a limit on its lots, unless it is measured in time or there is another limit.
    if "capacity" in fields and (items > 1 or fields & {"unit_time", "setup_time", "max_production"}):
        return "capacitated"
    return "joint-replenishment" if items > 1 or "joint_setup_cost" in fields else "single-item"
