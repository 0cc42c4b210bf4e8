"""A foundry plan for people: the melt schedule, the core shop's work, and what is late."""

from itertools import groupby

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import closing_stock
from lotcp.models.foundry.check import daily_demand, daily_totals, day_names, read_plan
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.schema import per_period
from lotcp.models.views import Bar, Cell, Flows, Table, Usage, number
from lotcp.solving.result import Plan


class PlanViews:
    def __init__(self, foundry: FoundryFields, plan: Plan) -> None:
        self.foundry = foundry
        self.melts, self.castings = read_plan(foundry, plan)
        self.days = day_names(foundry)
        self.shop_days = [f"{ahead} before" for ahead in range(foundry.core_shelf_days, 0, -1)] + self.days
        self.metal = np.array([item.weight for item in foundry.items]) @ self.castings
        self.cores = np.array([item.cores for item in foundry.items]) @ self.castings
        self.core_capacity = per_period([foundry.core_capacity], foundry.core_slots)[0]

    def tables(self) -> list[Table]:
        return [self._melt_schedule(), self._core_shop(), self._late_castings()]

    def flows(self) -> Flows:
        items = self.foundry.items
        made, demand = daily_totals(self.foundry, self.castings), daily_demand(self.foundry)
        return Flows([item.name for item in items], self.days, demand, made, closing_stock(items, made, demand))

    def usage(self) -> list[Usage]:
        def by_day(values: Floats) -> Floats:
            return values.reshape(-1, self.foundry.loads_per_day).sum(axis=1)

        furnace = np.full(self.foundry.loads, self.foundry.furnace_capacity)
        cores = np.array([sum(batches.values()) for batches in self._core_batches()], dtype=float)
        return [
            Usage("Furnace", self.days, by_day(self.metal), by_day(furnace)),
            Usage("Core shop", self.shop_days, by_day(cores), by_day(self.core_capacity)),
        ]

    def schedule(self) -> list[Bar]:
        """One bar for each unbroken run of an alloy."""
        bars, start, per_day = [], 0, self.foundry.loads_per_day
        for alloy, loads in groupby(self.melts):
            end = start + len(list(loads))
            bars.append(Bar("Furnace", start / per_day, end / per_day, alloy))
            start = end
        return bars

    def _melt_schedule(self) -> Table:
        foundry = self.foundry
        rows: list[list[Cell]] = []
        for load, (alloy, column) in enumerate(zip(self.melts, self.castings.T, strict=True)):
            day, position = divmod(load, foundry.loads_per_day)
            metal, cores = float(self.metal[load]), float(self.cores[load])
            fill = round(100 * metal / foundry.furnace_capacity, 1)
            poured = ", ".join(f"{number(column[i])} x {foundry.items[i].name}" for i in np.flatnonzero(column))
            rows.append([self.days[day], position + 1, alloy, metal, fill, cores, poured or None])
        columns = ("Day", "Load", "Alloy", "Metal", "Fill %", "Cores", "Castings")
        return Table("Melt schedule", columns, rows, len(rows))

    def _core_shop(self) -> Table:
        per_day = self.foundry.loads_per_day
        rows: list[list[Cell]] = []
        for slot, batches in enumerate(self._core_batches()):
            if batches:
                day, position = divmod(slot, per_day)
                served = ", ".join(
                    f"day {self.days[load // per_day]} load {load % per_day + 1} ({number(cores)})"
                    for load, cores in sorted(batches.items())
                )
                capacity = float(self.core_capacity[slot])
                rows.append([self.shop_days[day], position + 1, sum(batches.values()), capacity, served])
        return Table("Core shop", ("Day", "Slot", "Cores", "Capacity", "For"), rows, len(rows))

    def _core_batches(self) -> list[dict[int, float]]:
        """For each slot, the cores that it makes for each load. Cores are made as late as the shop allows."""
        foundry, left = self.foundry, self.core_capacity.tolist()
        batches: list[dict[int, float]] = [{} for _ in left]
        slot = len(left) - 1
        for load in reversed(range(foundry.loads)):
            need = float(self.cores[load])
            slot = min(slot, load + foundry.core_shelf_days * foundry.loads_per_day)
            while need > PLAN_CHECK and slot >= load - load % foundry.loads_per_day:
                taken = min(need, left[slot])
                if taken > 0:
                    batches[slot][load] = taken
                need, left[slot] = need - taken, left[slot] - taken
                if left[slot] <= 0:
                    slot -= 1
        return batches

    def _late_castings(self) -> Table:
        """The pieces that are overdue at each day's close, for the items that are ever late."""
        late = -self.flows().stock
        rows: list[list[Cell]] = [
            [item.name, item.alloy, *(pieces if pieces > PLAN_CHECK else None for pieces in row)]
            for item, row in zip(self.foundry.items, late.tolist(), strict=True)
            if max(row) > PLAN_CHECK
        ]
        days = self.foundry.period_labels or [f"Day {day}" for day in self.days]
        return Table("Late castings", ("Item", "Alloy", *days), rows, len(rows))
