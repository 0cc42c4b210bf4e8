"""The independent check of a foundry plan."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import Audit, audit_stock, is_whole, plan_array
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.schema import per_period
from lotcp.models.views import number
from lotcp.solving.result import Plan


def read_plan(foundry: FoundryFields, plan: Plan) -> tuple[list[str], Floats]:
    """The alloy of each load, and the castings as items by loads."""
    castings = plan_array(plan, "castings", (len(foundry.items), foundry.loads), "items by loads")
    melts = plan.get("alloys")
    if not isinstance(melts, list | tuple) or len(melts) != foundry.loads:
        raise InputError(f"the plan's 'alloys' must hold {foundry.loads} names: one for each load", ("alloys",))
    known = {alloy.name: alloy for alloy in foundry.alloys}
    for load, name in enumerate(melts):
        if not isinstance(name, str) or name not in known:
            cause = f"unknown alloy {name!r:.60}; {suggest(name, known)}"
            raise InputError(f"the plan's 'alloys', entry {load + 1}: {cause}", ("alloys", load))
    return list(melts), castings


def day_names(foundry: FoundryFields) -> list[str]:
    return list(foundry.period_labels or (str(day + 1) for day in range(foundry.days)))


def daily_totals(foundry: FoundryFields, castings: Floats) -> Floats:
    return castings.reshape(len(foundry.items), foundry.days, foundry.loads_per_day).sum(axis=2)


def daily_demand(foundry: FoundryFields) -> Floats:
    """The opening backlog is due with the first day's demand."""
    demand = np.array([item.demand for item in foundry.items], dtype=float)
    demand[:, 0] += [item.initial_backlog for item in foundry.items]
    return demand


def audit_plan(foundry: FoundryFields, plan: Plan) -> Audit:
    melts, castings = read_plan(foundry, plan)
    items, days, audit = foundry.items, day_names(foundry), Audit()

    def when(load: int) -> str:
        day, position = divmod(load, foundry.loads_per_day)
        return f"day {days[day]}, load {position + 1}"

    def poured(item: int, load: int) -> str:
        return f"item {items[item].name!r}, {when(load)}: quantity {number(castings[item, load])}"

    index = {alloy.name: position for position, alloy in enumerate(foundry.alloys)}
    foreign = np.not_equal.outer([index[item.alloy] for item in items], [index[name] for name in melts])
    audit.flag(castings < 0, lambda i, s: f"{poured(i, s)} is negative")
    audit.flag(~is_whole(castings), lambda i, s: f"{poured(i, s)} is not whole")
    audit.flag(
        (castings > 0) & foreign,
        lambda i, s: f"{poured(i, s)} needs alloy {items[i].alloy!r}, but the load melts {melts[s]!r}",
    )
    # What passes as a whole piece weighs as much as one, however heavy that is.
    castings = np.where(is_whole(castings), castings.round(), castings)
    metal, limit = np.array([item.weight for item in items]) @ castings, foundry.furnace_capacity
    audit.flag(
        metal > limit + PLAN_CHECK,
        lambda s: f"{when(s)}: the castings weigh {number(metal[s])}, but the furnace holds {number(limit)}",
    )
    lacking = _cores_lacking(foundry, np.array([item.cores for item in items]) @ np.maximum(castings, 0))
    audit.flag(lacking > PLAN_CHECK, lambda s: f"{when(s)}: {number(lacking[s])} cores short")
    changes = [new for old, new in zip([foundry.initial_alloy, *melts], melts, strict=False) if new != old]
    audit.charge("setup", sum(foundry.alloys[index[name]].setup_cost for name in changes))
    made = daily_totals(foundry, castings)
    audit_stock(audit, items, made, daily_demand(foundry), lambda i, t: f"item {items[i].name!r}, day {days[t]}")
    return audit


def _cores_lacking(foundry: FoundryFields, needs: Floats) -> Floats:
    """Each load takes the oldest cores that are still usable, which fails only if every other choice does."""
    per_day = foundry.loads_per_day
    left = per_period([foundry.core_capacity], foundry.core_slots)[0].tolist()
    lacking, oldest = needs.copy(), 0
    for load in range(foundry.loads):
        oldest = max(oldest, load - load % per_day)
        while lacking[load] > 0 and oldest <= load + foundry.core_shelf_days * per_day:
            taken = min(lacking[load], left[oldest])
            lacking[load] -= taken
            left[oldest] -= taken
            if left[oldest] <= 0:
                oldest += 1
    return lacking
