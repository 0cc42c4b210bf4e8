"""Data as a spreadsheet rounds it must not cost a changeover or the plan: 480 units at 0.01666667 fit into 8 hours.

Plans creep into whatever is allowed, so that is only what rounding could have taken, and less than the check allows.
"""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.rounded_data import is_untidy, rounding_error
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.schema import per_period

MOST_OVERTIME, MOST_UNITS = 0.91 * PLAN_CHECK, 0.49 * PLAN_CHECK


class Allowances(NamedTuple):
    """A machine's `overtime` in each period, and the units by which each product may be short or over its limit."""

    overtime: float
    shortage: Floats
    excess: Floats


def allowances(plant: MachineFields) -> Allowances:
    items, length = plant.items, plant.period_length
    demand = np.array([item.demand for item in items])
    unit_time, setup_time, opening = np.array([[i.unit_time, i.setup_time, i.initial_inventory] for i in items]).T
    units = rounding_error(demand).sum(axis=1) + rounding_error(opening)
    for field in ("min_inventory", "max_inventory"):
        units += rounding_error(per_period([getattr(item, field) for item in items], demand.shape[1])).max(axis=1)
    share = _time_error(unit_time) / unit_time
    time = share.max() * length + _time_error(setup_time).max() + _time_error(np.array([length]))[0]
    overtime = float(time + unit_time @ units)
    # Where a unit takes long, the check has more to give in units than in time.
    short = units + time / length * demand.sum(axis=1)
    shortage = np.where((overtime > MOST_OVERTIME) & (unit_time > 1) & (short <= MOST_UNITS), short, 0.0)
    return Allowances(min(overtime, MOST_OVERTIME), shortage, np.minimum(units, MOST_UNITS))


def _time_error(times: Floats) -> Floats:
    """Times such as 0.0625 and 0.0125 come from halving, and are meant as they are written."""
    return rounding_error(times) * is_untidy(3200 * times, decimals=0)
