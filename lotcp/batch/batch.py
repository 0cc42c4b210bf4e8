"""Solve many files, saving each plan as it arrives."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from lotcp.batch.folders import SUMMARY, make_folder, plan_names, tables_in
from lotcp.batch.runner import running
from lotcp.batch.solve_file import Orders, SummaryRow, solve_file
from lotcp.batch.worker import Failure, Job, patience
from lotcp.engine.errors import InputError
from lotcp.files import require_writable, write_atomically
from lotcp.io.cells.writing import csv_bytes
from lotcp.io.source import read_bytes
from lotcp.models.views import Table


class Batch:
    """`rows` is complete at every moment, so it can be reported after an interruption."""

    def __init__(self, files: Sequence[Path], orders: Orders, out: Path | None) -> None:
        self.rows = {file: SummaryRow("not run") for file in files}
        self._orders, self._out = orders, out
        self._names = plan_names(files, orders.plan_suffix or "")
        if out is not None:
            homes = [[file] if file.is_dir() else [file.parent, file.resolve().parent] for file in files]
            if out.resolve() in {folder.resolve() for folders in homes for folder in folders}:
                raise InputError(f"{out}: this folder holds the instances; choose another for the plans")
            make_folder(out)
            require_writable(out / SUMMARY)

    def run(self, workers: int, scheduler: str | None, on_row: Callable[[Path, SummaryRow], None]) -> None:
        with running(self._jobs(), workers, scheduler) as outcomes:
            for file, outcome in outcomes:
                if isinstance(outcome, Failure):
                    self.rows[file] = SummaryRow(
                        "bad input" if outcome.cause == "input" else "failed", message=outcome.message
                    )
                else:
                    self._keep(file, *outcome)
                on_row(file, self.rows[file])

    def records(self) -> list[dict[str, object]]:
        return [{"file": str(file)} | dataclasses.asdict(row) for file, row in self.rows.items()]

    def save_summary(self) -> None:
        if self._out is not None:
            fields = [field.name for field in dataclasses.fields(SummaryRow)]
            rows = [
                [_as_text(file), *(vars(row) | {"notes": " ".join(row.notes)}).values()]
                for file, row in self.rows.items()
            ]
            write_atomically(self._out / SUMMARY, csv_bytes(Table("Summary", ["file", *fields], rows, len(rows))))

    def _jobs(self) -> Iterator[tuple[Path, Job | Failure]]:
        seconds = patience(self._orders.search["time_limit"])
        # The largest first, so that no worker is left with a long solve when the others have finished.
        for file in sorted(self.rows, key=_size, reverse=True):
            try:
                if file.is_dir():
                    tables = {table.name: _content(table) if _size(table) else b"" for table in tables_in(file)}
                    yield file, Job(solve_file, ("", tables, self._orders), seconds)
                else:
                    yield file, Job(solve_file, (file.suffix, _content(file), self._orders), seconds)
            except InputError as error:
                yield file, Failure.of(error)

    def _keep(self, file: Path, row: SummaryRow, plan: bytes | None) -> None:
        self.rows[file] = row
        if self._out is not None and plan is not None:
            try:
                write_atomically(self._out / self._names[file], plan)
                row.plan_file = _as_text(self._names[file])
            except InputError as error:
                row.status, row.message = "failed", _as_text(error)


def _content(file: Path) -> bytes:
    if file.exists() and not file.is_file():
        raise InputError("this is not an ordinary file")
    return read_bytes(file)


def _size(file: Path) -> int:
    with contextlib.suppress(OSError):
        return file.stat().st_size
    return 0


def _as_text(value: object) -> str:
    """A file's name may hold bytes that are not text."""
    return str(value).encode(errors="backslashreplace").decode()
