"""The independent check of a plan. It reads the instance and the plan, and shares no code with the solver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, SupportsFloat

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK, ROUNDOFF
from lotcp.models.item import Lots, Stock
from lotcp.models.schema import per_period
from lotcp.models.views import number

LISTED_PER_RULE = 20


@dataclass
class Audit:
    """What a plan costs, by kind of cost, and the rules that it breaks."""

    costs: dict[str, float] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    def charge(self, kind: str, amount: SupportsFloat) -> None:
        self.costs[kind] = self.costs.get(kind, 0.0) + float(amount)

    def flag(self, faults: Bools, describe: Callable[..., str]) -> None:
        """Record a broken rule for each true entry; `describe` takes the entry's indices."""
        if faults.any():
            places = np.argwhere(faults)
            self.broken += [describe(*place) for place in places[:LISTED_PER_RULE].tolist()]
            if len(places) > LISTED_PER_RULE:
                self.broken.append(f"and {len(places) - LISTED_PER_RULE} more of that kind")


def plan_array(plan: Any, key: str, shape: tuple[int, ...], layout: str) -> Floats:
    """A plan's numbers, refused unless they are finite and laid out as `layout` says in words."""
    if not isinstance(plan, dict) or key not in plan:
        raise InputError(f"the plan has no '{key}'", (key,))
    try:
        values = np.asarray(plan[key])
    except ValueError:
        values = np.empty(0)
    if values.shape != shape:
        raise InputError(f"the plan's '{key}' must hold {' x '.join(map(str, shape))} numbers: {layout}", (key,))
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"the plan's '{key}' holds something that is not a finite number", (key,))
    return values.astype(float, copy=False)


def is_whole(values: Floats) -> Bools:
    return np.abs(values - np.round(values)) <= PLAN_CHECK


def closing_stock(owners: Sequence[Stock], made: Floats, demand: Floats) -> Floats:
    """Stock at each period's close, negative where demand is late."""
    opening = np.array([[owner.initial_inventory] for owner in owners])
    return np.cumsum(np.hstack([opening, made - demand]), axis=1)[:, 1:]


def audit_stock(
    audit: Audit, owners: Sequence[Stock], made: Floats, demand: Floats, place: Callable[[int, int], str]
) -> None:
    """Check and price the stock that follows from `made`. `place` names a row and a period."""
    stock = closing_stock(owners, made, demand)
    # What the rounding of sums leaves is no stock. Charging for it would keep a plan that costs nothing unproved.
    held, short = np.where(stock > ROUNDOFF * np.cumsum(demand, axis=1), stock, 0.0), np.maximum(-stock, 0)
    low, high, holding, late = _fields(owners, made, "min_inventory", "max_inventory", "holding_cost", "backlog_cost")
    may_be_late = np.isfinite(late)
    audit.flag(made < -PLAN_CHECK, lambda i, t: f"{place(i, t)}: the quantity {number(made[i, t])} is negative")
    audit.flag((short > PLAN_CHECK) & ~may_be_late, lambda i, t: f"{place(i, t)}: {number(short[i, t])} short")
    audit.flag(
        held < low - PLAN_CHECK,
        lambda i, t: f"{place(i, t)}: stock {number(held[i, t])} is below the minimum {number(low[i, t])}",
    )
    audit.flag(
        held > high + PLAN_CHECK,
        lambda i, t: f"{place(i, t)}: stock {number(held[i, t])} is above the maximum {number(high[i, t])}",
    )
    audit.charge("holding", (holding * held).sum())
    if may_be_late.any():
        audit.charge("backlog", late[may_be_late] @ short[may_be_late])


def audit_lots(
    audit: Audit, owners: Sequence[Lots], made: Floats, integer: bool, place: Callable[[int, int], str]
) -> None:
    """Check and price the lots themselves."""
    names = ("min_production", "max_production", "min_lot", "setup_cost", "unit_cost")
    low, high, least, setup, unit = _fields(owners, made, *names)
    runs = made > PLAN_CHECK

    def flag(faults: Bools, rule: str, limit: Floats) -> None:
        audit.flag(faults, lambda i, t: f"{place(i, t)}: quantity {number(made[i, t])} {rule} {number(limit[i, t])}")

    flag((made < low - PLAN_CHECK) & (low > 0), "is below the minimum", low)
    flag(made > high + PLAN_CHECK, "is above the maximum", high)
    flag(runs & (made < least - PLAN_CHECK), "is below the minimum lot", least)
    if any(owner.lot_multiple for owner in owners):
        [multiple] = _fields(owners, made, "lot_multiple")
        step = np.where(np.isfinite(multiple), multiple, 1.0)
        flag(
            np.isfinite(multiple) & (np.abs(made - step * np.round(made / step)) > PLAN_CHECK),
            "is not a multiple of",
            multiple,
        )
    if integer:
        audit.flag(~is_whole(made), lambda i, t: f"{place(i, t)}: quantity {number(made[i, t])} is not whole")
    audit.charge("setup", setup[runs].sum())
    audit.charge("production", (unit * made).sum())


def _fields(owners: Sequence[Stock], made: Floats, *names: str) -> list[Floats]:
    return [per_period([getattr(owner, name) for owner in owners], made.shape[1]) for name in names]
