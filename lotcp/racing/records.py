"""Trials, and what is kept of them. Each record is a file of its own, written whole, so an interruption loses one."""

import hashlib
import json
from dataclasses import asdict, astuple, dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from lotcp.batch.folders import make_folder
from lotcp.engine.run import relative_gap
from lotcp.files import write_atomically
from lotcp.io.json_format import dump_document
from lotcp.racing.solvers import Limits, Solver


class Instance(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def seed(self) -> Any: ...

    @property
    def digest(self) -> str:
        """Of the data itself, so that a changed file or generator cannot be mistaken for the one that was solved."""

    def load(self) -> Any:
        """A `Model`, an instance, or a `Subject`."""


@dataclass(frozen=True)
class Trial:
    """One solver on one instance. `row` heads its line in the suite's tables."""

    suite: str
    row: str
    instance: Instance
    solver: Solver
    limits: Limits

    @property
    def key(self) -> str:
        """Names the trial's record. Races that ask for the same trial share it."""
        facts = [str(self.instance), self.instance.digest, self.solver.identity, astuple(self.limits)]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


@dataclass
class Record:
    """The status is a result's, or `rejected` for a plan that fails the check, or `failed` for no answer at all.

    Costs and bounds are those of a minimisation: `sign` times the model's own.
    """

    instance: str
    seed: int | None
    solver: str
    time_limit: float
    gap_limit: float
    node_limit: int | None
    threads: int
    status: str
    message: str | None = None
    model: str | None = None
    cost: float | None = None
    bound: float | None = None
    seconds: float | None = None
    nodes: int | None = None
    peak_megabytes: int | None = None
    hardware: str | None = None
    sign: float = 1.0
    claimed_cost: float | None = None
    versions: dict[str, str] = field(default_factory=dict)
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)

    @staticmethod
    def of(trial: Trial, status: str, message: str | None = None) -> "Record":
        instance, limits = trial.instance, trial.limits
        asked = (limits.seconds, limits.gap, limits.nodes, limits.threads)
        seed = instance.seed if isinstance(instance.seed, int) else None
        return Record(instance.name or str(instance), seed, str(trial.solver), *asked, status, message)

    @property
    def gap(self) -> float | None:
        return None if self.cost is None or self.bound is None else relative_gap(self.cost, min(self.bound, self.cost))

    @property
    def is_solved(self) -> bool:
        """The gap that was asked for is proved, or that there is no plan."""
        return self.status == "infeasible" or (self.gap is not None and self.gap <= self.gap_limit)


class Store:
    def __init__(self, folder: Path) -> None:
        self._runs, self._plans = folder / "runs", folder / "plans"
        make_folder(self._runs)
        make_folder(self._plans)

    def get(self, trial: Trial) -> Record | None:
        """None if the trial has no readable record."""
        try:
            record = Record(**json.loads((self._runs / f"{trial.key}.json").read_bytes()))
            return replace(record, solver=str(trial.solver))
        except (OSError, ValueError, TypeError):
            return None

    def put(self, trial: Trial, record: Record, plan: dict[str, Any] | None) -> None:
        self.forget(trial)
        if plan is not None:
            write_atomically(self._plans / f"{trial.key}.json", dump_document(plan).encode())
        write_atomically(self._runs / f"{trial.key}.json", json.dumps(asdict(record)).encode())

    def forget(self, trial: Trial) -> None:
        for folder in (self._runs, self._plans):
            (folder / f"{trial.key}.json").unlink(missing_ok=True)
