"""Full assignments that narrowly break LOTSIZING, for a propagator that claims to reject them all."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.testing.instance import Data, Instance
from lotcp.testing.item_plans import lot_step, obeys_rules, plans_from, with_costs
from lotcp.testing.oracle import with_objective


def near_misses(instance: Instance, values: Floats) -> Floats:
    """Copies of one solution, each of which breaks a rule of one item and as little else as it can."""
    tables = [np.empty((0, len(values)))]
    for item, data in zip(instance.items, instance.datas, strict=True):
        columns = slice(item._data.first, item._data.first + item._data.size)
        plans = _altered(data, values[columns])
        plans = plans[~obeys_rules(data, plans)]
        tables.append(np.tile(values, (len(plans), 1)))
        tables[-1][:, columns] = plans
    return with_objective(instance, np.vstack(tables))


def _altered(data: Data, plan: Floats) -> Floats:
    periods = len(data.demand)
    step = lot_step(data)
    nudge = 1.0 if data.integer else step / 2
    quantities = plan[: 4 * periods]

    def moves(sizes: Floats) -> Floats:
        return np.vstack([np.diag(sizes), -np.diag(sizes)])

    lots = plan[:periods] + np.vstack([moves(np.full(periods, size)) for size in (nudge, step)])
    illegal_lots = [plans_from(data, lots, setups) for setups in (np.where(lots > 0, 1.0, 0.0), np.zeros_like(lots))]
    unbalanced = with_costs(data, quantities + moves(np.repeat([step, step, step, 1.0], periods)))
    held_and_late = with_costs(data, quantities + step * np.kron([0, 1, 1, 0], np.eye(periods)))
    error = np.zeros(len(plan))
    error[-5:] = 0.01 + 1e-6 * plan[-1]
    wrong_costs = plan + moves(error)
    wrong_parts = np.column_stack([wrong_costs[:, :-1], wrong_costs[:, -5:-1].sum(axis=1)])
    return np.vstack([*illegal_lots, unbalanced, held_and_late, wrong_costs, wrong_parts])
