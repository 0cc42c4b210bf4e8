"""A foundry instance as the arrays that its methods work on."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import FEASIBILITY, ROUNDOFF
from lotcp.modelling.rounded_data import MOST_EASING
from lotcp.models.foundry.allowances import core_allowance, metal_allowance
from lotcp.models.foundry.check import daily_demand, day_names
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.foundry.solver.curves import CEILING, EXCESS, HOLD, LATE, PRICE, TARGET, stock_costs
from lotcp.models.foundry.solver.packing import fullest_load, whole_units
from lotcp.models.schema import per_period
from lotcp.solving.result import Plan


@dataclass(frozen=True)
class MeltPlan:
    """The alloy of each load, and the castings as the plant's items by loads."""

    melts: Ints
    castings: Ints


@dataclass(frozen=True)
class Family:
    """The items of one alloy. `fill` is the most metal that they can put in a load.

    `units` are their weights as whole multiples of `unit`, or None if they have no common measure.
    Less metal than `tiny` counts as none.
    """

    rows: slice
    fill: float
    unit: float
    units: Ints | None
    tiny: float


class MeltShop:
    """Its items are those that fit the furnace, sorted by alloy. What no plan can change is in `fixed_cost`."""

    def __init__(self, foundry: FoundryFields) -> None:
        self.foundry = foundry
        self.days, self.per_day, self.loads = foundry.days, foundry.loads_per_day, foundry.loads
        self.capacity = foundry.furnace_capacity + metal_allowance(foundry)
        self.setup = np.array([alloy.setup_cost for alloy in foundry.alloys])
        index = {alloy.name: k for k, alloy in enumerate(foundry.alloys)}
        self.initial = -1 if foundry.initial_alloy is None else index[foundry.initial_alloy]
        alloy = np.array([index[item.alloy] for item in foundry.items])
        weight = np.array([item.weight for item in foundry.items])
        fits = weight <= self.capacity + FEASIBILITY
        by_alloy = np.argsort(alloy, kind="stable")
        self.source = by_alloy[fits[by_alloy]]
        self.alloy, self.weight = alloy[self.source], weight[self.source]
        self.cores = np.array([item.cores for item in foundry.items])[self.source]
        self.first = np.searchsorted(self.alloy, np.arange(len(self.setup) + 1))

        curves, hard, forced = _curves(foundry)
        # A sliver of demand beyond whole pieces is left out, so stock may be charged for that much more than it is.
        self.fixed_cost, self.cost_error = float(forced.clip(0).sum()), float(-forced.clip(max=0).sum())
        self.contradiction = _contradiction(foundry, curves, hard, fits)
        self.fixed_cost += float(stock_costs(curves[~fits], np.zeros(1)).sum())
        self.curves, self.hard = curves[self.source], hard[self.source]
        # Pouring more than this of an item only adds stock.
        self.most = np.ceil(self.curves[..., TARGET].max(axis=1, initial=0))
        self.families = [self._family(slice(*ends)) for ends in pairwise(self.first.tolist())]
        self._penalise_limits()

        # Load s draws on the stretch of the core shop's cumulative output from cores_from[s] to cores_to[s].
        output = np.append(0, per_period([foundry.core_capacity], foundry.core_slots)[0].cumsum())
        load = np.arange(self.loads)
        self.core_output, self.core_allowance = output, core_allowance(foundry)
        self.cores_from = output[load - load % self.per_day]
        self.cores_to = output[load + foundry.core_shelf_days * self.per_day + 1] + self.core_allowance

    def _family(self, rows: slice) -> Family:
        weight = self.weight[rows]
        fill = min(self.capacity + FEASIBILITY, max(float(weight @ self.most[rows]), weight.max(initial=1.0)))
        unit, units = whole_units(weight)
        if units is not None:
            fill = unit * fullest_load(units, int(fill / unit * (1 + 10 * ROUNDOFF)))
        return Family(rows, fill, unit, units, 1e-12 * max(fill, weight @ self.most[rows]))

    def _penalise_limits(self) -> None:
        """A piece outside its stock limits costs more than giving it a load of its own would."""
        rates = (self.curves[..., LATE] + self.curves[..., HOLD]).sum(axis=1) / self.weight
        penalty = 1 + 4 * self.setup.max() + 2 * max(family.fill for family in self.families) * rates.max(initial=0)
        self.curves[..., LATE][self.hard] = penalty
        self.curves[..., EXCESS][np.isfinite(self.curves[..., CEILING])] = penalty

    def priced_curves(self, core_price: Floats, rows: slice) -> Floats:
        """The curves when each core used on a day is charged that day's price."""
        curves = self.curves[rows].copy()
        curves[..., PRICE] = np.outer(self.cores[rows], core_price)
        return curves

    def totals(self, castings: Ints) -> Floats:
        return castings.cumsum(axis=1, dtype=float)[:, self.per_day - 1 :: self.per_day].copy()

    def cost(self, schedule: MeltPlan) -> float:
        """With penalties for broken stock limits, and no regard for cores."""
        stock = stock_costs(self.curves, self.totals(schedule.castings)).sum()
        return self.fixed_cost + self.setup_cost(schedule.melts) + float(stock)

    def setup_cost(self, melts: Ints) -> float:
        return float(self.setup[melts] @ (melts != np.append(self.initial, melts[:-1])))

    def keeps_stock_limits(self, schedule: MeltPlan) -> bool:
        totals = self.totals(schedule.castings)
        short = self.hard & (totals < self.curves[..., TARGET])
        return not (short | (totals > self.curves[..., CEILING])).any()

    def idle(self) -> MeltPlan:
        alloy = self.initial if self.initial >= 0 else int(self.setup.argmin())
        return MeltPlan(np.full(self.loads, alloy), np.zeros((len(self.weight), self.loads), np.int64))

    def plan_of(self, schedule: MeltPlan) -> Plan:
        castings = np.zeros((len(self.foundry.items), self.loads), np.int64)
        castings[self.source] = schedule.castings
        return {"alloys": [self.foundry.alloys[k].name for k in schedule.melts], "castings": castings.tolist()}

    def schedule_of(self, plan: Plan) -> MeltPlan:
        index = {alloy.name: k for k, alloy in enumerate(self.foundry.alloys)}
        melts = np.array([index[name] for name in plan["alloys"]])
        return MeltPlan(melts, np.rint(plan["castings"]).astype(np.int64)[self.source])


def _curves(foundry: FoundryFields) -> tuple[Floats, np.ndarray, Floats]:
    """Every item's curves, the targets that must be met, and the cost of the stock that those targets force."""
    items = foundry.items
    low, high, hold, late = (
        per_period([getattr(item, name) for item in items], foundry.days)
        for name in ("min_inventory", "max_inventory", "holding_cost", "backlog_cost")
    )
    due = daily_demand(foundry).cumsum(axis=1) - [[item.initial_inventory] for item in items]
    hard = (low > 0) | np.isinf(late)
    target = np.where(hard, np.ceil(due + low - MOST_EASING), due)
    ceiling = np.floor(due + high + MOST_EASING)
    curves = np.zeros((*due.shape, 6))
    curves[..., TARGET], curves[..., CEILING] = target, np.where(hard, ceiling, np.maximum(ceiling, target))
    curves[..., LATE], curves[..., HOLD] = np.where(hard, 0, late), hold
    return curves, hard, hold * (target - due)


def _contradiction(foundry: FoundryFields, curves: Floats, hard: np.ndarray, fits: np.ndarray) -> str | None:
    """Why some item alone rules out every plan."""
    least = np.maximum.accumulate(np.where(hard, np.maximum(curves[..., TARGET], 0), 0), axis=1)
    causes = {
        "no number of whole pieces keeps the stock within its limits": least > curves[..., CEILING],
        "pieces are due, but one weighs more than the furnace holds": (least > 0) & ~fits[:, None],
    }
    for cause, faults in causes.items():
        if faults.any():
            i, t = np.argwhere(faults)[0]
            return f"item {foundry.items[i].name!r}, day {day_names(foundry)[t]}: {cause}"
    return None
