"""PLSP/F on the public `Model`: one LOTSIZING for each product, linked by the flow of machines between products."""

from abc import abstractmethod
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.model import Model
from lotcp.modelling.expressions import Expression, Variables, evaluate, stack
from lotcp.modelling.rounded_data import is_untidy
from lotcp.models.composed import Composition, Value
from lotcp.models.parallel_machines.allowances import allowances
from lotcp.models.parallel_machines.check import Runs, durations, production, read_runs
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.parallel_machines.solver.schedule import Schedule, plan_of, setups_of_flow
from lotcp.models.parallel_machines.solver.workload import FREE, initial_products, output_per_period
from lotcp.solving.model_solve import Hints, gather_hints
from lotcp.solving.result import Plan


class MachinesModel(Model):
    """The products, and what any statement of their machines has."""

    flow: Expression
    """Products x products x periods: the machines that enter a period set up for one and leave it for the other."""
    changeovers: Expression  # type: ignore[assignment]
    """Products by periods: the machines that change over to the product."""
    set_up: Expression
    """Products by periods: the machines set up for the product as the period starts."""
    _arcs: Ints
    """The variables of `flow`, with a first axis for the groups of machines that are told apart."""

    def __init__(self, plant: MachineFields, routes: list[dict[str, Any]] | None = None) -> None:
        super().__init__()
        overtime, shortage, _ = allowances(plant)
        self._plant, self._length = plant, plant.period_length + overtime
        times = [[self._length, self._length - item.setup_time, item.unit_time] for item in plant.items]
        self._is_rounded = bool(overtime or is_untidy(np.array(times)).any())
        self._spares: list[tuple[Variables, Expression]] = []
        for item, rate, short in zip(plant.items, output_per_period(plant), shortage, strict=True):
            fields = {field: getattr(item, field) for field in ("holding_cost", "min_inventory", "max_inventory")}
            fields["initial_inventory"] = item.initial_inventory + short
            fields["max_production"] = rate if routes else plant.machines * rate
            self.lot_sizing(item.demand, name=item.name, routes=routes, integer=False, **fields)
        self._production = stack([item.production for item in self.items])
        self._setups = stack([item.setup for item in self.items])

    def _not_negative(self, time: Expression, name: str | None = None) -> Expression:
        """An inequality of rounded data would be eased a second time, and an equation is not."""
        if not self._is_rounded:
            self.add(-time <= 0, name=name)
            return time
        spare = self.reals(time.shape, 0, self._plant.machines * self._length)
        self.add(time == spare, name=name)
        self._spares.append((spare, time))
        return spare

    def _plan_of(self, value: Value) -> Plan:
        return plan_of(self._plant, self._schedule_of(value))

    def _hints_of(self, plan: Plan) -> Hints:
        runs = read_runs(self._plant, plan)
        made, values = production(self._plant, runs), np.zeros(self._draft.size)
        hints = [(self._production, made), (self._setups, made > 0), *self._hints_of_machines(runs)]
        for spare, time in self._spares:
            np.put(values, *gather_hints(hints))
            hints.append((spare, evaluate(time, values).clip(0)))
        return hints

    @abstractmethod
    def _schedule_of(self, value: Value) -> Schedule: ...

    @abstractmethod
    def _hints_of_machines(self, runs: Runs) -> Hints: ...

    @abstractmethod
    def _arcs_in_use(self, values: Floats) -> Bools: ...

    @abstractmethod
    def _release(self, released: Bools, is_open: Bools, is_used: Bools) -> None:
        """Mark the machines' variables that can change if these arcs do."""


class FlowModel(MachinesModel):
    """A `Model` whose machines are counted, not named, which spares a search their symmetry."""

    flow: Variables

    def __init__(self, plant: MachineFields) -> None:
        super().__init__(plant)
        items, machines, self._initial = plant.items, plant.machines, initial_products(plant)
        self.flow = self.integers((len(items), len(items), len(items[0].demand)), 0, machines, name="flow")
        self._arcs, changes = self.flow.indices[None], ~np.eye(len(items), dtype=bool)[..., None]
        self.set_up, self.changeovers = self.flow.sum(axis=1), (self.flow * changes).sum(axis=0)
        self.add(self.set_up[:, 0].sum() == machines)
        self.add(self.set_up[:, 0] >= np.bincount(self._initial[self._initial != FREE], minlength=len(items)))
        self.add(self.set_up[:, 1:] == self.flow.sum(axis=0)[:, :-1])

        # The time left by a changeover is split between the old product, before it, and the new one.
        room = self._length - np.array([item.setup_time for item in items])[:, None] * changes
        self._before = self.reals(self.flow.shape, 0, machines * room * changes)
        unit_time = np.array([[item.unit_time] for item in items])
        after = self._not_negative(room * self.flow - self._before)
        self._not_negative(self._before.sum(axis=1) + after.sum(axis=0) - unit_time * self._production)
        changeover_cost = np.array([item.setup_cost for item in items]) @ self.changeovers.sum(axis=1)
        self.minimize(self.objective + changeover_cost)

    def _schedule_of(self, value: Value) -> Schedule:
        plant, flow = self._plant, np.round(value(self.flow))
        setups = setups_of_flow(self._initial, flow)
        old, new, period = setups[:, :-1], setups[:, 1:], np.arange(flow.shape[2])
        room = 1 - np.array([item.setup_time for item in plant.items])[new] / self._length * (old != new)
        before = np.clip(value(self._before)[old, new, period] / flow[old, new, period] / self._length, 0, room)
        needed = value(self._production) / output_per_period(plant)[:, None]
        return Schedule(setups, _share_out(needed, setups, np.stack([before, room - before], axis=2)))

    def _hints_of_machines(self, runs: Runs) -> Hints:
        flow, before = np.zeros((2, *self.flow.shape))
        places = runs.product[..., 0], runs.product[..., 1], np.arange(flow.shape[2])
        np.add.at(flow, places, 1)
        np.add.at(before, places, durations(self._plant, runs)[0][..., 0] * runs.changes)
        return [(self.flow, flow), (self._before, before)]

    def _arcs_in_use(self, values: Floats) -> Bools:
        return values[self._arcs] > 0.5

    def _release(self, released: Bools, is_open: Bools, is_used: Bools) -> None:
        released[self._arcs], released[self._before.indices[None]] = is_open, is_open | is_used


def _share_out(needed: Floats, setups: Ints, available: Floats) -> Floats:
    """Fill the machines in turn with the work that each product needs in each period."""
    left, work, period = needed.copy(), np.zeros(available.shape), np.arange(needed.shape[1])
    for machine, row in enumerate(setups):
        for run, product in enumerate((row[:-1], row[1:])):
            work[machine, :, run] = np.clip(left[product, period], 0, available[machine, :, run])
            left[product, period] -= work[machine, :, run]
    # A hair of time that a solver's tolerance has let through may be many units. It is worked in the last run before.
    for product, t in np.argwhere(left > 0).tolist():
        machines, boundaries = np.nonzero(setups[:, : t + 2] == product)
        if len(machines):
            machine, boundary = machines[boundaries.argmax()], boundaries.max()
            work[machine, min(boundary, t), int(boundary > t)] += left[product, t]
    return work


def compose(model: MachinesModel) -> Composition:
    return Composition(model, model._plan_of, model._hints_of)
