"""What needs attention: a row for each run of periods in which something is amiss."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table
from lotcp.planner.deliveries import missed_orders
from lotcp.planner.figures import Catalogue, PlanFigures
from lotcp.planner.formats import counted, quantity_format
from lotcp.planner.loads import is_full

ATTENTION = "Needs attention"
MOST_NAMED = 2


class _Trouble(NamedTuple):
    name: str
    state: str
    """Of its items or resources, as in `3 items late`."""
    owners: Catalogue
    amounts: Floats
    costs: Floats | None
    adds_up: bool
    """Lost sales, waste and overtime do. What is late in two periods may be the same units."""


def _troubles(figures: PlanFigures) -> list[_Trouble]:
    items, loads = figures.items, figures.loads
    costs = {kind: cost for kind, cost in figures.costs.items() if cost.shape == figures.demand.shape}
    return [
        _Trouble("Lost demand", "losing sales", items, figures.lost, costs.get("lost sales"), True),
        _Trouble("Late demand", "late", items, figures.late, costs.get("backlog"), False),
        _Trouble("Under safety stock", "under safety stock", items, figures.shortfall, costs.get("shortfall"), False),
        _Trouble("Thrown away", "with waste", items, figures.waste, costs.get("waste"), True),
        _Trouble("Overtime", "on overtime", loads.names, loads.overtime, loads.overtime_cost, True),
        _Trouble("Full", "full", loads.names, loads.total * (is_full(loads) & (loads.overtime == 0)), None, False),
    ]


def attention_counts(figures: PlanFigures) -> list[str]:
    """Such as `3 items late`."""
    counts = ((trouble, int((trouble.amounts > 0).any(axis=1).sum())) for trouble in _troubles(figures))
    return [f"{counted(count, each.owners.noun.lower())} {each.state}" for each, count in counts if count]


def attention_table(figures: PlanFigures, money: Format) -> Table:
    """The earliest first, but full resources last: a plan that uses its capacity well has many."""
    troubles, periods = _troubles(figures), figures.periods
    runs = sorted(
        (kind == len(troubles) - 1, first, kind, owner, end)
        for kind, trouble in enumerate(troubles)
        for owner, first, end in runs_in(trouble.amounts)
    )
    is_priced = any(trouble.costs is not None and trouble.amounts.any() for trouble in troubles)
    is_described = any(len(trouble.owners.headings) > 1 and trouble.amounts.any() for trouble in troubles)
    missed = {item: own for item in figures.sales if (own := missed_orders(figures, item))}

    def orders(item: int, first: int, end: int) -> str | None:
        own = (order for order, parts in missed.get(item, ()) if first <= parts[0].due < end)
        names = list(dict.fromkeys(order.number or order.partner for order in own))
        return ", ".join(names[:MOST_NAMED]) + f" +{len(names) - MOST_NAMED}" * (len(names) > MOST_NAMED) or None

    def rows() -> Iterator[list[Cell]]:
        for _, first, kind, owner, end in runs:
            name, _state, owners, amounts, costs, adds_up = troubles[kind]
            run = amounts[owner, first:end]
            yield [
                *(name, owners.codes[owner], *[owners.description(owner)] * is_described),
                *(periods[first], periods[end - 1], float(run.sum() if adds_up else run.max())),
                *[None if costs is None else float(costs[owner, first:end].sum())] * is_priced,
                *[orders(owner, first, end) if name.endswith("demand") else None] * bool(missed),
            ]

    names = ["What", f"{figures.items.noun} or resource", *["Description"] * is_described]
    amount = quantity_format(*(trouble.amounts for trouble in troubles))
    columns = dict.fromkeys(names, PLAIN) | {"From": PERIOD, "To": PERIOD, "Amount": amount}
    columns |= {"Cost": money} if is_priced else {}
    columns |= {"Orders": PLAIN} if missed else {}
    sums = "lost demand" + ", waste" * bool(figures.waste.any())
    note = f"The amount is the sum for {sums} and overtime, and otherwise the most in any one period."
    if not runs:
        note = "Nothing: no demand is late or lost, no stock is under its safety level, no resource is full."
    return Table(ATTENTION, list(columns), rows(), len(runs), list(columns.values()), note, keys=2)


def runs_in(amounts: Floats | Bools) -> Iterator[tuple[int, int, int]]:
    """The row, the first column and the end of each run of amounts above zero."""
    edges = np.diff((amounts > 0).astype(np.int8), prepend=0, append=0)
    (owners, firsts), (_, ends) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    return zip(owners.tolist(), firsts.tolist(), ends.tolist(), strict=True)
