"""A template's instance, laid out as the sheets of a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from lotcp.io.fields import ITEM_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS, WAREHOUSE
from lotcp.models.views import Cell, Table

Fields = dict[str, Any]


def instance_sheets(data: Fields) -> Iterator[Table]:
    """Only the demand, the receipts and the capacities may change over time."""
    settings = data | {WAREHOUSE + name: value for name, value in data.get("warehouse", {}).items()}
    items, labels, resources, alloys, orders, _ = (
        settings.pop(key, []) for key in ("items", "period_labels", "resources", "alloys", "orders", "warehouse")
    )
    centres = [resource for resource in resources if "capacity" in resource]
    suppliers = {resource["name"]: resource for resource in resources if "capacity" not in resource}
    steps, sources = list[Fields](), list[Fields]()
    for item in items:
        for route in item.get("routes", [{"uses": item.get("uses", ())}]):
            for operation, use in enumerate(route["uses"], 1):
                if use["resource"] in suppliers:
                    sources.append({"item": item["name"], "supplier": use["resource"]} | _only(route, ROUTE_FIELDS))
                else:
                    keys = {"item": item["name"], "route": route.get("name"), "operation": 10 * operation}
                    steps.append(keys | {"work centre": use["resource"]} | _only(use, ("unit_time", "setup_time")))

    def by_period(key: str, owners: list[Fields], field: str) -> list[Fields]:
        listed = (owner for owner in owners if isinstance(owner.get(field), list))
        return [{key: owner["name"], **dict(zip(labels, owner[field], strict=True))} for owner in listed]

    def constant(key: str, owners: list[Fields], fields: Sequence[str]) -> list[Fields]:
        return [{key: owner["name"]} | _only(owner, fields) for owner in owners]

    shared = [{"period": t, "capacity": own} for t, own in zip(labels, settings.pop("capacity", ()), strict=False)]
    sheets = {
        "Demand": by_period("item", items, "demand"),
        "Items": constant("item", items, ITEM_FIELDS),
        "Bill of materials": [
            {"parent": item["name"], "component": name, "quantity per": quantity}
            for item in items
            for name, quantity in item.get("components", {}).items()
        ],
        "Routings": steps,
        "Work centres": constant("work centre", centres, RESOURCE_FIELDS),
        "Capacity": shared or by_period("work centre", centres, "capacity"),
        "Sources": sources,
        "Suppliers": constant("supplier", [*suppliers.values()], RESOURCE_FIELDS),
        "Scheduled receipts": [
            {"item": item["name"], "period": label, "quantity": amount}
            for item in items
            for label, amount in zip(labels, item.get("receipts", ()), strict=False)
            if amount
        ],
        "Alloys": constant("alloy", alloys, ["setup_cost"]),
        "Orders": [
            {"order": order["name"], "deadline": order["deadline"]}
            | {f"machine {machine}": quantity for machine, quantity in enumerate(order["quantities"], 1)}
            for order in orders
        ],
    }
    for title, records in sheets.items():
        if columns := list(dict.fromkeys(key for record in records for key in record)):
            rows: list[list[Cell]] = [[record.get(key) for key in columns] for record in records]
            yield Table(title, columns, rows, len(rows))
    rows = [[name, *(value if isinstance(value, list) else [value])] for name, value in settings.items()]
    yield Table("Settings", ["setting", "value"], rows, len(rows))


def _only(owner: Fields, fields: Sequence[str]) -> Fields:
    return {field: owner[field] for field in fields if field in owner and not isinstance(owner[field], list)}
