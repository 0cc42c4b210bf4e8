"""A file of orders that lotcp has written is known by its headings, whatever its name and the mapping."""

from lotcp.io.applying.locating import sheet_named
from lotcp.io.cells.sheet import Sheet, text_of
from lotcp.io.mapping.schema import Mapping, TableMap

_ROLES = {
    "order": "Planned order",
    "item": "Item",
    "route": "Route",
    "supplier": "Supplier",
    "start": "Start",
    "period": "Due date",
    "receipts": "Quantity",
}
_SHOWN = ("Make or buy", "Description", "Unit", "Price")
_AFTER_YIELD = "After yield"


def _headings(sheet: Sheet) -> list[str]:
    return [text_of(cell) for row in sheet.rows[:1] for cell in row.cells]


def is_order_file(sheet: Sheet) -> bool:
    return set(_ROLES.values()) <= set(_headings(sheet))


def with_order_files(mapping: Mapping, sheets: list[Sheet]) -> Mapping:
    for sheet in filter(is_order_file, sheets):
        if not any(sheet_named(table.source, sheets) is sheet for table in mapping.tables):
            headings = _headings(sheet)
            columns: dict[str, str | list[str]] = dict(_ROLES)
            columns |= {"receipts": _AFTER_YIELD} if _AFTER_YIELD in headings else {}
            columns |= {
                role: name for role, name in (("status", "Status"), ("delivered", "Received")) if name in headings
            }
            ignore = [name for name in (*_SHOWN, "Quantity") if name in headings and name not in columns.values()]
            source = sheet.name if sum(other.name == sheet.name for other in sheets) == 1 else sheet.origin
            mapping.tables.append(TableMap(source=source, kind="receipts", columns=columns, ignore=ignore))
    return mapping
