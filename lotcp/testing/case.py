"""A test case as plain data, which prints as the code that makes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

Pruning = Mapping[str, tuple[float | None, float | None]] | Literal["undo"]


@dataclass(frozen=True)
class Row:
    """low <= sum of coefficient x variable <= high. `only_if` names a Boolean, with `~` in front to negate it."""

    terms: Mapping[str, float]
    low: float | None = None
    high: float | None = None
    only_if: str | None = None

    def __repr__(self) -> str:
        given = [f"{name}={value!r}" for name, value in vars(self).items() if name != "terms" and value is not None]
        return f"Row({', '.join([repr(dict(self.terms)), *given])})"


@dataclass(frozen=True)
class Case:
    """A small model and what a search does to its domains.

    Items are called A, B and so on, and variables `A.production[0]`, `A.cost`, `free[0]` or `objective`.
    """

    items: Sequence[Mapping[str, Any]] = ()
    """For each item, the arguments of `Model.lot_sizing`."""
    free: Sequence[tuple[int, int]] = ()
    """The bounds of further integer variables."""
    rows: Sequence[Row] = ()
    objective: Mapping[str, float] = field(default_factory=dict)
    """Coefficients by variable, on top of the items' costs."""
    prunings: Sequence[Pruning] = ()
    """Each narrows some variables to (low, high) and is then propagated; "undo" backtracks over the latest."""
    searched: Sequence[str] = field(default=(), compare=False)
    """The bounds on which `check_propagator` may go on to search at random, as far as the propagator watches them."""

    def __repr__(self) -> str:
        lines = []
        for name in (each.name for each in fields(self) if each.compare):
            value = getattr(self, name)
            if len(value) > 1 and name in ("items", "rows", "prunings"):
                lines += [f"    {name}=[", *(f"        {entry!r}," for entry in value), "    ],"]
            elif value:
                lines.append(f"    {name}={value!r},")
        return "\n".join(["Case(", *lines, ")"])
