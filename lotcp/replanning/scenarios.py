"""Common changes to an instance, in a few words: `capacity ASSY +8 in W3 to W5; demand +10%`."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError, suggest
from lotcp.files import naming
from lotcp.io.facts import tidy
from lotcp.io.meanings.safety_stock import lower_unreachable_floors
from lotcp.io.notes import Notes
from lotcp.io.plans.periods import period_names
from lotcp.io.plans.rows import Names
from lotcp.models.catalogue import parse
from lotcp.models.plant import Plant
from lotcp.models.problem import Problem
from lotcp.planner.order_book import OrderBook
from lotcp.planner.reconciliation import READING, book_of, reading_of

Fields = dict[str, Any]
Edit = Callable[[float], float]

EXAMPLES = "'capacity ASSY +8', 'demand +10%', 'delay SUPPLIER 2' or 'lead time ITEM -1'"
_CHANGE = re.compile(
    r"(?P<what>capacity|demand|delay|lead[ _-]?time)(?:\s+(?P<name>.+?))??\s+"
    r"(?P<sign>[-+x*=]?)(?P<number>\d+(?:\.\d+)?|\.\d+)\s?(?P<percent>%?)"
    r"(?:\s+in\s+(?P<first>.+?)(?:\s+to\s+(?P<last>.+))?)?",
    re.IGNORECASE,
)
_CAPACITIES = {
    "capacitated": ("capacity",),
    "foundry": ("furnace_capacity", "core_capacity"),
    "parallel-machines": ("period_length",),
    "delivery": ("daily_output",),
}


def changed(problem: Problem, changes: str) -> Problem:
    """A copy. Semicolons part several changes."""
    data, book, notes, moves_lots = problem.to_dict(), book_of(problem), Notes(), False
    with naming(f"the change {changes!r:.100}"):
        for text in changes.split(";"):
            if not (change := _CHANGE.fullmatch(text.strip())):
                raise InputError(f"is not understood; write it like {EXAMPLES}")
            what = change["what"].lower()
            if what in ("capacity", "demand"):
                _change_series(problem, data, change)
            else:
                book, moves_lots = _change_lead_times(data, book, change), True
        copy = parse(data)
    if reading := reading_of(problem):
        # Edited tables would be read so too.
        copy = lower_unreachable_floors(copy, notes) if moves_lots and isinstance(copy, Plant) else copy
        vars(copy)[READING] = reading._replace(rows=[], book=book)
    vars(copy)["_notices"] = (*notes.notices(), f"Changed for this scenario: {changes}.", *problem.notices)
    return copy


def _edit(change: re.Match[str], unsigned: str) -> Edit:
    """`unsigned` is the sign that a bare number has."""
    sign, number = change["sign"].lower(), float(change["number"])
    if change["percent"]:
        sign, number = "x", {"+": 100 + number, "-": 100 - number}.get(sign, number) / 100
    factor, more = {"+": (1, number), "-": (1, -number), "=": (0, number)}.get(sign or unsigned, (number, 0))
    return lambda value: tidy(max(factor * value + more, 0.0))


def _chosen(names: list[str], name: str | None, noun: str) -> set[str]:
    if not names:
        raise InputError(f"this instance has no {noun}")
    if name is None:
        return set(names)
    if found := Names(names, noun).matches(name.strip("'\"")):
        return {names[at] for at in found}
    raise InputError(f"no {noun} is named {name!r:.60}; {suggest(name, list(dict.fromkeys(names))[:2000])[:200]}")


def _change_series(problem: Problem, data: Fields, change: re.Match[str]) -> None:
    if is_demand := change["what"].lower() == "demand":
        key = "demand" if "items" in data else "quantities"
        series = [(owner["name"], owner, key) for owner in data.get("items") or data["orders"] if owner.get(key)]
    else:
        series = [(owner["name"], owner, "capacity") for owner in data.get("resources", ())]
        series += [(key.removesuffix("_capacity"), data, key) for key in _CAPACITIES.get(problem.model, ())]
        series += (
            [(owner["name"], owner, "max_production") for owner in data["items"]]
            if problem.model == "single-item"
            else []
        )
        series = [(name, owner, key) for name, owner, key in series if owner.get(key) is not None]
    names = _chosen(
        [name for name, *_ in series], change["name"], "item with demand" if is_demand else "resource with a capacity"
    )
    edit, periods = _edit(change, "x" if is_demand else "="), _periods(problem, change, is_demand)
    for _, owner, key in (each for each in series if each[0] in names):
        values = (
            owner[key] if isinstance(owner[key], list) or not periods else [owner[key]] * len(period_names(problem))
        )
        if isinstance(values, list):
            # What released orders have reserved does not change with the customers' demand.
            kept = owner.get("reserved") if is_demand else None
            owner[key] = [
                value if value is None or (periods and t not in periods) else edit(value - own) + own
                for t, (value, own) in enumerate(zip(values, kept or [0] * len(values), strict=True))
            ]
        else:
            owner[key] = edit(values)


def _periods(problem: Problem, change: re.Match[str], is_demand: bool) -> range | None:
    if not change["first"]:
        return None
    if problem.model == "delivery" or (problem.model in ("foundry", "parallel-machines") and not is_demand):
        raise InputError(f"in the {problem.model} model this cannot change by period")
    names = Names(period_names(problem), "period")
    first, last = (names.named(text) for text in (change["first"], change["last"] or change["first"]))
    if last < first:
        raise InputError("its last period is before its first")
    return range(first, last + 1)


def _change_lead_times(data: Fields, book: OrderBook, change: re.Match[str]) -> OrderBook:
    """A delay holds up the open orders too."""
    if data["model"] != "plant":
        raise InputError("only a plant has lead times; read the instance with --model plant")
    is_delay = change["what"].lower() == "delay"
    if change["first"] or (is_delay and (change["percent"] or change["sign"] not in ("", "+"))):
        raise InputError("takes a whole number of periods, and holds throughout the plan")
    ways = [(item, way, _known_by(item, way, book)) for item in data["items"] for way in item.get("routes") or [item]]
    known = [name for *_, names in ways for name in names] + [order.partner for order in book.supply if order.partner]
    names, edit = (
        _chosen(known, change["name"] or "", "supplier, route or item"),
        _edit(change, "+" if is_delay else "="),
    )
    for item, way in ((item, way) for item, way, own in ways if names & {*own}):
        way["lead_time"] = int(np.ceil(edit(way.get("lead_time", item.get("lead_time", 0)))))
    if not is_delay:
        return book
    delay, count = int(np.ceil(edit(0))), max(len(item.get("demand") or ()) for item in data["items"])
    spared = {item["name"] for item, _, own in ways if not names & {*own}}
    supply, staying = [], {item["name"]: np.zeros(count) for item in data["items"]}
    moved = {name: np.zeros(count) for name in staying}
    for order in (order for order in book.supply if order.item in staying):
        is_held = bool(names & {order.partner, order.item}) or not (order.partner or order.item in spared)
        (moved if is_held else staying)[order.item][max(order.period, 0) : max(order.period, 0) + 1] += order.quantity
        supply.append(order._replace(period=max(order.period, 0) + delay, due="") if is_held else order)
    for item in (item for item in data["items"] if "receipts" in item):
        receipts = item["receipts"] + np.zeros(count)
        held = moved[item["name"]] if item["name"] in spared else receipts - staying[item["name"]]
        later = np.append(np.zeros(min(delay, count)), held)[:count]
        item["receipts"] = (receipts - held + later).round(9).clip(0).tolist()
    return book._replace(supply=sorted(supply, key=lambda order: order.period))


def _known_by(item: Fields, way: Fields, book: OrderBook) -> list[str]:
    """A supplier may be named by the tables, or be a route or a resource."""
    supplier = book.supplier(item["name"], way["name"] if way is not item else "")
    places = (use["resource"] for use in (item | way).get("uses", ()))
    return [item["name"], way["name"], *places, *filter(None, [supplier])]
