"""From load counts to checked plans."""

import threading

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.run import Run
from lotcp.models.foundry.solver.core_shop import repaired
from lotcp.models.foundry.solver.curves import CEILING, LATE, TARGET
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop
from lotcp.models.foundry.solver.packing import pack


class PenalisedBest:
    """The best schedule by penalised cost. It goes to the run only if it also keeps the stock limits."""

    def __init__(self, plant: MeltShop, run: Run) -> None:
        self.plant, self.run, self._lock = plant, run, threading.Lock()
        self.schedule, self.cost = plant.idle(), plant.cost(plant.idle())
        if run.options.allows("idle furnace"):
            self.submit(self.schedule, "idle furnace")
        if run.plan is not None:
            self.submit(plant.schedule_of(run.plan), "warm start")

    def submit(self, schedule: MeltPlan, source: str) -> float:
        """Returns the cost of the schedule once it has been cut down to the cores that there are."""
        plant = self.plant
        schedule = repaired(plant, schedule)
        cost = plant.cost(schedule)
        with self._lock:
            if cost < self.cost:
                self.schedule, self.cost = schedule, cost
        if cost < self.run.cost and plant.keeps_stock_limits(schedule):
            self.run.offer(plant.plan_of(schedule), source)
        return cost


def poured_greedily(plant: MeltShop, melts: Ints) -> MeltPlan:
    """Each load takes what is due, day by day until the alloy's next melt; the dearest to be late, by weight, first."""
    castings, total = plant.idle().castings, np.zeros(len(plant.weight))
    for s, alloy in enumerate(melts.tolist()):
        rows, day, room = plant.families[alloy].rows, s // plant.per_day, plant.capacity
        items = rows.start + np.argsort(-plant.curves[rows, day, LATE] / plant.weight[rows], kind="stable")
        weight = plant.weight[items]
        days_away = np.append(melts[(day + 1) * plant.per_day :] == alloy, True).argmax() // plant.per_day
        for due in plant.curves[items, day : day + days_away + 2, TARGET].T:
            wanted = (np.minimum(np.ceil(due), np.floor(plant.curves[items, day, CEILING])) - total[items]).clip(0)
            left = room - (weight * wanted).cumsum() + weight * wanted
            pieces = np.clip(left // weight, 0, wanted).astype(np.int64)
            castings[items, s] += pieces
            total[items] += pieces
            room -= weight @ pieces
    return MeltPlan(melts, castings)


def packed(plant: MeltShop, melts: Ints, pieces: Ints) -> MeltPlan:
    """Share each day's pieces among the loads of their alloy. Cores are not considered."""
    castings, by_day = np.zeros((len(pieces), plant.loads), np.int64), melts.reshape(plant.days, -1)
    for alloy, family in enumerate(plant.families):
        units, room = family.units, round(family.fill / family.unit)
        if units is None:  # Weights are rounded up on a fine grid, so that what fits there does fit.
            room = 100_000
            units = np.ceil(plant.weight[family.rows] * room / family.fill).astype(np.int64)
        for day in np.flatnonzero(pieces[family.rows].any(axis=0)):
            loads = day * plant.per_day + np.flatnonzero(by_day[day] == alloy)
            castings[family.rows, loads] = pack(units, pieces[family.rows, day], room, len(loads))
    return MeltPlan(melts, castings)
