"""The independent check of a plan."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import Audit, audit_stock
from lotcp.models.parallel_machines.data import MachineFields, period_names
from lotcp.models.views import number


@dataclass(frozen=True)
class Runs:
    """A plan as machines x periods x 2: the opening run and the closing one, which may repeat it with nothing made."""

    product: Ints
    quantity: Floats

    @property
    def changes(self) -> Bools:
        return self.product[..., 0] != self.product[..., 1]


def read_runs(plant: MachineFields, plan: Any) -> Runs:
    if not isinstance(plan, dict) or "machines" not in plan:
        raise InputError("the plan has no 'machines'", ("machines",))
    machines, periods = plan["machines"], len(plant.items[0].demand)
    if not (_is_list(machines, plant.machines) and all(_is_list(machine, periods) for machine in machines)):
        layout = f"{plant.machines} x {periods} lists of runs: machines by periods"
        raise InputError(f"the plan's 'machines' must hold {layout}", ("machines",))
    position = {item.name: index for index, item in enumerate(plant.items)}
    products, quantities = [], []
    for m, machine in enumerate(machines):
        for t, runs in enumerate(machine):
            if fault := _malformed(runs, position):
                raise InputError(f"the plan, machine {m + 1}, period {t + 1}: {fault}", ("machines", m, t))
            products += [position[runs[0][0]], position[runs[-1][0]]]
            quantities += [runs[0][1], runs[1][1] if len(runs) == 2 else 0.0]
    shape = (plant.machines, periods, 2)
    return Runs(np.array(products).reshape(shape), np.array(quantities, dtype=float).reshape(shape))


def _is_list(value: Any, *lengths: int) -> bool:
    return isinstance(value, list | tuple) and len(value) in lengths


def _malformed(runs: Any, position: dict[str, int]) -> str | None:
    if not (_is_list(runs, 1, 2) and _is_list(runs[0], 2) and _is_list(runs[-1], 2)):
        return "must hold one or two runs, each [name, quantity]"
    for name, quantity in runs:
        if not isinstance(name, str) or name not in position:
            return f"no item is named {name!r:.60}"
        if isinstance(quantity, bool) or not isinstance(quantity, float | Real) or not math.isfinite(quantity):
            return f"the quantity {quantity!r:.40} is not a finite number"
    return None


def production(plant: MachineFields, runs: Runs) -> Floats:
    """Items by periods."""
    periods = runs.product.shape[1]
    made = np.zeros((len(plant.items), periods))
    np.add.at(made, (runs.product, np.arange(periods)[:, None]), runs.quantity)
    return made


def durations(plant: MachineFields, runs: Runs) -> tuple[Floats, Floats]:
    """The time of each run, and of each period's changeover."""
    unit_time = np.array([item.unit_time for item in plant.items])
    setup_time = np.array([item.setup_time for item in plant.items])
    return unit_time[runs.product] * runs.quantity, setup_time[runs.product[..., 1]] * runs.changes


def audit_plan(plant: MachineFields, plan: Any) -> Audit:
    audit, runs, items, periods = Audit(), read_runs(plant, plan), plant.items, period_names(plant)
    names = [item.name for item in items]
    opening, closing = runs.product[..., 0], runs.product[..., 1]

    def place(machine: int, period: int) -> str:
        return f"machine {machine + 1}, period {periods[period]}"

    set_up_for = np.hstack([opening[:, :1], closing[:, :-1]])
    for machine, name in enumerate(plant.initial_setups or ()):
        if name is not None:
            set_up_for[machine, 0] = names.index(name)
    audit.flag(
        opening != set_up_for,
        lambda m, t: f"{place(m, t)}: starts with {names[opening[m, t]]}, but is set up for {names[set_up_for[m, t]]}",
    )
    audit.flag(
        runs.quantity < -PLAN_CHECK,
        lambda m, t, run: f"{place(m, t)}: the quantity {number(runs.quantity[m, t, run])} is negative",
    )
    making, changing = durations(plant, runs)
    used = making.sum(axis=2) + changing
    audit.flag(
        used > plant.period_length + PLAN_CHECK,
        lambda m, t: f"{place(m, t)}: needs {number(used[m, t])} time units of {number(plant.period_length)}",
    )
    audit.charge("changeover", np.array([item.setup_cost for item in items])[closing[runs.changes]].sum())
    demand = np.array([item.demand for item in items])
    audit_stock(audit, items, production(plant, runs), demand, lambda i, t: f"{names[i]}, period {periods[t]}")
    return audit
