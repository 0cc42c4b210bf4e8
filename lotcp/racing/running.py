"""Run the trials that have no record yet."""

import sys
from collections.abc import Sequence

from lotcp.batch.progress import progress_bar
from lotcp.batch.runner import running
from lotcp.batch.worker import Failure, Job, patience
from lotcp.racing.measure import measure
from lotcp.racing.records import Record, Store, Trial


def run_missing(trials: Sequence[Trial], store: Store, workers: int, scheduler: str | None) -> None:
    """A process serves one solver in one suite. A trial that failed last time is tried again."""
    groups: dict[str, list[Trial]] = {}
    for trial in {trial.key: trial for trial in trials}.values():
        if (record := store.get(trial)) is None or record.status == "failed":
            groups.setdefault(f"{trial.suite} {trial.solver}", []).append(trial)
    jobs = [
        (trial, Job(measure, (trial,), patience(trial.limits.seconds), group))
        for group, members in groups.items()
        for trial in members
    ]
    with progress_bar(len(jobs)) as advance, running(jobs, workers, scheduler) as outcomes:
        for trial, outcome in outcomes:
            record, plan = (
                (Record.of(trial, "failed", outcome.message), None) if isinstance(outcome, Failure) else outcome
            )
            store.put(trial, record, plan)
            detail, suite = record.message or f"{record.seconds:.3f} s", f"{trial.suite}: " * bool(trial.suite)
            advance(_printable(f"{suite}{trial.solver} on {trial.instance}: {record.status}, {detail}"))


def say(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)
