"""A small filled example of each model."""

from typing import Any

from lotcp.files import FilePath, suffix_of, write_atomically
from lotcp.io.cells.workbook_writing import workbook_bytes
from lotcp.io.instance_sheets import instance_sheets
from lotcp.io.json_format import dump_document
from lotcp.io.options import require_known
from lotcp.models.views import Table

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug"]
_WEEKS = [f"Week {week}" for week in range(1, 9)]
_USE = "resource unit_time setup_time"


def _records(fields: str, *rows: tuple[Any, ...]) -> list[dict[str, Any]]:
    return [dict(zip(fields.split(), row, strict=True)) for row in rows]


EXAMPLES: dict[str, dict[str, Any]] = {
    "single-item": {
        "period_labels": _MONTHS,
        "items": _records(
            "name demand setup_cost holding_cost unit_cost initial_inventory max_production min_lot",
            ("Frame", [120, 90, 160, 40, 210, 180, 60, 140], 500, 2, 12, 50, 400, 100),
        ),
    },
    "capacitated": {
        "period_labels": _WEEKS,
        "capacity": [520, 520, 520, 360, 520, 520, 520, 520],
        "items": _records(
            "name demand setup_cost holding_cost unit_time setup_time",
            ("Frame", [80, 60, 110, 90, 40, 120, 100, 70], 800, 3, 1.5, 30),
            ("Fork", [0, 90, 70, 100, 120, 60, 80, 110], 400, 1, 1, 20),
            ("Rim", [150, 120, 0, 160, 140, 180, 90, 130], 300, 1, 0.5, 10),
            ("Saddle", [40, 0, 70, 50, 90, 30, 60, 80], 250, 2, 1, 15),
        ),
    },
    "joint-replenishment": {
        "period_labels": _MONTHS,
        "joint_setup_cost": 600,
        "items": _records(
            "name demand setup_cost holding_cost",
            ("Tyre", [200, 180, 260, 320, 400, 380, 300, 240], 80, 1),
            ("Tube", [90, 110, 150, 170, 210, 190, 160, 120], 60, 0.25),
            ("Valve", [30, 0, 50, 40, 70, 60, 0, 40], 50, 0.1),
        ),
    },
    "warehouse-retailers": {
        "period_labels": _WEEKS,
        "warehouse": {"setup_cost": 900, "holding_cost": 0.5},
        "items": _records(
            "name demand setup_cost holding_cost",
            ("North", [60, 45, 80, 70, 55, 90, 65, 50], 120, 1.5),
            ("Harbour", [25, 40, 30, 0, 45, 35, 50, 20], 90, 1.2),
            ("Old Town", [100, 85, 120, 95, 110, 70, 130, 105], 150, 2),
        ),
    },
    "foundry": {
        "period_labels": ["Mon", "Tue", "Wed"],
        "loads_per_day": 4,
        "furnace_capacity": 360,
        "core_capacity": 60,
        "core_shelf_days": 1,
        "alloys": _records("name setup_cost", ("Grey iron", 30), ("Ductile iron", 45)),
        "items": _records(
            "name demand alloy weight cores holding_cost backlog_cost",
            ("Housing", [12, 10, 14], "Grey iron", 40, 3, 0.85, 8),
            ("Cover", [20, 25, 15], "Grey iron", 10, 1, 0.25, 4),
            ("Hub", [10, 16, 12], "Ductile iron", 30, 4, 0.65, 7),
            ("Bracket", [30, 20, 40], "Ductile iron", 6, 0, 0.15, 3),
        ),
    },
    "parallel-machines": {
        "period_labels": _WEEKS,
        "machines": 2,
        "period_length": 100,
        "items": _records(
            "name demand unit_time setup_time setup_cost holding_cost",
            ("Bottle", [0, 60, 50, 70, 40, 60, 50, 60], 1, 20, 600, 1),
            ("Jar", [20, 0, 30, 20, 0, 40, 20, 30], 2, 30, 900, 2),
            ("Cap", [0, 0, 80, 0, 120, 0, 100, 60], 0.5, 25, 400, 0.5),
            ("Lid", [0, 0, 0, 50, 0, 60, 0, 70], 1, 20, 500, 1),
        ),
    },
    "delivery": {
        "shipping": "whole-order",
        "daily_output": [20, 50],
        "shipping_cost": [9, 6, 4, 3, 2.5, 2],
        "orders": _records(
            "name quantities deadline",
            ("Order A", [30, 60], 6),
            ("Order B", [10, 120], 8),
            ("Order C", [45, 0], 7),
            ("Order D", [20, 80], 10),
            ("Order E", [15, 40], 5),
        ),
    },
    "plant": {
        "period_labels": _WEEKS[:6],
        "items": [
            {"name": "Table", "demand": [10, 25, 0, 30, 20, 25], "setup_cost": 240, "holding_cost": 5}
            | {"initial_inventory": 12, "backlog_cost": 50, "safety_stock": 4, "shortfall_cost": 8}
            | {"components": {"Top": 1, "Leg": 4}}
            | {"uses": _records(_USE, ("Assembly", 0.5, 2), ("Paint shop", 0.25, 1))},
            {"name": "Stool", "demand": [0, 20, 30, 10, 0, 40], "setup_cost": 150, "holding_cost": 2}
            | {"lost_sales_cost": 35, "components": {"Leg": 3}, "uses": _records(_USE, ("Assembly", 0.25, 1))},
            {"name": "Top", "setup_cost": 180, "holding_cost": 2, "initial_inventory": 15, "lead_time": 1}
            | {"receipts": [10, 0, 0, 0, 0, 0], "uses": _records(_USE, ("Saw", 0.5, 3))},
            {"name": "Leg", "setup_cost": 10, "holding_cost": 0.25, "initial_inventory": 120}
            | {"receipts": [0, 100, 0, 0, 0, 0]}
            | {
                "routes": _records(
                    "name unit_cost lead_time min_lot uses",
                    ("Mill", 2, 2, 300, [{"resource": "Mill"}]),
                    ("Dealer", 2.5, 1, 50, [{"resource": "Dealer"}]),
                )
            },
        ],
        "resources": [
            {"name": "Assembly", "capacity": 32, "overtime_cost": 30, "max_overtime": 8},
            {"name": "Paint shop", "capacity": 16},
            {"name": "Saw", "capacity": [30, 30, 20, 30, 30, 30]},
            *_records("name fixed_cost", ("Mill", 120), ("Dealer", 40)),
        ],
    },
}

_ITEM_NOTES = (
    "Demand: a row for each item and a column for each period. Label periods with numbers, weeks, months or dates.",
    "Items: a row for each item. holding_cost is for one unit in stock at the close of a period.",
    "A cost that changes over time gets a sheet laid out like Demand and named after it, such as Setup cost.",
)
_LOT_NOTES = (
    "More columns for Items: unit_cost, backlog_cost, initial_inventory, min_inventory, max_inventory,",
    "min_production, max_production, min_lot and lot_multiple. An empty limit does not apply.",
    "What is still owed at the end also costs closing_backlog_cost a unit: by default, what it costs to make.",
    "A column description, beside the items, is shown beside their names in the plan.",
)
_NOTES = {
    "single-item": (*_ITEM_NOTES, *_LOT_NOTES),
    "capacitated": (
        *_ITEM_NOTES,
        *_LOT_NOTES,
        "Capacity: the time available in each period. A lot uses its setup_time, and unit_time for each unit.",
    ),
    "joint-replenishment": (
        *_ITEM_NOTES,
        *_LOT_NOTES,
        "Settings: joint_setup_cost is paid once in each period in which anything is ordered.",
    ),
    "warehouse-retailers": (
        *_ITEM_NOTES,
        *_LOT_NOTES,
        "The items are the retailers. Settings gives the warehouse's fields, each starting with warehouse_.",
    ),
    "foundry": (
        *_ITEM_NOTES,
        "Periods are days. weight and cores are for one piece; backlog_cost is for one piece that is a day late.",
        "Alloys: setup_cost is paid each time the furnace changes to the alloy.",
        "Settings: furnace_capacity and core_capacity are for one load. Cores keep for core_shelf_days.",
    ),
    "parallel-machines": (
        *_ITEM_NOTES,
        "setup_time and setup_cost are paid for each changeover to the item. unit_time is for one unit.",
        "Settings: the number of identical machines, and period_length, the time that each has in a period.",
    ),
    "delivery": (
        "Orders: the day by which each order must arrive, and the quantity that it needs from each machine.",
        "Settings: daily_output has a cell for each machine, and shipping_cost one for 1, 2, ... days in transit.",
        "shipping is daily, per-product or whole-order.",
    ),
    "plant": (
        *_ITEM_NOTES,
        *_LOT_NOTES,
        "lead_time is in periods. Demand may be late at a backlog_cost, or dropped at a lost_sales_cost.",
        "Items may also have a yield, as 95%, and a shelf_life in periods with its waste_cost.",
        "A safety_stock must be kept, unless each unit below it has a shortfall_cost.",
        "Bill of materials: what one unit of the parent draws, in the period in which its lot starts.",
        "Routings: a row for each operation. Rows with different names under route are alternatives.",
        "Work centres: the time in each period, and the cost and limit of overtime. Capacity gives it by period.",
        "Sources: each item's suppliers, with their terms. Suppliers: fixed_cost is paid in each period with an order.",
        "Scheduled receipts: what is on order or in progress, by the period in which it arrives.",
        "Delete the sheets that you do not need.",
    ),
}


def write_template(model: str, path: FilePath) -> None:
    require_known(model, list(EXAMPLES), "model")
    data = {"model": model} | EXAMPLES[model]
    if suffix_of(path, (".xlsx", ".json")) == ".json":
        write_atomically(path, dump_document(data).encode())
        return
    notes = [[line] for line in (*_NOTES[model], "Then run: lotcp solve FILE --report plan.html")]
    read_me = Table("Read me", ["How to fill this in"], notes, len(notes))
    write_atomically(path, workbook_bytes([*instance_sheets(data), read_me]))
