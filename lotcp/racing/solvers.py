"""The solvers of a race, the limits that they run under, and what they return."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Any

from lotcp.engine.errors import InputError, suggest
from lotcp.engine.options import ENGINES
from lotcp.solving.result import Plan, Result

PEERS = {"HiGHS": "highspy", "SCIP": "pyscipopt", "CP-SAT": "ortools", "Gurobi": "gurobipy", "CPLEX": "cplex"}
"""Each with the package that provides it."""


@dataclass(frozen=True)
class Solver:
    """Written `NAME[:VARIANT] [-SWITCH ...]`. The variant is an engine's method, or a peer's formulation."""

    name: str
    variant: str | None = None
    without: tuple[str, ...] = ()
    label: str | None = None
    own: "Callable[[Any, Any, Limits], Answer] | None" = field(default=None, compare=False)
    """Of a solver that is neither engine nor peer. It takes the seed, the subject and the limits."""

    @staticmethod
    def named(text: str, label: str | None = None) -> "Solver":
        head, *without = (part.strip() for part in text.split(" -"))
        given, _, variant = head.partition(":")
        known = {name.lower(): name for name in (*ENGINES, *PEERS)}
        if (name := known.get(given.lower())) is None:
            raise InputError(f"unknown solver {given!r}; {suggest(given, known)}")
        if without and name not in ENGINES:
            raise InputError(f"{text!r}: only lotcp's engines have filters and methods to switch off")
        return Solver(name, variant or None, tuple(without), label)

    def __str__(self) -> str:
        return self.label or self._spelt

    @property
    def identity(self) -> str:
        """What it does, whatever it is called."""
        return getattr(self.own, "digest", self._spelt)

    @property
    def _spelt(self) -> str:
        return " -".join([self.name + (f":{self.variant}" if self.variant else ""), *self.without])

    @property
    def is_installed(self) -> bool:
        return self.name not in PEERS or find_spec(PEERS[self.name]) is not None


@dataclass(frozen=True)
class Limits:
    seconds: float
    gap: float
    nodes: int | None
    threads: int

    @property
    def options(self) -> dict[str, Any]:
        """For `lotcp.solve`."""
        return {"time_limit": self.seconds, "gap": self.gap, "node_limit": self.nodes, "threads": self.threads}

    @property
    def just_inside(self) -> "Limits":
        """With the gap at which lotcp's engines aim, so that rounding cannot spoil a peer's proof either."""
        return replace(self, gap=0.99 * self.gap)

    def __str__(self) -> str:
        nodes = "" if self.nodes is None else f", {self.nodes:,} node{'s' * (self.nodes > 1)}"
        return f"{self.seconds:g} s{nodes}" + (f", gap {100 * self.gap:g}%" if self.gap > 1e-6 else "")


@dataclass
class Answer:
    """What a solver claims, before the check, with a maximum negated. An infinite bound says that there is no plan."""

    seconds: float
    plan: dict[str, Any] | None = None
    bound: float | None = None
    nodes: int | None = None
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    """Seconds, best cost and bound."""
    cost: float | None = None


def answer_of(result: Result, plan: Plan | None, sign: float) -> Answer:
    def least(value: float | None) -> float | None:
        return None if value is None else sign * value

    bound = math.inf if result.status == "infeasible" else least(result.bound)
    history = [(step.seconds, least(step.cost), least(step.bound)) for step in result.history]
    return Answer(result.seconds, plan, bound, result.statistics.get("nodes"), history, least(result.cost))
