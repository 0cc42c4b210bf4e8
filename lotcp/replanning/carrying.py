"""One instance's plan as a plan of another, which may have other items, routes, resources or lead times."""

import contextlib
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.io.plans.layout import route_names
from lotcp.io.plans.reading import read_plan
from lotcp.models.item_problem import ItemProblem
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import delayed
from lotcp.models.problem import Problem
from lotcp.replanning.lots import LotTable, lot_table
from lotcp.solving.result import Plan


def are_alike(source: Problem, target: Problem) -> bool:
    """Whether both have lots, over as many periods."""
    periods = [each.periods for each in (source, target) if isinstance(each, Plant | ItemProblem)]
    return len(periods) == 2 and periods[0] == periods[1]


def carried(source: Problem, plan: Plan, target: Problem) -> Iterator[Plan]:
    """Each way to read it there. They are well formed, but may break rules."""
    names = [item.name for item in vars(source).get("items", ())]
    with contextlib.suppress(InputError, LookupError):
        saved = {"plan": _with_idle_machines(plan, target), "item_names": names, "route_names": route_names(source)}
        if source.model == target.model and route_names(source).keys() == route_names(target).keys():
            yield read_plan(target, saved)
    if not are_alike(source, target):
        return
    table, rows = lot_table(target), {name: at for at, name in enumerate(names)}
    lines = {each.name for each in vars(target).get("resources", ()) if each.changeovers}
    runs = {"sequences": {name: own for name, own in plan.get("sequences", {}).items() if name in lines}}
    nothing, order = [0.0] * len(table.periods), [rows.get(item.name, -1) for item in vars(target)["items"]]
    flows = {key: np.array([*plan[key], nothing])[order] for key in ("deliveries", "waste") if key in plan}
    for lots in carried_lots(lot_table(source), plan, table):
        for like in [runs | flows] * bool(flows) + [runs]:
            with contextlib.suppress(InputError):
                yield table.plan_of(lots, like)


def carried_lots(source: LotTable, plan: Plan, target: LotTable) -> list[Floats]:
    """Starting when they did and, where lead times differ, arriving when they did."""
    rows: dict[str, list[int]] = {}
    for at, owner in enumerate(target.owners):
        rows.setdefault(owner.item, []).append(at)
    by_start, by_arrival = np.zeros((2, len(target.owners), len(target.periods)))
    for at, lots in enumerate(source.lots_of(plan)):
        owner, terms = source.owners[at], vars(source.terms[at])
        if choices := rows.get(owner.item):
            # A route is known by its name, or else by its terms: an only route has no name.
            likeness = [
                (
                    bool(owner.route) and target.owners[row].route == owner.route,
                    sum(terms.get(name) == value for name, value in vars(target.terms[row]).items()),
                )
                for row in choices
            ]
            row = choices[likeness.index(max(likeness))]
            shift = source.lead_time[[at]] - target.lead_time[[row]]
            by_start[row] += lots
            by_arrival[row] += (
                delayed(lots[None], shift)[0] if shift >= 0 else delayed(lots[None, ::-1], -shift)[0, ::-1]
            )
    return [by_start] if (by_start == by_arrival).all() else [by_arrival, by_start]


def _with_idle_machines(plan: Plan, target: Problem) -> Plan:
    if "machines" not in plan or "machines" not in (own := vars(target)):
        return plan
    states = (own["initial_setups"] or [None] * own["machines"])[len(plan["machines"]) :]
    idle = [[[[state or own["items"][0].name, 0.0]]] * len(plan["machines"][0]) for state in states]
    return plan | {"machines": [*plan["machines"], *idle]}
