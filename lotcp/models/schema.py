"""The field types that instances are made of."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from lotcp.engine.arrays import Floats

LARGEST_NUMBER = 1e12
"""Sums of such numbers over a thousand periods are still exact in a float."""


def _shape_of(value: object) -> str:
    return "[list]" if isinstance(value, list | tuple) or bool(getattr(value, "shape", None)) else "[number]"


def _name_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, strict=True)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER, strict=True)]
Name = Annotated[str, BeforeValidator(_name_as_text), Field(min_length=1)]
Description = Annotated[str | None, BeforeValidator(_name_as_text)]
"""Shown beside a name, and of no effect on the plan."""
Series = Annotated[tuple[Amount, ...], Field(min_length=1)]
PerPeriod = Annotated[
    Annotated[Amount, Tag("[number]")] | Annotated[tuple[Amount, ...], Tag("[list]")],
    Discriminator(_shape_of),
]
OptionalPerPeriod = Annotated[
    Annotated[Amount | None, Tag("[number]")] | Annotated[tuple[Amount | None, ...], Tag("[list]")],
    Discriminator(_shape_of),
]


class Schema(BaseModel):
    """Validated, immutable data."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Data = TypeVar("Data", bound=Schema)


class FieldFault(ValueError):
    """Raised by a validator that compares fields. `path` leads from the validated object to the fault."""

    def __init__(self, cause: str, *path: str | int) -> None:
        super().__init__(cause)
        self.path = path


def require_length(value: Any, length: int, unit: str, *path: str | int) -> None:
    """A list must have one entry for each `unit`; a single number stands for all of them."""
    if isinstance(value, tuple) and len(value) != length:
        raise FieldFault(f"has {len(value)} values, but needs {length}: one for each {unit}", *path)


def require_unique_names(named: Sequence[Any], field: str) -> None:
    seen: Counter[str] = Counter()
    for position, entry in enumerate(named):
        seen[entry.name] += 1
        if seen[entry.name] > 1:
            raise FieldFault(f"the name {entry.name!r} is used twice", field, position, "name")


def per_period(values: Iterable[Any], periods: int, absent: float = np.inf) -> Floats:
    """One row for each value, be it a number or a list; None becomes `absent`."""
    rows = list(values)
    table = np.empty((len(rows), periods))
    if tuple in set(map(type, rows)):
        for position, row in enumerate(rows):
            table[position] = row
    else:
        table[:] = np.array(rows, dtype=float)[:, None]
    table[np.isnan(table)] = absent
    return table


def cost_range(data: Schema) -> tuple[float, float]:
    """The least and the largest cost above zero. A cost is any field whose name ends in `cost`."""
    costs = set(_costs(data)) - {0.0, None}
    return min(costs, default=0.0), max(costs, default=0.0)


def _costs(data: Schema) -> Iterator[Any]:
    """No default is above zero, so only what was given counts."""
    waiting = [data]
    while waiting:
        part = waiting.pop()
        fields = vars(part)
        for name in part.model_fields_set:
            value = fields[name]
            if name == "cost":
                yield from (entry for row in value or () for entry in row)
            elif name.endswith("_cost"):
                yield from value if type(value) is tuple else (value,)
            elif type(value) is not float:
                parts = value if type(value) is tuple else (value,)
                waiting += parts if parts and Schema in type(parts[0]).__mro__ else ()


def with_costs_times(data: Data, factor: float) -> Data:
    def scaled(name: str, value: Any) -> Any:
        if isinstance(value, Schema):
            return with_costs_times(value, factor)
        if isinstance(value, tuple) and (name.endswith("cost") or (value and isinstance(value[0], Schema))):
            return tuple(scaled(name, part) for part in value)
        return value * factor if value and name.endswith("cost") else value

    if factor == 1:
        return data
    fields = {name: scaled(name, getattr(data, name)) for name in type(data).model_fields}
    return data.model_construct(data.model_fields_set, **fields)
