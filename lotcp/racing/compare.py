"""`lotcp.compare`."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from lotcp.api import solve
from lotcp.batch.folders import instance_files
from lotcp.engine.errors import InputError
from lotcp.engine.options import ENGINES, Options
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.files import FilePath
from lotcp.io.reading import read
from lotcp.model import Model
from lotcp.modelling.model import draft_of
from lotcp.models.problem import Problem
from lotcp.propagators.dynamic.regular import own_code
from lotcp.racing.adapter import Adapter
from lotcp.racing.comparison import Comparison
from lotcp.racing.peers import formulation_of
from lotcp.racing.race import Race
from lotcp.racing.records import Store, Trial
from lotcp.racing.running import run_missing, say
from lotcp.racing.shipping import Built
from lotcp.racing.solvers import PEERS, Limits, Solver
from lotcp.racing.subjects import subject_of

Entry = str | Mapping[str, Any] | Callable[..., Any]


def compare(
    build: Callable[[Any], Model | Problem] | FilePath | Iterable[FilePath],
    *,
    seeds: Iterable[Any] | None = None,
    solvers: Iterable[Entry] | Mapping[str, Entry] = ("auto", "highs"),
    time_limit: float = 10.0,
    gap: float = OPTIMALITY_GAP,
    node_limit: int | None = None,
    threads: int = 1,
    out: FilePath | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Race:
    """Run each solver on `build(seed)` for each seed, or on each of some files, and check what they claim.

    A solver is an engine, a peer, a dict of `engine`, `method` and `without`, or a function that gives your own MIP.
    Runs that are finished in the folder `out` are not made again. Ctrl-C returns the runs so far.
    """
    Options(time_limit=time_limit, gap=gap, threads=threads, node_limit=node_limit)
    if not (isinstance(workers, int) and workers >= 1 and 0 < time_limit < float("inf")):
        raise InputError("a race needs a finite time limit above 0, and at least one worker")
    entrants, instances = _solvers(solvers), _instances(build, seeds)
    for solver in entrants:
        _require_fit(solver, instances[0].load())
    limits = Limits(float(time_limit), gap, node_limit, threads)
    trials = [Trial("", str(instance), instance, solver, limits) for instance in instances for solver in entrants]
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        store = Store(Path(folder))
        try:
            run_missing(trials, store, workers, scheduler)
        except KeyboardInterrupt:
            say("Interrupted: the race has only the runs that were finished.")
        race = Race(Comparison([(trial, record) for trial in trials if (record := store.get(trial))]))
    for fault in race.faults:
        say(f"Fault: {fault}")
    return race


def _solvers(given: Any) -> list[Solver]:
    if isinstance(given, Mapping):
        solvers = [_solver(entry, str(label)) for label, entry in given.items()]
    else:
        solvers = [_solver(entry) for entry in ([given] if isinstance(given, str) or callable(given) else given)]
    labels = [str(solver) for solver in solvers]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(f"solvers: needs one or more with distinct names, not {labels}; a dict gives them names")
    return solvers


def _solver(entry: Entry, label: str | None = None) -> Solver:
    if callable(entry):
        return Solver(label or getattr(entry, "__name__", "own"), own=Adapter(entry))
    if isinstance(entry, str):
        return Solver.named(entry, label or entry)
    if not isinstance(entry, Mapping) or not entry.keys() <= {"engine", "method", "without"}:
        raise InputError(f"a solver is a name, a function, or a dict of engine, method and without, not {entry!r:.60}")
    without, engine = entry.get("without", ()), entry.get("engine", "auto")
    Options(engine=engine)
    return Solver(engine, entry.get("method"), (without,) if isinstance(without, str) else tuple(without), label)


def _instances(build: Any, seeds: Any) -> list[Built]:
    if callable(build):
        if isinstance(seeds, int | str):
            raise InputError(f"seeds: must be a list or a range, such as range(5), not {seeds!r}")
        instances = [Built.of("", seed, build(seed)) for seed in ([0] if seeds is None else seeds)]
    else:
        paths: list[Any] = [build] if isinstance(build, str | os.PathLike | Model | Problem) else list(build)
        if seeds is not None or not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError("compare needs a function that builds a model from each of the seeds, or else files alone")
        instances = [Built.of(str(file), None, read(file)) for file in instance_files([*map(os.fspath, paths)])]
    if not instances or len({str(instance) for instance in instances}) < len(instances):
        raise InputError("a race needs one or more instances, and no seed twice")
    return instances


def _require_fit(solver: Solver, problem: Model | Problem) -> None:
    """A mistake in the request shows now, and not after the other solvers' runs."""
    if solver.own:
        return
    if solver.name in ENGINES:
        solve(problem, engine=solver.name, method=solver.variant, without=solver.without, time_limit=0, threads=1)
        return
    if not solver.is_installed:
        raise InputError(f"{solver} is not installed: pip install {PEERS[solver.name]}")
    formulation_of(solver, subject_of(problem).model)
    for propagator in own_code(draft_of(problem).propagators) if isinstance(problem, Model) else ():
        raise InputError(f"{solver} cannot be given the propagator {propagator.name}; race your own MIP in its place")
