"""A solver's schedule, and the way between it and a plan."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.modelling.rounded_data import is_untidy
from lotcp.models.parallel_machines.check import audit_plan, read_runs
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.parallel_machines.solver.workload import FREE, Workload, output_per_period
from lotcp.solving.result import Plan


class Schedule(NamedTuple):
    """`setups` is machines by period boundaries. `work` is machines x periods x (before, after) any changeover."""

    setups: Ints
    work: Floats


def plan_of(plant: MachineFields, schedule: Schedule) -> Plan:
    names, rate = [item.name for item in plant.items], output_per_period(plant)
    opening, closing = schedule.setups[:, :-1], schedule.setups[:, 1:]
    work = np.maximum(schedule.work, 0.0)
    first = _tidied(np.where(opening == closing, work.sum(axis=2), work[..., 0]) * rate[opening])
    second = _tidied(work[..., 1] * rate[closing])
    machines = [
        [
            [[names[old], before]] if old == new else [[names[old], before], [names[new], after]]
            for old, new, before, after in zip(*machine, strict=True)
        ]
        for machine in zip(opening.tolist(), closing.tolist(), first.tolist(), second.tolist(), strict=True)
    ]
    return {"machines": machines}


def _tidied(quantities: Floats) -> Floats:
    """Without the noise of changing units. Other digits stay, as dropping them would leave stock to be paid for."""
    return np.where(is_untidy(quantities, decimals=10), quantities, quantities.round(10))


def setups_of_flow(initial: Ints, flow: Floats) -> Ints:
    """Follow each machine through `flow[j, k, t]`, the number that enter period t set up for j and leave it for k."""
    left = np.round(flow).astype(np.int64)
    products, _, periods = left.shape
    unclaimed = left[..., 0].sum(axis=1) - np.bincount(initial[initial != FREE], minlength=products)
    setups = np.empty((len(initial), periods + 1), dtype=np.int64)
    setups[:, 0] = initial
    setups[initial == FREE, 0] = np.repeat(np.arange(products), unclaimed)
    for period in range(periods):
        _, closing = np.divmod(np.repeat(np.arange(products**2), left[..., period].ravel()), products)
        setups[np.argsort(setups[:, period], kind="stable"), period + 1] = closing
    return setups


@dataclass(frozen=True)
class Context:
    """One solve of one instance."""

    plant: MachineFields
    shop: Workload
    run: Run

    def offer(self, schedule: Schedule, source: str) -> bool:
        """Solvers' tolerances are in machine-periods and the check's in units, so a near miss is no fault."""
        plan = plan_of(self.plant, schedule)
        return not audit_plan(self.plant, plan).broken and self.run.offer(plan, source)

    def best_setups(self) -> Ints | None:
        if (plan := self.run.plan) is None:
            return None
        product = read_runs(self.plant, plan).product
        return np.hstack([product[:, :1, 0], product[..., 1]])
