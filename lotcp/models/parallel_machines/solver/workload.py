"""An instance as the solvers see it: in machine-periods, with stock already netted off the demand."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.modelling.rounded_data import MOST_EASING
from lotcp.models.parallel_machines.allowances import allowances
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.schema import per_period

FREE = -1
"""The initial setup of a machine that may start with any product."""

DUST = 1e-11
"""An amount of work, in machine-periods, that is only rounding error."""


class Workload(NamedTuple):
    """Tables are products by periods. Stock here is what is held beyond the least that any plan must hold."""

    demand: Floats
    holding_cost: Floats
    stock_room: Floats
    setup_time: Floats
    setup_cost: Floats
    initial: Ints
    unavoidable_cost: float
    cost_error: float
    """The most that a plan may cost here beyond its true cost, as stock is counted with what may be short."""


def workload_of(plant: MachineFields) -> Workload:
    items, periods = plant.items, len(plant.items[0].demand)
    holding, least, most = (
        per_period([getattr(item, field) for item in items], periods)
        for field in ("holding_cost", "min_inventory", "max_inventory")
    )
    overtime, shortage, excess = allowances(plant)
    drawn = np.cumsum([item.demand for item in items], axis=1) - [[item.initial_inventory] for item in items]
    drawn -= shortage[:, None]
    needed = np.maximum.accumulate(np.maximum(drawn + least, 0), axis=1)
    # A sliver of need beyond the opening stock waits for the first real lot.
    sliver = np.where(needed + shortage[:, None] <= MOST_EASING, needed, 0.0)
    needed -= sliver
    least_stock = np.maximum(needed - drawn, 0)
    rate = output_per_period(plant)[:, None]
    room = most + shortage[:, None] - least_stock
    room = np.where(room < -MOST_EASING, room, np.maximum(room + excess[:, None] + sliver, 0)) / rate
    demand = np.diff(needed, axis=1, prepend=0) / rate
    return Workload(
        demand=np.where(demand * rate > 1e-14 * np.abs(drawn).max(axis=1, keepdims=True), demand, 0.0),
        holding_cost=holding * rate,
        stock_room=room,
        setup_time=np.array([item.setup_time / (plant.period_length + overtime) for item in items]),
        setup_cost=np.array([item.setup_cost for item in items]),
        initial=initial_products(plant),
        unavoidable_cost=float((holding * least_stock).sum()),
        cost_error=float((holding * (shortage[:, None] + sliver + ROUNDOFF * np.abs(drawn))).sum()),
    )


def initial_products(plant: MachineFields) -> Ints:
    position = {item.name: index for index, item in enumerate(plant.items)}
    names = plant.initial_setups or [None] * plant.machines
    return np.array([FREE if name is None else position[name] for name in names], dtype=np.int64)


def output_per_period(plant: MachineFields) -> Floats:
    """The units of each product that one machine makes in a whole period."""
    return (plant.period_length + allowances(plant).overtime) / np.array([item.unit_time for item in plant.items])
