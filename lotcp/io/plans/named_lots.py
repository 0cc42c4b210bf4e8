"""A saved plan under its own names and labels, for when its instance is no longer at hand."""

import os
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.files import naming
from lotcp.io import limits
from lotcp.io.cells.delimited import read_delimited
from lotcp.io.cells.frames import frames_in
from lotcp.io.cells.loading import is_json, load
from lotcp.io.cells.sheet import Place, Row, Sheet, quoted
from lotcp.io.cells.writing import unguarded
from lotcp.io.json_format import load_document
from lotcp.io.options import DECIMAL_MARKS, ReadOptions
from lotcp.io.periods import labels
from lotcp.io.plans.edits import with_edits
from lotcp.io.plans.layout import route_names
from lotcp.io.plans.line_orders import order_headings, states_in
from lotcp.io.plans.lots import WAREHOUSE
from lotcp.io.plans.reading import read_plan, saved_plan
from lotcp.io.plans.rows import PlanRows, name_in
from lotcp.models.audit import plan_array
from lotcp.models.problem import Problem
from lotcp.models.schema import LARGEST_NUMBER
from lotcp.solving.result import Plan, Result

_UNENDING_SCALES = (*labels.DATES, labels.MOMENT, labels.WEEK, labels.MONTH, labels.QUARTER)
_NO_LOT = "a lot must be from 0 to 1e12, not"


class Owner(NamedTuple):
    """Whose lots a row holds. `route` is empty for an item's only one, and `item` if the plan does not say."""

    item: str
    route: str = ""
    is_warehouse: bool = False


THE_WAREHOUSE = Owner(WAREHOUSE, is_warehouse=True)


class NamedLots(NamedTuple):
    owners: list[Owner]
    periods: list[str]
    """Empty for a period of which a table has no row."""
    lots: Floats
    """Owners by the periods in which the lots start."""
    orders: dict[str, list[list[str]]]
    """By line and period: the states of the runs, where the plan has them."""


def read_named_lots(source: Any, decimal: str | None = None) -> NamedLots:
    """From a file, a DataFrame, a saved result as a dict, or a pair of an instance and its result or plan."""
    mark = DECIMAL_MARKS.get(ReadOptions(decimal=decimal).decimal or "")
    if isinstance(source, str | os.PathLike):
        with naming(source):
            content = load(source, None)
            if isinstance(content, str) and is_json(source, content):
                return _from_data(load_document(content))
            return _from_sheets(
                [read_delimited(content)] if isinstance(content, str) else with_edits(content, mark), mark
            )
    if isinstance(source, tuple) and len(source) == 2 and isinstance(source[0], Problem):
        return _from_data(_with_names(source[0], read_plan(*source, decimal=decimal)))
    if isinstance(source, Result):
        raise InputError("a Result names no items or periods; give the pair (earlier instance, result)")
    sheets = frames_in(source)
    return _from_data(source) if sheets is None else _from_sheets(sheets, mark)


def _with_names(problem: Problem, plan: Plan) -> dict[str, Any]:
    fields = vars(problem)
    names = {"item_names": [item.name for item in fields.get("items", ())], "route_names": route_names(problem)}
    return names | {"plan": plan} | ({"period_labels": fields["period_labels"]} if fields.get("period_labels") else {})


def _from_data(data: Any) -> NamedLots:
    data, plan = saved_plan(data)
    made = plan.get("production") if isinstance(plan, dict) else None
    if not (isinstance(made, list | tuple | np.ndarray) and len(made) and hasattr(made[0], "__len__") and len(made[0])):
        raise InputError("the plan has no 'production' of items by periods", ("production",))
    count, length = len(made), len(made[0])
    if "item_names" not in data and count > 1:
        raise InputError("item_names: missing, so the items cannot be matched; use a plan saved by --out or save_plan")
    names = _names(data, "item_names", count, [""])
    routes, by_route = data.get("route_names", {}), plan.get("by_route", {})
    if not (isinstance(routes, dict) and isinstance(by_route, dict) and set(routes) == set(by_route)):
        raise InputError("route_names: must name the routes of each item in 'by_route'", ("route_names",))
    owners, rows = [], []
    for name, row in zip(names, plan_array(plan, "production", (count, length), "items by periods"), strict=True):
        own = _names(routes, name, None, [""])
        owners += [Owner(name, route) for route in own]
        rows += [*plan_array(by_route, name, (len(own), length), "routes by periods")] if name in routes else [row]
    if "warehouse_orders" in plan:
        owners.append(THE_WAREHOUSE)
        rows.append(plan_array(plan, "warehouse_orders", (length,), "one for each period"))
    if len(set(owners)) < len(owners):
        raise InputError("an item or a route is named twice in item_names or route_names")
    periods = _names(data, "period_labels", length, [str(period + 1) for period in range(length)])
    lots = np.array(rows)
    for row, period in np.argwhere((lots < -PLAN_CHECK) | (lots > LARGEST_NUMBER))[:1].tolist():
        raise InputError(f"item {owners[row].item!r:.60}, period {periods[period]}: {_NO_LOT} {lots[row, period]:g}")
    try:
        sequences = plan.get("sequences", {}).items()
        orders = {line: [[str(state) for state, _ in runs] for runs in own] for line, own in sequences}
    except (AttributeError, TypeError, ValueError):
        raise InputError("the plan's 'sequences' must hold each line's runs of [state, quantity], by period") from None
    return NamedLots(owners, periods, lots, orders)


def _names(data: dict[str, Any], key: str, count: int | None, default: list[str]) -> list[str]:
    names = data.get(key, default)
    if not isinstance(names, list | tuple) or not names or count not in (None, len(names)):
        raise InputError(f"{key}: must be a list of {count or 'one or more'} names, to fit the plan", (key,))
    return [str(name) for name in names]


def _from_sheets(sheets: list[Sheet], decimal: str | None) -> NamedLots:
    """A pair without a row makes nothing."""
    try:
        rows = PlanRows(sheets, ("period", "production"), decimal)
        cells = [(row, rows.place(row, "period"), rows.place(row, "production")) for row in rows]
    except InputError as error:
        rows, cells = _wide(sheets, decimal, error)
    if not cells:
        raise InputError("the plan has no rows")
    positions, periods = _periods(rows, cells)
    owners: dict[Owner, int] = {}
    lots: dict[tuple[int, int], tuple[Row, float]] = {}
    for (row, label, place), period in zip(cells, positions, strict=True):
        cell, quantity = (owners.setdefault(_owner(rows, row), len(owners)), period), rows.quantity(place)
        if cell in lots:
            raise place.fault(f"period {quoted(label.text)} of this item is in row {lots[cell][0].number} too")
        if not -PLAN_CHECK <= quantity <= LARGEST_NUMBER:
            raise place.fault(f"{_NO_LOT} {quoted(place.value)}")
        lots[cell] = row, quantity
    limits.require_size(len(owners), len(periods))
    table = np.zeros((len(owners), len(periods)))
    for cell, (_, quantity) in lots.items():
        table[cell] = quantity
    orders: dict[str, list[list[str]]] = {}
    for line, heading in order_headings(rows):
        orders[line] = [[] for _ in periods]
        for (row, _, _), period in zip(cells, positions, strict=True):
            orders[line][period] = states_in(Place(heading.sheet, row, heading.column)) or orders[line][period]
    return NamedLots(list(owners), periods, table, orders)


_Cells = list[tuple[Row, Place, Place]]
"""The row, the period's label and the quantity of each lot."""


def _wide(sheets: list[Sheet], decimal: str | None, error: InputError) -> tuple[PlanRows, _Cells]:
    """A row for each item, and the periods across."""
    try:
        rows = PlanRows(sheets, ("item",), decimal)
    except InputError:
        raise error from None
    headings = [rows.table.heading(column) for column in rows.table.header.filled()]
    across = [heading for heading in headings if labels.readings(heading.text)]
    if not across:
        raise error
    return rows, [(row, label, Place(label.sheet, row, label.column)) for row in rows for label in across]


def _owner(rows: PlanRows, row: Row) -> Owner:
    item, route, site = (
        name_in(rows.place(row, column)) if column in rows.columns else "" for column in ("item", "route", "site")
    )
    if site.casefold() == WAREHOUSE:
        return THE_WAREHOUSE
    if "item" in rows.columns and not item:
        raise rows.place(row, "item").fault("the item is empty")
    return Owner(item, route)


def _periods(rows: PlanRows, cells: _Cells) -> tuple[list[int], list[str]]:
    """Each lot's position in time, and the labels. The rows may have been sorted, and those without a lot deleted."""
    texts = [unguarded(label.text) for _, label, _ in cells]
    if "" in texts:
        raise cells[texts.index("")][1].fault("the period is empty")
    if "periodnumber" in rows.columns:
        positions = [rows.index(row, "periodnumber", limits.PERIODS) for row, _, _ in cells]
    elif all(text.isascii() and text.isdigit() and len(text) < 4 and int(text) for text in texts):
        positions = [int(text) - 1 for text in texts]
        return positions, [str(period + 1) for period in range(max(positions) + 1)]
    else:
        order = {text: at for at, text in enumerate(_in_order(list(dict.fromkeys(texts))))}
        positions = [order[text] for text in texts]
    periods = [""] * (max(positions) + 1)
    for (_, label, _), text, at in zip(cells, texts, positions, strict=True):
        if periods[at] not in ("", text):
            raise label.fault(f"period {at + 1} is {quoted(periods[at])} in an earlier row, not {quoted(text)}")
        periods[at] = text
    return positions, periods


def _in_order(texts: list[str]) -> list[str]:
    """By date if the labels can be read in one way only, and otherwise as they come."""
    scales = [scale for scale in _UNENDING_SCALES if all(scale in labels.readings(text) for text in texts)]
    orders = {tuple(sorted(texts, key=lambda text: labels.readings(text)[scale])) for scale in scales}
    return list(orders.pop()) if len(orders) == 1 else texts
