"""How much a file may hold. Each limit is tested before the memory for the data is taken."""

from typing import Any

from lotcp.engine.errors import InputError

FILE_BYTES = 100_000_000
UNPACKED_BYTES = 250_000_000
CELLS = 5_000_000
GRID = 20_000_000
ITEM_PERIODS = 5_000_000
ITEMS = 200_000
PERIODS = 100_000
JSON_VALUES = 6_000_000
JSON_CONTAINERS = 1_500_000
JSON_NESTING = 16


def require_within(count: float, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"too large: {count:,.0f} {things}, and the limit is {limit:,}")


def require_size(items: int, periods: int) -> None:
    require_within(items, ITEMS, "items")
    require_within(periods, PERIODS, "periods")
    require_within(items * periods, ITEM_PERIODS, "items x periods")


def require_instance_size(data: dict[str, Any]) -> None:
    """Measure an instance that is not validated yet. A few numbers can ask for a very large plan."""
    orders, items = data.get("orders"), data.get("items")
    if isinstance(orders, list | tuple):
        require_within(len(orders), ITEMS, "orders")
    if not isinstance(items, list | tuple):
        return
    require_within(len(items), ITEMS, "items")
    demands = (item.get("demand") for item in items if isinstance(item, dict))
    periods = max((len(demand) for demand in demands if isinstance(demand, list | tuple)), default=0)
    require_size(len(items), periods)
    routes = (item.get("routes") for item in items if isinstance(item, dict))
    count = sum(len(listed) for listed in routes if isinstance(listed, list | tuple))
    require_within(count * periods, ITEM_PERIODS, "routes x periods")
    if isinstance(resources := data.get("resources"), list | tuple):
        require_within(len(resources) * periods, ITEM_PERIODS, "resources x periods")
    for field, things in (("loads_per_day", "items x loads"), ("machines", "items x periods x machines")):
        factor = data.get(field)
        if isinstance(factor, int | float) and factor <= ITEM_PERIODS:
            require_within(len(items) * periods * factor, ITEM_PERIODS, things)
