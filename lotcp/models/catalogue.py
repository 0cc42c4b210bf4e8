"""The kinds of instance, and the way from plain data to one of them."""

from importlib import import_module
from typing import Any

from pydantic import ValidationError

from lotcp.engine.errors import InputError, suggest
from lotcp.models.faults import explain
from lotcp.models.problem import Problem

# Imported on demand, so that a run loads only its own model's kernels.
KINDS = {
    "single-item": "lotcp.models.single_item:SingleItem",
    "capacitated": "lotcp.models.capacitated:Capacitated",
    "joint-replenishment": "lotcp.models.joint_replenishment:JointReplenishment",
    "warehouse-retailers": "lotcp.models.warehouse_retailers:WarehouseRetailers",
    "delivery": "lotcp.models.delivery:Delivery",
    "parallel-machines": "lotcp.models.parallel_machines:ParallelMachines",
    "foundry": "lotcp.models.foundry:Foundry",
    "plant": "lotcp.models.plant:Plant",
}


def problem_class(kind: str) -> type[Problem]:
    module, _, name = KINDS[kind].partition(":")
    return getattr(import_module(module), name)


def parse(data: Any) -> Problem:
    """Validate an instance in its JSON form."""
    if not isinstance(data, dict):
        raise InputError("an instance must be an object with the field 'model', such as {\"model\": ...}")
    if "model" not in data:
        raise InputError(f"the field 'model' is missing; expected one of {', '.join(KINDS)}", ("model",))
    kind = data["model"]
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"model: unknown kind {kind!r:.60}; {suggest(kind, KINDS)}", ("model",))
    schema = problem_class(kind)
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise explain(error, schema, data) from None
