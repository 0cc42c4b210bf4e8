"""The fields of a foundry instance."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lotcp.engine.errors import suggest
from lotcp.models.item import Demanded, require_one_horizon
from lotcp.models.schema import Amount, FieldFault, Name, PerPeriod, Positive, Schema, require_unique_names


class Alloy(Schema):
    """A grade of metal. `setup_cost` is charged each time the furnace changes to it."""

    name: Name
    setup_cost: Amount = 0.0


class Casting(Demanded):
    """An item that is poured from one alloy. `weight` and `cores` are for one piece."""

    alloy: Name
    weight: Positive
    cores: Amount = 0.0
    initial_backlog: Amount = 0.0


class FoundryFields(Schema):
    """The core shop's slots are the loads' time slots, preceded by those of `core_shelf_days` earlier days."""

    items: Annotated[tuple[Casting, ...], Field(min_length=1)]
    alloys: Annotated[tuple[Alloy, ...], Field(min_length=1)]
    loads_per_day: Annotated[int, Field(ge=1, le=1000, strict=True)]
    furnace_capacity: Positive
    core_capacity: PerPeriod
    core_shelf_days: Annotated[int, Field(ge=0, le=1000, strict=True)]
    initial_alloy: Name | None = None
    quantities: Literal["integer"] = "integer"
    period_labels: tuple[str, ...] | None = None

    @property
    def days(self) -> int:
        return len(self.items[0].demand)

    @property
    def loads(self) -> int:
        return self.days * self.loads_per_day

    @property
    def core_slots(self) -> int:
        return (self.core_shelf_days + self.days) * self.loads_per_day

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        require_one_horizon(self.items, self.period_labels)
        require_unique_names(self.alloys, "alloys")
        known = {alloy.name: alloy for alloy in self.alloys}
        for position, item in enumerate(self.items):
            if item.alloy not in known:
                cause = f"unknown alloy {item.alloy!r:.60}; {suggest(item.alloy, known)}"
                raise FieldFault(cause, "items", position, "alloy")
        if self.initial_alloy is not None and self.initial_alloy not in known:
            cause = f"unknown alloy {self.initial_alloy!r:.60}; {suggest(self.initial_alloy, known)}"
            raise FieldFault(cause, "initial_alloy")
        if isinstance(self.core_capacity, tuple) and len(self.core_capacity) != self.core_slots:
            raise FieldFault(
                f"has {len(self.core_capacity)} values, but needs {self.core_slots}: one for each slot of the "
                f"{self.core_shelf_days} days before day 1, then one for each of the {self.loads} loads",
                "core_capacity",
            )
        return self
