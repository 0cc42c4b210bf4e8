"""Where the frozen lots no longer suffice, or no longer fit the data."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.views import number
from lotcp.replanning.lots import LotTable, in_words
from lotcp.solving.result import Plan


class Shortage(NamedTuple):
    """An item's lack in a period that no new lot can reach."""

    item: str
    period: str
    kind: str
    """`short` where that leaves no plan, and otherwise `late` or `lost`."""
    quantity: float
    frozen: float
    """The item's frozen lots, added up."""


def shortages_of(table: LotTable, lots: Floats, is_frozen: Bools, plan: Plan | None) -> tuple[Shortage, ...]:
    """`lots` are 0 where they are not frozen. Without a plan, only the needs that cannot wait are counted."""
    first_rows = np.searchsorted(table.item_of, np.arange(len(table.receipts)))
    reach = np.minimum.reduceat(is_frozen.sum(axis=1) + table.lead_time, first_rows)
    is_past_help = (np.arange(len(table.periods)) < reach[:, None]) & is_frozen[first_rows, :1]
    frozen = np.add.reduceat(lots.sum(axis=1), first_rows)
    lacks = {"short": table.short(lots)} if plan is None else table.unmet(plan)
    found = sorted(
        (period, item, kind, lack.item(item, period))
        for kind, lack in lacks.items()
        for item, period in np.argwhere(is_past_help & (lack > PLAN_CHECK)).tolist()
    )
    return tuple(
        Shortage(table.owners[first_rows[item]].item, table.periods[period], kind, round(lack, 9), frozen.item(item))
        for period, item, kind, lack in found
    )


def first_of_each_item(shortages: tuple[Shortage, ...]) -> list[str]:
    firsts: dict[str, Shortage] = {}
    for shortage in shortages:
        firsts.setdefault(shortage.item, shortage)
    return [
        f"item {item!r:.60}: {number(quantity)} {kind} in period {period}, with {number(frozen)} frozen"
        for item, period, kind, quantity, frozen in firsts.values()
    ]


def misfits(table: LotTable, lots: Floats, is_frozen: Bools) -> Iterator[str]:
    """The rules on lots and resources that the frozen lots break by themselves."""
    is_lot, multiple = lots > PLAN_CHECK, table.field("lot_multiple")
    step = np.where(np.isfinite(multiple), multiple, 1.0)
    low, high, least = (table.field(name) for name in ("min_production", "max_production", "min_lot"))
    is_late = np.arange(len(table.periods)) + table.lead_time[:, None] >= len(table.periods)
    is_off_step, is_fraction = (np.abs(lots - unit * np.round(lots / unit)) > PLAN_CHECK for unit in (step, 1.0))
    rules = (
        (lots < low - PLAN_CHECK, "is below the minimum production of {}", low),
        (lots > high + PLAN_CHECK, "is above the maximum production of {}", high),
        (is_lot & (lots < least - PLAN_CHECK), "is below the minimum lot of {}", least),
        (is_off_step & np.isfinite(multiple), "is not a multiple of {}", step),
        (is_fraction & (table.problem.quantities == "integer"), "is not whole", lots),
        (is_lot & is_late, "would arrive after the last period", lots),
    )
    for faults, rule, limits in rules:
        for row, t in np.argwhere(faults & is_frozen).tolist():
            lot = f"the lot of {number(lots[row, t])} of {in_words(table.owners[row])} in period {table.periods[t]}"
            yield f"{lot} {rule.format(number(limits[row, t]))}"
    for resource, excess in table.overloads(lots).items():
        for t in np.flatnonzero(excess > PLAN_CHECK).tolist():
            yield f"the lots of period {table.periods[t]} overload {resource} by {number(excess[t])}"
