"""A plant laid out as the sheets of a workbook. Only its demand, receipts and capacities change over time."""

from collections.abc import Iterator
from typing import Any

from lotcp.io.fields import ITEM_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS
from lotcp.models.views import Cell, Table

Fields = dict[str, Any]


def plant_sheets(data: Fields) -> Iterator[Table]:
    items, labels = data["items"], data["period_labels"]
    centres = [resource for resource in data["resources"] if "capacity" in resource]
    suppliers = {resource["name"]: resource for resource in data["resources"] if "capacity" not in resource}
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

    def constant(key: str, owners: list[Fields], fields: tuple[str, ...]) -> list[Fields]:
        return [{key: owner["name"]} | _only(owner, fields) for owner in owners]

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
        "Capacity": by_period("work centre", centres, "capacity"),
        "Sources": sources,
        "Suppliers": constant("supplier", [*suppliers.values()], RESOURCE_FIELDS),
        "Scheduled receipts": [
            {"item": item["name"], "period": label, "quantity": amount}
            for item in items
            for label, amount in zip(labels, item.get("receipts", ()), strict=False)
            if amount
        ],
        "Settings": [{"setting": name, "value": data[name]} for name in ("model", "quantities") if name in data],
    }
    for title, records in sheets.items():
        if records:
            columns = list(dict.fromkeys(key for record in records for key in record))
            rows: list[list[Cell]] = [[record.get(key) for key in columns] for record in records]
            yield Table(title, columns, rows, len(rows))


def _only(owner: Fields, fields: tuple[str, ...]) -> Fields:
    return {field: owner[field] for field in fields if field in owner and not isinstance(owner[field], list)}
