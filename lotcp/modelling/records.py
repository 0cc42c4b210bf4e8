"""What a draft notes beside its variables and rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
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
    """Free variables that lotcp has made, their item if they have one, and the periods in which they are decided."""

    variables: Ints
    item: int
    periods: Ints


ANY_STATE = -1


class ChangeoverRules(NamedTuple):
    """Matrices have a row for the state that is left. Time and cost are 0 where a change is not allowed."""

    states: list[str]
    is_allowed: Bools
    cost: Floats
    time: Floats
    initial: int
    """Or `ANY_STATE`."""
    min_run: Floats
    """By state."""
    max_changeovers: Floats
    """By period; infinite without a limit."""

    @property
    def distances(self) -> Floats:
        """What guides an order: cost, and a tenth as much time, each as a share of its most. Infinite if forbidden."""
        distances = self.cost / (self.cost.max() or 1.0) + 0.1 * self.time / (self.time.max() or 1.0)
        return np.where(self.is_allowed | np.eye(len(distances), dtype=bool), distances, np.inf)


class LineLots(NamedTuple):
    """By route that runs on a line. Its variables are also by the period in which a lot starts."""

    names: list[str]
    state: Ints
    counts: Ints
    size: Floats
    """A lot is its count times this."""
    setups: Ints


class Line(NamedTuple):
    """A constraint on changeovers. Its variables are by state and period, and `NO_VARIABLE` where there are none."""

    name: str
    rules: ChangeoverRules
    lots: LineLots
    state: Ints
    """Booleans: the state that each period starts in, with one more column for the end."""
    entry: Ints
    """Booleans: whether the period changes to the state."""
    change: Ints
    """Booleans by the state left, the state entered, and the period."""
    position: Ints
    """Among the period's entries into states other than its first, from 0. Only the rows against subtours read it."""
    owed: Ints
    """What the run that goes on at the period's close lacks of its least."""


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
