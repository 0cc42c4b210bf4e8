"""The fields of an instance."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lotcp.engine.errors import suggest
from lotcp.models.item import Demanded, require_one_horizon
from lotcp.models.schema import Amount, FieldFault, Name, Positive, Schema, require_length

MOST_MACHINES = 1000

_NOT_OFFERED = ("backlog_cost", "unit_cost", "min_production", "max_production", "min_lot", "lot_multiple")


def _refuse_non_numbers(value: object) -> object:
    if isinstance(value, bool | str):
        raise FieldFault(f"must be a whole number, not {value!r:.40}")
    return value


class Product(Demanded):
    """An item whose `setup_time` and `setup_cost` are paid each time a machine changes over to it."""

    unit_time: Positive = 1.0
    setup_time: Amount = 0.0
    setup_cost: Amount = 0.0

    @model_validator(mode="before")
    @classmethod
    def _refuse_other_models_fields(cls, data: Any) -> Any:
        for field in _NOT_OFFERED:
            if isinstance(data, dict) and data.get(field) is not None:
                raise FieldFault("the parallel-machines model does not support this field", field)
        return data


class MachineFields(Schema):
    """Products and the identical machines that make them."""

    items: Annotated[tuple[Product, ...], Field(min_length=1)]
    machines: Annotated[int, BeforeValidator(_refuse_non_numbers), Field(ge=1, le=MOST_MACHINES)]
    period_length: Positive
    initial_setups: tuple[Name | None, ...] | None = None
    """The product that each machine starts set up for; None leaves the choice to the solver, at no cost."""
    quantities: Literal["continuous"] = "continuous"
    period_labels: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        require_one_horizon(self.items, self.period_labels)
        require_length(self.initial_setups, self.machines, "machine", "initial_setups")
        names = [item.name for item in self.items]
        for machine, name in enumerate(self.initial_setups or ()):
            if name is not None and name not in names:
                raise FieldFault(f"no item is named {name!r:.60}; {suggest(name, names)}", "initial_setups", machine)
        for position, item in enumerate(self.items):
            if item.setup_time > self.period_length:
                cause = f"a changeover must fit in one period, and period_length is {self.period_length:g}"
                raise FieldFault(cause, "items", position, "setup_time")
        return self


def period_names(plant: MachineFields) -> list[str]:
    return list(plant.period_labels or (str(period + 1) for period in range(len(plant.items[0].demand))))
