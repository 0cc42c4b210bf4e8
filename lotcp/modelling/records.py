"""What a draft notes beside its variables and rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Ints
from lotcp.modelling.expressions import Expression
from lotcp.modelling.labels.axes import Axes, label_text, padded
from lotcp.propagators.rows import Rows


@dataclass(frozen=True)
class Tag:
    """The name of an array of variables or constraints. Those of its entries are made when asked for."""

    name: str
    shape: tuple[int, ...]
    axes: Axes = ()
    author: Literal["named", "unnamed", "lotcp"] = "unnamed"
    is_definition: bool = False
    """Such rows say what variables mean, so they are never to blame for a conflict."""

    def label(self, dimension: int, position: int) -> str:
        axis = padded(self.axes, len(self.shape))[dimension]
        return str(position) if axis is None else label_text(axis.labels[position])

    def entry(self, position: int) -> str:
        if not self.shape:
            return self.name
        place = np.unravel_index(position, self.shape)
        return f"{self.name}[{', '.join(self.label(dimension, int(at)) for dimension, at in enumerate(place))}]"

    def periods(self) -> Ints:
        """By entry: its period, or what stands for one."""
        return np.arange(math.prod(self.shape)) % (self.shape or (1,))[-1]


@dataclass(frozen=True, eq=False)
class CellsTag(Tag):
    """For rows of one kind, on some periods of some items or routes. The one axis is that of all periods."""

    names: Sequence[str] = ()
    owners: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    when: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def entry(self, position: int) -> str:
        return f"{self.name} of {self.names[self.owners[position]]}[{self.label(0, self.when.item(position))}]"

    def periods(self) -> Ints:
        return self.when


class Home(NamedTuple):
    """Free variables that lotcp has made for an item, and the periods in which its programme decides them."""

    variables: Ints
    item: int
    periods: Ints


@dataclass(eq=False)
class Extremum:
    """Variables that stand for the largest, or the least, of several expressions, or for another function of them.

    A `product` has a literal and an amount. `holds` has an amount that reaches 0, and the margin by which it may miss.
    """

    function: Literal["max", "min", "abs", "or", "and", "product", "holds", "sum_largest"]
    variables: Ints
    arguments: Expression
    """Variables by arguments."""
    is_held_out: Bools
    """By variable: whether rows keep it at or beyond every argument."""
    is_held_in: Bools
    """By variable: whether rows keep it from passing all of them."""
    has_choice: Bools
    """By variable: whether those take Booleans."""
    count: int = 1
    """How many of the largest are summed."""
    rows: list[Rows] = field(default_factory=list)

    @property
    def sign(self) -> float:
        return -1.0 if self.function in ("min", "and") else 1.0
