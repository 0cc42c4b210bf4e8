"""An item model as the plant that it is a case of, so that a question needs one answer."""

from typing import Any

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.models.capacitated import Capacitated
from lotcp.models.item import Lots
from lotcp.models.item_problem import ItemProblem
from lotcp.models.joint_replenishment import JointReplenishment
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import PlantLedger, ledger_of
from lotcp.models.problem import Problem
from lotcp.models.schema import per_period
from lotcp.models.warehouse_retailers import WarehouseRetailers
from lotcp.solving.result import Plan


def with_lots(problem: object, done: str) -> Plant | ItemProblem:
    if not isinstance(problem, Plant | ItemProblem):
        kind = f"the model {problem.model!r}" if isinstance(problem, Problem) else f"a {type(problem).__name__}"
        raise InputError(f"only the lots of a plant or of an item model can be {done}, not those of {kind}")
    return problem


def plant_form(problem: Plant | ItemProblem, plan: Plan) -> tuple[Plant, PlantLedger]:
    """A warehouse is the last item. It cannot ship what it lacks, even if it has a backlog cost."""
    if isinstance(problem, Plant):
        return problem, ledger_of(PlantArrays(problem), plan)
    flows, count = problem.flows(plan), len(problem.items)
    items, lots = [], flows.production[-count:]
    resources: list[dict[str, Any]] = []
    for item, closing in zip(problem.items, problem.closing_backlog_costs().tolist(), strict=True):
        late, floor = per_period([item.backlog_cost, item.min_inventory], problem.periods).tolist()
        # Here stock is never kept from a customer, so a floor rules lateness out.
        late = [None if least or rate == np.inf else rate for rate, least in zip(late, floor, strict=True)]
        own = item.model_dump(include={"name", "demand", "description", *Lots.model_fields}, exclude_unset=True)
        items.append(own | {"backlog_cost": late, "closing_backlog_cost": closing})
    sent = flows.demand[-count:] - np.diff(np.maximum(-flows.stock[-count:], 0.0), prepend=0.0)
    if isinstance(problem, Capacitated):
        resources.append({"name": "Capacity", "capacity": problem.capacity})
        for own, timed in zip(items, problem.items, strict=True):
            own["uses"] = [{"resource": "Capacity", "unit_time": timed.unit_time, "setup_time": timed.setup_time}]
    elif isinstance(problem, JointReplenishment):
        resources.append({"name": "Joint order", "fixed_cost": problem.joint_setup_cost})
        items = [own | {"uses": [{"resource": "Joint order"}]} for own in items]
    elif isinstance(problem, WarehouseRetailers):
        items = [own | {"components": {flows.names[0]: 1.0}} for own in items]
        items.append(problem.warehouse.model_dump(exclude={"backlog_cost"}) | {"name": flows.names[0]})
        lots, sent = np.roll(flows.production, -1, axis=0), np.vstack([sent, np.zeros(problem.periods)])
    shared = {"quantities": problem.quantities, "period_labels": problem.period_labels}
    plant = Plant.model_validate({"items": items, "resources": resources} | shared)
    return plant, PlantLedger(PlantArrays(plant), lots, sent)
