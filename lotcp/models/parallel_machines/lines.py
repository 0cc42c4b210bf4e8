"""Parallel machines on the constraint for changeovers: each machine is a line, and a route of every product."""

from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.model import Model
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.changeovers.sequences import line_values
from lotcp.modelling.expressions import Expression, stack, variables_at
from lotcp.modelling.lot_sizing import LotSizing
from lotcp.models.composed import Value
from lotcp.models.parallel_machines.check import Runs
from lotcp.models.parallel_machines.composition import MachinesModel
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.parallel_machines.solver.schedule import Schedule
from lotcp.models.parallel_machines.solver.workload import output_per_period
from lotcp.solving.model_solve import Hints

MOST_CHANGEOVERS = 500_000
"""Lines have a Boolean for each machine, pair of products and period. Beyond this many, machines are only counted."""


class LinesModel(MachinesModel):
    """A `Model` whose machines are named."""

    def __init__(self, plant: MachineFields) -> None:
        names = [f"machine {number + 1}" for number in range(plant.machines)]
        super().__init__(plant, [{"name": name} for name in names])
        routed, products = super().items, len(plant.items)
        cost, time, unit_time = np.array([[item.setup_cost, item.setup_time, item.unit_time] for item in plant.items]).T
        rules = {"cost": np.tile(cost, (products, 1)), "time": np.tile(time, (products, 1)), "max_changeovers": 1}
        self.lines = [
            Model.changeovers(self, routed, initial=initial, min_run=0, route=name, name=name, **rules)
            for name, initial in zip(names, plant.initial_setups or [None] * plant.machines, strict=True)
        ]
        self.lots = stack([item.routes.production for item in routed]).transpose(1, 0, 2)
        """Machines x products x periods."""
        busy = (self.lots * unit_time[:, None]).sum(axis=1) + stack([line.time for line in self.lines])
        self._not_negative(self._length - busy, "period_length")
        self._lines = self._draft.lines[:]
        self._arcs = np.array([line.change for line in self._lines])

    @property
    def items(self) -> tuple[LotSizing, ...]:
        """A product's lots are those of all machines together, so that a limit on them is a bound."""
        products = len(self._plant.items)
        return (*self._draft.items[:products], *super().items[products:])

    @cached_property
    def set_up(self) -> Expression:  # type: ignore[override]
        return stack([line.starts_in for line in self.lines]).sum(axis=0)

    @cached_property
    def changeovers(self) -> Expression:  # type: ignore[override]
        return stack([line.entered for line in self.lines]).sum(axis=0)

    @cached_property
    def flow(self) -> Expression:  # type: ignore[override]
        stays = stack([line.ends_in - line.entered for line in self.lines]).sum(axis=0)
        return stack([line.changes for line in self.lines]).sum(axis=0) + stays * np.eye(len(stays))[..., None]

    def _schedule_of(self, value: Value) -> Schedule:
        states = variables_at(self._draft, np.array([line.state for line in self._lines]))
        setups, work = value(states).argmax(axis=1), value(self.lots) / output_per_period(self._plant)[:, None]
        old, new = (np.take_along_axis(work, side[:, None], 1)[:, 0] for side in (setups[:, :-1], setups[:, 1:]))
        return Schedule(setups, np.stack([old, new * (setups[:, :-1] != setups[:, 1:])], axis=2))

    def _hints_of_machines(self, runs: Runs) -> Hints:
        hints, periods = [], np.arange(runs.product.shape[1])[:, None]
        for line, products, quantities in zip(self._lines, runs.product, runs.quantity, strict=True):
            own = line_values(line, [[(state, 0.0) for state in dict.fromkeys(pair)] for pair in products.tolist()])
            made, is_ready = np.zeros((2, *line.entry.shape))
            np.add.at(made, (products, periods), quantities)
            is_ready[products, periods] = 1.0
            hints += [own, (line.lots.counts, made), (line.lots.setups, is_ready)]
        return [(variables_at(self._draft, variables), values) for variables, values in hints]

    def _arcs_in_use(self, values: Floats) -> Bools:
        states = values[np.array([line.state for line in self._lines])] > 0.5
        return states[:, :, None, :-1] & states[:, None, :, 1:]

    def _release(self, released: Bools, is_open: Bools, is_used: Bools) -> None:
        for line, opened, used in zip(self._lines, is_open, is_used, strict=True):
            is_arc = line.change != NO_VARIABLE
            released[line.change[is_arc]] = opened[is_arc]
            may_change = np.outer(
                (opened & is_arc).any(axis=(0, 2)) | (opened & is_arc).any(axis=(1, 2)), opened.any((0, 1))
            )
            released[line.entry] = released[line.state[:, :-1]] = released[line.lots.setups] = may_change
            released[line.lots.counts] = may_change | used.any(axis=0) | used.any(axis=1)
