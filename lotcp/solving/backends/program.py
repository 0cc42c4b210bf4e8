"""A mixed-integer linear programme in flat arrays, a request to solve one, and a builder that works in blocks."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.sparse import compress
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.propagators.rows import ALWAYS, Rows


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + offset` over `low <= x <= high` and `row_low <= A x <= row_high`; A is by rows."""

    cost: Floats
    low: Floats
    high: Floats
    integer: Bools
    starts: Ints
    columns: Ints
    coefficients: Floats
    row_low: Floats
    row_high: Floats
    offset: float = 0.0

    @property
    def rows(self) -> Rows:
        always = np.full(len(self.row_low), ALWAYS), np.zeros(len(self.row_low))
        return Rows(self.starts, self.columns, self.coefficients, self.row_low, self.row_high, *always)

    def with_rows(self, rows: Rows) -> "Program":
        return replace(
            self,
            integer=self.integer.copy(),
            starts=np.append(self.starts, self.starts[-1] + rows.starts[1:]),
            columns=np.append(self.columns, rows.variables),
            coefficients=np.append(self.coefficients, rows.coefficients),
            row_low=np.append(self.row_low, rows.low),
            row_high=np.append(self.row_high, rows.high),
        )

    def with_only(self, rows: Rows) -> "Program":
        return Program(self.cost, self.low, self.high, self.integer, *rows[:5], self.offset)

    def without_constants(self) -> "Program":
        """With the terms of fixed columns moved into the sides, and without the rows that this leaves empty."""
        count = len(self.row_low)
        row, stays = np.repeat(np.arange(count), np.diff(self.starts)), (self.low < self.high)[self.columns]
        fixed = np.bincount(row[~stays], self.coefficients[~stays] * self.low[self.columns[~stays]], count)
        lengths, low, high = np.bincount(row[stays], minlength=count), self.row_low - fixed, self.row_high - fixed
        kept = (lengths > 0) | (low > FEASIBILITY) | (high < -FEASIBILITY)
        matrix = np.append(0, lengths[kept].cumsum()), self.columns[stays], self.coefficients[stays]
        return Program(self.cost, self.low, self.high, self.integer, *matrix, low[kept], high[kept], self.offset)


@dataclass(frozen=True)
class Request:
    program: Program
    seconds: float
    gap: float
    seed: int
    threads: int = 1
    start: Floats | None = None
    cutoff: float = math.inf
    node_limit: int | None = None
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass
class Outcome:
    """`bound` holds for the programme as it was given, and is infinite if that has no solution."""

    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    finished: bool = False
    nodes: int = 0
    iterations: int = 0


class ProgramBuilder:
    def __init__(self) -> None:
        self.offset = 0.0
        self._columns: list[tuple[Floats, ...]] = [(np.empty(0),) * 4]
        self._entries = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self._sides = [(np.empty(0), np.empty(0))]
        self._column_count = 0
        self._row_count = 0

    def columns(
        self,
        shape: int | tuple[int, ...],
        cost: ArrayLike = 0.0,
        low: ArrayLike = 0.0,
        high: ArrayLike = np.inf,
        integer: ArrayLike = False,
    ) -> Ints:
        """New columns; returns their indices in that shape. The other arguments broadcast to it."""
        indices = self._column_count + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        self._columns.append(tuple(_flat(part, indices.shape) for part in (cost, low, high, integer)))
        self._column_count += indices.size
        return indices

    def rows(self, shape: int | tuple[int, ...], low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        """New rows, empty until `put` fills them; returns their indices in that shape."""
        indices = self._row_count + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        self._sides.append((_flat(low, indices.shape), _flat(high, indices.shape)))
        self._row_count += indices.size
        return indices

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add coefficients at (rows, columns). The three broadcast together, and repeats add up."""
        at_rows, at_columns, values = (part.ravel() for part in np.broadcast_arrays(rows, columns, coefficients))
        self._entries.append((at_rows.astype(np.int64), at_columns.astype(np.int64), values.astype(float)))

    def build(self) -> Program:
        cost, low, high, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_low, row_high = map(np.concatenate, zip(*self._sides, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = compress(rows, columns, values, self._row_count)
        return Program(cost, low, high, integer > 0, *matrix, row_low, row_high, self.offset)


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), shape).ravel()
