"""Three public benchmark formats, told apart by their first lines."""

import re
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io import limits

TRIGEIRO_BLOCK = 15
"""Trigeiro's files give all the periods of this many items, then those of the next."""

_TRIGEIRO = re.compile(r"\s*\d+ +\d+ *\n\s*[\d.]+ *\n\s*[\d.]+ *\n\s*[\d.]+( +[\d.]+){3} *\n")
_WAREHOUSE = re.compile(r"\s*\d+ +\d+ +\d+ *\n\s*0 +[\d.]+ *\n")
_MULTI_LEVEL = re.compile(r"\s*Modelname\n.*\nNumberOfPeriods,Items,Resources\n")


def read_benchmark(text: str) -> tuple[str, dict[str, Any]] | None:
    """The format's name and the instance, or None for any other text."""
    head = re.sub(r"\s*\n\s*", "\n", text[:500].replace("\t", " "))
    if _TRIGEIRO.match(head):
        return "Trigeiro's format", _trigeiro(_Lines(text))
    if _WAREHOUSE.match(head):
        return "the one-warehouse benchmark format", _warehouse(_Lines(text))
    if _MULTI_LEVEL.match(head):
        return "the multi-level benchmark format", _multi_level(_Lines(text))
    return None


class _Lines:
    def __init__(self, text: str) -> None:
        self._text = text
        self._lines = re.finditer(r"\S[^\n]*", text)
        self._position = 0

    def text(self, what: str) -> str:
        line = next(self._lines, None)
        if line is None:
            raise InputError(f"the file ends before {what}")
        self._position = line.start()
        return line[0].strip()

    def title(self, start: str) -> None:
        if not self.text(f"the title {start}").startswith(start):
            raise self.fault(f"the title {start} is due here")

    def block(self, title: str, rows: int, columns: int) -> list[list[float]]:
        self.title(title)
        return [self.numbers(columns, f"row {row + 1} under {title}") for row in range(rows)]

    def numbers(self, count: int, what: str, text: str | None = None) -> list[float]:
        """Those of the next line, or of `text`, which is part of the last."""
        words = (self.text(what) if text is None else text).split(maxsplit=count)
        if len(words) != count:
            raise self.fault(f"{what} needs {count} numbers, not {len(words) if len(words) < count else 'more'}")
        try:
            return [float(word) for word in words]
        except ValueError:
            raise self.fault(f"{what} holds something that is not a number") from None

    def sizes(self, count: int) -> tuple[int, int]:
        items, periods, *_ = self.numbers(count, "the size")
        limits.require_within(max(items, periods), limits.ITEM_PERIODS, "items or periods")
        limits.require_size(int(items), int(periods))
        if not (items and periods):
            raise self.fault("there must be at least one item and one period")
        return int(items), int(periods)

    def require_end(self) -> None:
        """A legend may follow the data; more numbers mean that the sizes are wrong."""
        line = next(self._lines, None)
        if line and line[0][0].isdigit():
            self._position = line.start()
            raise self.fault("there are more numbers than the first line announces")

    def fault(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._position) + 1
        return InputError(f"line {line}: {cause}")


def _trigeiro(lines: _Lines) -> dict[str, Any]:
    count, periods = lines.sizes(2)
    lines.numbers(1, "the second line")
    [capacity] = lines.numbers(1, "the capacity")
    fields = ("unit_time", "holding_cost", "setup_time", "setup_cost")
    items: list[dict[str, Any]] = [
        {"name": f"P{number}", "demand": [], **dict(zip(fields, lines.numbers(4, f"item {number}"), strict=True))}
        for number in range(1, count + 1)
    ]
    for first in range(0, count, TRIGEIRO_BLOCK):
        block = items[first : first + TRIGEIRO_BLOCK]
        for period in range(1, periods + 1):
            what = f"the demand of period {period} for items {first + 1} to {first + len(block)}"
            for item, demand in zip(block, lines.numbers(len(block), what), strict=True):
                item["demand"].append(demand)
    lines.require_end()
    return {"model": "capacitated", "quantities": "continuous", "capacity": capacity, "items": items}


def _warehouse(lines: _Lines) -> dict[str, Any]:
    count, periods = lines.sizes(3)

    def costs(site: str) -> dict[str, Any]:
        _, holding = lines.numbers(2, f"the holding cost of {site}")
        return {"holding_cost": holding, "setup_cost": lines.numbers(periods, f"the order costs of {site}")}

    warehouse = costs("the warehouse")
    items = [
        {"name": f"R{n}", **costs(f"retailer {n}"), "demand": lines.numbers(periods, f"the demand of retailer {n}")}
        for n in range(1, count + 1)
    ]
    lines.require_end()
    whole = all(demand.is_integer() for item in items for demand in item["demand"])
    quantities = "integer" if whole else "continuous"
    return {"model": "warehouse-retailers", "quantities": quantities, "warehouse": warehouse, "items": items}


def _multi_level(lines: _Lines) -> dict[str, Any]:
    for what in ("Modelname", "the name", "NumberOfPeriods"):
        lines.text(what)
    sizes = lines.numbers(3, "the size")
    if not all(1 <= size <= limits.ITEM_PERIODS and size.is_integer() for size in sizes):
        raise lines.fault("the numbers of periods, items and resources must be whole, and at least 1")
    periods, count, resources = map(int, sizes)
    limits.require_size(count, periods)
    lines.title("SetupCost,HoldingCost,LeadTime,InitialInventory")
    fields, items = ("setup_cost", "holding_cost", "lead_time", "initial_inventory"), list[dict[str, Any]]()
    for number in range(1, count + 1):
        words = lines.text(f"item {number}").split(maxsplit=len(fields))
        figures = lines.numbers(len(fields), f"item {number}", " ".join(words[: len(fields)]))
        items.append({"name": "".join(words[len(fields) :]) or f"P{number}", **dict(zip(fields, figures, strict=True))})
    bill = lines.block("BOM", count, count)
    demands = lines.block("ExternalDemand", count, periods)
    capacities = lines.block("CapacityLimits", resources, periods)
    unit_times = lines.block("CapacityNeedsForProduction", resources, count)
    setup_times = lines.block("CapacityNeedsForSetup", resources, count)
    [overtime_costs] = lines.block("OverTimeCosts", 1, resources)
    lines.require_end()
    names = [f"R{number}" for number in range(1, resources + 1)]
    for at, item in enumerate(items):
        item["demand"] = demands[at]
        item["components"] = {part["name"]: row[at] for part, row in zip(items, bill, strict=True) if row[at]}
        item["uses"] = [
            {"resource": name, "unit_time": unit[at], "setup_time": setup[at]}
            for name, unit, setup in zip(names, unit_times, setup_times, strict=True)
            if unit[at] or setup[at]
        ]
    centres = [
        {"name": name, "capacity": capacity, "overtime_cost": cost}
        for name, capacity, cost in zip(names, capacities, overtime_costs, strict=True)
    ]
    return {"model": "plant", "quantities": "continuous", "items": items, "resources": centres}
