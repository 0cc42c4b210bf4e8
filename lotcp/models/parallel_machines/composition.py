"""PLSP/F on the public `Model`: one LOTSIZING for each product, linked by the flow of machines between products."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.model import Model
from lotcp.modelling.expressions import Expression, Variables, evaluate, stack
from lotcp.modelling.model import draft_of
from lotcp.modelling.rounded_data import is_untidy
from lotcp.models.composed import Composition, Value
from lotcp.models.parallel_machines.allowances import allowances
from lotcp.models.parallel_machines.check import durations, production, read_runs
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.parallel_machines.solver.schedule import Schedule, plan_of, setups_of_flow
from lotcp.models.parallel_machines.solver.workload import FREE, initial_products, output_per_period
from lotcp.solving.model_solve import Hints, gather_hints
from lotcp.solving.result import Plan


class FlowModel(Model):
    """A `Model` whose machines are counted, not named, which spares the search their symmetry."""

    flow: Variables
    """Products x products x periods: the machines that enter a period set up for one and leave it for the other."""
    changeovers: Expression  # type: ignore[assignment]
    """Products by periods: the machines that change over to the product."""
    set_up: Expression
    """Products by periods: the machines set up for the product as the period starts."""

    def __init__(self, plant: MachineFields) -> None:
        super().__init__()
        self._plant, self._initial = plant, initial_products(plant)
        items, machines, periods = plant.items, plant.machines, len(plant.items[0].demand)
        overtime, shortage, _ = allowances(plant)
        self._length = plant.period_length + overtime
        self._spares: list[tuple[Variables, Expression]] = []
        for item, rate, short in zip(items, output_per_period(plant), shortage, strict=True):
            fields = {field: getattr(item, field) for field in ("holding_cost", "min_inventory", "max_inventory")}
            fields["initial_inventory"] = item.initial_inventory + short
            self.lot_sizing(item.demand, name=item.name, max_production=machines * rate, integer=False, **fields)
        self._production = stack([item.production for item in self.items])
        self._setups = stack([item.setup for item in self.items])

        self.flow = self.integers((len(items), len(items), periods), 0, machines, name="flow")
        changes = ~np.eye(len(items), dtype=bool)[..., None]
        self.set_up, self.changeovers = self.flow.sum(axis=1), (self.flow * changes).sum(axis=0)
        self.add(self.set_up[:, 0].sum() == machines)
        self.add(self.set_up[:, 0] >= np.bincount(self._initial[self._initial != FREE], minlength=len(items)))
        self.add(self.set_up[:, 1:] == self.flow.sum(axis=0)[:, :-1])

        # The time left by a changeover is split between the old product, before it, and the new one.
        room = self._length - np.array([item.setup_time for item in items])[:, None] * changes
        self._before = self.reals(self.flow.shape, 0, machines * room * changes)
        unit_time = np.array([[item.unit_time] for item in items])
        is_rounded = bool(overtime or is_untidy(np.append(room, unit_time)).any())
        after = self._not_negative(room * self.flow - self._before, is_rounded)
        self._not_negative(self._before.sum(axis=1) + after.sum(axis=0) - unit_time * self._production, is_rounded)
        changeover_cost = np.array([item.setup_cost for item in items]) @ self.changeovers.sum(axis=1)
        self.minimize(self.objective + changeover_cost)

    def _not_negative(self, time: Expression, is_rounded: bool) -> Expression:
        """An inequality of rounded data would be eased a second time, and an equation is not."""
        if not is_rounded:
            self.add(-time <= 0)
            return time
        spare = self.reals(time.shape, 0, self._plant.machines * self._length)
        self.add(time == spare)
        self._spares.append((spare, time))
        return spare

    def _plan_of(self, value: Value) -> Plan:
        plant, flow = self._plant, np.round(value(self.flow))
        setups = setups_of_flow(self._initial, flow)
        old, new, period = setups[:, :-1], setups[:, 1:], np.arange(flow.shape[2])
        room = 1 - np.array([item.setup_time for item in plant.items])[new] / self._length * (old != new)
        before = np.clip(value(self._before)[old, new, period] / flow[old, new, period] / self._length, 0, room)
        needed = value(self._production) / output_per_period(plant)[:, None]
        return plan_of(plant, Schedule(setups, _share_out(needed, setups, np.stack([before, room - before], axis=2))))

    def _hints_of(self, plan: Plan) -> Hints:
        plant, runs = self._plant, read_runs(self._plant, plan)
        made, flow, before = production(plant, runs), np.zeros(self.flow.shape), np.zeros(self.flow.shape)
        places = runs.product[..., 0], runs.product[..., 1], np.arange(flow.shape[2])
        np.add.at(flow, places, 1)
        np.add.at(before, places, durations(plant, runs)[0][..., 0] * runs.changes)
        hints = [(self.flow, flow), (self._before, before), (self._production, made), (self._setups, made > 0)]
        values = np.zeros(draft_of(self).size)
        for spare, time in self._spares:
            np.put(values, *gather_hints(hints))
            hints.append((spare, evaluate(time, values).clip(0)))
        return hints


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


def compose(model: FlowModel) -> Composition:
    return Composition(model, model._plan_of, model._hints_of)
