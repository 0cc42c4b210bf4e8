"""What every peer is given, and what it fills in."""

import contextlib
import dataclasses
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.solving.backends.highs import apart, load
from lotcp.solving.backends.program import Program
from lotcp.solving.result import Plan

HISTORY_STEP = 0.05
NO_VALUE = 1e19
"""Solvers write infinity as 1e20 or more."""


@dataclass(frozen=True)
class Form:
    program: Program
    plan_of: Callable[[Floats], Plan]
    is_whole: bool
    """Whether some optimum is whole in every column, as CP-SAT needs for a proof."""
    core: Program | None = None
    """A programme on the first columns alone whose vertices are plans, if this one's may not be."""

    def plan(self, values: Floats) -> Plan:
        """Keep the integers and move the rest to the best vertex, which removes the noise of tolerances."""
        program = self.core or self.program
        values = values[: len(program.cost)]
        low, high = (np.where(program.integer, values.round(), side) for side in (program.low, program.high))
        highs = load(dataclasses.replace(program, low=low, high=high), relaxed=True)
        apart(highs.run)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            values = np.array(highs.getSolution().col_value)
        return self.plan_of(values)


@contextlib.contextmanager
def as_mps(program: Program) -> Iterator[str]:
    """The path of a file that holds the programme, with its columns named c0, c1 and so on."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "programme.mps"))
        load(program).writeModel(path)
        yield path


class Search:
    """A peer's search as it goes. The clock starts when this is made. It keeps a maximum negated."""

    def __init__(self, sign: float = 1.0) -> None:
        self.sign, self.cost = sign, math.inf
        self.history: list[tuple[float, float | None, float | None]] = []
        self.values: Floats | None = None
        self.bound: float | None = None
        self.nodes: int | None = None
        self.seconds = 0.0
        self._began = time.perf_counter()
        self._cost: float | None = None

    def note(self, cost: float = math.inf, bound: float = -math.inf, at: float | None = None) -> None:
        """The solver's best cost or bound, now or `at` so many seconds."""
        seconds = time.perf_counter() - self._began if at is None else at
        before = self._cost, self.bound
        self._cost = self.sign * cost if abs(cost) < NO_VALUE else self._cost
        self.bound = self.sign * bound if abs(bound) < NO_VALUE else self.bound
        is_due = not self.history or seconds - self.history[-1][0] > HISTORY_STEP
        if self._cost != before[0] or (self.bound != before[1] and is_due):
            self.history.append((seconds, self._cost, self.bound))

    def stop(self) -> None:
        self.seconds = time.perf_counter() - self._began

    def conclude(self, bound: float, is_infeasible: bool, nodes: int | None) -> None:
        self.bound = math.inf if is_infeasible else self.sign * bound if abs(bound) < NO_VALUE else self.bound
        self.nodes = nodes
