"""The foundry on the public `Model`: one LOTSIZING with backlog for each casting, linked by loads and cores."""

import numpy as np

from lotcp.engine.tolerances import FEASIBILITY
from lotcp.model import Model
from lotcp.modelling.expressions import stack
from lotcp.models.composed import Composition, Value
from lotcp.models.foundry.allowances import core_allowance, metal_allowance
from lotcp.models.foundry.check import daily_demand, daily_totals, read_plan
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.schema import per_period
from lotcp.solving.model_solve import Hints
from lotcp.solving.result import Plan


class FoundryModel(Model):
    """`melts` and `changes` are Booleans of alloys by loads, `castings` is items by loads, and `items` is by day."""

    def __init__(self, foundry: FoundryFields) -> None:
        super().__init__()
        self._foundry, self._names = foundry, [alloy.name for alloy in foundry.alloys]
        weight = np.array([item.weight for item in foundry.items])
        in_a_load = np.floor((foundry.furnace_capacity + metal_allowance(foundry) + FEASIBILITY) / weight)
        self.melts = self.booleans((len(self._names), foundry.loads), name="melts")
        self.changes = self.booleans(self.melts.shape, name="changes")
        self.castings = self.integers((len(weight), foundry.loads), 0, in_a_load[:, None], name="castings")
        for item, demand, most in zip(foundry.items, daily_demand(foundry), in_a_load, strict=True):
            self.lot_sizing(
                demand,
                name=item.name,
                holding_cost=item.holding_cost,
                initial_inventory=item.initial_inventory,
                max_production=most * foundry.loads_per_day,
                min_inventory=item.min_inventory,
                max_inventory=item.max_inventory,
                backlog_cost=item.backlog_cost,
            )
        daily = self.castings.reshape((len(weight), foundry.days, foundry.loads_per_day)).sum(axis=2)
        self._production = stack([item.production for item in self.items])
        self._setups = stack([item.setup for item in self.items])
        self.add(self._production == daily)
        self._post_furnace()
        self._post_core_shop()
        setup_cost = np.array([alloy.setup_cost for alloy in foundry.alloys])
        self.minimize(self.objective + (setup_cost @ self.changes).sum())

    def _post_furnace(self) -> None:
        foundry, melts = self._foundry, self.melts
        self.add(melts.sum(axis=0) == 1)
        self.branch_first(melts)
        later, now, before = self.changes[:, 1:], melts[:, 1:], melts[:, :-1]
        self.add(self.changes[:, 0] == (1 - self._standing()) * melts[:, 0])
        self.add(later >= now - before, later <= now, later <= 1 - before)
        for k, name in enumerate(self._names):
            if rows := [i for i, item in enumerate(foundry.items) if item.alloy == name]:
                weight = np.array([foundry.items[i].weight for i in rows])
                self.add(weight @ self.castings[rows] <= foundry.furnace_capacity * melts[k])

    def _post_core_shop(self) -> None:
        """Hall's condition: the loads from a day's start up to any load need no more than their slots can make."""
        foundry, per_day = self._foundry, self._foundry.loads_per_day
        cores = np.array([item.cores for item in foundry.items])
        output = np.append(0, per_period([foundry.core_capacity], foundry.core_slots)[0].cumsum())
        ready = output[foundry.core_shelf_days * per_day :] + core_allowance(foundry)
        whole = (cores == cores.round()).all()
        variables = self.integers if whole else self.reals
        used = self._cores_used = variables(foundry.loads + 1, 0, np.append(0, ready[1:] + FEASIBILITY))
        self.add(used[1:] - used[:-1] == cores @ self.castings)
        for first in range(0, foundry.loads, per_day):
            most = ready[first + 1 :] - output[first]
            self.add(used[first + 1 :] - used[first] <= (np.floor(most + FEASIBILITY) if whole else most))

    def _standing(self) -> np.ndarray:
        return np.array([name == self._foundry.initial_alloy for name in self._names], dtype=float)

    def _plan_of(self, value: Value) -> Plan:
        alloys = [self._names[k] for k in value(self.melts).argmax(axis=0)]
        return {"alloys": alloys, "castings": np.rint(value(self.castings)).astype(np.int64).tolist()}

    def _hints_of(self, plan: Plan) -> Hints:
        names, castings = read_plan(self._foundry, plan)
        melts = np.array([[name == alloy for name in names] for alloy in self._names], dtype=float)
        changes = np.diff(melts, prepend=self._standing()[:, None]).clip(0)
        used = np.append(0, (np.array([item.cores for item in self._foundry.items]) @ castings).cumsum())
        made = daily_totals(self._foundry, castings)
        own = [(self.melts, melts), (self.changes, changes), (self.castings, castings), (self._cores_used, used)]
        return [*own, (self._production, made), (self._setups, made > 0)]


def compose(model: FoundryModel) -> Composition:
    return Composition(model, model._plan_of, model._hints_of)
